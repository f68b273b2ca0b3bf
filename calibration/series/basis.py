"""What an analysis rests on: the calibration, factors and settings in force at its time, and what forbids their use."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.instruments.models import Instrument
from calibration.materials.models import Material
from calibration.series.models import SORBENT_KINDS, Kind, Series, State
from calibration.series.settings import SUM_RULES, MethodSettings, settings_of
from calibration.series.standing import (
    Standing,
    being_computed,
    calibration_at,
    calling_for,
    no_calibration,
    standing_of,
    unfit_solvent,
    with_results,
)
from labsys.calculations.models import Calculation
from labsys.laboratory.services import method_blockers
from labsys.records.compiled import compiled
from labsys.records.errors import Problem
from labsys.ui.display import translate


@dataclass
class Basis:
    """`calibration` and `desorption` are there even when something blocks them, so that a preview can compute."""

    settings: MethodSettings
    calibration: Series | None = None
    desorption: Series | None = None
    checks: list[Series] = field(default_factory=list)
    blocks: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    @property
    def analytes(self) -> list[str]:
        """Those that the calibration covers."""
        return [each.analyte for each in self.calibration.results.all()] if self.calibration else []

    @property
    def records(self) -> list[Series]:
        return [each for each in (self.calibration, self.desorption, *self.checks) if each]

    def calculations(self, analyte: str) -> dict[str, Calculation]:
        """By the name that the figure has both among that calculation's values and in a sample's input."""
        sources = {"coefficient": self.calibration, "desorption_factor": self.desorption}
        results = {name: series.result_of(analyte) for name, series in sources.items() if series}
        return {name: result.calculation for name, result in results.items() if result}

    def sample_input(self, analyte: str) -> dict[str, Any] | None:
        """The part of a `sample` operation's input that does not come from the sample."""
        method = self.settings.declared
        given = {name: calculation.values[name] for name, calculation in self.calculations(analyte).items()}
        if method.range_mg_m3 is None:
            given["range_mg_m3"] = self.settings.range_mg_m3(analyte)
        is_whole = "coefficient" in given and ("desorption_factor" in given or not method.has_lot_desorption)
        return {**given, **self.settings.inputs_of("sample")} if is_whole and all(given.values()) else None

    @property
    def statements(self) -> list[str]:
        """What a protocol must say of this basis."""
        statements = []
        if rule := self.settings.value("sum_rule"):
            statements.append(_("Peaks included in the sum: %(rule)s.") % {"rule": _lower_first(str(SUM_RULES[rule]))})
        for series in self.records:
            if series.deviations:
                words = {"record": series, "reason": series.deviation_reason}
                words["deviations"] = " ".join(map(translate, series.deviations))
                statements.append(_("%(record)s: %(deviations)s Reason: %(reason)s") % words)
        return statements


def basis_at(
    instrument: Instrument,
    method: str,
    at: datetime,
    *,
    analytes: Iterable[str] | None = None,
    sorbent_lot: Material | None = None,
    solvent_lot: Material | None = None,
    syringe: Instrument | None = None,
) -> Basis:
    """Judged at `at`, never by today's date. With no `analytes`, for all that the calibration covers."""
    basis = Basis(settings_of(method), calibration_at(instrument.pk, method, at))
    basis.blocks += method_blockers(method, at)
    if basis.calibration is None:
        basis.blocks.append(_awaited_calibration(instrument, method, at) or no_calibration(method, instrument.pk))
    else:
        standing = standing_of(basis.calibration, at)
        _compare_with_calibration(standing, solvent_lot, syringe)
        basis.blocks += standing.blocks
        basis.warnings += standing.warnings
        basis.checks += filter(None, [standing.last_check])
    lot_records = _records_of_lots(
        method, at, sorbent_lot.pk if sorbent_lot else None, solvent_lot.pk if solvent_lot else None
    )
    if solvent_lot:
        _judge_solvent(basis, solvent_lot, [each for each in lot_records if each.kind == Kind.SOLVENT], instrument)
    if basis.settings.declared.has_lot_desorption:
        _find_desorption(basis, sorbent_lot, [each for each in lot_records if each.kind in SORBENT_KINDS], instrument)
    _judge_analytes(basis, basis.analytes if analytes is None else analytes, instrument)
    _judge_settings(basis)
    return basis


def _lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


def _awaited_calibration(instrument: Instrument, method: str, at: datetime) -> Problem | None:
    submitted = Series.objects.filter(kind=Kind.CALIBRATION, state=State.SUBMITTED, instrument=instrument)
    awaited = submitted.filter(method=method, measured_at__lte=at).first()
    return being_computed(awaited) if awaited else None


