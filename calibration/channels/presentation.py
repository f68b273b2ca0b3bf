"""A run as its pages show it: a table for each mixture, and the plots of 12.5.5 and 12.5.6."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from calibration.channels.evaluation import Evaluation, measured_on
from calibration.channels.models import ChannelRun, RunReading, RunState
from calibration.channels.services import stored_rows
from calibration.mixtures.grid import ComponentGrid, GridColumn, injection_columns
from calibration.mixtures.models import component_label
from calibration.mixtures.rows import area_of
from labsys.ui.badges import Badge, outcome_badge
from methods.condensate import alkanes
from methods.condensate.inputs import MAX_INJECTIONS
from methods.core.numbers import mean


def run_badge(run: ChannelRun) -> Badge | None:
    return outcome_badge(run.status) if run.state == RunState.FINISHED else Badge(run.get_state_display())


def row_badge(judged: Mapping[str, Any] | None) -> Badge | None:
    if judged is None:
        return None
    if "passed" in judged:
        return Badge(_("Met"), "good") if judged["passed"] else Badge(_("Not met"), "bad")
    return {
        "agreed": Badge(_("Agree"), "good"),
        "due": Badge(_("Inject again"), "warn"),
        "rejected": Badge(_("Do not agree"), "bad"),
    }[judged["state"]]


def grids_of(run: ChannelRun, posted: Mapping[str, Any] | None) -> list[ComponentGrid]:
    """A calibration's first column is the retention time."""
    rows, grids = stored_rows(run), []
    for mixture in run.mixtures:
        values = {}
        for name in measured_on(run, mixture):
            row = rows.get((mixture.pk, name), {})
            values[name] = [*([] if run.is_check else [row.get("retention_min")]), *row.get("areas", [])]
        time = [] if run.is_check else [GridColumn(_("Time, min"))]
        columns = [*time, *injection_columns(mixture.pk, MAX_INJECTIONS, run.usual_injections)]
        grids.append(ComponentGrid(str(mixture.pk), str(mixture), columns, values, posted))
    return grids


def rows_from(run: ChannelRun, grids: Sequence[ComponentGrid]) -> list[dict[str, Any]]:
    return [
        {"mixture": int(grid.key), "component": name}
        | ({"areas": cells} if run.is_check else {"retention_min": cells[0], "areas": cells[1:]})
        for grid in grids
        for name, cells in grid.values.items()
    ]


def tables_of(run: ChannelRun, readings: Sequence[RunReading], outcome: Evaluation) -> list[dict[str, Any]]:
    read = {(each.mixture_id, each.component): each for each in readings}
    tables = []
    for mixture in run.mixtures:
        found = [read[mixture.pk, name] for name in measured_on(run, mixture) if (mixture.pk, name) in read]
        numbers = range(1, max((len(each.areas) for each in found), default=0) + 1)
        rows = []
        for reading in found:
            judged = outcome.judged.get((mixture.pk, reading.component))
            used = (judged or {}).get("used", numbers)
            rows.append(
                {
                    "reading": reading,
                    "share": mixture.passport[reading.component].certified_percent,
                    "areas": [(area_of(reading.areas, number), not used or number in used) for number in numbers],
                    "judged": judged,
                    "badge": row_badge(judged),
                }
            )
        tables.append({"mixture": mixture, "numbers": numbers, "rows": rows})
    return tables


def _figure(series: list[dict[str, Any]], x_title: str, y_title: str, scale: str = "linear") -> dict[str, Any]:
    axes = {"xaxis": {"title": {"text": x_title}, "type": scale}, "yaxis": {"title": {"text": y_title}, "type": scale}}
    return {"data": [{"mode": "lines+markers", **each} for each in series], "layout": axes}


def plots_of(run: ChannelRun, readings: Sequence[RunReading], outcome: Evaluation) -> list[tuple[str, dict[str, Any]]]:
    if run.is_check or run.channel == "A":
        return []
    if run.channel == "C":
        return _sulfur_plots(run, outcome)
    times = {each.component: each.retention_min for each in readings}
    coefficients = {name: judged.get("coefficient") for (_id, name), judged in outcome.judged.items()}
    plots = []
    for title, axis, values in (
        (_("Retention time against boiling point"), _("Time, min"), times),
        (_("Coefficient against boiling point"), _("Coefficient"), coefficients),
    ):
        numbers = [number for number, name in alkanes.NAME.items() if values.get(name)]
        series = {
            "x": [alkanes.BOILING_POINT_C[number] for number in numbers],
            "y": [values[alkanes.NAME[number]] for number in numbers],
            "text": [f"C{number}" for number in numbers],
        }
        if len(numbers) > 1:
            plots.append((title, _figure([series], _("Boiling point, °C"), axis)))
    return plots


def _sulfur_plots(run: ChannelRun, outcome: Evaluation) -> list[tuple[str, dict[str, Any]]]:
    series = []
    for name in outcome.segments:
        points = sorted(
            (mixture.passport[name].certified_percent, mean([judged["injections"][n - 1] for n in judged["used"]]))
            for mixture in run.mixtures
            if (judged := outcome.judged.get((mixture.pk, name))) and judged["used"]
        )
        series.append({"name": component_label(name), "x": [x for x, _y in points], "y": [y for _x, y in points]})
    figure = _figure(series, _("Certified share, %"), _("Signal"), "log")
    return [(_("Signal against share"), figure)] if any(each["x"] for each in series) else []
