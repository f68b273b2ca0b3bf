"""Where a flank of a peak meets the baseline.

A baseline may slope, so a foot is not where the signal becomes level but where it becomes straight.
"""

from math import log

import numpy as np

from methods.peaks.extrema import Apex
from methods.peaks.trace import Array

BEND_SIGMAS = 3.0
BEND_SHARE = 5e-4  # of the peak's height: a tail that bends less holds a negligible part of the area
GAUSSIAN_FOOT_WIDTHS = 3  # a peak without a tail has ended this many half-widths from its apex
STRAIGHT_STEPS = 3
STEPS_PER_WIDTH = 3


class Profile:
    """A trace whose mean over any stretch costs two look-ups."""

    def __init__(self, signal: Array, noise: float) -> None:
        self.size = len(signal)
        self.noise = noise
        self._sums = np.concatenate(([0.0], np.cumsum(signal)))
        self._bend_noise: dict[int, float] = {}

    def mean(self, first: int, last: int) -> float:
        first, last = max(first, 0), min(last, self.size - 1)
        return (self._sums.item(last + 1) - self._sums.item(first)) / (last + 1 - first)

    def foot(self, apex: int, half_width: int, height: float, limit: int) -> int | None:
        """Walk from `apex` towards `limit` until the trace runs straight. None if it does not before the limit."""
        direction = 1 if limit > apex else -1
        span = max(half_width, 2)
        tolerance = span * max(BEND_SIGMAS * self.bend_noise(span), BEND_SHARE * height)
        step = direction * max(span // STEPS_PER_WIDTH, 1)
        sums, reach = self._sums.item, direction * span
        last = min(limit, self.size - 3 * span) if direction > 0 else max(limit, 3 * span)
        straight = 0
        for at in range(apex + direction * (2 * half_width - span // 2), last, step):
            bend = sums(at + 3 * reach) - sums(at) - 3 * (sums(at + 2 * reach) - sums(at + reach))
            straight = straight + 1 if abs(bend) <= tolerance else 0
            if straight == STRAIGHT_STEPS:
                return at + reach // 2
        return None

    def hidden_tail(self, apex: Apex, foot: int) -> int:
        """How much further a tail runs under the noise, if it goes on decaying as it did above it."""
        tolerance = BEND_SIGMAS * self.bend_noise(max(apex.right_width, 2))
        seen = foot - apex.index - GAUSSIAN_FOOT_WIDTHS * apex.left_width
        if seen <= 0 or tolerance <= BEND_SHARE * apex.prominence:
            return 0
        decays_seen = max(log(apex.prominence / tolerance) - 2, 1)
        return int(seen * min(log(tolerance / (BEND_SHARE * apex.prominence)) / decays_seen, 1))

    def bend_noise(self, span: int) -> float:
        """The noise in the second difference of three means of `span` points: measured, as it is seldom white."""
        octave = 1 << (span.bit_length() - 1)
        if octave not in self._bend_noise:
            bends = np.abs(np.diff(self._sums[::octave][:4096], 3)) / octave
            # A quarter of the magnitudes of a normal variable lie under 0.3186 σ.
            self._bend_noise[octave] = (
                float(np.partition(bends, len(bends) // 4)[len(bends) // 4]) / 0.3186 if len(bends) else 0.0
            )
        return min(self._bend_noise[octave], self.noise)
