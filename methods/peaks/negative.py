"""Dips below the baseline, told apart from the valleys between peaks."""

import numpy as np

from methods.peaks.baselines import Span
from methods.peaks.extrema import apexes_at
from methods.peaks.feet import Profile
from methods.peaks.trace import Array

SURROUNDINGS_WIDTHS = 8
MAX_WALK_WIDTHS = 16


def find_dips(smooth: Array, profile: Profile, turns: list[int], first: int, threshold: float) -> list[Span]:
    """A dip lies well under its surroundings, and has straight baseline on both sides."""
    dips: list[Span] = []
    for dip in apexes_at(-smooth, turns, first, profile.noise):
        bottom, width = smooth.item(dip.index), dip.left_width + dip.right_width
        depth_needed = max(dip.prominence / 2, threshold)
        reach = SURROUNDINGS_WIDTHS * width
        around = smooth[max(dip.index - reach, 0) : dip.index + reach : max(width // 4, 1)]
        if np.count_nonzero(around > bottom + depth_needed) < 0.7 * len(around):
            continue
        walk = MAX_WALK_WIDTHS * max(dip.left_width, dip.right_width)
        start = profile.foot(dip.index, dip.left_width, dip.prominence, dip.index - walk)
        end = profile.foot(dip.index, dip.right_width, dip.prominence, dip.index + walk)
        if start is None or end is None:
            continue
        line = np.linspace(profile.mean(start - width, start), profile.mean(end, end + width), end - start + 1)
        under = line - smooth[start : end + 1]
        at = dip.index - start
        if under[at] < depth_needed or min(line[0], line[-1]) - bottom < under[at] / 2:
            continue
        above = np.flatnonzero(under <= 0)
        left, right = int(above[above < at].max(initial=0)), int(above[above > at].min(initial=end - start))
        if not dips or start + left >= dips[-1].end:
            dips.append(Span(start + left, start + right, line.item(left), line.item(right), "negative"))
    return dips
