"""The worker's part: a stored file becomes signals and their first peaks."""

from dataclasses import asdict
from datetime import datetime
from typing import Any

from django.utils import timezone

from calibration.chromatograms.models import Chromatogram, PeakSet, Reading, Signal
from calibration.chromatograms.services import area_unit_key, remembered_answers
from calibration.chromatograms.traces import pack_trace
from labsys.files.services import read_file as stored_bytes
from labsys.files.services import store_file
from labsys.records.services import lock
from methods.core.text import TextError
from methods.peaks.integrate import integrate
from methods.readers.contents import Channel, Trace
from methods.readers.questions import AmbiguousFile, Answers
from methods.readers.read import read_file


def read_chromatogram(chromatogram: Chromatogram) -> Chromatogram:
    chromatogram = lock(chromatogram)
    if chromatogram.state != Reading.WAITING:
        return chromatogram
    answers = Answers(remembered_answers(chromatogram) | chromatogram.answers)
    chromatogram.question, chromatogram.notes = None, []
    try:
        contents = read_file(stored_bytes(chromatogram.file_id), chromatogram.name, answers)
        peak_sets = [_first_peaks(channel) for channel in contents.channels]
    except AmbiguousFile as error:
        chromatogram.state, chromatogram.question = Reading.QUESTION, error.question.as_json() | {"rows": error.rows}
    except TextError as error:
        chromatogram.state, chromatogram.notes = Reading.REFUSED, [error.text.as_json()]
    else:
        for number, (channel, peak_set) in enumerate(zip(contents.channels, peak_sets, strict=True), 1):
            peak_set.chromatogram, peak_set.signal = chromatogram, _store_signal(chromatogram, number, channel)
            peak_set.save()
        chromatogram.state, chromatogram.format = Reading.READY, contents.format
        chromatogram.sample_name, chromatogram.injected_at = contents.sample_name, _aware(contents.injected_at)
        chromatogram.notes = [note.as_json() for note in contents.notes]
        chromatogram.answers = answers.used
        if (key := area_unit_key(chromatogram)) in answers.given:
            chromatogram.answers[key] = answers.given[key]
    chromatogram.save()
    return chromatogram


def integrated(trace: Trace, named: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], float]:
    """Our peaks and the noise. A name in `named` passes to the peak that stands at its time."""
    integration = integrate(trace.time_s, trace.signal)
    rows = [asdict(peak) | {"name": None, "manual": False} for peak in integration.peaks]
    pass_names(named, rows)
    return rows, integration.noise


def pass_names(named: list[dict[str, Any]], rows: list[dict[str, Any]]) -> None:
    for old in named:
        if old["name"] and old["retention_s"] is not None:
            time = float(old["retention_s"])
            under = [row for row in rows if row["start_s"] <= time <= row["end_s"]]
            nearest = min(under, key=lambda row: abs(row["retention_s"] - time), default=None)
            # A name on a shoulder that we did not part from its neighbour must not pass to that neighbour.
            if nearest and not nearest["name"] and abs(nearest["retention_s"] - time) <= _reach(nearest):
                nearest["name"] = old["name"]


def _reach(row: dict[str, Any]) -> float:
    return max(row["width_half_s"] or (row["end_s"] - row["start_s"]) / 2, 0.2) / 2


def _first_peaks(channel: Channel) -> PeakSet:
    peak_set = PeakSet(vendor_peaks=[asdict(peak) | {"manual": False} for peak in channel.reported_peaks])
    if channel.trace:
        peak_set.own_peaks, peak_set.noise = integrated(channel.trace, peak_set.vendor_peaks)
    return peak_set


def _store_signal(chromatogram: Chromatogram, number: int, channel: Channel) -> Signal:
    signal = Signal(
        chromatogram=chromatogram,
        number=number,
        name=channel.name,
        signal_unit=channel.signal_unit,
        vendor_area_unit=channel.reported_area_unit,
        vendor_height_unit=channel.reported_height_unit,
    )
    if trace := channel.trace:
        signal.points, signal.start_s, signal.end_s = trace.signal.size, trace.time_s.item(0), trace.time_s.item(-1)
        signal.trace_file = store_file(pack_trace(trace))
    signal.save()
    return signal


def _aware(moment: datetime | None) -> datetime | None:
    return timezone.make_aware(moment) if moment and timezone.is_naive(moment) else moment
