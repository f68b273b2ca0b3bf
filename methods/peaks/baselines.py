"""Bounds and baselines: which peaks stand alone, which share a baseline, and which ride on a tail."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from methods.peaks.extrema import Apex
from methods.peaks.feet import Profile
from methods.peaks.peak import Kind
from methods.peaks.trace import Array, lower_hull

RIDER_HEIGHT_RATIO = 20.0  # a parent is at least this many times taller than its rider
RIDER_VALLEY_SHARE = 0.25  # and its tail under the rider is at least this share of the rider's own height
UNDERSHOOT_SIGMAS = 3.0
BASELINE_WIDTHS = 3


@dataclass
class Span:
    """A peak's bounds, in points, and the level of its baseline at them."""

    start: int
    end: int
    start_level: float
    end_level: float
    kind: Kind

    def clear_of(self, dips: list["Span"], smooth: Array) -> "Span":
        """The same baseline, with the bounds moved out of any negative peak that they reach into."""
        start, end = self.start, self.end
        for dip in dips:
            if dip.start < end and start < dip.end:
                top = start + int(smooth[start : end + 1].argmax())
                start, end = (min(dip.end, top), end) if dip.start + dip.end < 2 * top else (start, max(dip.start, top))
        return Span(start, end, _level(self, start), _level(self, end), self.kind)


@dataclass
class _Outline:
    apex: Apex
    start: int
    end: int


def draw_baselines(smooth: Array, profile: Profile, apexes: list[Apex], smooth_noise: float) -> list[Span]:
    groups = _groups(smooth, profile, apexes)
    spans = []
    for position, group in enumerate(groups):
        free_from = groups[position - 1][-1].end if position else 0
        free_to = groups[position + 1][0].start if position + 1 < len(groups) else len(smooth) - 1
        first, last = group[0], group[-1]
        before = min(first.start - free_from, BASELINE_WIDTHS * first.apex.left_width)
        after = min(free_to - last.end, BASELINE_WIDTHS * last.apex.right_width)
        levels = _levels(smooth, profile, first.start, last.end, before, after, smooth_noise)
        spans += _divide(smooth, group, levels, smooth_noise)
    return spans


def _groups(smooth: Array, profile: Profile, apexes: list[Apex]) -> list[list[_Outline]]:
    """Runs of peaks between which the trace never comes to rest."""
    groups: list[list[_Outline]] = []
    for position, apex in enumerate(apexes):
        top = smooth.item(apex.index)
        left_limit = apexes[position - 1].index if position else 0
        right_limit = apexes[position + 1].index if position + 1 < len(apexes) else len(smooth) - 1
        start = profile.foot(apex.index, apex.left_width, top - smooth.item(apex.left_valley), left_limit)
        end = profile.foot(apex.index, apex.right_width, top - smooth.item(apex.right_valley), right_limit)
        if start is None:
            start = left_limit if position else apex.left_valley
        if end is None:
            end = right_limit if position + 1 < len(apexes) else apex.right_valley
        outline = _Outline(apex, start, end)
        if groups and groups[-1][-1].end >= start:
            previous = groups[-1][-1]
            previous.end = outline.start = min(max(apex.left_valley, start), previous.end)
            groups[-1].append(outline)
        else:
            groups.append([outline])
    return groups


def _levels(
    smooth: Array, profile: Profile, start: int, end: int, before: int, after: int, smooth_noise: float
) -> tuple[float, float]:
    """The baseline at two feet, from the free trace beyond them as far as that agrees: a single point is too noisy."""
    left, right = profile.mean(start - before, start), profile.mean(end, end + after)
    slope = (right - left) / (end - start + (before + after) / 2)
    left, right = left + slope * before / 2, right - slope * after / 2
    at_start, at_end, slack = smooth.item(start), smooth.item(end), UNDERSHOOT_SIGMAS * smooth_noise
    return left if abs(left - at_start) <= slack else at_start, right if abs(right - at_end) <= slack else at_end


def _divide(smooth: Array, group: list[_Outline], levels: tuple[float, float], smooth_noise: float) -> list[Span]:
    """Drop perpendiculars from the valleys to a shared baseline, which bends up to no valley and cuts through none."""
    bounds = [group[0].start, *(outline.end for outline in group)]
    heights = [levels[0], *(smooth.item(bound) for bound in bounds[1:-1]), levels[1]]
    spans = []
    for first, last in pairwise(lower_hull([float(bound) for bound in bounds], heights)):
        members = group[first:last]
        whole = Span(bounds[first], bounds[last], heights[first], heights[last], "isolated")
        _make_tangent(smooth, whole, members[0].apex.index, members[-1].apex.index, smooth_noise)
        members[0].start, members[-1].end = whole.start, whole.end
        spans += _drop_and_skim(smooth, members, whole, smooth_noise)
    return spans


def _make_tangent(smooth: Array, span: Span, first_apex: int, last_apex: int, smooth_noise: float) -> None:
    """Pull in the ends of a baseline that passes above the trace, until it only touches it."""
    for _ in range(4):
        under = smooth[span.start : span.end + 1] - _level(span, np.arange(span.start, span.end + 1))
        under[first_apex - span.start : last_apex - span.start + 1] = 0
        deepest = int(under.argmin())
        if under.item(deepest) >= -UNDERSHOOT_SIGMAS * smooth_noise:
            return
        deepest += span.start
        if deepest < first_apex:
            span.start, span.start_level = deepest, smooth.item(deepest)
        else:
            span.end, span.end_level = deepest, smooth.item(deepest)


def _drop_and_skim(smooth: Array, members: list[_Outline], whole: Span, smooth_noise: float) -> list[Span]:
    parents: list[Span] = []
    riders = []
    parent_height = 0.0
    for member in members:
        top = member.apex.index
        valley = smooth.item(member.start) - _level(whole, member.start)
        rise = smooth.item(top) - smooth.item(member.start)
        if parents and parent_height > RIDER_HEIGHT_RATIO * (rise + valley) and valley > RIDER_VALLEY_SHARE * rise:
            rider = Span(member.start, member.end, smooth.item(member.start), smooth.item(member.end), "rider")
            _make_tangent(smooth, rider, top, top, smooth_noise)
            riders.append(rider)
            parents[-1].end, parents[-1].end_level = member.end, _level(whole, member.end)
        else:
            parents.append(
                Span(member.start, member.end, _level(whole, member.start), _level(whole, member.end), "fused")
            )
            parent_height = smooth.item(top) - _level(whole, top)
    if len(parents) == 1:
        parents[0].kind = "isolated"
    return parents + riders


def _level(span: Span, at: Any) -> Any:
    return span.start_level + (span.end_level - span.start_level) / (span.end - span.start) * (at - span.start)
