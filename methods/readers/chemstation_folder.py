"""A ChemStation run: the `.D` folder with its signal files and the reports that belong to them."""

import re
from collections.abc import Mapping
from pathlib import PurePosixPath

from methods.core.text import Text, TextError
from methods.readers import chemstation, chemstation_reports, limits, units
from methods.readers.contents import Channel, Contents, tidy
from methods.readers.decoding import decode

_REPORT = re.compile(r"report(?:(\d\d)\.csv|\.txt)", re.IGNORECASE)


def is_report(name: str) -> bool:
    return bool(_REPORT.fullmatch(name))


def is_part_of_run(name: str) -> bool:
    return name.lower().endswith(".ch") or is_report(name)


def read_folder(files: Mapping[str, bytes]) -> Contents:
    """`files` by name, without their folder."""
    signals = []
    for name in sorted(name for name in files if not is_report(name)):
        try:
            signals.append(chemstation.read_signal(files[name], name))
        except TextError as error:
            raise TextError(
                Text("{name}: {problem}", name=tidy(PurePosixPath(name).name), problem=error.text)
            ) from None
        limits.check_points(sum(c.trace.signal.size for part in signals for c in part.channels if c.trace))
    run = read_reports(files)
    if signals:
        reported, run = run.channels, signals[0]
        run.channels = [channel for part in signals for channel in part.channels]
        run.notes = list({str(note): note for part in signals for note in part.notes}.values())
        run.channels += add_reported(run.channels, reported)
    if not run.channels:
        raise TextError(Text("This ChemStation run has no signal files and no peaks; export it as ANDI/AIA."))
    return run


def read_reports(files: Mapping[str, bytes]) -> Contents:
    """The CSV reports keep every digit, so they win; the text report gives the units that they leave out."""
    texts = {match[1]: decode(data) or "" for name, data in files.items() if (match := _REPORT.fullmatch(name))}
    contents = Contents("chemstation_report", [])
    if chemstation_reports.is_text_report(text := texts.pop(None, "")):
        contents = chemstation_reports.read_text_report(text)
    if chemstation_reports.is_csv_index(index := texts.pop("00", "")):
        printed = {channel.name: channel for channel in contents.channels}
        for channel in chemstation_reports.read_csv_reports(index, {int(n): text for n, text in texts.items()}):
            if channel.name in printed and not channel.reported_area_unit:
                channel.reported_area_unit = printed[channel.name].reported_area_unit
                channel.reported_height_unit = printed[channel.name].reported_height_unit
            printed[channel.name] = channel
        contents.channels = list(printed.values())
    contents.channels = [channel for channel in contents.channels if channel.reported_peaks]
    return contents


def add_reported(traces: list[Channel], reported: list[Channel]) -> list[Channel]:
    """Give each trace the peaks reported for it, and return the reported channels that have no trace."""
    by_name = {chemstation.signal_key(channel.name): channel for channel in traces}
    for report in reported:
        if channel := by_name.get(report.name):
            channel.reported_peaks = report.reported_peaks
            channel.reported_area_unit = report.reported_area_unit or units.integrated_unit(channel.signal_unit)
            channel.reported_height_unit = report.reported_height_unit or channel.signal_unit
    return [report for report in reported if report.name not in by_name]
