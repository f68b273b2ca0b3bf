"""How templates show charts. A small one is SVG drawn from its digest: it needs no script and reads no point."""

from django import template
from django.utils.safestring import mark_safe

from calibration.control.judging import RECENT_POINTS
from calibration.control.models import Chart, Point
from labsys.ui.display import number

register = template.Library()

WIDTH, HEIGHT, MARGIN = 240, 64, 6
# In distances from the centre line to the action limit. A point further out is drawn at the edge.
TOP, BOTTOM, BOTTOM_OF_RANGES = 1.35, -1.35, -1.05
MIN_STEPS = RECENT_POINTS // 4
MAX_PLACES = 12


@register.filter
def sparkline(chart: Chart) -> str:
    bottom = BOTTOM_OF_RANGES if chart.is_range else BOTTOM

    def y(place: float) -> int:
        return round(MARGIN + (TOP - min(max(place, bottom), TOP)) / (TOP - bottom) * (HEIGHT - 2 * MARGIN))

    count = len(chart.recent)
    step = (WIDTH - 2 * MARGIN) / max(count - 1, MIN_STEPS)
    points = [(round(MARGIN + n * step), y(place), signalled) for n, (place, signalled) in enumerate(chart.recent)]
    floor = bottom if chart.is_range else -1
    limits = "".join(f"M0 {y(place)}H{WIDTH}" for place in ([1] if chart.is_range else [1, -1]))
    course = " ".join(f"{across},{down}" for across, down, _signalled in points)
    dots = "".join(f"M{across} {down}h0" for across, down, signalled in points if not signalled)
    triangles = "".join(f"M{across} {down - 5}l5 9h-10z" for across, down, signalled in points if signalled)
    return mark_safe(
        f'<svg class="sparkline" viewBox="0 0 {WIDTH} {HEIGHT}" aria-hidden="true">'
        f'<path class="inside" d="M0 {y(1)}H{WIDTH}V{y(floor)}H0z"/><path class="limits" d="{limits}"/>'
        f'<path class="center" d="M0 {y(0)}H{WIDTH}"/><polyline class="course" points="{course}"/>'
        f'<path class="dots" d="{dots}"/><path class="signals" d="{triangles}"/></svg>'
    )


@register.filter
def plotted_value(point: Point, chart: Chart) -> str:
    """Two places, or as many as it takes for a value beyond its norm not to look as if it were at it."""
    if chart.is_coefficient:
        return number(point.value)
    for places in range(2, MAX_PLACES):
        shown = round(point.value, places) if abs(point.value) < 10**9 else point.value
        if (abs(shown) > point.norm) == (abs(point.value) > point.norm):
            break
    return number(shown, keep=MAX_PLACES)
