"""Cutting a trace of channel Б into fractions above its blank (3.10, 12.4, 13.2).

A cut is named after what it ends: `C5` is the minimum after n-pentane, `C7` the end of that fraction, `100-110` the
time at which 110 °C elutes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from methods.condensate import alkanes, components
from methods.condensate.components import BACKFLUSH
from methods.condensate.fractions import USUAL_STEP_C, fraction_names
from methods.core.text import Text, TextError

Array = NDArray[np.float64]

# How far an n-alkane's apex may stray, as a part of the distance to its neighbour: little where the calibration
# measured its time, more where that time is interpolated.
MEASURED_SPREAD, INTERPOLATED_SPREAD = 0.05, 0.10
SEARCH_REACH = 0.35
SMOOTHING = 0.01
SIGNIFICANT_SIGMAS = 6
MIN_ZERO_POINTS = 10
# A tenth of the lower limit of most fractions would be too strict for noise; this is where a loss starts to show.
NOTICEABLE_PART = 0.001


@dataclass(frozen=True)
class Cutting:
    """`cuts_s`, `areas` and `median_s` each hold the schemes "carbon" and "boiling"; areas are signal unit × s."""

    cuts_s: dict[str, dict[str, float]]
    areas: dict[str, dict[str, float]]
    median_s: dict[str, dict[str, float]]
    warnings: list[Text]


def above_blank(time_s: Array, signal: Array, blank_time_s: Array, blank: Array, first_peak_s: float) -> Array:
    """The signal less the blank's. The detector's zero shifts between runs, so the two are levelled before any peak."""
    slack = 0.01 * (time_s[-1] - time_s[0])
    if blank_time_s[0] > time_s[0] + slack or blank_time_s[-1] < time_s[-1] - slack:
        raise TextError(Text("The blank run is shorter than this chromatogram. Record it under the same conditions."))
    net = signal - np.interp(time_s, blank_time_s, blank)
    before = net[time_s < time_s[0] + 0.8 * (first_peak_s - time_s[0])]
    return net - np.median(before) if len(before) >= MIN_ZERO_POINTS else net


def expected_times_s(ladder_s: Mapping[int, float]) -> dict[int, float]:
    """Every n-alkane between the lightest and the heaviest measured, by (13.1)."""
    numbers = range(min(ladder_s), max(ladder_s) + 1)
    return {number: time_at_s(ladder_s, float(alkanes.BOILING_POINT_C[number])) for number in numbers}


def time_at_s(ladder_s: Mapping[int, float], boiling_point_c: float) -> float:
    numbers = sorted(ladder_s)
    boiling = [float(alkanes.BOILING_POINT_C[number]) for number in numbers]
    return float(np.interp(boiling_point_c, boiling, [ladder_s[number] for number in numbers]))


def _smoothed(values: Array, points: int) -> Array:
    half = min(points // 2, (len(values) - 1) // 2)
    return np.convolve(np.pad(values, half, mode="edge"), np.full(2 * half + 1, 1 / (2 * half + 1)), mode="valid")


def _noise(values: Array) -> float:
    """σ from second differences, which a peak's slope hardly touches."""
    return float(np.median(np.abs(np.diff(values, 2))) / 0.6745 / np.sqrt(6)) if len(values) > 2 else 0.0


def _descend(values: Array, start: int, step: int, threshold: float) -> int:
    """The valley reached from `start`: the lowest point before the signal climbs again by more than the noise."""
    path = values[start::step]
    climbs = np.flatnonzero(path - np.minimum.accumulate(path) > threshold)
    stretch = path[: climbs[0]] if len(climbs) else path
    # On a flat baseline the lowest point is anywhere; the valley is where the signal first gets there.
    return start + step * int(np.argmax(stretch <= stretch.min() + threshold / 4))


def minimum_after(time_s: Array, net: Array, expected_s: float, spacing_s: float, spread: float) -> float:
    """13.2.1. Where the sample shows no such n-alkane, the cut stays just after its expected time."""
    inside = (time_s >= expected_s - SEARCH_REACH * spacing_s) & (time_s <= expected_s + 2 * SEARCH_REACH * spacing_s)
    times, raw = time_s[inside], net[inside]
    fallback = min(expected_s + 2 * MEASURED_SPREAD * spacing_s, float(time_s[-1]))
    if len(times) < 5:
        return fallback
    points = max(1, int(SMOOTHING * spacing_s / np.median(np.diff(times)))) | 1
    values = _smoothed(raw, points)
    threshold = max(SIGNIFICANT_SIGMAS * _noise(raw) / points**0.5, 1e-6 * float(np.ptp(values)))
    tops = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1
    rises = values[tops] - values.min()
    nearness = np.exp(-0.5 * ((times[tops] - expected_s) / (spread * spacing_s)) ** 2)
    # No top is more prominent than its rise over the lowest point, so most of the noise is never walked through.
    bounds = np.where((rises > threshold) & (times[tops] <= expected_s + SEARCH_REACH * spacing_s), rises * nearness, 0)
    best, cut = 0.0, fallback
    for place in np.argsort(-bounds):
        if bounds[place] <= best:
            break
        left, right = (_descend(values, tops[place], step, threshold) for step in (-1, 1))
        prominence = values[tops[place]] - max(values[left], values[right])
        if prominence > threshold and prominence * nearness[place] > best:
            best, cut = prominence * nearness[place], float(times[right])
    return cut


