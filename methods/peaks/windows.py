"""Work by the clock rather than by peak: blanks, areas over a window, names by retention time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from methods.core.text import Text, TextError
from methods.peaks.integrate import integrate
from methods.peaks.peak import Peak
from methods.peaks.trace import Array, check_bounds, checked, lower_hull, stretch, trapezoids

MIN_BLANK_COVERAGE = 0.98
BASELINE_BLOCKS = 200


@dataclass(frozen=True)
class RetentionWindow:
    name: str
    retention_s: float
    tolerance_s: float


def subtract_blank(time_s: ArrayLike, signal: ArrayLike, blank_time_s: ArrayLike, blank_signal: ArrayLike) -> Array:
    times, values = checked(time_s, signal)
    blank_times, blank = checked(blank_time_s, blank_signal)
    covered = min(times[-1], blank_times[-1]) - max(times[0], blank_times[0])
    if covered < MIN_BLANK_COVERAGE * (times[-1] - times[0]):
        raise TextError(Text("The blank run does not cover the whole time of this chromatogram."))
    return values - np.interp(times, blank_times, blank)


def window_area(
    time_s: ArrayLike,
    signal: ArrayLike,
    start_s: float,
    end_s: float,
    baseline: float | tuple[float, float] | None = None,
) -> float:
    """Everything above the baseline between two times, unresolved humps included.

    Without a level, the baseline is a string pulled tight under the whole trace.
    """
    times, values = checked(time_s, signal)
    start_s, end_s = check_bounds(times, start_s, end_s)
    if baseline is None:
        under = trapezoids(*stretch(*_floor(times, values), start_s, end_s))
    else:
        under = float(np.mean(baseline)) * (end_s - start_s)
    return trapezoids(*stretch(times, values, start_s, end_s)) - under


def identify(
    peaks: Sequence[Peak], windows: Sequence[RetentionWindow], prefer: Literal["largest", "nearest"] = "largest"
) -> dict[str, int]:
    """Each name's peak, by its position in `peaks`. Where windows overlap, the nearer one has first claim."""
    pairs = []
    for index, peak in enumerate(peaks):
        near = sorted(
            (distance, window.name)
            for window in windows
            if (distance := abs(peak.retention_s - window.retention_s)) <= window.tolerance_s
        )
        for choice, (distance, name) in enumerate(near):
            pairs.append((choice, -abs(peak.area) if prefer == "largest" else distance, name, index))
    named: dict[str, int] = {}
    for _, _, name, index in sorted(pairs):
        if name not in named and index not in named.values():
            named[name] = index
    return named


def _floor(times: Array, values: Array) -> tuple[Array, Array]:
    """The lower hull of block means, so that neither noise nor a negative peak pulls the baseline down."""
    values = values.copy()
    for peak in integrate(times, values).peaks:
        if peak.kind == "negative":
            inside = (times >= peak.start_s) & (times <= peak.end_s)
            values[inside] = np.interp(
                times[inside], (peak.start_s, peak.end_s), (peak.baseline_start, peak.baseline_end)
            )
    blocks = min(BASELINE_BLOCKS, len(times))
    xs = [float(block.mean()) for block in np.array_split(times, blocks)]
    ys = [float(block.mean()) for block in np.array_split(values, blocks)]
    xs[0], xs[-1] = times.item(0), times.item(-1)
    hull = lower_hull(xs, ys)
    return np.array(xs)[hull], np.array(ys)[hull]
