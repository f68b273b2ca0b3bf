"""An analysis as its pages show it."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.channels.models import LETTERS, METHOD, Channel
from calibration.control.models import Nonconformity
from calibration.control.review import nonconformity_doubting
from calibration.mixtures.grid import ComponentGrid, injection_columns
from calibration.mixtures.models import component_label
from calibration.mixtures.rows import area_of
from labsys.calculations.models import Calculation
from labsys.records.models import State
from labsys.ui.badges import Badge, outcome_badge
from labsys.ui.display import number
from methods.condensate import components
from samples.condensate import assembly
from samples.condensate.models import USUAL_INJECTIONS, CondensateAnalysis, Cutting
from samples.condensate.services import fractions_of

NEEDING_WORK = ("due", "rejected", "extrapolated")
STATE_BADGES = {
    "agreed": Badge(gettext_lazy("Agree"), "good"),
    "mean_of_five": Badge(gettext_lazy("Mean of five"), "info"),
    "under_range": Badge(gettext_lazy("Under the range")),
    "not_chosen": Badge(gettext_lazy("Other channel")),
    "due": Badge(gettext_lazy("Inject again"), "warn"),
    "extrapolated": Badge(gettext_lazy("Beyond the calibration"), "warn"),
    "rejected": Badge(gettext_lazy("Drifts"), "bad"),
}


def subject_of(analysis: CondensateAnalysis) -> str:
    mixture = analysis.control_mixture
    return _("Control sample: %(mixture)s") % {"mixture": mixture} if mixture else analysis.source


def doubt_about(analysis: CondensateAnalysis) -> Nonconformity | None:
    if analysis.control_mixture_id or analysis.state in (State.CANCELLED, State.SUPERSEDED):
        return None
    return nonconformity_doubting(analysis, analysis.instrument_id, METHOD, analysis.analysed_at)


def summary_of(analysis: CondensateAnalysis) -> str:
    parts = [subject_of(analysis)]
    if analysis.control_calculation:
        parts.append(_("accuracy is met") if analysis.control_calculation.is_accepted else _("accuracy is not met"))
    elif analysis.molar_mass:
        parts.append(_("molar mass %(value)s g/mol") % {"value": number(round(analysis.molar_mass, 2))})
    if doubt := doubt_about(analysis):
        parts.append(_("IN DOUBT after a failed check (%(nonconformity)s)") % {"nonconformity": doubt})
    return "; ".join(parts)


def result_badge(analysis: CondensateAnalysis) -> Badge | None:
    if (control := analysis.control_calculation) and not control.is_accepted:
        return Badge(_("Control failed"), "bad")
    return outcome_badge(analysis.status)


def reading_rows(given: Mapping[str, Any], output: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Each reading of a calculation with what became of it."""
    rows = []
    for reading, judged in zip(given["readings"], output.get("values", {}).get("readings", []), strict=False):
        shares, used = judged["shares_percent"], judged["used"]
        cells = [
            {"area": area, "share": area_of(shares, place), "counts": not used or place in used}
            for place, area in enumerate(reading["areas"], 1)
        ]
        label, letter = component_label(judged["component"]), LETTERS[judged["channel"]]
        rows.append(
            {**judged, "label": label, "letter": letter, "cells": cells, "badge": STATE_BADGES.get(judged["state"])}
        )
    return rows


def channel_tables(rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    tables = []
    for channel in Channel:
        if own := [row for row in rows if row["channel"] == channel]:
            count = max(len(row["cells"]) for row in own)
            tables.append(
                {
                    "title": channel.label,
                    "numbers": range(1, count + 1),
                    "rows": [{**row, "spare": range(count - len(row["cells"]))} for row in own],
                    "needs_work": any(row["state"] in NEEDING_WORK for row in own),
                }
            )
    return tables


def composition_of(output: Mapping[str, Any]) -> list[dict[str, Any]]:
    """In the order of annex Е."""
    found = output.get("values", {}).get("components", {})
    return [
        {"component": name, "label": component_label(name), "letter": LETTERS[found[name]["channel"]], **found[name]}
        for name in sorted(found, key=components.order)
    ]


def composition_figure(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """On a logarithmic scale, since the shares that are reported span four orders."""
    shown = [row for row in rows if row["molar_uncertainty_percent"] or row["mass_uncertainty_percent"]]
    labels = [row["component"] if assembly.scheme_of(row["component"]) else row["label"] for row in shown]
    series = [
        {
            "type": "bar",
            "name": name,
            "x": labels,
            "y": [row[f"{basis}_percent"] if row[f"{basis}_uncertainty_percent"] else None for row in shown],
            "marker": {"pattern": {"shape": pattern, "solidity": 0.6}},
            "hovertemplate": "%{x}: %{y:.3~g} %<extra></extra>",
        }
        for basis, name, pattern in (("molar", _("Molar share"), ""), ("mass", _("Mass share"), "/"))
    ]
    axes = {"xaxis": {"type": "category", "dtick": 1}, "yaxis": {"type": "log", "dtick": 1, "title": {"text": "%"}}}
    return {"data": series, "layout": {**axes, "height": 380}}


def result_context(given: Mapping[str, Any], output: Mapping[str, Any]) -> dict[str, Any]:
    rows, composition = reading_rows(given, output), composition_of(output)
    return {
        "output": output,
        "basis": given["basis"],
        "attention": [row for row in rows if row["state"] in NEEDING_WORK],
        "tables": channel_tables(rows),
        "composition": composition,
        "figure": composition_figure(composition) if composition else None,
    }


def comparison_rows(calculation: Calculation) -> list[dict[str, Any]]:
    """Of a control sample, or of a comparison with part 2."""
    judged = calculation.values.get("components", {})
    return [
        {"label": component_label(name), **calculation.input["components"][name], **judged[name]}
        for name in sorted(judged, key=components.order)
    ]


def grids_of(
    analysis: CondensateAnalysis, scheme: str, cuttings: Sequence[Cutting], posted: Mapping[str, Any] | None
) -> list[ComponentGrid]:
    """A table for each channel: what its calibration covers, and whatever already has areas."""
    stored = {(each.channel, each.component): each.areas for each in analysis.readings.all()}
    calibrations, grids = assembly.calibrations_in(analysis.standings), []
    for channel in Channel:
        names = assembly.individual_components(calibrations[channel]) if channel in calibrations else []
        fractions = fractions_of(analysis, scheme) if channel == "B" and names else []
        kept = [name for on, name in stored if on == channel and assembly.scheme_of(name) in (None, scheme)]
        listed = sorted({*names, *fractions, *kept}, key=components.order)
        cut = {
            name: {each.injection - 1: number(each.areas[name]) for each in cuttings if name in each.areas}
            for name in fractions
        }
        if listed:
            columns = injection_columns(channel.value, analysis.max_injections, USUAL_INJECTIONS)
            values = {name: stored.get((channel, name), []) for name in listed}
            grids.append(
                ComponentGrid(channel.value, str(channel.label), columns, values, posted, fixed=cut, from_files=names)
            )
    return grids


def rows_from(analysis: CondensateAnalysis, grids: Sequence[ComponentGrid]) -> list[dict[str, Any]]:
    """What the tables hold, with the stored rows of the scheme that is not shown."""
    areas = {(each.channel, each.component): each.areas for each in analysis.readings.all()}
    areas |= {(grid.key, name): cells for grid in grids for name, cells in grid.values.items()}
    return [{"channel": channel, "component": name, "areas": row} for (channel, name), row in areas.items()]
