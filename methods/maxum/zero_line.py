"""Noise and drift measured from a recorded zero line, as 6.2.2.1 and 6.2.2.2 define them."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from methods.core.text import Text, TextError
from methods.peaks.extrema import turning_points
from methods.peaks.trace import Array, checked

NOISE_STRETCH_S = 600
DRIFT_STRETCH_S = 1200
LONGEST_PERIOD_S = 20
PERIOD_SLACK = 1.1  # noise moves the crests of a slow oscillation
LENGTH_SLACK = 0.995  # a run set to 20 min ends a sample or two short
LONGEST_STEP_S = 2.5
LONGEST_RECORD_S = 24 * 3600
REPEATS = 2  # whole periods in a row that make an oscillation a repeating one
MEDIAN_S = 61
MEAN_LINE_S = 121
SLOW_PERIOD_S = 30  # half-way, in the filter's terms, between what is noise and what is wander
EXCURSION_MADS = 5
SEARCH_STEPS = 24


@dataclass(frozen=True)
class ZeroLine:
    """In the trace's own unit. There is no drift if the record is shorter than 20 min."""

    noise: float
    noise_stretch_s: tuple[float, float]
    excursions_s: list[float]
    drift_per_min: float | None
    drift_stretch_s: tuple[float, float] | None


def measure_zero_line(time_s: ArrayLike, signal: ArrayLike, start_s: float = 0) -> ZeroLine:
    """Noise over the 10 min from `start_s`; drift over the worst 20 min from then on."""
    times, values = checked(time_s, signal)
    first = int(times.searchsorted(start_s))
    times, values = times[first:], values[first:]
    if len(times) < 2 or times[-1] - times[0] < LENGTH_SLACK * NOISE_STRETCH_S:
        raise TextError(Text("The zero line must last at least 10 min for the noise, and 20 min for the drift."))
    if times[-1] - times[0] > LONGEST_RECORD_S:
        raise TextError(Text("The zero line may last at most 24 h."))
    if np.diff(times).max() > LONGEST_STEP_S:
        raise TextError(Text("The zero line has gaps of more than 2.5 s between points, which would hide its noise."))

    seconds, levels = _by_second(times, values)
    levels = _without_excursions(levels)
    last = int(times.searchsorted(times[0] + NOISE_STRETCH_S, "right"))
    fast = values[:last] - np.interp(times[:last], seconds, _slow_part(levels))
    noise = _largest_repeating_swing(times[:last], fast)
    stretch = (times.item(0), times.item(last - 1))
    excursions = _excursions(times[:last], fast, noise)
    if times[-1] - times[0] < LENGTH_SLACK * DRIFT_STRETCH_S:
        return ZeroLine(noise, stretch, excursions, None, None)
    shift, at = _largest_shift(_mean_line(levels))
    drift_stretch = (seconds.item(at), min(seconds.item(at) + DRIFT_STRETCH_S, times.item(-1)))
    return ZeroLine(noise, stretch, excursions, shift / (DRIFT_STRETCH_S / 60), drift_stretch)


def _by_second(times: Array, values: Array) -> tuple[Array, Array]:
    bins = np.rint(times - times[0]).astype(int)
    counts = np.bincount(bins)
    filled = np.flatnonzero(counts)
    every = np.arange(len(counts))
    return times[0] + every, np.interp(every, filled, np.bincount(bins, values)[filled] / counts[filled])


def _without_excursions(levels: Array) -> Array:
    slope = np.median(levels[MEAN_LINE_S:] - levels[:-MEAN_LINE_S]) / MEAN_LINE_S
    ramp = slope * np.arange(len(levels))
    padded = np.pad(levels - ramp, MEDIAN_S // 2, mode="reflect")
    median = ramp + np.median(sliding_window_view(padded, MEDIAN_S), axis=1)
    distance = np.abs(levels - median)
    return np.where(distance > EXCURSION_MADS * np.median(distance), median, levels)


def _slow_part(levels: Array) -> Array:
    """A low-pass filter that stops every period up to 20 s."""
    kernel = np.sinc(2 * (np.arange(MEAN_LINE_S) - MEAN_LINE_S // 2) / SLOW_PERIOD_S) * np.hamming(MEAN_LINE_S)
    return _filtered(levels, kernel)


def _mean_line(levels: Array) -> Array:
    return _filtered(levels, np.hanning(MEAN_LINE_S))


def _filtered(levels: Array, kernel: Array) -> Array:
    """Each end is continued along its own straight line, so a slope keeps its size to the last point."""
    steps, weights = np.arange(MEAN_LINE_S), np.sqrt(np.hanning(MEAN_LINE_S))
    beyond = np.arange(-(MEAN_LINE_S // 2), 0)
    head, tail = (
        np.polyval(np.polyfit(steps, end[:MEAN_LINE_S], 1, w=weights), beyond) for end in (levels, levels[::-1])
    )
    return np.convolve(np.concatenate((head, levels, tail[::-1])), kernel / kernel.sum(), mode="valid")


def _largest_repeating_swing(times: Array, fast: Array) -> float:
    """The largest swing that the signal makes for two periods in a row, none longer than 20 s."""
    reached, too_large = 0.0, float(np.ptp(fast))
    for _ in range(SEARCH_STEPS):
        swing = (reached + too_large) / 2
        turns = times[turning_points(fast, swing)[0]]
        short = turns[2:] - turns[:-2] <= PERIOD_SLACK * LONGEST_PERIOD_S
        span = 2 * REPEATS - 1
        if len(short) >= span and sliding_window_view(short, span)[:, ::2].all(axis=1).any():
            reached = swing
        else:
            too_large = swing
    return reached


def _excursions(times: Array, fast: Array, noise: float) -> list[float]:
    """When each isolated excursion that was left out begins, so that the verifier can look at it."""
    outside = times[np.abs(fast) > noise] if noise else times[:0]
    return outside[np.diff(outside, prepend=-np.inf) > LONGEST_PERIOD_S].tolist()


def _largest_shift(line: Array) -> tuple[float, int]:
    """The line's largest range in any 20 min, negative if it falls, and the second at which that stretch starts."""
    windows = sliding_window_view(line, min(DRIFT_STRETCH_S + 1, len(line)))
    at = int(np.ptp(windows, axis=1).argmax())
    rises = windows[at].argmax() >= windows[at].argmin()
    return float(np.ptp(windows[at])) * (1 if rises else -1), at
