"""An analyst's changes to a list of peaks. Each gives a new list, in which no area is counted twice."""

from dataclasses import replace
from decimal import Decimal

from numpy.typing import ArrayLike

from methods.core.text import Text, TextError
from methods.peaks.measure import less_riders, measure, measure_between
from methods.peaks.noise import estimate_noise
from methods.peaks.peak import Kind, Peak
from methods.peaks.trace import checked


def add_peak(time_s: ArrayLike, signal: ArrayLike, peaks: list[Peak], start_s: float, end_s: float) -> list[Peak]:
    """A peak drawn wholly on the flank of another is skimmed off it; a neighbour that it overlaps gives way."""
    return _place(time_s, signal, peaks, measure_between(time_s, signal, start_s, end_s))


def move_bounds(
    time_s: ArrayLike, signal: ArrayLike, peaks: list[Peak], index: int, start_s: float, end_s: float
) -> list[Peak]:
    """A moved foot lands on the trace. A moved perpendicular keeps the shared baseline, and the neighbour follows."""
    old = _chosen(peaks, index)
    others = drop_peak(time_s, signal, peaks, index)
    drawn = measure_between(time_s, signal, start_s, end_s)
    levels = [drawn.baseline_start, drawn.baseline_end]
    for side, (was, now) in enumerate([(old.start_s, drawn.start_s), (old.end_s, drawn.end_s)]):
        neighbour = next((peak for peak in others if _share_drop(old, peak, was)), None)
        if neighbour or now == was:
            levels[side] = old.baseline_at(now)
        if neighbour and now != was:
            bounds = (now, neighbour.end_s) if side else (neighbour.start_s, now)
            others[others.index(neighbour)] = _rebound(time_s, signal, neighbour, *bounds, others)
    return _place(time_s, signal, others, measure_between(time_s, signal, start_s, end_s, (levels[0], levels[1])))


def split_peak(time_s: ArrayLike, signal: ArrayLike, peaks: list[Peak], index: int, at_s: float) -> list[Peak]:
    """Drop a perpendicular to the peak's baseline: the two areas add up to the old one."""
    old = _chosen(peaks, index)
    if not old.start_s < at_s < old.end_s:
        raise TextError(Text("A peak can be split only between its bounds."))
    others = [*peaks[:index], *peaks[index + 1 :]]
    kind: Kind = "rider" if old.kind == "rider" else "manual"
    parts = [
        _measured(time_s, signal, old, start_s, end_s, kind)
        for start_s, end_s in ((old.start_s, at_s), (at_s, old.end_s))
    ]
    return _in_order([*others, *(less_riders(part, others) for part in parts)])


def drop_peak(time_s: ArrayLike, signal: ArrayLike, peaks: list[Peak], index: int) -> list[Peak]:
    """A rider's area goes back to the peak under it."""
    old = _chosen(peaks, index)
    others = [*peaks[:index], *peaks[index + 1 :]]
    return [replace(peak, area=peak.area + old.area) if peak.carries(old) else peak for peak in others]


def _chosen(peaks: list[Peak], index: int) -> Peak:
    if not 0 <= index < len(peaks):
        raise TextError(Text("There is no such peak."))
    return peaks[index]


def _share_drop(peak: Peak, other: Peak, at_s: float) -> bool:
    facing = other.end_s if at_s == peak.start_s else other.start_s
    same_layer = (peak.kind == "rider") == (other.kind == "rider") and peak.area * other.area > 0
    return facing == at_s and same_layer and {peak.kind, other.kind} != {"isolated"}


def _place(time_s: ArrayLike, signal: ArrayLike, peaks: list[Peak], new: Peak) -> list[Peak]:
    def encloses(peak: Peak) -> bool:
        return peak.kind != "rider" and peak.start_s <= new.start_s and new.end_s <= peak.end_s

    if any(encloses(peak) and not new.start_s <= peak.retention_s <= new.end_s for peak in peaks):
        new = replace(new, kind="rider")
    placed = []
    for peak in peaks:
        if peak.carries(new):
            placed.append(replace(peak, area=peak.area - new.area))
        elif peak.end_s <= new.start_s or new.end_s <= peak.start_s or new.carries(peak):
            placed.append(peak)
        elif peak.retention_s < new.start_s:
            placed.append(_rebound(time_s, signal, peak, peak.start_s, new.start_s, peaks))
        else:
            placed.append(_rebound(time_s, signal, peak, new.end_s, peak.end_s, peaks))
    return _in_order([*placed, less_riders(new, placed)])


def _rebound(time_s: ArrayLike, signal: ArrayLike, peak: Peak, start_s: float, end_s: float, peaks: list[Peak]) -> Peak:
    if not start_s < peak.retention_s < end_s:
        raise TextError(
            Text(
                "These bounds take in the peak at {minutes} min. Drop that peak first.",
                minutes=round(Decimal(peak.retention_s / 60), 3),
            )
        )
    return less_riders(_measured(time_s, signal, peak, start_s, end_s, peak.kind), peaks)


def _measured(time_s: ArrayLike, signal: ArrayLike, peak: Peak, start_s: float, end_s: float, kind: Kind) -> Peak:
    times, values = checked(time_s, signal)
    baseline = (peak.baseline_at(start_s), peak.baseline_at(end_s))
    return measure(times, values, start_s, end_s, baseline, kind, estimate_noise(values))


def _in_order(peaks: list[Peak]) -> list[Peak]:
    return sorted(peaks, key=lambda peak: peak.retention_s)
