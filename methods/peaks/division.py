"""Dividing the area over a shared baseline: by perpendicular drop, or by tangent skim."""

from dataclasses import replace

import numpy as np

from methods.peaks.spans import Outline, Span
from methods.peaks.trace import Array

SOLVENT_HEIGHT_RATIO = 100.0
RIDER_HEIGHT_RATIO = 10.0
FRONT_WIDTHS = 5
TAIL_SHARE = 0.25
RIPPLE_DEPTH_SHARE = 0.1
# Two peaks that only just show a valley are about half their joint width apart, so anything much closer is one peak.
RIPPLE_DISTANCE_SHARE = 0.25


def divide(smooth: Array, members: list[Outline], shared: Span, smooth_noise: float) -> list[Span]:
    members, riders = _skim_ripples(smooth, members, shared, smooth_noise)
    parents: list[Outline] = []
    free_from = 0
    for member in members:
        if parents and (rider := _skim_from_tail(smooth, parents[-1], member, shared, free_from, smooth_noise)):
            riders.append(rider)
            free_from = rider.end
            parents[-1].end, parents[-1].at_rest = member.end, False
        else:
            parents.append(member)
            free_from = member.apex.index
    spans = []
    for parent in parents:
        if len(parents) == 1:
            spans.append(shared)
        elif parent.at_rest:
            spans.append(
                replace(_skim(smooth, parent.start, parent.apex.index, parent.end, smooth_noise), kind="isolated")
            )
        else:
            spans.append(shared.part(parent.start, parent.end, "fused"))
    return spans + riders


def _skim_from_tail(
    smooth: Array, parent: Outline, member: Outline, shared: Span, free_from: int, smooth_noise: float
) -> Span | None:
    """A small peak rides if a solvent's tail is under it, or a tall peak's tail that outlasts it."""
    parent_height, height, valley = (
        smooth.item(at) - shared.level(at) for at in (parent.apex.index, member.apex.index, member.start)
    )
    if parent_height < RIDER_HEIGHT_RATIO * height or valley < TAIL_SHARE * (height - valley):
        return None
    # On a falling tail the valley already lies on the rider's front, so the tangent touches before it.
    start = min(max(member.apex.index - FRONT_WIDTHS * member.apex.left_width, free_from), member.start)
    rider = _skim(smooth, start, member.apex.index, member.end, smooth_noise)
    outlasts = rider.end_level - shared.level(rider.end) > TAIL_SHARE * valley
    return rider if outlasts or parent_height > SOLVENT_HEIGHT_RATIO * height else None


def _skim_ripples(
    smooth: Array, members: list[Outline], shared: Span, smooth_noise: float
) -> tuple[list[Outline], list[Span]]:
    """Small bumps on a broad peak must not slice it up: they ride on it."""
    runs = [[members[0]]]
    for member in members[1:]:
        if _is_ripple(smooth, runs[-1][-1], member, shared):
            runs[-1].append(member)
        else:
            runs.append([member])
    kept, riders = [], []
    for run in runs:
        main = max(run, key=lambda member: smooth.item(member.apex.index))
        kept.append(Outline(main.apex, run[0].start, run[-1].end, main.at_rest and len(run) == 1))
        for member in run:
            if member is not main:
                top = member.apex.index
                reach = 2 * min(top - member.start, member.end - top)
                start, end = max(member.start, top - reach), min(member.end, top + reach)
                riders.append(_skim(smooth, start, top, end, smooth_noise))
    return kept, riders


def _is_ripple(smooth: Array, left: Outline, right: Outline, shared: Span) -> bool:
    valley = smooth.item(right.start)
    pedestal = valley - shared.level(right.start)
    lesser, greater = sorted(smooth.item(side.apex.index) - valley for side in (left, right))
    if lesser >= RIPPLE_DEPTH_SHARE * pedestal or greater >= pedestal:
        return False
    low = np.flatnonzero(shared.excess(smooth) < pedestal / 2) + shared.start
    width = low[low > right.start].min(initial=shared.end) - low[low < right.start].max(initial=shared.start)
    return bool(right.apex.index - left.apex.index < RIPPLE_DISTANCE_SHARE * width)


def _skim(smooth: Array, start: int, top: int, end: int, smooth_noise: float) -> Span:
    rider = Span(start, end, smooth.item(start), smooth.item(end), "rider")
    rider.make_tangent(smooth, top, top, smooth_noise)
    return rider
