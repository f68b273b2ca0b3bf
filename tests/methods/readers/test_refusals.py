import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labsys.cli.peaks import main
from methods.core.text import TextError
from methods.readers import limits, writers
from methods.readers.questions import Answers
from methods.readers.read import read_file
from methods.readers.refusals import OLE_SIGNATURE
from tests.support import instrument_files as files

TIME_S, SIGNAL = np.arange(30) * 0.5, np.arange(30.0) % 7
PEAKS = [(5.5, 1204.5, 131.75, "н-додекан"), (9.25, 86.25, 9.3, None)]
TRACES = {
    "andi": writers.andi(TIME_S, SIGNAL, peaks=PEAKS),
    "chemstation 81": files.chemstation(SIGNAL * 9000, "81"),
    "chemstation 179": files.chemstation(SIGNAL, "179"),
    "chemstation 181": files.chemstation(SIGNAL, "181", absolute=True),
    "labsolutions": writers.labsolutions(TIME_S, SIGNAL, PEAKS),
    "chromeleon": files.chromeleon(TIME_S, SIGNAL, ","),
    "columns": "".join(f"{time} {value}\n" for time, value in zip(TIME_S, SIGNAL, strict=True)).encode(),
    "zipped run": files.zipped(files.chemstation_folder(), zipfile.ZIP_STORED),
}
SAMPLES = TRACES | {"table": writers.peak_table(PEAKS), "text report": files.TEXT_REPORT.encode()}
WORKBOOK = {"1": [["Name", "Area"], ["a", 1.5]]}


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (b"", "empty"),
        (b"%PDF-1.7\n", "a PDF document"),
        (b"\x89PNG\r\n", "a picture"),
        (b"Rar!\x1a\x07", "an archive other than ZIP"),
        (b"<html><table>", "a web page"),
        (OLE_SIGNATURE + bytes(600), "Shimadzu's .gcd"),
        (bytes(range(256)), "a binary file"),
        ("Добрый день!\nВысылаю результаты.".encode(), "text with no chromatogram"),
        (b"Name;Time, min;Height\na;1,5;7\nb;2,5;9", "a peak table with no areas"),
        (files.netcdf({}, mass_values=[1, 2]), "ANDI-MS"),
        (files.chemstation(range(9), "130"), "version 130"),
        (files.CSV_INDEX.encode("utf-16"), "Report00.CSV"),
        (files.zipped({"word/document.xml": ""}), "a text document"),
        (files.zipped({"1.D/a.ch": "", "2.D/a.ch": ""}), "not one ChemStation run"),
        (files.zipped({"a.zip": files.zipped({"b": ""})}), "not one ChemStation run"),
        (files.zipped({"a.csv": "x"}, zipfile.ZIP_BZIP2), "unusual compression"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusal_is_one_line_that_says_what_the_file_is(data, named, tmp_path, capfd):
    (tmp_path / "run.cdf").write_bytes(data)
    assert main(["--json", str(tmp_path / "run.cdf")]) == 2
    output = capfd.readouterr()
    [line] = output.err.splitlines()
    assert named in line
    assert not output.out


def test_oversized_file_is_refused_unread(tmp_path, capfd):
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(40 * 2**30)
    assert main([str(tmp_path / "huge")]) == 2
    assert "larger than 50 MB" in capfd.readouterr().err


@pytest.mark.parametrize("name", TRACES)
def test_every_trace_reader_keeps_the_limit_on_points(name, monkeypatch):
    monkeypatch.setattr(limits, "MAX_POINTS", 29)
    with pytest.raises(TextError, match="more than 29 points"):
        read_file(TRACES[name], answers=Answers(assume=True))


@pytest.mark.parametrize(
    ("limit", "message"), [("MAX_UNPACKED_BYTES", "unpacks to more"), ("MAX_ARCHIVE_MEMBERS", "more than 3 files")]
)
def test_archives_are_bounded(limit, message, monkeypatch):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(TextError, match=message):
        read_file(TRACES["zipped run"])


def test_workbook_with_a_cell_in_the_far_corner_is_refused():
    with pytest.raises(TextError, match="larger than 2000000 cells"):
        read_file(files.xlsx({"1": {0: ["Area"], 1_000_000: [None] * 16_000 + [1]}}))


@st.composite
def damaged(draw, data):
    data = bytearray(data)
    tokens = [
        b"\0",
        b"\xff\xff\xff\xff",
        b"\x7f\xff",
        b"\x7f\xf8",
        b"\n",
        b'"',
        b";",
        b"\t",
        b",",
        b"-",
        b"e99",
        b"nan",
        b"9" * 30,
    ]
    for _ in range(draw(st.integers(0, 4))):
        at = draw(st.integers(0, len(data)))
        patch = draw(st.sampled_from(tokens) | st.binary(max_size=4))
        data[at : at + draw(st.sampled_from([len(patch), 0, 20]))] = patch
    return bytes(data[: draw(st.none() | st.integers(0, len(data)))])


def assert_read_soundly_or_refused(data):
    try:
        contents = read_file(data, answers=Answers(assume=True))
    except TextError as error:
        assert "\n" not in str(error)
        return
    for channel in contents.channels:
        assert all(peak.area.is_finite() for peak in channel.reported_peaks)
        if channel.trace:
            assert np.isfinite(channel.trace.signal).all()
            assert (np.diff(channel.trace.time_s) > 0).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(data=st.data())
def test_damaged_file_never_crashes(name, data):
    assert_read_soundly_or_refused(data.draw(damaged(SAMPLES[name])))


@pytest.mark.parametrize("write", [files.xlsx, files.xls, files.ods])
@settings(max_examples=8, deadline=None, derandomize=True, database=None)
@given(data=st.data())
def test_damaged_workbook_never_crashes(write, data):
    whole = write(WORKBOOK)
    at = data.draw(st.integers(8, 1500))
    assert_read_soundly_or_refused(whole[:at] + data.draw(st.binary(min_size=4, max_size=4)) + whole[at + 4 :])
