"""A chart as the report prints it, in one ink."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.control.figures import Drawn, limit_steps
from calibration.control.models import Chart, Point
from calibration.control.policy import limit_set_of
from calibration.control.timeline import happenings
from methods.charts.judge import CUSUM
from reports.pdf.plots import Level, Mark, Marker, Series, Style, plot

MAX_DOTS = 150


def plots_of(chart: Chart, points: Sequence[Point]) -> list[dict[str, Any]]:
    """The cumulative sums are drawn only where they signalled. A lone point is in the table and needs no plot."""
    counted = [point for point in points if not point.exclusion_reason]
    if points[0].measured_at == points[-1].measured_at:
        return []
    found = happenings(chart, points[0].measured_at, points[-1].measured_at)
    marks = [Mark(timezone.localtime(each.occurred_at), str(each.kind.label).lower()) for each in found]
    series = [
        _series(counted, "solid", "dot" if len(counted) <= MAX_DOTS else "", _("Results")),
        _series([point for point in counted if point.signals], "none", "triangle", _("Signals")),
        _series([point for point in points if point.exclusion_reason], "none", "cross", _("Excluded")),
        *_limit_lines(chart, points),
    ]
    plots = [plot(series, y_label=chart.value_label, height_mm=48, marks=marks)]
    if any(CUSUM in point.signals for point in counted):
        plots.append(_sums(chart, counted, marks))
    return plots


def _series(points: Sequence[Point], style: Style, marker: Marker, label: str) -> Series:
    times = [timezone.localtime(point.measured_at) for point in points]
    return Series(times, [point.value for point in points], style, marker, label)


def _limit_lines(chart: Chart, points: Sequence[Point]) -> list[Series]:
    steps = limit_steps(chart, [Drawn.of(point) for point in points])
    looks: list[tuple[str, Style, str]] = [
        ("action", "solid", _("Action limit")),
        ("warning", "dashed", _("Warning limit")),
        ("center", "dotted", _("Centre line")),
    ]
    lines = []
    for name, style, label in looks:
        for side, course in enumerate(steps[name]):
            times = [datetime.fromisoformat(time) for time, _level in course for _corner in (0, 1)][1:]
            levels = [level for _time, level in course for _corner in (0, 1)][:-1]
            lines.append(Series(times, levels, style, label="" if side else label))
    return lines


def _sums(chart: Chart, points: Sequence[Point], marks: Sequence[Mark]) -> dict[str, Any]:
    times = [timezone.localtime(point.measured_at) for point in points]
    interval = limit_set_of(chart, points[-1].measured_at).cusum_h
    series = [Series(times, [point.upper_sum for point in points], "solid", label=_("Upper sum"))]
    levels = [Level(interval, "h")]
    if not chart.is_range:
        series.append(Series(times, [-point.lower_sum for point in points], "dotted", label=_("Lower sum")))
        levels.append(Level(-interval, "−h"))
    return plot(series, y_label=_("Sum, in σ"), height_mm=38, levels=levels, marks=marks)
