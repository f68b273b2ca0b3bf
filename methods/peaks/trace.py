"""Checking a trace, and the array operations that every step shares."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from methods.core.text import Text, TextError

Array = NDArray[np.float64]

MAX_MAGNITUDE = 1e100  # squares and sums of anything smaller cannot overflow


def checked(time_s: ArrayLike, signal: ArrayLike) -> tuple[Array, Array]:
    times, values = np.asarray(time_s, dtype=np.float64), np.asarray(signal, dtype=np.float64)
    if times.ndim != 1 or times.shape != values.shape or len(times) < 2:
        raise TextError(Text("A trace needs at least two points, each with a time and a signal."))
    if not (np.abs(times).max() < MAX_MAGNITUDE and np.abs(values).max() < MAX_MAGNITUDE):
        raise TextError(Text("The trace holds values that are not finite numbers."))
    if (times[1:] < times[:-1]).any() or times[-1] - times[0] < 1 / MAX_MAGNITUDE:
        raise TextError(Text("The times of a trace must increase."))
    return times, values


def check_bounds(time_s: Array, start_s: float, end_s: float) -> tuple[float, float]:
    """The part of the stretch that the trace covers."""
    start, end = max(float(start_s), float(time_s[0])), min(float(end_s), float(time_s[-1]))
    if not start_s < end_s:
        raise TextError(Text("The start must come before the end."))
    if not start < end:
        raise TextError(Text("These times lie outside the trace."))
    return start, end


def evenly_sampled(time_s: Array, signal: Array) -> tuple[Array, Array]:
    """The trace itself if no point is a step away from an even grid, or else the trace interpolated onto one."""
    grid = np.linspace(time_s[0], time_s[-1], len(time_s))
    mean_step = grid[1] - grid[0]
    if np.abs(grid - time_s).max() <= mean_step:
        return time_s, signal
    step = max(float(np.percentile(np.diff(time_s), 25)), mean_step / 4)
    grid = np.linspace(time_s[0], time_s[-1], round((time_s[-1] - time_s[0]) / step) + 1)
    return grid, np.interp(grid, time_s, signal)


def stretch(time_s: Array, signal: Array, start_s: float, end_s: float) -> tuple[Array, Array]:
    """The points between two times, with the two ends interpolated."""
    first = max(int(time_s.searchsorted(start_s, "right")) - 1, 0)
    last = int(time_s.searchsorted(end_s, "left")) + 1
    times, values = time_s[first:last], signal[first:last]
    if times[0] != start_s or times[-1] != end_s:
        ends = np.interp((start_s, end_s), times, values)
        times, values = times.copy(), values.copy()
        times[0], times[-1], values[0], values[-1] = start_s, end_s, ends[0], ends[1]
    return times, values


def trapezoids(times: Array, values: Array) -> float:
    return float(((times[1:] - times[:-1]) * (values[1:] + values[:-1])).sum()) / 2


def moving_mean(values: Array, reach: int) -> Array:
    """The mean of each point with `reach` neighbours on either side."""
    if reach < 1:
        return values
    width = 2 * reach + 1
    padded = np.concatenate(([0.0], values[reach:0:-1], values, values[-2 : -reach - 2 : -1]))
    sums = np.cumsum(padded)
    return (sums[width:] - sums[:-width]) / width


def lower_hull(xs: list[float], ys: list[float]) -> list[int]:
    """The indices of the points that a string pulled tight from below would touch."""
    hull: list[int] = []
    for index, (x, y) in enumerate(zip(xs, ys, strict=True)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (ys[b] - ys[a]) * (x - xs[a]) < (y - ys[a]) * (xs[b] - xs[a]):
                break
            hull.pop()
        hull.append(index)
    return hull