def _compare_with_calibration(standing: Standing, solvent_lot: Material | None, syringe: Instrument | None) -> None:
    calibration = standing.calibration
    method = calibration.declaration
    if solvent_lot and calibration.solvent_lot_id not in (None, solvent_lot.pk):
        words = {"lot": calibration.solvent_lot}
        if method.changes["reagent_lot"] == "ends":
            message = _("The calibration was made with %(lot)s. By the method, another lot needs a new one.") % words
            standing.ended.append(standing.problem(Kind.CALIBRATION, message, "other_reagent_lot"))
        elif not standing.last_check or standing.last_check.solvent_lot_id != solvent_lot.pk:
            message = _("The calibration was made with %(lot)s and has not been checked with this lot.") % words
            standing.warnings.append(standing.problem(Kind.STABILITY, message, "other_reagent_lot"))
    if method.same_syringe and syringe and calibration.syringe_id not in (None, syringe.pk):
        message = _("The method asks for the syringe of the calibration: %(syringe)s.")
        standing.warnings.append(Problem(message % {"syringe": calibration.syringe}, code="other_syringe"))


@compiled
def _records_of_lots(method: str, at: datetime, sorbent_id: int | None, solvent_id: int | None) -> QuerySet[Series]:
    """Newest first. A lot's checks hold for every instrument."""
    of_sorbent = Q(kind__in=SORBENT_KINDS, sorbent_lot=sorbent_id, calibration__state=State.RECORDED)
    of_lots = of_sorbent | Q(kind=Kind.SOLVENT, solvent_lot=solvent_id)
    return Series.objects.recorded().filter(of_lots, method=method, measured_at__lte=at).defer("readings")


def _judge_solvent(basis: Basis, lot: Material, checks: list[Series], instrument: Instrument) -> None:
    if checks and checks[0].is_accepted:
        basis.checks.append(checks[0])
        return
    method, initial = basis.settings.declared.key, {"instrument": instrument.pk, "solvent_lot": lot.pk}
    if checks:
        basis.blocks.append(unfit_solvent(method, lot, instrument.pk))
    else:
        message = _("%(lot)s has not been checked for interfering peaks.") % {"lot": lot}
        basis.warnings.append(calling_for(Kind.SOLVENT, message, "solvent_unchecked", method, **initial))


def _find_desorption(basis: Basis, lot: Material | None, records: list[Series], instrument: Instrument) -> None:
    """A lot's own factor; else the one that it passed a check against, unless it has also failed such a check."""
    if lot is None:
        message = _("Name the lot of the sorbent: the desorption factor belongs to it.")
        basis.blocks.append(Problem(message, code="no_sorbent_lot"))
        return
    own = next((each for each in records if each.kind == Kind.DESORPTION and each.is_accepted), None)
    checks = [each for each in records if each.kind == Kind.DESORPTION_CHECK]
    has_failed = not all(each.is_accepted for each in checks)
    source = own.pk if own else checks[0].desorption_id if checks and not has_failed else None
    if source:
        usable = Series.objects.accepted().filter(pk=source, calibration__state=State.RECORDED)
        basis.desorption = with_results(usable).first()
    if basis.desorption:
        basis.checks += [] if own else checks[:1]
        return
    if has_failed:
        message = _("%(lot)s failed the check of the desorption factor, so it needs a factor of its own.")
    else:
        message = _("%(lot)s had no desorption factor at that time. Establish one, or check the lot against another.")
    initial = {"instrument": instrument.pk, "sorbent_lot": lot.pk}
    method = basis.settings.declared.key
    basis.blocks.append(calling_for(Kind.DESORPTION, message % {"lot": lot}, "no_desorption", method, **initial))


def _judge_analytes(basis: Basis, analytes: Iterable[str], instrument: Instrument) -> None:
    method, rangeless = basis.settings.declared, []
    for analyte in analytes:
        name = _(method.analyte(analyte).name)
        for series in (basis.calibration, basis.desorption):
            if series and not series.result_of(analyte):
                message = _("%(record)s does not cover “%(analyte)s”. If it is not needed, untick it in the sample.")
                message %= {"record": series, "analyte": name}
                problem = calling_for(Kind(series.kind), message, "not_covered", method.key, instrument=instrument.pk)
                basis.blocks.append(problem)
        if not basis.settings.range_mg_m3(analyte):
            rangeless.append(name)
    if rangeless:
        message = _("A QA manager must enter the measuring range, its lower end under its upper, of: %(analytes)s.")
        basis.blocks.append(_of_settings(basis, message % {"analytes": "; ".join(rangeless)}, "no_range"))


def _judge_settings(basis: Basis) -> None:
    for state in basis.settings.contradicted:
        message = _("The laboratory's copy of the document differs from a rule that labsys applies: %(rule)s.")
        basis.blocks.append(_of_settings(basis, message % {"rule": state.setting.label}, "rule_contradicted"))
    if basis.settings.unconfirmed:
        message = _("Assumed rules of this method have yet to be confirmed against your copy of the document.")
        basis.warnings.append(_of_settings(basis, message, "rules_unconfirmed"))


def _of_settings(basis: Basis, message: str, code: str) -> Problem:
    url = reverse("air-method", args=[basis.settings.declared.key])
    return Problem(message, code=code, remedy_url=f"{url}#settings", remedy=_("Open the method"))
