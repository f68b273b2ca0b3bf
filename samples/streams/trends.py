"""A stream's cycles over a period, thinned by the database to what a plot can show."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db import connection
from django.urls import reverse
from django.utils.translation import gettext as _

from samples.streams.models import Stream

MOLAR_MASS = "molar_mass"
MAX_POINTS = 600


@dataclass(frozen=True)
class Bucket:
    """The cycles of one stretch of time. The least and greatest are kept, so that one odd cycle in a year shows."""

    measured_at: datetime
    count: int
    mean: float | None
    least: float | None
    greatest: float | None
    flagged: int
    # The first flagged one, if there is any.
    cycle: int


def trend(stream: Stream, quantity: str, basis: str, since: datetime, until: datetime) -> list[Bucket]:
    """`quantity` is `molar_mass` or one of the stream's components."""
    column = {"molar": "molar_percent", "mass": "mass_percent"}[basis]
    value = "molar_mass" if quantity == MOLAR_MASS else f"{column}[{stream.components.index(quantity) + 1}]"
    width = max(timedelta(seconds=(until - since).total_seconds() // MAX_POINTS + 1), timedelta(minutes=1))
    parameters: list[Any] = [stream.pk, since, until, width, since]
    with connection.cursor() as cursor:
        cursor.execute(
            f"""SELECT min(measured_at), count(*), avg({value})::float8, min({value})::float8, max({value})::float8,
                       count(*) FILTER (WHERE cardinality(flags) > 0),
                       coalesce(min(id) FILTER (WHERE cardinality(flags) > 0), min(id))
                FROM streams_cycle WHERE stream_id = %s AND measured_at >= %s AND measured_at < %s
                GROUP BY date_bin(%s, measured_at, %s) ORDER BY 1""",
            parameters,
        )
        return [Bucket(*row) for row in cursor.fetchall()]


def figure(buckets: list[Bucket], axis_title: str) -> dict[str, Any]:
    times, flagged = [each.measured_at for each in buckets], [each for each in buckets if each.flagged]
    address = reverse("cycle", args=[0]).replace("/0/", "/{}/")
    edge = {"x": times, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip", "connectgaps": True}
    spread = [
        {**edge, "y": [each.least for each in buckets], "showlegend": False},
        {
            **edge,
            "y": [each.greatest for each in buckets],
            "fill": "tonexty",
            "fillcolor": "rgba(23, 88, 110, 0.2)",
            "name": _("Least to greatest"),
        },
    ]
    is_thinned = any(each.count > 1 for each in buckets)
    line = {
        "x": times,
        "y": [each.mean for each in buckets],
        "customdata": [address.format(each.cycle) for each in buckets],
        "mode": "lines+markers",
        "marker": {"size": 3},
        "line": {"color": "#17586e", "width": 1.3},
        "name": _("Mean") if is_thinned else _("Cycles"),
    }
    marks = {
        "x": [each.measured_at for each in flagged],
        "y": [0.03] * len(flagged),
        "yaxis": "y2",
        "customdata": [address.format(each.cycle) for each in flagged],
        "text": [_("Flagged: %(count)d") % {"count": each.flagged} for each in flagged],
        "hoverinfo": "x+text",
        "mode": "markers",
        "marker": {"symbol": "x", "size": 8, "color": "#a3231b"},
        "name": _("Flagged cycles"),
    }
    layout = {
        "height": 380,
        "showlegend": True,
        "yaxis": {"title": {"text": axis_title}},
        "yaxis2": {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
    }
    return {"data": [*(spread if is_thinned else []), line, marks], "layout": layout}
