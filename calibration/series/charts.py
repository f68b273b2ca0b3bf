"""What a recorded series tells quality control: its points, its mark on the time axis, and its failure."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from calibration.control import recording as control
from calibration.control.review import report_failed_check
from calibration.materials.models import Material
from calibration.series.evaluation import signed_deviations
from calibration.series.models import Kind, Result, Series
from methods.core.text import gettext_noop

_CHARTS = {
    Kind.STABILITY: control.Kind.STABILITY,
    Kind.TRUENESS: control.Kind.TRUENESS,
    Kind.DESORPTION_CHECK: control.Kind.DESORPTION,
}
_ENDS = (gettext_noop("low end"), gettext_noop("high end"))


def publish(series: Series) -> None:
    instrument, method, at = series.instrument, series.method, series.measured_at
    if series.is_calibration and series.is_accepted:
        control.mark_event(series, kind=control.MarkKind.CALIBRATION, at=at, instrument=instrument, method=method)
    if series.is_accepted and (lot := _lot_checked(series)):
        control.mark_event(series, kind=control.MarkKind.LOT, at=at, method=method, note=str(lot))
    results = list(series.results.select_related("calculation"))
    if ranges := [each for result in results for each in _ranges(series, result)]:
        kind = control.Kind.STANDARD_REPLICATES
        control.record_readings(series, kind=kind, instrument=instrument, method=method, at=at, readings=ranges)
    if chart := _CHARTS.get(Kind(series.kind)):
        readings = [each for result in results for each in _readings(series, result)]
        control.record_readings(series, kind=chart, instrument=instrument, method=method, at=at, readings=readings)
        # A new sorbent lot that fails has not been used yet, so no analysis is in doubt.
        if not series.is_accepted and series.kind != Kind.DESORPTION_CHECK:
            since = _last_good_at(series)
            report_failed_check(series, kind=chart, instrument=instrument, method=method, at=at, since=since)


def withdraw(series: Series, reason: str) -> None:
    control.withdraw_record(series, reason)


def _lot_checked(series: Series) -> Material | None:
    return series.solvent_lot if series.kind == Kind.SOLVENT else series.sorbent_lot


def _ranges(series: Series, result: Result) -> Iterator[control.Reading]:
    ranges = [each for each in result.calculation.output["checks"] if each["id"] == "area_range"]
    for part, each in enumerate(ranges, 1):
        name = series.declaration.analyte(result.analyte).name
        yield control.Reading(
            result.analyte, name, Decimal(each["value"]), Decimal(each["limit"]), part=str(part), replicates=3
        )


def _readings(series: Series, result: Result) -> Iterator[control.Reading]:
    calculation, name = result.calculation, series.declaration.analyte(result.analyte).name
    verdicts = [each for each in calculation.output["checks"] if each["id"] in ("stability", "trueness")]
    solutions = calculation.input.get("solutions", [])
    concentrations = [each["concentration_mg_cm3"] for each in solutions]
    measured = [each["concentration_mg_cm3"] for each in solutions if len(each["areas"]) == 3]
    for index, (value, verdict) in enumerate(zip(signed_deviations(calculation.values), verdicts, strict=True)):
        has_ends = len(set(concentrations)) > 1
        yield control.Reading(
            analyte=result.analyte,
            name=name,
            value=value,
            norm=Decimal(verdict["limit"]),
            passed=verdict["passed"],
            variant=_ENDS[measured[index] == max(concentrations)] if has_ends else "",
            part=str(index + 1) if len(verdicts) > 1 and not has_ends else "",
        )


def _last_good_at(check: Series) -> datetime | None:
    """The last check of this kind that passed under the same calibration, or else that calibration."""
    if check.calibration is None:
        return None
    passed = check.calibration.checks.accepted().filter(kind=check.kind, measured_at__lte=check.measured_at).first()
    return (passed or check.calibration).measured_at
