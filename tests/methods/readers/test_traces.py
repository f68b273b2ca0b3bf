import json
from datetime import datetime
from decimal import Decimal

import numpy as np
import pytest

from labsys.cli.peaks import main
from methods.core.text import TextError
from methods.peaks.synthetic import TruePeak, generate_trace
from methods.readers import writers
from methods.readers.questions import AmbiguousFile, Answers
from methods.readers.read import read_file, read_path
from tests.support import instrument_files as files

RAW = [0, 5, 40, 90_000, 5_000_000_000, -70_000, 12, 13, 11, 10]


def only_channel(data, **answers):
    [channel] = read_file(data, "run", Answers(answers)).channels
    return channel


def columns(time_s, signal):
    rows = (f"{time:.3f};{value:.5f}" for time, value in zip(time_s, signal, strict=True))
    return "\n".join(["Время, с;Сигнал, мВ", *rows]).replace(".", ",").encode("cp1251")


@pytest.mark.parametrize("write", [writers.andi, writers.labsolutions, files.chromeleon, columns])
@pytest.mark.parametrize("sampling", ["4 Hz from 180 s", "uneven"])
def test_times_and_areas_are_true_whatever_the_sampling(write, sampling, tmp_path, capfd):
    time_s, signal = generate_trace([TruePeak(240, 5000, sigma_s=3)], duration_s=300, rate_hz=4, noise=0.01)
    keep = time_s >= 180
    if sampling == "uneven":
        keep &= (time_s < 238) | (np.arange(time_s.size) % 3 == 0)
    path = tmp_path / "no-extension"
    path.write_bytes(write(time_s[keep], signal[keep]))

    assert main(["--json", str(path)]) == 0
    [channel] = json.loads(capfd.readouterr().out)["channels"]
    assert (channel["points"], channel["start_s"]) == (keep.sum(), pytest.approx(180))
    [peak] = channel["peaks"]
    assert peak["retention_s"] == pytest.approx(240, abs=0.3)
    assert peak["area"] == pytest.approx(5000, rel=0.01)


def test_andi_in_minutes_applies_the_unit_to_the_interval_and_the_peaks():
    attributes = {
        "retention_unit": "Minutes",
        "detector_unit": b"uVolts\0junk",
        "injection_date_time_stamp": "39910409093300+0000",
    }
    data = files.netcdf(
        attributes,
        ordinate_values=[1, 2, 3],
        actual_sampling_interval=0.01,
        actual_delay_time=-0.5,
        peak_retention_time=[1.5, -9999],
        peak_area=[653591, -9999],
        peak_height=[-1, -1],
    )
    contents = read_file(data)
    [channel] = contents.channels
    assert channel.trace.time_s == pytest.approx([-30, -29.4, -28.8])
    assert [(p.retention_s, p.area, p.height) for p in channel.reported_peaks] == [(90, 653591, None)]
    assert (channel.signal_unit, channel.reported_area_unit, contents.injected_at) == ("µV", "", None)


@pytest.mark.parametrize(("version", "absolute"), [("81", False), ("179", False), ("181", False), ("181", True)])
def test_chemstation_gives_the_real_points_although_its_header_miscounts(version, absolute):
    contents = read_file(files.chemstation(RAW, version, 180_000, 200, 0.5, 3, absolute=absolute), "FID1A.ch")
    [channel] = contents.channels
    assert channel.trace.signal.tolist() == [value * 0.5 + 3 for value in RAW]
    assert channel.trace.time_s == pytest.approx(180 + 0.2 * np.arange(10))
    assert (channel.name, channel.signal_unit, contents.notes) == ("FID1A", "pA", [])


def test_chemstation_file_that_lost_whole_points_is_flagged():
    [note] = read_file(files.chemstation(range(100))[:-80]).notes
    assert "unusual rate" in str(note)
    with pytest.raises(TextError, match="cut short"):
        read_file(files.chemstation(range(100))[:-83])


def test_zipped_run_joins_signals_with_their_reports():
    contents = read_file(files.zipped(files.chemstation_folder()))
    fid, tcd = contents.channels
    assert [peak.area for peak in fid.reported_peaks] == [Decimal("45713.66796875"), Decimal("955.595458")]
    assert (fid.name, fid.reported_area_unit, fid.trace.signal.size) == ("FID1A", "pA·s", 50)
    assert (tcd.name, tcd.reported_area_unit, tcd.reported_peaks[0].retention_s) == ("TCD2B", "25 µV·s", 165)
    assert contents.sample_name == "Проба 7"


def test_folder_and_signal_file_on_disk_find_the_reports(tmp_path):
    for name, data in files.chemstation_folder().items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
    assert [len(channel.reported_peaks) for channel in read_path(tmp_path / "RUN01.D").channels] == [2, 1]
    assert [len(channel.reported_peaks) for channel in read_path(tmp_path / "RUN01.D/TCD2B.ch").channels] == [1]


