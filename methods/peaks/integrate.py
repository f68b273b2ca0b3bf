"""Find and measure all the peaks of a trace. Every threshold is a multiple of the trace's own noise or peak width."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from methods.peaks.baselines import draw_baselines
from methods.peaks.extrema import apexes_at, turning_points, without_spikes
from methods.peaks.feet import Profile
from methods.peaks.measure import less_riders, measure
from methods.peaks.negative import find_dips
from methods.peaks.noise import Noise, short_term_noise, widened
from methods.peaks.peak import Integration, Peak
from methods.peaks.spans import Span
from methods.peaks.trace import Array, checked, evenly_sampled, moving_mean

MIN_POINTS = 5
SURVEY_SIGMAS = 12.0  # more than the whole range of five million points of white noise
SURVEY_PEAKS = 40
VALLEY_SIGMAS = 7.0  # of the smoothed trace: a rise and fall that parts two peaks
DETECTION_SIGMAS = 10.0  # of the smoothed trace: the height of a peak
MIN_HEIGHT_SIGMAS = 6.0  # of the raw trace: a signal-to-noise ratio of 2
# Over a good part of a run the baseline wanders further than its noise, so a slow feature must be taller.
WANDER_WIDTH_SHARE = 1 / 8
WANDER_SIGMAS = 30.0
NOISE_WINDOW_WIDTHS = 8
SMOOTHING_WIDTHS = 1 / 8
DEFAULT_WIDTH = 32
MAX_WIDTH_SHARE = 0.2  # of the run: anything wider at half height is drift


@dataclass
class _Prepared:
    signal: Array
    smooth: Array
    noise: Noise
    smooth_noise: float
    peak_width: int

    @property
    def threshold(self) -> float:
        return max(VALLEY_SIGMAS * self.smooth_noise, MIN_HEIGHT_SIGMAS * self.noise.sigma / 2)


def integrate(time_s: ArrayLike, signal: ArrayLike, *, negative: bool = True) -> Integration:
    """Dips are always kept out of their neighbours' baselines; `negative` says whether they are listed too."""
    times, values = checked(time_s, signal)
    if len(values) < MIN_POINTS or not np.ptp(values):
        return Integration([], 0.0)
    grid, even = evenly_sampled(times, values)
    offset = even.item(0)
    trace = _prepare(even - offset)
    if grid is times:
        values = trace.signal + offset
    peaks = []
    for span in _find_spans(trace):
        start_s, end_s = grid.item(span.start), grid.item(span.end)
        if start_s < end_s and (negative or span.kind != "negative"):
            baseline = (span.start_level + offset, span.end_level + offset)
            peak = measure(times, values, start_s, end_s, baseline, span.kind, trace.noise)
            if _stands_out(peak, trace, times.item(-1) - times.item(0)):
                peaks.append(peak)
    if riders := [peak for peak in peaks if peak.kind == "rider"]:
        peaks = [less_riders(peak, riders) for peak in peaks]
    return Integration(sorted(peaks, key=lambda peak: peak.retention_s), trace.noise.sigma)


def _prepare(signal: Array) -> _Prepared:
    """Survey the clearest peaks for their width, which sets the scale of both the noise and the smoothing."""
    short_term = short_term_noise(signal)
    signal = without_spikes(signal, short_term)
    turns, starts_low = turning_points(signal, SURVEY_SIGMAS * short_term)
    levels = signal[turns]
    tops = np.arange(1 if starts_low else 2, len(turns) - 1, 2)
    clearest = tops[np.argsort(np.maximum(levels[tops - 1], levels[tops + 1]) - levels[tops])[:SURVEY_PEAKS]]
    surveyed = [apexes_at(signal, turns[top - 1 : top + 2], 1, short_term)[0] for top in clearest]
    widths = sorted(apex.left_width + apex.right_width for apex in surveyed) or [DEFAULT_WIDTH]
    narrow, typical = widths[len(widths) // 8], widths[len(widths) // 2]

    window = NOISE_WINDOW_WIDTHS * typical
    noise = widened(signal, short_term, window)
    reach = min(int(SMOOTHING_WIDTHS * narrow), len(signal) // 100)
    smooth = moving_mean(moving_mean(signal, reach), reach)
    if_white = noise / (3 * reach + 1) ** 0.5
    return _Prepared(signal, smooth, Noise(short_term, noise), min(widened(smooth, if_white, window), noise), typical)


def _find_spans(trace: _Prepared) -> list[Span]:
    signal, smooth = trace.signal, trace.smooth
    profile = Profile(signal, trace.noise.sigma)
    turns, starts_low = turning_points(smooth, trace.threshold)
    dips = find_dips(smooth, profile, turns, 2 if starts_low else 1, trace.smooth_noise)
    if dips:
        signal, smooth = signal.copy(), smooth.copy()
        for dip in dips:
            bridge = np.linspace(dip.start_level, dip.end_level, dip.end - dip.start + 1)
            signal[dip.start : dip.end + 1] = smooth[dip.start : dip.end + 1] = bridge
        profile = Profile(signal, trace.noise.sigma)
        turns, starts_low = turning_points(smooth, trace.threshold)
    apexes = apexes_at(smooth, turns, 1 if starts_low else 2, trace.smooth_noise)
    widest = max(MAX_WIDTH_SHARE * len(smooth), DEFAULT_WIDTH)
    apexes = [apex for apex in apexes if apex.left_width + apex.right_width <= widest]
    spans = draw_baselines(smooth, profile, apexes, trace.smooth_noise, trace.peak_width)
    return dips + [span.clear_of(dips, smooth) for span in spans]


def _stands_out(peak: Peak, trace: _Prepared, run_s: float) -> bool:
    height = -peak.height if peak.kind == "negative" else peak.height
    slow = abs(peak.area) > WANDER_WIDTH_SHARE * run_s * height
    return height > max(
        (WANDER_SIGMAS if slow else MIN_HEIGHT_SIGMAS) * trace.noise.sigma, DETECTION_SIGMAS * trace.smooth_noise
    )
