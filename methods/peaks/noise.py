"""The noise of a trace, estimated without knowing where its peaks are."""

from dataclasses import dataclass

import numpy as np

from methods.peaks.trace import Array

SHORT_WINDOW = 32
PEAK_TO_PEAK_SIGMAS = 6.0
# Filtered noise looks smaller in a short window than it is; beyond this ratio the long windows hold peaks instead.
MAX_LONG_TO_SHORT = 10.0
QUIET_SHARE = 0.25
QUIET_SHARE_Z = 0.6745  # the standard normal deviate of that share
# Noise alone does not vary so much from window to window: a window louder than this holds a peak.
QUIETEST_SHARE = 0.02
MAX_QUIET_TO_QUIETEST = 4.0
ROUNDING_FLOOR = 1e-9


@dataclass(frozen=True)
class Noise:
    """Standard deviations about a straight line in the quieter stretches: over a few points, and over several peaks."""

    short_term: float
    sigma: float

    def ratio(self, height: float) -> float | None:
        """Signal to noise as 2H/h, where h is the noise from peak to peak."""
        return 2 * abs(height) / (PEAK_TO_PEAK_SIGMAS * self.sigma) if self.sigma else None


def estimate_noise(signal: Array, window: int = 8 * SHORT_WINDOW) -> Noise:
    short_term = short_term_noise(signal)
    return Noise(short_term, widened(signal, short_term, window))


def short_term_noise(signal: Array) -> float:
    window = min(SHORT_WINDOW, max(len(signal) // 32, 8))
    return max(_quiet_deviation(signal, window), _resolution(signal) / 2, ROUNDING_FLOOR * float(np.ptp(signal)))


def widened(signal: Array, short_term: float, window: int) -> float:
    """The noise over `window` points, which also sees what a detector's filter has spread over many of them."""
    window = min(window, len(signal) // 8)
    if window <= SHORT_WINDOW:
        return short_term
    return min(max(_quiet_deviation(signal, window), short_term), MAX_LONG_TO_SHORT * short_term)


def _quiet_deviation(signal: Array, window: int) -> float:
    count = len(signal) // window
    if not count:
        return 0.0
    rows = signal[: count * window].reshape(count, window)
    rows = rows - rows.mean(axis=1, keepdims=True)
    ramp = np.arange(window) - (window - 1) / 2
    rows -= np.einsum("ij,j->i", rows, ramp / (ramp * ramp).sum())[:, None] * ramp
    variances = np.einsum("ij,ij->i", rows, rows) / (window - 2)
    # A stretch where the detector was off or saturated is constant, and says nothing of the noise elsewhere.
    live = variances[variances > 0]
    if len(live) > count / 2:
        variances = live
    deviations = np.sqrt(np.sort(variances))
    quietest = deviations[int(QUIETEST_SHARE * len(deviations))]
    peakless = int(deviations.searchsorted(MAX_QUIET_TO_QUIETEST * quietest, "right"))
    quiet = deviations.item(int(QUIET_SHARE * len(deviations))) / (1 - QUIET_SHARE_Z / (2 * (window - 2)) ** 0.5)
    return min(quiet, deviations.item(peakless // 2))


def _resolution(signal: Array) -> float:
    """One count of the converter, if the signal is seen to flicker by it."""
    steps = np.abs(signal[1:] - signal[:-1])
    steps = steps[steps > 0]
    if not len(steps):
        return 0.0
    smallest = float(steps.min())
    return smallest if np.count_nonzero(steps < 1.5 * smallest) > 4 else 0.0
