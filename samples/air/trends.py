"""A point's results over time, against its limits."""

from datetime import timedelta
from typing import Any

from django.utils.translation import gettext as _

from labsys.records.models import VALID_STATES
from labsys.ui.display import reported
from samples.acts.fields import analyte_name
from samples.air.models import Result
from samples.air.review import results_in_words
from samples.customers.models import Point, analyte_choices

MAX_SAMPLES_PLOTTED = 300
SAMPLES_LISTED = 10
MARGIN = timedelta(days=10)
_SYMBOLS = {"<": "triangle-down-open", ">": "triangle-up-open"}


def point_section(point: Point) -> dict[str, Any]:
    newest = point.air_analyses.order_by("-sampled_at")
    approved = newest.filter(state__in=VALID_STATES).values("pk")[:MAX_SAMPLES_PLOTTED]
    rows: dict[str, list[Any]] = {}
    results = Result.objects.filter(analysis__in=approved).order_by("analysis__sampled_at")
    columns = ("analyte", "analysis__number", "analysis__sampled_at", "concentration_mg_m3", "uncertainty_mg_m3")
    for row in results.values_list(*columns, "reported", named=True):
        rows.setdefault(row.analyte, []).append(row)
    limits = {limit.analyte: limit.value_mg_m3 for limit in point.limits.all()}
    times = [row.analysis__sampled_at for own in rows.values() for row in own]
    period = [min(times) - MARGIN, max(times) + MARGIN] if times else []
    plots = [(name, _figure(key, rows[key], limits.get(key), period)) for key, name in analyte_choices() if key in rows]
    latest = [(each, results_in_words(each)) for each in newest.current().prefetch_related("results")[:SAMPLES_LISTED]]
    return {"point": point, "plots": plots, "analyses": latest}


def _figure(analyte: str, rows: list[Any], limit: Any, period: list[Any]) -> dict[str, Any]:
    """A result outside the measuring range is drawn at the range's end, as a triangle that points beyond it."""
    values = [float(row.reported[2:]) if row.reported[0] in _SYMBOLS else row.concentration_mg_m3 for row in rows]
    results = {
        "name": analyte_name(analyte),
        "x": [row.analysis__sampled_at for row in rows],
        "y": values,
        "error_y": {"array": [row.uncertainty_mg_m3 or 0 for row in rows], "thickness": 1, "width": 2},
        "text": [f"{row.analysis__number}: {reported(row.reported)}" for row in rows],
        "hovertemplate": "%{text}<br>%{x|%d.%m.%Y}<extra></extra>",
        "mode": "markers",
        "marker": {"size": 8, "symbol": [_SYMBOLS.get(row.reported[0], "circle") for row in rows]},
    }
    layout: dict[str, Any] = {
        "showlegend": False,
        "xaxis": {"type": "date", "tickformat": "%d.%m.%y", "range": period},
        "yaxis": {"title": {"text": _("mg/m³")}, "rangemode": "tozero"},
    }
    if limit is not None:
        line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": limit, "y1": limit}
        layout["shapes"] = [{**line, "line": {"dash": "dash", "width": 1.5, "color": "#a12622"}}]
        note = {"xref": "paper", "x": 0, "y": limit, "xanchor": "left", "yanchor": "bottom", "showarrow": False}
        layout["annotations"] = [{**note, "text": _("Limit at the point")}]
    return {"data": [results], "layout": layout}
