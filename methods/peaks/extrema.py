"""The rises and falls of a trace that are larger than its noise."""

from dataclasses import dataclass
from math import log, sqrt

import numpy as np
from numpy.typing import NDArray

from methods.peaks.trace import Array

FEW_EXTREMA = 200
SPIKE_SIGMAS = 8.0
SPIKE_SHOULDER = 0.1
# Half-widths are also read near the top, as a Gaussian would have them, in case the peak stands on something wider.
_DEPTHS = [(share, 1.5 * sqrt(log(0.5) / log(1 - share))) for share in (0.05, 0.2)]


@dataclass
class Apex:
    """A maximum with the lowest points towards its neighbours, and the half-width of each flank, in points."""

    index: int
    left_valley: int
    right_valley: int
    left_width: int
    right_width: int
    prominence: float


def without_spikes(signal: Array, noise: float) -> Array:
    """Replace single points that jump away and straight back: no column gives a peak so narrow."""
    jumps = signal[2:-2] - (signal[1:-3] + signal[3:-1]) / 2
    at = np.flatnonzero(np.abs(jumps) > SPIKE_SIGMAS * noise) + 2
    shoulders = np.maximum(np.abs(signal[at - 1] - signal[at - 2]), np.abs(signal[at + 1] - signal[at + 2]))
    shoulders = np.maximum(shoulders, np.abs(signal[at + 1] - signal[at - 1]))
    at = at[shoulders < SPIKE_SHOULDER * np.abs(jumps[at - 2]) + 3 * noise]
    cleaned = signal.copy()
    cleaned[at] -= jumps[at - 2]
    return cleaned


def turning_points(signal: Array, threshold: float) -> tuple[list[int], bool]:
    """Alternating minima and maxima that differ by more than `threshold`, and whether the first is a minimum."""
    rising = signal[1:] > signal[:-1]
    candidates = np.concatenate(([0], np.flatnonzero(rising[1:] != rising[:-1]) + 1, [len(signal) - 1]))
    candidates = _without_wiggles(signal, candidates, threshold)
    values = signal[candidates].tolist()
    turns: list[int] = []
    low = high = values[0]
    low_at = high_at = direction = 0
    for position, value in enumerate(values):
        if value > high:
            high, high_at = value, position
            if direction <= 0 and value - low > threshold:
                turns.append(low_at)
                direction = 1
        elif value < low:
            low, low_at = value, position
            if direction >= 0 and high - value > threshold:
                turns.append(high_at)
                direction = -1
        else:
            continue
        if direction > 0 and high_at == position:
            low = value - threshold
        elif direction < 0 and low_at == position:
            high = value + threshold
    if not turns:
        return [], True
    turns.append(high_at if direction > 0 else low_at)
    return candidates[turns].tolist(), values[turns[0]] < values[turns[1]]


def _without_wiggles(signal: Array, extrema: NDArray[np.intp], threshold: float) -> NDArray[np.intp]:
    """A small swing between two larger ones can never matter, and dropping such swings by the array is fast."""
    while len(extrema) > FEW_EXTREMA:
        swings = np.abs(np.diff(signal[extrema]))
        inner = swings[1:-1]
        wiggles = (inner <= threshold) & (inner < swings[:-2]) & (inner <= swings[2:])
        if np.count_nonzero(wiggles) < len(extrema) / 20:
            break
        dropped = np.zeros(len(extrema), dtype=bool)
        dropped[1:-2] = wiggles
        dropped[2:-1] |= wiggles
        extrema = extrema[~dropped]
    return extrema


def apexes_at(signal: Array, turns: list[int], first: int, noise: float) -> list[Apex]:
    """Every second turning point from `first` on, with its flanks measured."""
    found = []
    for position in range(first, len(turns) - 1, 2):
        left, top, right = turns[position - 1 : position + 2]
        found.append(
            Apex(
                top,
                left,
                right,
                half_width(signal[left : top + 1][::-1], noise),
                half_width(signal[top : right + 1], noise),
                signal.item(top) - max(signal.item(left), signal.item(right)),
            )
        )
    return found


def half_width(flank: Array, noise: float, depth: float | None = None) -> int:
    top = flank.item(0)
    depth = depth or top - flank.item(-1)
    width = float((flank <= top - depth / 2).argmax())
    upper = flank[: int(width) + 1]
    for share, to_half_width in _DEPTHS:
        if share * depth > 10 * noise:
            width = min(width, to_half_width * int((upper <= top - share * depth).argmax()))
    return max(round(width), 1)
