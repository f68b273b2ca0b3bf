"""Synthetic traces whose true areas, noise and drift are known: for tests, benchmarks and the demonstration."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from methods.peaks.trace import Array


@dataclass(frozen=True)
class TruePeak:
    """A Gaussian with an exponential tail. `retention_s` is its apex."""

    retention_s: float
    area: float
    sigma_s: float = 1.5
    tail_s: float = 0.0

    @property
    def height(self) -> float:
        return float(self.at(np.array([self.retention_s]))[0])

    def at(self, time_s: Array) -> Array:
        near = np.linspace(0, 4 * self.sigma_s, 2001)
        apex_s = near[self._shape(near).argmax()]
        return self.area * self._shape(time_s - self.retention_s + apex_s)

    def _shape(self, offset_s: Array) -> Array:
        z = offset_s / self.sigma_s
        if self.tail_s < self.sigma_s / 1000:
            return np.exp(-z * z / 2) / (self.sigma_s * np.sqrt(2 * np.pi))
        ratio = self.sigma_s / self.tail_s
        return np.exp(ratio * (ratio / 2 - z) + log_ndtr(z - ratio)) / self.tail_s


def generate_trace(
    peaks: Sequence[TruePeak],
    duration_s: float = 600,
    rate_hz: float = 10,
    noise: float = 0.01,
    offset: float = 0,
    drift: float = 0,
    seed: int = 0,
) -> tuple[Array, Array]:
    """`noise` is a standard deviation; `drift` is the whole rise of the baseline, which steepens like column bleed."""
    time_s = np.arange(round(duration_s * rate_hz) + 1) / rate_hz
    share = time_s / duration_s
    signal = offset + drift * (share + 2 * share**3) / 3 + np.random.default_rng(seed).normal(0, noise, len(time_s))
    for peak in peaks:
        reach_s = 10 * peak.sigma_s + 25 * peak.tail_s
        near = slice(*time_s.searchsorted((peak.retention_s - reach_s, peak.retention_s + reach_s)))
        signal[near] += peak.at(time_s[near])
    return time_s, signal


def generate_zero_line(
    swing: float,
    drift_per_hour: float,
    *,
    period_s: float = 8.0,
    duration_s: float = 3600,
    rate_hz: float = 5,
    offset: float = 0,
    spikes: Sequence[tuple[float, float, float]] = (),
    jitter: float = 0.01,
    seed: int = 0,
) -> tuple[Array, Array]:
    """An oscillation of `swing` from peak to peak on a slope, with spikes given as (start in s, length in s, height).

    `jitter` is the standard deviation of white noise as a share of the swing.
    """
    time_s, signal = generate_trace([], duration_s, rate_hz, jitter * swing, offset, seed=seed)
    signal += swing / 2 * np.sin(2 * np.pi * time_s / period_s) + drift_per_hour * time_s / 3600
    for at_s, length_s, height in spikes:
        first = round(at_s * rate_hz)
        signal[first : first + max(round(length_s * rate_hz), 1)] += height
    return time_s, signal