def _carbon_cuts(time_s: Array, net: Array, ladder_s: Mapping[int, float], last: int) -> dict[str, float]:
    expected = expected_times_s(ladder_s)
    cuts = {}
    for number, at in expected.items():
        if components.FIRST_FRACTION - 1 <= number <= last and time_s[0] < at < time_s[-1]:
            spacing = expected[number + 1] - at if number + 1 in expected else at - expected[number - 1]
            spread = MEASURED_SPREAD if number in ladder_s else INTERPOLATED_SPREAD
            cuts[f"C{number}"] = minimum_after(time_s, net, at, spacing, spread)
    if len(cuts) < 2:
        raise TextError(Text("The chromatogram does not reach the n-alkanes of the calibration."))
    return dict(zip(cuts, map(float, np.maximum.accumulate(list(cuts.values()))), strict=True))


def _boiling_cuts(ladder_s: Mapping[int, float], step_c: int, carbon: Mapping[str, float]) -> dict[str, float]:
    """The first and last fractions reach to the outer cuts by carbon number, so both schemes hold the same area."""
    (first, start), *_, (last, end) = carbon.items()
    lightest, heaviest = alkanes.BOILING_POINT_C[int(first[1:])], alkanes.BOILING_POINT_C[int(last[1:])]
    cuts = {first: start}
    for name in fraction_names("boiling", step_c):
        low, high = map(int, name.split("-"))
        if lightest <= low and high <= heaviest:
            cuts[name] = min(max(time_at_s(ladder_s, high), start), end)
    return {**cuts, next(reversed(cuts)): end} if len(cuts) > 1 else {}


def _check_order(time_s: Array, cuts: Mapping[str, float], moved_s: Mapping[str, float]) -> None:
    for (lighter, earlier), (heavier, later) in pairwise(cuts.items()):
        if (lighter in moved_s or heavier in moved_s) and not time_s[0] <= earlier < later <= time_s[-1]:
            problem = Text(
                "The cut after {lighter} must lie before the cut after {heavier}, and both within the chromatogram.",
                lighter=lighter,
                heavier=heavier,
            )
            raise TextError(problem)


def cut_trace(
    time_s: Array,
    net: Array,
    ladder_s: Mapping[int, float],
    *,
    step_c: int = USUAL_STEP_C,
    backflush: bool = False,
    moved_s: Mapping[str, float] | None = None,
) -> Cutting:
    """Cut a signal that is already above its blank. `ladder_s` is the calibration's time of each n-alkane."""
    moved_s = moved_s or {}
    if len(ladder_s) < 2 or any(a >= b for a, b in pairwise(ladder_s[number] for number in sorted(ladder_s))):
        raise TextError(Text("Fractions need at least two n-alkanes whose retention times rise with carbon number."))
    last = components.LAST_BEFORE_BACKFLUSH if backflush else alkanes.HEAVIEST
    carbon = {name: moved_s.get(name, at) for name, at in _carbon_cuts(time_s, net, ladder_s, last).items()}
    if backflush:
        if f"C{last}" not in carbon:
            raise TextError(Text("A back-flushed analysis needs n-alkanes up to n-C11 at least in its calibration."))
        carbon[BACKFLUSH] = float(time_s[-1])
    boiling = {} if backflush else _boiling_cuts(ladder_s, step_c, carbon)
    boiling.update({name: moved_s[name] for name in list(boiling)[1:-1] if name in moved_s})
    cuts = {"carbon": carbon, "boiling": boiling}
    for scheme in cuts.values():
        _check_order(time_s, scheme, moved_s)

    cumulative = np.concatenate([[0.0], np.cumsum(np.diff(time_s) * (net[1:] + net[:-1]) / 2)])
    # A slice between neighbouring cuts of either scheme counts as zero if noise takes it under the blank. Doing that
    # on the common slices, not on each scheme's fractions, keeps the two totals equal.
    edges = np.unique([*carbon.values(), *boiling.values()])
    slices = np.diff(np.interp(edges, time_s, cumulative))
    reached = np.concatenate([[0.0], np.cumsum(np.maximum(slices, 0))])
    areas, medians = {}, {}
    for name, scheme in cuts.items():
        names, times = list(scheme)[1:], list(scheme.values())
        areas[name] = (
            dict(zip(names, map(float, np.diff(np.interp(times, edges, reached))), strict=True)) if names else {}
        )
        medians[name] = dict(zip(names, _medians_s(time_s, cumulative, times), strict=True))
    beyond = float(cumulative[-1] - np.interp(edges[-1], time_s, cumulative))
    return Cutting(cuts, areas, medians, _warnings(float(reached[-1]), float(-np.minimum(slices, 0).sum()), beyond))


def _medians_s(time_s: Array, cumulative: Array, cuts_s: Sequence[float]) -> list[float]:
    """The time that halves each fraction's area (12.5.4.9, note 1); the middle where it has none."""
    medians = []
    for start, end in pairwise(cuts_s):
        times = np.concatenate([[start], time_s[(time_s > start) & (time_s < end)], [end]])
        area = np.interp(times, time_s, cumulative)
        halved = np.interp((area[0] + area[-1]) / 2, np.maximum.accumulate(area), times)
        medians.append(float(halved) if area[-1] > area[0] else (start + end) / 2)
    return medians


def _warnings(total: float, under_blank: float, beyond: float) -> list[Text]:
    if not total:
        return [Text("Nothing rises above the blank after n-pentane. Is this the sample's chromatogram?")]
    warnings = []
    if under_blank > NOTICEABLE_PART * total:
        warnings.append(Text("In places the trace lies under the blank. Record a fresh blank."))
    if beyond > NOTICEABLE_PART * total:
        late = Text(
            "{part} % of the area elutes after the last n-alkane of the calibration and is not counted.",
            part=round(100 * beyond / (total + beyond), 1),
        )
        warnings.append(late)
    return warnings
