"""Recognise a file by its content and hand it to its reader."""

from pathlib import Path

from methods.core.text import Text, TextError
from methods.readers import (
    andi,
    archives,
    chemstation,
    chemstation_folder,
    chemstation_reports,
    chromeleon,
    labsolutions,
    limits,
    refusals,
    spreadsheets,
    tables,
)
from methods.readers.contents import Contents
from methods.readers.decoding import decode
from methods.readers.questions import Answers


def read_file(data: bytes, name: str = "", answers: Answers | None = None) -> Contents:
    """Raises `TextError` with the reason for a refusal, or its subclass `AmbiguousFile` with a question.

    The name never decides the format. It only names a ChemStation signal whose header does not.
    """
    limits.check_file_size(len(data))
    answers = answers or Answers()
    contents = _read_zip(data, answers) if archives.is_zip(data) else _read_plain(data, name, answers)
    limits.check_channels(len(contents.channels))
    limits.check_points(sum(channel.trace.signal.size for channel in contents.channels if channel.trace))
    if not any(channel.trace or channel.reported_peaks for channel in contents.channels):
        raise TextError(Text("The report lists no peaks; export the run with its trace."))
    return contents


def read_path(path: Path, answers: Answers | None = None) -> Contents:
    """A file or a ChemStation `.D` folder on disk. A signal file takes its peaks from the reports beside it."""
    if path.is_dir():
        return chemstation_folder.read_folder(_load([p for p in path.iterdir() if _is_part_of_run(p)]))
    contents = read_file(_load([path])[path.name], path.name, answers)
    if contents.format == "chemstation":
        try:
            reports = _load([p for p in path.parent.iterdir() if chemstation_folder.is_report(p.name)])
            chemstation_folder.add_reported(contents.channels, chemstation_folder.read_reports(reports).channels)
        except (TextError, OSError):
            contents.notes.append(Text("The report beside this file could not be read."))
    return contents


def _is_part_of_run(path: Path) -> bool:
    return chemstation_folder.is_part_of_run(path.name) and path.is_file()


def _load(paths: list[Path]) -> dict[str, bytes]:
    limits.check_file_size(sum(path.stat().st_size for path in paths))
    loaded = {}
    for path in paths:
        with path.open("rb") as stream:  # a pipe or a device states no size
            loaded[path.name] = stream.read(limits.MAX_FILE_BYTES + 1)
    return loaded


def _read_plain(data: bytes, name: str, answers: Answers) -> Contents:
    if andi.is_andi(data):
        return andi.read_andi(data)
    if chemstation.version_of(data):
        return chemstation.read_signal(data, name)
    if data.startswith(refusals.OLE_SIGNATURE) and any(
        f"{n}\0".encode("utf-16-le") in data for n in ("Workbook", "Book")
    ):
        return tables.read_sheets(spreadsheets.read_workbook(data), answers)
    refusals.refuse_known_binary(data)
    text = decode(data)
    if text is None:
        raise refusals.not_readable(Text("a binary file of an unknown format"))
    refusals.refuse_known_text(text)
    limits.check_lines(text)
    if labsolutions.is_labsolutions(text):
        return labsolutions.read_labsolutions(text)
    if chromeleon.is_chromeleon(text):
        return chromeleon.read_chromeleon(text)
    if chemstation_reports.is_csv_index(text):
        raise TextError(
            Text("This is ChemStation's Report00.CSV, which only names the columns; pack the whole .D folder as ZIP.")
        )
    if chemstation_reports.is_text_report(text):
        return chemstation_reports.read_text_report(text)
    return tables.read_text_table(text, answers)


def _read_zip(data: bytes, answers: Answers) -> Contents:
    archive = archives.Archive(data)
    is_open_document = archive.has("content.xml")
    if archive.has("word/document.xml") or (is_open_document and b"opendocument.text" in data[:200]):
        raise refusals.not_readable(refusals.WORD_DOCUMENT)
    if is_open_document or archive.has("xl/workbook.xml") or archive.has("xl/workbook.bin"):
        return tables.read_sheets(spreadsheets.read_workbook(data), answers)
    if len(archive.members) == 1:
        [path] = archive.members
        inner = archive.read(path)
        if not archives.is_zip(inner):
            return _read_plain(inner, path.name, answers)
    parts = [path for path in archive.members if chemstation_folder.is_part_of_run(path.name)]
    if len({path.parent for path in parts}) != 1:
        raise TextError(
            Text("This archive is not one ChemStation run; pack each .D folder alone, and upload other files unpacked.")
        )
    return chemstation_folder.read_folder({path.name: archive.read(path) for path in parts})
