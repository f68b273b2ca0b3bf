"""Charts as Plotly figures. Each kind of point and line has its own shape, so that they read without colour."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from html import escape
from itertools import pairwise
from typing import Any, NamedTuple

from django.db.models import BooleanField, ExpressionWrapper, FloatField, Func, Q, QuerySet, TextField, Value
from django.db.models.functions import Cast
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.control.models import Chart, MarkKind, Point
from calibration.control.policy import limit_sets_by_id
from calibration.control.timeline import Happening
from methods.charts.judge import SIGNALS
from methods.charts.limits import RANGE_FACTORS

Figure = dict[str, Any]

INK, ACCENT, GREY, WARN, BAD = "#1d2a30", "#17586e", "#7b8a92", "#9a6700", "#a3231b"
MARK_SYMBOLS = {"calibration": "diamond", "column": "square", "lot": "circle", "maintenance": "star"}
# A browser draws one line through ten thousand points at once, but not ten thousand dots.
MAX_DOTS = 1000
MAX_UPRIGHTS = 40


class Drawn(NamedTuple):
    """A point as it is drawn: local clock time, and floats."""

    id: int
    time: str
    value: float
    center: float
    warning: float
    action: float
    upper_sum: float
    lower_sum: float
    limit_set_id: int | None
    starts_run: bool
    is_excluded: bool
    signals: str

    @classmethod
    def of(cls, point: Point) -> "Drawn":
        numbers: Any = (float(getattr(point, name)) for name in _NUMBERS)
        flags = (point.limit_set_id, point.starts_run, bool(point.exclusion_reason), " ".join(point.signals))
        return cls._make((point.pk, _clock(point.measured_at), *numbers, *flags))


_NUMBERS = ("value", "center", "warning_limit", "action_limit", "upper_sum", "lower_sum")


def drawn_points(points: QuerySet[Point], count: int) -> list[Drawn]:
    """The newest `count`, converted by the database, which is several times quicker at it."""
    local = Func(Value(timezone.get_current_timezone_name()), "measured_at", function="timezone")
    rows = points.order_by("-measured_at", "-id").values_list(
        "id",
        Func(local, Value("YYYY-MM-DD HH24:MI"), function="to_char", output_field=TextField()),
        *(Cast(name, FloatField()) for name in _NUMBERS),
        "limit_set_id",
        "starts_run",
        ExpressionWrapper(~Q(exclusion_reason=""), BooleanField()),
        Func("signals", Value(" "), function="array_to_string", output_field=TextField()),
    )
    return [Drawn._make(row) for row in rows[:count]][::-1]


def shewhart_figure(chart: Chart, points: Sequence[Drawn], marks: Sequence[Happening] = ()) -> Figure:
    counted = [point for point in points if not point.is_excluded]
    signalled = [point for point in counted if point.signals]
    hover = "%{x|%d.%m.%Y %H:%M}<br><b>%{y:.4~g}</b>"
    data = [
        *_limit_lines(chart, points),
        _points(counted, _("Results"), hover, {"symbol": "circle", "size": 7, "color": ACCENT})
        | {"mode": "lines+markers" if len(counted) <= MAX_DOTS else "lines", "line": {"color": ACCENT, "width": 1.3}},
        _points(signalled, _("Signals"), hover + "<br>%{text}", {"symbol": "triangle-up", "size": 14, "color": BAD})
        | {"text": ["<br>".join(_(SIGNALS[each]) for each in point.signals.split()) for point in signalled]},
        _points(
            [point for point in points if point.is_excluded],
            _("Excluded"),
            hover,
            {"symbol": "x-thin", "size": 10, "line": {"color": INK, "width": 2}},
        ),
        *_mark_traces(marks),
    ]
    value_axis = {"title": {"text": chart.value_label, "standoff": 14}, "zeroline": False, "showgrid": False}
    layout = {
        "height": 400,
        "xaxis": {"type": "date", "showgrid": False},
        "yaxis": value_axis
        | {"rangemode": "tozero" if chart.is_range else "normal", "domain": [0, 0.9 if marks else 1]},
        # A strip above the plot holds the marks.
        "yaxis2": {"domain": [0.9, 1], "range": [0, 1], "visible": False, "fixedrange": True},
        "shapes": [_upright(mark) for mark in marks[-MAX_UPRIGHTS:]],
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
    }
    return {"data": [trace for trace in data if trace["x"]], "layout": layout}


def cusum_figure(chart: Chart, points: Sequence[Drawn]) -> Figure:
    """The lower sum is drawn downwards. The lines break where the sums start again."""
    counted = [point for point in points if not point.is_excluded]
    intervals = {key: float(each.cusum_h) for key, each in limit_sets_by_id(chart).items()}
    broken: list[Drawn | None] = []
    for point in counted:
        broken += [None, point] if point.starts_run else [point]
    times = [point and point.time for point in broken]
    sums = [(_("Upper sum"), "triangle-up", ACCENT, [point and round(point.upper_sum, 2) for point in broken])]
    if not chart.is_range:
        sums.append((_("Lower sum"), "triangle-down-open", INK, [p and -round(p.lower_sum, 2) for p in broken]))
    steps = [(point.time, intervals[point.limit_set_id]) for point in _where_limits_change(counted)]
    sides = [[(time, sign * h) for time, h in steps] for sign in ([1] if chart.is_range else [1, -1])]
    data = [_line(_("Decision interval"), sides, BAD, "solid")]
    for name, symbol, colour, values in sums:
        style = {"marker": {"symbol": symbol, "size": 7}, "line": {"color": colour, "width": 1.3}}
        mode = "lines+markers" if len(counted) <= MAX_DOTS else "lines"
        data.append({"x": times, "y": values, "name": name, "mode": mode, **style})
    axes = {
        "xaxis": {"type": "date", "showgrid": False},
        "yaxis": {"title": {"text": _("Sum, in σ")}, "showgrid": False},
    }
    return {"data": data, "layout": {"height": 260, **axes}}


def limit_levels(chart: Chart, point: Drawn) -> dict[str, list[float]]:
    """Where each kind of line runs at this point."""
    levels = {"action": [point.action], "warning": [point.warning], "center": [point.center]}
    if chart.replicates:
        factors = RANGE_FACTORS[chart.replicates]
        if factors.lower_warning:
            levels["warning"].append(point.center * float(factors.lower_warning / factors.center))
        return levels
    for name in ("action", "warning"):
        levels[name].append(2 * point.center - levels[name][0])
    return levels | {"action": []} if chart.is_coefficient else levels


def limit_steps(chart: Chart, points: Sequence[Drawn]) -> dict[str, list[list[tuple[str, float]]]]:
    """For each kind of line, its one or two stepped courses as times and levels."""
    corners = [(point.time, limit_levels(chart, point)) for point in _where_limits_change(points)]
    return {
        name: [[(time, levels[name][side]) for time, levels in corners] for side in range(len(sides))]
        for name, sides in corners[0][1].items()
    }


def _limit_lines(chart: Chart, points: Sequence[Drawn]) -> list[dict[str, Any]]:
    steps = limit_steps(chart, points)
    if points[0].time == points[-1].time:
        # A line needs a length: give a lone point a day on each side.
        at = datetime.fromisoformat(points[0].time)
        ends = [f"{at + timedelta(days=days):%Y-%m-%d %H:%M}" for days in (-1, 1)]
        steps = {name: [[(end, side[-1][1]) for end in ends] for side in sides] for name, sides in steps.items()}
    return [
        _line(_("Action limit"), steps["action"], BAD, "solid"),
        _line(_("Warning limit"), steps["warning"], WARN, "dash"),
        _line(_("Centre line"), steps["center"], GREY, "dot"),
    ]


def _where_limits_change(points: Sequence[Drawn]) -> list[Drawn]:
    changes = [
        later
        for earlier, later in pairwise(points)
        if later.action != earlier.action or later.limit_set_id != earlier.limit_set_id
    ]
    return [*points[:1], *changes, *points[-1:]]


def _line(name: str, courses: Sequence[Sequence[tuple[str, float]]], colour: str, dash: str) -> dict[str, Any]:
    corners = [corner for course in courses for corner in [*course, (None, None)]]
    return {
        "x": [time for time, _level in corners],
        "y": [level for _time, level in corners],
        "name": name,
        "mode": "lines",
        "line": {"color": colour, "dash": dash, "width": 1.5, "shape": "hv"},
        "hoverinfo": "skip",
    }


def _points(points: Sequence[Drawn], name: str, hover: str, marker: dict[str, Any]) -> dict[str, Any]:
    before, _zero, after = reverse("chart-point-record", args=[0]).rpartition("0")
    return {
        "x": [point.time for point in points],
        "y": [point.value for point in points],
        "customdata": [f"{before}{point.id}{after}" for point in points],
        "name": name,
        "mode": "markers",
        "marker": marker,
        "hovertemplate": hover + "<extra></extra>",
    }


def _upright(mark: Happening) -> dict[str, Any]:
    at = _clock(mark.occurred_at)
    style = {"line": {"color": "#aebbc2", "width": 1}, "layer": "below"}
    return {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 0.92, **style}


def _mark_traces(marks: Sequence[Happening]) -> list[dict[str, Any]]:
    traces = []
    for kind in MarkKind:
        own = [mark for mark in marks if mark.kind == kind]
        outline = {"color": "white", "line": {"color": INK, "width": 1.3}}
        traces.append(
            {
                "x": [_clock(mark.occurred_at) for mark in own],
                "y": [0.25 if kind == MarkKind.CALIBRATION else 0.75] * len(own),
                # Plotly reads tags in its labels.
                "text": [escape(mark.text, quote=False) for mark in own],
                "customdata": [mark.url for mark in own],
                "name": str(kind.label),
                "mode": "markers",
                "marker": {"symbol": MARK_SYMBOLS[kind], "size": 10, **outline},
                "hovertemplate": "%{x|%d.%m.%Y}<br>%{text}<extra></extra>",
                "yaxis": "y2",
            }
        )
    return traces


def _clock(moment: datetime) -> str:
    return f"{timezone.localtime(moment):%Y-%m-%d %H:%M}"
