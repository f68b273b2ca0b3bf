"""Dips below the baseline, told apart from the valleys between peaks."""

import numpy as np

from methods.peaks.baselines import baseline_levels
from methods.peaks.extrema import half_width
from methods.peaks.feet import Profile
from methods.peaks.spans import Span
from methods.peaks.trace import Array

SURROUNDINGS_WIDTHS = 6
SURROUNDINGS_ABOVE = 0.7
PLATEAU_SIGMAS = 10.0
PLATEAU_SPREAD = 0.1
MAX_WALK_WIDTHS = 10
CROWDED_TOLERANCE = 50  # times the usual bend, where a neighbour leaves a dip little straight baseline


def find_dips(smooth: Array, profile: Profile, turns: list[int], first: int, smooth_noise: float) -> list[Span]:
    """A dip lies well under its surroundings, and has straight baseline on both sides."""
    dips: list[Span] = []
    inverted = -smooth
    for position in range(first, len(turns) - 1, 2):
        left, at, right = turns[position - 1 : position + 2]
        depth = min(smooth.item(left), smooth.item(right)) - smooth.item(at)
        depth = min(depth, _depth_under_plateau(smooth[left : right + 1], smooth.item(at), smooth_noise) or depth)
        widths = (
            half_width(inverted[left : at + 1][::-1], smooth_noise, depth),
            half_width(inverted[at : right + 1], smooth_noise, depth),
        )
        reach = SURROUNDINGS_WIDTHS * sum(widths)
        around = smooth[max(at - reach, 0) : at + reach : max(sum(widths) // 4, 1)]
        if np.count_nonzero(around > smooth.item(at) + depth / 2) >= SURROUNDINGS_ABOVE * len(around):
            dip = _outline(smooth, profile, at, widths, depth, smooth_noise)
            if dip and (not dips or dip.start >= dips[-1].end):
                dips.append(dip)
    return dips


def _depth_under_plateau(between: Array, bottom: float, smooth_noise: float) -> float | None:
    """Between two positive peaks, a dip's depth counts from the level stretches beside it, not from their tops."""
    levels = np.sort(between[:: max(len(between) // 32, 1)])
    lower, middle, upper = (levels.item(int(share * len(levels))) - bottom for share in (0.3, 0.5, 0.6))
    return middle if middle > PLATEAU_SIGMAS * smooth_noise and upper - lower < PLATEAU_SPREAD * middle else None


def _outline(
    smooth: Array, profile: Profile, at: int, widths: tuple[int, int], depth: float, smooth_noise: float
) -> Span | None:
    walk = MAX_WALK_WIDTHS * sum(widths)
    start, end = (
        profile.foot(at, width, depth, at + direction * walk // 2)
        or profile.foot(at, width, CROWDED_TOLERANCE * depth, at + direction * walk)
        for width, direction in zip(widths, (-1, 1), strict=True)
    )
    if start is None or end is None:
        return None
    levels = baseline_levels(smooth, profile, start, end, sum(widths), sum(widths), smooth_noise)
    line = np.linspace(*levels, end - start + 1)
    under = line - smooth[start : end + 1]
    bottom = at - start
    if under[bottom] < depth / 2 or min(levels) - smooth.item(at) < under[bottom] / 2:
        return None
    above = np.flatnonzero(under <= 0)
    left, right = int(above[above < bottom].max(initial=0)), int(above[above > bottom].min(initial=end - start))
    return Span(start + left, start + right, line.item(left), line.item(right), "negative")
