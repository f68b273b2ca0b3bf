"""A detector's uploaded zero line: measuring it, and what is drawn of it."""

from dataclasses import asdict
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.chromatograms.models import AreaSource, PeakSet
from calibration.verification.models import DetectorTest
from labsys.records.errors import refuse
from labsys.ui.display import translate
from methods.core.text import TextError
from methods.readers.units import convert_signal

MEASURED_DIGITS = 4
DRAWN_STRETCHES = 700


def measure_zero_line(test: DetectorTest, peak_set: PeakSet | None) -> None:
    test.zero_line = _measured(peak_set, float(test.zero_line_start_min) * 60) if peak_set else None
    test.save(update_fields=["zero_line"])


def _measured(peak_set: PeakSet, start_s: float) -> dict[str, Any]:
    from methods.maxum import zero_line

    signal = peak_set.signal
    trace = signal.trace()
    if trace is None:
        raise refuse(_("This file has no trace, so it cannot be a zero line."))
    try:
        measured = asdict(zero_line.measure_zero_line(trace.time_s, trace.signal, start_s))
        for found, key, unit in (("noise", "noise_v", "V"), ("drift_per_min", "drift_mv_min", "mV")):
            value = measured.pop(found)
            rounded = None if value is None else Decimal(f"{value:.{MEASURED_DIGITS}g}")
            measured[key] = None if rounded is None else convert_signal(rounded, signal.signal_unit, unit)
    except TextError as error:
        raise refuse(f"{signal}: {translate(error.text)}") from error
    return measured


def drawn_trace(source: AreaSource) -> tuple[list[float], list[float]]:
    """Minutes and signal, thinned to the lowest and highest point of each short stretch so that the swing survives."""
    trace = source.signal.trace()
    assert trace is not None
    size = -(-len(trace.signal) // DRAWN_STRETCHES)
    kept = sorted(
        {
            start + int(at)
            for start in range(0, len(trace.signal), size)
            for at in (trace.signal[start : start + size].argmin(), trace.signal[start : start + size].argmax())
        }
    )
    return (trace.time_s[kept] / 60).round(4).tolist(), trace.signal[kept].tolist()


def stretches_min(test: DetectorTest) -> list[list[float]]:
    """Where the noise and the drift were taken. The second is empty if the record was too short."""
    return [[float(at) / 60 for at in test.zero_line[key] or ()] for key in ("noise_stretch_s", "drift_stretch_s")]
