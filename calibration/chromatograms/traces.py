"""Traces as stored: little-endian float64 values, after their times unless those are evenly spaced."""

from decimal import Decimal

import numpy as np

from calibration.chromatograms.models import Signal
from labsys.files.services import read_file
from methods.readers.contents import Trace
from methods.readers.units import convert_signal

MAX_POINTS_SHOWN = 400_000


def pack_trace(trace: Trace) -> bytes:
    even = np.linspace(trace.time_s[0], trace.time_s[-1], trace.time_s.size)
    is_even = np.allclose(trace.time_s, even, rtol=1e-12, atol=1e-9)
    return np.concatenate([trace.signal] if is_even else [trace.time_s, trace.signal]).astype("<f8").tobytes()


def load_trace(signal: Signal) -> Trace | None:
    if signal.trace_file_id is None or signal.start_s is None or signal.end_s is None:
        return None
    numbers = np.frombuffer(read_file(signal.trace_file_id), "<f8")
    if numbers.size == signal.points:
        return Trace(np.linspace(signal.start_s, signal.end_s, signal.points), numbers)
    return Trace(numbers[: signal.points], numbers[signal.points :])


def in_unit_of(signal: Signal, other: Signal) -> Trace | None:
    """The trace of `other`, to lay over or take from that of `signal`. Raises TextError for a unit of another kind."""
    factor = float(convert_signal(Decimal(1), other.signal_unit, signal.signal_unit))
    trace = load_trace(other)
    return trace and Trace(trace.time_s, trace.signal * factor)


def less_blank(signal: Signal, blank: Signal | None) -> Trace | None:
    trace, blank_trace = load_trace(signal), in_unit_of(signal, blank) if blank else None
    if trace is None or blank_trace is None:
        return trace
    from methods.peaks.windows import subtract_blank

    return Trace(trace.time_s, subtract_blank(trace.time_s, trace.signal, blank_trace.time_s, blank_trace.signal))


def for_viewer(trace: Trace) -> bytes:
    """Times, then values. A very long trace keeps each stretch's lowest and highest point, so no spike is lost."""
    times, values = trace.time_s, trace.signal
    if values.size > MAX_POINTS_SHOWN:
        width = -(-2 * values.size // MAX_POINTS_SHOWN)
        blocks = np.pad(values, (0, -values.size % width), "edge").reshape(-1, width)
        starts = np.arange(len(blocks)) * width
        kept = np.unique(np.r_[0, starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1), values.size - 1])
        times, values = times[kept], values[kept]
    return np.concatenate([times, values]).astype("<f8").tobytes()