def test_text_report_crosses_a_page_break_and_skips_what_was_not_found():
    contents = read_file(files.TEXT_REPORT.encode("utf-16"))
    assert [(peak.retention_s, peak.area, peak.name) for peak in contents.channels[0].reported_peaks] == [
        (150, Decimal("45713.7"), "Benzene"),
        (240, Decimal("955.59546"), "1,2,4-Trimethylbenzene, pure"),
    ]
    assert contents.injected_at == datetime.fromisoformat("2026-07-24T21:37:10")


def test_lone_csv_report_is_read_when_its_percentages_prove_the_layout():
    report = '1,2.5,"BB S",0.08,300.0,70.1,75\n2,4.0,"BB  ",0.09,100.0,14.2,25\n'
    assert [peak.area for peak in only_channel(report.encode("utf-16")).reported_peaks] == [300, 100]
    with pytest.raises(AmbiguousFile):
        read_file(report.replace(",75", ",0.3").encode("utf-16"))


LIQUID = """[Header]
Application Name|LabSolutions
[Peak Table(Detector A)]
# of Peaks|1
Peak#|R.Time|Area|Height|Name|k'
1|0.010|1500|300|1,2-Dichloroethane|0
[LC Chromatogram(Detector A-Ch1)]
Interval(msec)|500
# of Points|3
Intensity Units|mV
Intensity Multiplier|0.001
R.Time (min)|Intensity
0.00000|-1000
0.00833|2500
0.01667|0
[LC Status Trace(Pump A Pressure)]
R.Time (min)|Intensity
0.00000|7
"""


@pytest.mark.parametrize(
    "text", [LIQUID.replace("|", by) for by in "\t,;"] + [LIQUID.replace("0.0", "0,0").replace("|", ";")]
)
def test_labsolutions_applies_multiplier_and_interval(text):
    channel = only_channel(text.encode())
    assert (channel.trace.time_s.tolist(), channel.trace.signal.tolist()) == ([0, 0.5, 1], [-1, 2.5, 0])
    assert (channel.signal_unit, channel.reported_area_unit) == ("mV", "µV·s")
    assert [(peak.area, peak.name) for peak in channel.reported_peaks] == [(1500, "1,2-Dichloroethane")]


@pytest.mark.parametrize(("mark", "thousands"), [(".", ","), (",", "."), (",", "\u00a0"), (".", "’")])
def test_chromeleon_numbers_in_any_locale(mark, thousands):
    channel = only_channel(files.chromeleon([0, 0.6, 1.8], [1.5, 1234.5, -2_000_000], mark, thousands))
    assert channel.trace.signal.tolist() == [1.5, 1234.5, -2_000_000]
    assert channel.trace.time_s == pytest.approx([0, 0.6, 1.8])


@pytest.mark.parametrize("write", [writers.labsolutions, files.chromeleon])
def test_text_export_that_ends_early_is_refused(write):
    with pytest.raises(TextError, match="cut short"):
        read_file(write(np.arange(100.0), np.ones(100))[:-200])


@pytest.mark.parametrize("row", ["{t} {y}", "{t},{y}", "{t}\t{y}", '"{t}";"{y}";', "{n},{t},{y}"])
def test_bare_columns_ask_for_the_unit_of_time_and_suggest_one(row):
    data = "\n".join(row.format(n=n, t=f"{n / 600:.5f}", y=n % 7 + 0.5) for n in range(50)).encode()
    with pytest.raises(AmbiguousFile) as asked:
        read_file(data)
    assert (asked.value.question.key, asked.value.question.likely) == ("trace_time_unit", "min")
    trace = only_channel(data, trace_time_unit="min").trace
    assert (trace.time_s[-1], trace.signal[-1]) == (pytest.approx(4.9, abs=0.001), 0.5)


@pytest.mark.parametrize("damaged", [2, 30])
def test_damaged_point_is_named_and_never_skipped(damaged):
    rows = ["Time (s),Signal (mV),Remark", *(f"{n},{n % 3},ok" for n in range(50))]
    rows[damaged - 1] = "1O,2,ok"
    with pytest.raises(TextError, match=rf"Row {damaged}, column “Time \(s\)”: “1O”"):
        read_file("\n".join(rows).encode())


@pytest.mark.parametrize("written", ["31.02.2026 10:00:00", "03/04/2026 14:00:00", "02.04.2026 14:00:00", ""])
def test_a_date_that_is_impossible_or_could_be_either_is_named_in_a_note(written):
    text = writers.labsolutions(peaks=[(60, 100, 10, "a")], sample_name="S")
    contents = read_file(text.replace(b"Sample Name", f"Acquired\t{written}\r\nSample Name".encode()))
    is_unread = written.startswith(("31", "03"))
    assert [written in str(note) for note in contents.notes] == [True] * is_unread
    assert (contents.injected_at is not None) == written.startswith("02")
