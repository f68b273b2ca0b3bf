"""From the readings of a series to its calculations. The live preview, the service and the worker all come here."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.series.layouts import has_stock, tables_of
from calibration.series.models import CALIBRATED_KINDS, SORBENT_KINDS, Kind, Series
from calibration.series.readings import cells_of
from calibration.series.settings import settings_of
from calibration.series.standing import calibration_at, factor_in_use, no_calibration
from labsys.calculations.models import Status
from labsys.records.errors import Problem
from labsys.ui.display import translate
from methods.calculator import calculate

_REQUIRED = "A value is required here."


@dataclass(frozen=True)
class Part:
    """One calculation. The stock solution's and the resolution's have no analyte."""

    analyte: str
    operation: str
    given: dict[str, Any]
    answer: dict[str, Any]


@dataclass
class Evaluation:
    """`missing` is what has yet to be entered, and `problems` what is wrong with that which has been."""

    stock: Part | None = None
    parts: list[Part] = field(default_factory=list)
    missing: list[Problem] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def status(self) -> Status:
        statuses = {part.answer["status"] for part in self.parts}
        if self.problems:
            return Status.INVALID
        if Status.REJECTED in statuses:
            return Status.REJECTED
        return Status.ACCEPTED if statuses == {Status.ACCEPTED} and not self.missing else Status.INCOMPLETE

    @property
    def has_verdict(self) -> bool:
        return self.status in (Status.ACCEPTED, Status.REJECTED)


def main_value(kind: str, values: dict[str, Any]) -> Decimal | None:
    if kind in (Kind.STABILITY, Kind.TRUENESS, Kind.DESORPTION_CHECK):
        return max(signed_deviations(values), key=abs, default=None)
    names = {Kind.CALIBRATION: "coefficient", Kind.DESORPTION: "desorption_factor", Kind.SOLVENT: "largest_area"}
    return values.get(names.get(Kind(kind), "resolution"))


def signed_deviations(values: dict[str, Any]) -> list[Decimal]:
    found = [each.get("signed_deviation_percent") for each in values.get("solutions", [values])]
    return [Decimal(each) for each in values.get("signed_deviations_percent", found) if each is not None]


def link_references(series: Series) -> None:
    """Point a check at what was in force when it was measured. Its areas are in that calibration's terms."""
    if series.kind in (*CALIBRATED_KINDS, Kind.TRUENESS) and series.instrument_id and series.measured_at:
        series.calibration = calibration_at(series.instrument_id, series.method, series.measured_at)
    if series.calibration and series.kind in CALIBRATED_KINDS:
        series.area_unit, series.area_origin = series.calibration.area_unit, series.calibration.area_origin
    if series.kind == Kind.DESORPTION_CHECK and series.measured_at:
        series.desorption = factor_in_use(series.method, series.measured_at)


def evaluate(series: Series) -> Evaluation:
    """The series need not be saved, but its readings are clean and its references linked."""
    return _Evaluator(series).run()


