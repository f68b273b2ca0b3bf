"""The outcome of a series as a page shows it, the same while it is typed and once it is stored."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.chromatograms.receivers import unit_name
from calibration.series.evaluation import main_value
from calibration.series.layouts import injected_name, row_labels
from calibration.series.models import Kind, Series, State
from labsys.ui.badges import Badge, outcome_badge
from labsys.ui.display import number

_MARKERS = ("circle", "square", "diamond", "triangle-up", "x")
_COLOURS = ("#17586e", "#b4540a", "#4d7c2a", "#7b3f98", "#a3231b")


@dataclass(frozen=True)
class Shown:
    """One analyte's calculation: its main figure, and a table of its solutions or tubes if it has several."""

    name: str
    figure: str
    answer: dict[str, Any]
    headings: list[str]
    rows: list[tuple[str, list[str]]]


def series_badge(series: Series) -> Badge | None:
    if series.is_recorded:
        return outcome_badge(series.status)
    return Badge(series.get_state_display(), "info" if series.state == State.SUBMITTED else "plain")


def coefficient_unit(series: Series) -> str:
    method = series.declaration
    area = unit_name(series.area_unit) + (f"/{_('mm³')}" if method.dose_mm3 else "")
    return "({})/({})".format(*[area, _("mg/cm³")][:: 1 if method.inverse_coefficient else -1])


def figure_of(kind: str, value: Decimal | None) -> str:
    if value is None:
        return ""
    if kind in (Kind.STABILITY, Kind.TRUENESS, Kind.DESORPTION_CHECK):
        rounded = round(value, 2) + 0 if abs(value) < 10**6 else value
        return f"δ = {'+' if rounded > 0 else ''}{number(rounded)} %"
    symbol, digits = {Kind.CALIBRATION: ("K", 5), Kind.DESORPTION: ("k", 4), Kind.SOLVENT: ("S", 5)}.get(
        Kind(kind), ("R", 3)
    )
    return f"{symbol} = {number(value, digits, keep=digits)}"


def _columns(series: Series) -> dict[str, tuple[str, int]]:
    return {
        "concentration_mg_cm3": (f"C, {_('mg/cm³')}", 5),
        "mean_area": (_("Mean area"), 5),
        "area_range_percent": (_("Range, %"), 2),
        "found_mass_mg": (f"{_('Mass found')}, {_('mg')}", 4),
        "coefficient": ("K", 5),
        "desorption_factor": ("k", 4),
    }


def show_answers(series: Series, answers: Iterable[tuple[str, dict[str, Any]]]) -> list[Shown]:
    labels, shown = row_labels(series.declaration, series.kind), []
    for analyte, answer in answers:
        values = answer["values"]
        series_rows = next((values[key] for key in ("levels", "tubes", "solutions") if key in values), [values])
        columns = {key: each for key, each in _columns(series).items() if any(key in row for row in series_rows)}
        rows = [
            (
                label,
                [
                    number(row[key], digits, keep=digits) if key in row else "—"
                    for key, (_title, digits) in columns.items()
                ],
            )
            for label, row in zip(labels, series_rows, strict=False)
        ]
        shown.append(
            Shown(
                name=injected_name(series.declaration.analyte(analyte), series.kind) if analyte else "",
                figure=figure_of(series.kind, main_value(series.kind, values)),
                answer=answer,
                headings=[title for title, _digits in columns.values()],
                rows=rows if columns else [],
            )
        )
    return shown


def calibration_plot(shown: list[Shown]) -> dict[str, Any] | None:
    """Above, area against concentration. Below, each K against their mean, where a trend or an outlier shows."""
    data: list[dict[str, Any]] = []
    for each, marker, colour in zip(shown, _MARKERS * 4, _COLOURS * 4, strict=False):
        levels = [level for level in each.answer["values"].get("levels", []) if "coefficient" in level]
        if not levels:
            continue
        levels.sort(key=lambda level: level["concentration_mg_cm3"])
        average = sum(Decimal(level["coefficient"]) for level in levels) / len(levels)
        trace = {
            "x": [level["concentration_mg_cm3"] for level in levels],
            "name": each.name,
            "legendgroup": each.name,
            "mode": "lines+markers",
            "marker": {"symbol": marker, "size": 8, "color": colour},
            "line": {"width": 1, "color": colour},
        }
        deviations = [(level["coefficient"] / average - 1) * 100 for level in levels]
        data.append({**trace, "y": [level.get("reduced_area", level["mean_area"]) for level in levels]})
        data.append({**trace, "y": [round(each, 3) for each in deviations], "yaxis": "y2", "showlegend": False})
    if not data:
        return None
    reach = max(6.0, *(1.2 * abs(float(value)) for trace in data[1::2] for value in trace["y"]))
    layout = {
        "height": 360,
        "showlegend": len(data) > 2,
        "xaxis": {"type": "log", "dtick": 1, "anchor": "y2", "title": {"text": f"{_('Concentration')}, {_('mg/cm³')}"}},
        "yaxis": {"type": "log", "dtick": 1, "domain": [0.5, 1], "title": {"text": _("Area")}},
        "yaxis2": {"domain": [0, 0.42], "range": [-reach, reach], "title": {"text": _("K from the mean, %")}},
    }
    return {"data": data, "layout": layout}


def outcome_context(series: Series, answers: Iterable[tuple[str, dict[str, Any]]]) -> dict[str, Any]:
    shown = show_answers(series, answers)
    return {
        "shown": shown,
        "unit": coefficient_unit(series) if series.is_calibration else "",
        "figure": calibration_plot(shown) if series.is_calibration else None,
    }
