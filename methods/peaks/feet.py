"""Where a flank of a peak meets the baseline.

A baseline may slope, so a foot is not where the signal becomes level but where it becomes straight.
"""

import numpy as np

from methods.peaks.trace import Array

BEND_SIGMAS = 2.5
BEND_SHARE = 5e-4  # of the peak's height: a tail that bends less holds a negligible part of the area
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

    def bend_noise(self, span: int) -> float:
        """The noise in the second difference of three means of `span` points. It is measured, as noise is seldom white."""
        octave = 1 << (span.bit_length() - 1)
        if octave not in self._bend_noise:
            bends = np.abs(np.diff(self._sums[::octave][:4096], 3)) / octave
            # A quarter of the magnitudes of a normal variable lie under 0.3186 σ.
            self._bend_noise[octave] = (
                float(np.partition(bends, len(bends) // 4)[len(bends) // 4]) / 0.3186 if len(bends) else 0.0
            )
        return min(self._bend_noise[octave], self.noise)