class _Evaluator:
    def __init__(self, series: Series) -> None:
        self.series, self.method, self.readings = series, series.declaration, series.readings
        self.outcome = Evaluation()

    def run(self) -> Evaluation:
        kind = self.series.kind
        self._check_windows()
        if has_stock(self.method, kind):
            self.outcome.stock = self._calculate("", "stock", self.readings.get("stock", {}), "stock.")
            if self.outcome.stock is None:
                return self.outcome
        if kind == Kind.RESOLUTION:
            self._add("", self._resolution_input(), "")
        elif self._references_exist():
            for analyte in self._analytes():
                self._add(analyte, self._input(analyte), f"analytes.{analyte}.")
        return self.outcome

    def _check_windows(self) -> None:
        for analyte, window in self.readings.get("windows", {}).items():
            if len(window) < 2 or window["start_min"] >= window["end_min"]:
                message = _("A window needs both its ends, the start before the end.")
                self.outcome.problems.append(Problem(message, f"readings.windows.{analyte}.end_min"))

    def _references_exist(self) -> bool:
        series = self.series
        if series.kind in CALIBRATED_KINDS and series.calibration is None:
            self.outcome.missing.append(no_calibration(series.method, series.instrument_id))
        elif series.kind == Kind.DESORPTION_CHECK and series.desorption is None:
            message = _("No desorption factor had been established, so there is none to compare this lot with.")
            url = reverse("air-series-new", args=[series.method, Kind.DESORPTION])
            self.outcome.missing.append(Problem(message, remedy_url=url, remedy=_("Establish the factor")))
        return not self.outcome.missing

    def _analytes(self) -> list[str]:
        """A check that vouches for a whole record must cover each of its analytes."""
        series, every = self.series, [each.key for each in self.method.analytes]
        entered = set(self.readings.get("analytes", {}))
        references = [series.calibration, series.desorption] if series.kind in CALIBRATED_KINDS else []
        possible = set(every)
        for reference in filter(None, references):
            for analyte in sorted(entered & possible):
                if not reference.result_of(analyte):
                    words = {"record": reference, "analyte": _(self.method.analyte(analyte).name)}
                    message = _("%(record)s does not cover “%(analyte)s”. Clear its cells.") % words
                    self.outcome.problems.append(Problem(message, self._cell(f"analytes.{analyte}")))
            possible &= {each.analyte for each in reference.results.all()}
        needed = possible if series.kind in (Kind.STABILITY, Kind.SOLVENT) else set()
        if series.kind == Kind.DESORPTION_CHECK and series.desorption:
            needed = {each.analyte for each in series.desorption.results.all()}
        for analyte in every:
            if analyte in needed - entered or (not entered and not needed and analyte == every[0]):
                self.outcome.missing.append(Problem(_(_REQUIRED), self._cell(f"analytes.{analyte}"), "required"))
        return [analyte for analyte in every if analyte in entered & possible]

    def _input(self, analyte: str) -> dict[str, Any]:
        kind, entered = self.series.kind, self.readings["analytes"][analyte]
        if kind == Kind.TRUENESS:
            return self._trueness_input(analyte, entered)
        rows = [self._row(index, row or {}) for index, row in enumerate(entered)]
        if kind == Kind.SOLVENT:
            return rows[0]
        recipe = self.method.recipe
        stock = self.outcome.stock.answer["values"]["analytes"][analyte] if self.outcome.stock else {}
        if kind == Kind.CALIBRATION:
            return {"levels": rows, **({recipe.mass_field: stock[recipe.mass_field]} if recipe else {})}
        given: dict[str, Any] = {"coefficient": _value_of(self.series.calibration, analyte)}
        if kind == Kind.DESORPTION_CHECK:
            given["desorption_factor"] = _value_of(self.series.desorption, analyte)
        if kind in SORBENT_KINDS:
            return {**given, "tubes": rows}
        if recipe:
            rows[0]["concentration_mg_cm3"] = stock["standards_mg_cm3"][recipe.control_standard - 1]
        return {**given, "solutions": rows} if self.method.control_solutions > 1 else {**given, **rows[0]}

    def _row(self, index: int, row: dict[str, Any]) -> dict[str, Any]:
        shared = self.readings.get("solutions", [])[index : index + 1] or [None]
        return {**(shared[0] or {}), **row, "areas": _present(row.get("areas", []))}

    def _trueness_input(self, analyte: str, entered: dict[str, Any]) -> dict[str, Any]:
        settings = settings_of(self.method.key)
        given = {**entered, "measured_mg_m3": _present(entered.get("measured_mg_m3", []))}
        if self.method.range_mg_m3 is None:
            given["range_mg_m3"] = settings.range_mg_m3(analyte)
        return {**given, **settings.inputs_of("trueness")}

    def _resolution_input(self) -> dict[str, Any]:
        peaks = [each or {} for each in [*self.readings.get("peaks", []), None, None][:2]]
        return {**self.readings, "peaks": peaks, **settings_of(self.method.key).inputs_of("resolution")}

    def _add(self, analyte: str, given: dict[str, Any], prefix: str) -> None:
        if part := self._calculate(analyte, self.series.kind, given, prefix):
            self.outcome.parts.append(part)

    def _calculate(self, analyte: str, step: str, given: dict[str, Any], prefix: str) -> Part | None:
        operation = self.method.operation(step)
        answer = calculate(operation, given)
        for error in answer.get("errors", []):
            cell = self._cell(prefix + re.sub(r"^(levels|tubes|solutions)\.", "", error["field"]), prefix)
            if error["message"] == _REQUIRED:
                self.outcome.missing.append(Problem(translate(error), cell, "required"))
            else:
                self.outcome.problems.append(Problem(translate(error), cell))
        return None if "errors" in answer else Part(analyte, operation, given, answer)

    def _cell(self, *paths: str) -> str:
        """The first cell at or under the first of these paths that has any."""
        cells = cells_of(tables_of(self.method, self.series.kind))
        found = (cell for path in paths for cell in cells if f"{cell}.".startswith(f"{path.rstrip('.')}."))
        return f"readings.{next(found, '')}".rstrip(".")


def _present(values: list[Any]) -> list[Any]:
    return [each for each in values if each is not None]


def _value_of(reference: Series | None, analyte: str) -> Decimal | None:
    result = reference.result_of(analyte) if reference else None
    return result.value if result else None
