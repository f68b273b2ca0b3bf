"""The figures of one peak between known bounds."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from methods.core.text import Text, TextError
from methods.peaks.noise import Noise, estimate_noise
from methods.peaks.peak import Kind, Peak
from methods.peaks.trace import Array, check_bounds, checked, stretch, trapezoids

RESOLUTION_FACTOR = 1.18
TOP_SIGMAS = 6.0  # what lies within the noise of the highest point could be the top
MAX_TOP_SHARE = 0.2
LEVEL_SHARE = 0.02  # a baseline that rises by less than this share of the height does not move the top


def measure_between(
    time_s: ArrayLike, signal: ArrayLike, start_s: float, end_s: float, baseline: tuple[float, float] | None = None
) -> Peak:
    """One peak over a straight baseline: through the given levels, or else through the signal at the bounds."""
    times, values = checked(time_s, signal)
    start_s, end_s = check_bounds(times, start_s, end_s)
    if len(stretch(times, values, start_s, end_s)[0]) < 3:
        raise TextError(Text("There is no point of the trace between these bounds."))
    return measure(times, values, start_s, end_s, baseline, "manual", estimate_noise(values))


def resolution(first: Peak, second: Peak) -> float | None:
    """From the widths at half height; None if the peaks are too fused to have them."""
    if not first.width_half_s or not second.width_half_s:
        return None
    return RESOLUTION_FACTOR * abs(second.retention_s - first.retention_s) / (first.width_half_s + second.width_half_s)


def measure(
    time_s: Array,
    signal: Array,
    start_s: float,
    end_s: float,
    baseline: tuple[float, float] | None,
    kind: Kind,
    noise: Noise,
) -> Peak:
    times, values = stretch(time_s, signal, start_s, end_s)
    left, right = baseline or (values.item(0), values.item(-1))
    above = values - (left + (right - left) / (end_s - start_s) * (times - start_s))
    area = trapezoids(times, above)
    sign = -1 if area < 0 else 1
    if sign < 0:
        above = -above
    top = int(above.argmax())
    retention_s, height = _summit(times, above, top, noise.short_term)
    # The retention time is that of the signal's own maximum, unless a steep baseline leaves it none.
    summit = int((sign * values).argmax())
    if summit + 2 < len(values) and values.item(summit) == values.item(summit + 2):
        saturated = times[values == values[summit]]
        retention_s = (saturated.item(0) + saturated.item(-1)) / 2
    elif (
        abs(right - left) > max(noise.sigma, LEVEL_SHARE * height)
        and 0 < summit < len(values) - 1
        and above[summit] > height / 2
    ):
        retention_s, _ = _summit(times, sign * (values - values[summit]) + height, summit, noise.short_term)
    retention_s = min(max(retention_s, start_s), end_s)
    width = _width_at(times, above, top, height / 2)
    ratio = noise.ratio(height)
    return Peak(retention_s, start_s, end_s, sign * height, area, float(left), float(right), width, ratio, kind)


def less_riders(parent: Peak, peaks: list[Peak]) -> Peak:
    """`parent` was measured with everything above its baseline: take out what belongs to its riders."""
    return replace(parent, area=parent.area - sum(peak.area for peak in peaks if parent.carries(peak)))


def _summit(times: Array, above: Array, top: int, noise: float) -> tuple[float, float]:
    """The vertex of a parabola through the top: the highest sample is between ticks, and lifted by noise."""
    highest = above.item(top)
    if not 0 < top < len(above) - 1:
        return times.item(top), highest
    cap = np.flatnonzero(above >= highest - min(TOP_SIGMAS * noise, MAX_TOP_SHARE * highest))
    centre = int(cap[0] + cap[-1]) // 2 if len(cap) else top
    reach = int(cap[-1] - cap[0]) // 2 if len(cap) else 0
    if reach < 2 or len(cap) < reach:
        centre, reach = top, 1
    values = above[centre - reach : centre + reach + 1]
    offsets = np.arange(-reach, reach + 1.0)
    count, mean_square = 2 * reach + 1, reach * (reach + 1) / 3
    total, moment = float(values.sum()), values * offsets
    slope = float(moment.sum()) / (count * mean_square)
    bend = (float((moment * offsets).sum()) - mean_square * total) / (count * mean_square * (count**2 - 4) / 15)
    if bend >= 0 or abs(slope) > -2 * bend * reach:
        return times.item(top), highest
    shift = -slope / (2 * bend)
    step = (times.item(centre + reach) - times.item(centre - reach)) / (2 * reach)
    return times.item(centre) + shift * step, total / count - bend * mean_square + slope * shift / 2


def _width_at(times: Array, above: Array, top: int, level: float) -> float | None:
    low = above < level
    left, right = top - int(low[top::-1].argmax()), top + int(low[top:].argmax())
    if top in (left, right):
        return None

    def crossing(outer: int, inner: int) -> float:
        share = (level - above.item(outer)) / (above.item(inner) - above.item(outer))
        return times.item(outer) + share * (times.item(inner) - times.item(outer))

    return crossing(right, right - 1) - crossing(left, left + 1)
