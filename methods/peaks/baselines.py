"""Bounds and baselines: which peaks stand alone, and which share a baseline."""

from itertools import pairwise

import numpy as np

from methods.peaks.division import divide
from methods.peaks.extrema import Apex
from methods.peaks.feet import Profile
from methods.peaks.spans import UNDERSHOOT_SIGMAS, Outline, Span
from methods.peaks.trace import Array, lower_hull

BASELINE_WIDTHS = 4
BACKGROUND_WIDTHS = 50
BACKGROUND_SLACK = 0.005  # of the smaller neighbour's height


def draw_baselines(
    smooth: Array, profile: Profile, apexes: list[Apex], smooth_noise: float, peak_width: int
) -> list[Span]:
    groups = _groups(smooth, profile, apexes, peak_width)
    spans = []
    for position, group in enumerate(groups):
        free_from = groups[position - 1][-1].end if position else 0
        free_to = groups[position + 1][0].start if position + 1 < len(groups) else len(smooth) - 1
        first, last = group[0], group[-1]
        last.end += min(profile.hidden_tail(last.apex, last.end), (free_to - last.end) // 2)
        width = BASELINE_WIDTHS * max(first.apex.left_width, last.apex.right_width)
        before, after = min(first.start - free_from, width), min(free_to - last.end, width)
        levels = baseline_levels(smooth, profile, first.start, last.end, before, after, smooth_noise)
        spans += _under_group(smooth, group, levels, smooth_noise)
    return spans


def baseline_levels(
    smooth: Array, profile: Profile, start: int, end: int, before: int, after: int, smooth_noise: float
) -> tuple[float, float]:
    """The baseline at two feet, from the free trace beyond them as far as that agrees: a single point is too noisy."""
    left, right = profile.mean(start - before, start), profile.mean(end, end + after)
    slope = (right - left) / (end - start + (before + after) / 2)
    left, right = left + slope * before / 2, right - slope * after / 2
    at_start, at_end, slack = smooth.item(start), smooth.item(end), UNDERSHOOT_SIGMAS * smooth_noise
    return left if abs(left - at_start) <= slack else at_start, right if abs(right - at_end) <= slack else at_end


def _groups(smooth: Array, profile: Profile, apexes: list[Apex], peak_width: int) -> list[list[Outline]]:
    """Runs of peaks between which the trace never comes to rest."""
    groups: list[list[Outline]] = []
    for position, apex in enumerate(apexes):
        top = smooth.item(apex.index)
        left_limit = apexes[position - 1].index if position else 0
        right_limit = apexes[position + 1].index if position + 1 < len(apexes) else len(smooth) - 1
        start = profile.foot(apex.index, apex.left_width, top - smooth.item(apex.left_valley), left_limit)
        end = profile.foot(apex.index, apex.right_width, top - smooth.item(apex.right_valley), right_limit)
        at_rest = start is not None and end is not None
        if start is None:
            start = left_limit if position else apex.left_valley
        if end is None:
            end = right_limit if position + 1 < len(apexes) else apex.right_valley
        outline = Outline(apex, start, end, at_rest)
        if groups and groups[-1][-1].end >= start:
            previous = groups[-1][-1]
            previous.end = outline.start = min(max(apex.left_valley, start), previous.end)
            if not _on_background(smooth, outline.start, previous.apex, apex, peak_width):
                groups[-1].append(outline)
                continue
        groups.append([outline])
    return groups


def _on_background(smooth: Array, valley: int, left: Apex, right: Apex, peak_width: int) -> bool:
    """Whether the trace stays above a valley for so long that the valley is on a hump or ramp, not inside a cluster."""
    length = BACKGROUND_WIDTHS * max(peak_width, left.right_width + right.left_width)
    level = smooth.item(valley) - BACKGROUND_SLACK * min(left.prominence, right.prominence)
    first = max(valley - length, 0)
    lower = np.flatnonzero(smooth[first : valley + length] < level) + first
    after = int(lower.searchsorted(valley))
    run_start = lower.item(after - 1) if after else first
    run_end = lower.item(after) if after < len(lower) else min(valley + length, len(smooth))
    return run_end - run_start >= length


def _under_group(smooth: Array, group: list[Outline], levels: tuple[float, float], smooth_noise: float) -> list[Span]:
    """A shared baseline bends up to no valley, and cuts through none."""
    bounds = [group[0].start, *(outline.end for outline in group)]
    heights = [levels[0], *(smooth.item(bound) for bound in bounds[1:-1]), levels[1]]
    spans = []
    for first, last in pairwise(lower_hull([float(bound) for bound in bounds], heights)):
        members = group[first:last]
        shared = Span(bounds[first], bounds[last], heights[first], heights[last], "isolated")
        shared.make_tangent(smooth, members[0].apex.index, members[-1].apex.index, smooth_noise)
        members[0].start, members[-1].end = shared.start, shared.end
        spans += divide(smooth, members, shared, smooth_noise) if len(members) > 1 else [shared]
    return spans
