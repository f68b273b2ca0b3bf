"""The tables of an air protocol. Every computed figure in them is declared to the evidence."""

from typing import Any

from django.utils.translation import gettext as _

from labsys.ui.display import display
from reports.proof.evidence import Evidence
from samples.air.entry import PRESSURES
from samples.air.models import Analysis, Result, SampleTube

COLUMNS = {
    "result": "Результат X ± U, мг/м³",
    "verdict": "Сравнение с нормативом",
    "emission": "Выброс, г/с",
    "limit": "Норматив, мг/м³",
    "taken": "V, дм³",
    "volume": "V₀, дм³",
    "breakthrough": "Доля в контрольной зоне, %",
}
VERDICTS = {"complies": "не превышает", "exceeds": "превышает", "inconclusive": "вывод невозможен"}


def sample_rows(evidence: Evidence, analysis: Analysis) -> dict[str, Any]:
    runs = {result: _add_run(evidence, analysis, result) for result in analysis.current_results}
    tubes, first_run = list(analysis.tubes.all()), next(iter(runs.values()))
    return {
        "number": analysis.number,
        "name": analysis.name,
        "method": analysis.declaration.designation,
        "sampled_at": display(analysis.sampled_at),
        "duct_temperature_c": display(analysis.duct_temperature_c),
        "humidity_percent": display(analysis.humidity_percent),
        "gas_flow_m3_s": display(analysis.gas_flow_m3_s),
        "results": [_result_row(evidence, analysis, result, run) for result, run in runs.items()],
        "tubes": [_tube_row(evidence, analysis, tube, first_run) for tube in tubes],
        "breakthrough": [
            row for result, run in runs.items() for tube in tubes if (row := _breakthrough(evidence, result, tube, run))
        ],
    }


def _add_run(evidence: Evidence, analysis: Analysis, result: Result) -> int:
    run = evidence.add(result.calculation, f"{analysis}: {result}")
    for name, series in (("coefficient", analysis.calibration), ("desorption_factor", analysis.desorption)):
        if series and (source := series.result_of(result.analyte)):
            origin = evidence.add(source.calculation, f"{series}: {result}")
            evidence.link(run, f"input.{name}", origin, f"values.{name}")
    for index, tube in enumerate(analysis.tubes.all()):
        for name in PRESSURES:
            if (millimetres := getattr(tube, f"{name}_mmhg")) is not None:
                converted = evidence.calculate(
                    "air.pressure", {"pressure_mmhg": millimetres}, "Давление в килопаскалях"
                )
                evidence.link(run, f"input.tubes.{index}.{name}_kpa", converted, "values.pressure_kpa")
    return run


def _derived(evidence: Evidence, run: int, operation: str, title: str, **given: Any) -> int:
    taken = {name: evidence.value(run, f"values.{name}") for name in ("concentration_mg_m3", "range_mg_m3")}
    derived = evidence.calculate(operation, {**taken, **given}, title)
    for name in taken:
        evidence.link(derived, f"input.{name}", run, f"values.{name}")
    return derived


def _result_row(evidence: Evidence, analysis: Analysis, result: Result, run: int) -> dict[str, Any]:
    labels, particulars = [analysis.number, str(result)], analysis.particulars.content

    def cell(calculation: int, path: str, column: str, **form: Any) -> dict[str, Any]:
        return evidence.result(calculation, f"values.{path}", row=labels, column=COLUMNS[column], **form)

    row: dict[str, Any] = {"analyte": str(result), "result": cell(run, "reported", "result")}
    if limit := particulars["limits"].get(result.analyte):
        given = {"limit_mg_m3": limit["value_mg_m3"], "decision_rule": particulars["decision_rule"]}
        compared = _derived(evidence, run, "air.conformity", f"{analysis}: {result}, сравнение с нормативом", **given)
        row["limit"] = evidence.result(compared, "input.limit_mg_m3", row=labels, column=COLUMNS["limit"])
        row["verdict"] = cell(compared, "verdict", "verdict", words=VERDICTS)
        row["is_inconclusive"] = evidence.value(compared, "values.verdict") == "inconclusive"
        if evidence.value(compared, "values.straddles"):
            row["straddles"] = cell(compared, "straddles", "verdict", words={"true": "*", "false": "—"})
    if analysis.gas_flow_m3_s and analysis.point.medium == "emission":
        flow = {"flow_m3_s": analysis.gas_flow_m3_s}
        emission = _derived(evidence, run, "air.emission", f"{analysis}: {result}, выброс", **flow)
        row["emission"] = cell(emission, "reported", "emission")
    return row


def _tube_label(tube: SampleTube) -> str:
    return tube.barcode or f"№ {tube.position}"


def _pressure(tube: SampleTube, name: str) -> str:
    millimetres = getattr(tube, f"{name}_mmhg")
    return display(getattr(tube, f"{name}_kpa")) if millimetres is None else f"{display(millimetres)} {_('mm Hg')}"


def _tube_row(evidence: Evidence, analysis: Analysis, tube: SampleTube, run: int) -> dict[str, Any]:
    path, labels = f"values.tubes.{tube.position - 1}", [analysis.number, _tube_label(tube)]
    is_metered = tube.volume_dm3 is not None
    return {
        "label": _tube_label(tube),
        "volume": evidence.result(
            run, f"{path}.volume_dm3", row=labels, column=COLUMNS["taken"], digits=None if is_metered else 3
        ),
        "gas_temperature_c": display(tube.gas_temperature_c),
        **{name: _pressure(tube, name) for name in PRESSURES},
        "normal_volume": evidence.result(
            run, f"{path}.normal_volume_dm3", row=labels, column=COLUMNS["volume"], digits=3
        ),
    }


def _breakthrough(evidence: Evidence, result: Result, tube: SampleTube, run: int) -> dict[str, Any] | None:
    index = tube.position - 1
    if not result.calculation.values["tubes"][index].get("breakthrough_percent"):
        return None
    labels, path = (
        [result.analysis.number, _tube_label(tube), str(result)],
        f"values.tubes.{index}.breakthrough_percent",
    )
    share = evidence.result(run, path, row=labels, column=COLUMNS["breakthrough"], digits=2)
    return {"tube": _tube_label(tube), "analyte": str(result), "share": share}
