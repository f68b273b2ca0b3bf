"""From a run's areas to its calculations, and from those to the curves that analyses use."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.utils.translation import gettext as _

from calibration.channels.models import ChannelRun, RunReading
from calibration.channels.settings import MASS_RANGE_FACTOR, STABILITY_FACTOR
from calibration.mixtures.models import CertifiedShare, Mixture, component_label
from labsys.calculations.models import Calculation, Status
from labsys.calculations.services import prepare_calculation
from labsys.ui.display import translate
from methods.calculator import calculate
from methods.condensate import alkanes, components, sulfur
from methods.condensate.identification import elution_order
from methods.core.numbers import at_most, mean

_WORST_FIRST = (Status.INVALID, Status.REJECTED, Status.INCOMPLETE, Status.ACCEPTED)


@dataclass
class Evaluation:
    """`judged` holds, by mixture and component, what the calculations say of that row."""

    calculations: list[Calculation] = field(default_factory=list)
    judged: dict[tuple[int, str], dict[str, Any]] = field(default_factory=dict)
    segments: dict[str, list[Calculation]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    @property
    def status(self) -> str:
        found = {each.status for each in self.calculations}
        if self.problems or not found:
            found.add(Status.INCOMPLETE)
        return next(status for status in _WORST_FIRST if status in found)


def measured_on(run: ChannelRun, mixture: Mixture) -> list[str]:
    """The mixture's components that this run reads, in their order of elution."""
    names = [name for name in mixture.passport if run.channel in components.describe(name).channels]
    if run.calibration is not None:
        names = [name for name in names if _in_force(run.calibration, mixture, name) is not None]
    return elution_order(run.channel, names)


def _amount(mixture: Mixture, share: CertifiedShare) -> Decimal:
    return share.certified_percent * (mixture.density_g_cm3 / 100 if mixture.basis == "mass" else 1)


def _in_force(calibration: ChannelRun, mixture: Mixture, name: str) -> Decimal | None:
    """For sulfur, the coefficient x / S that the power law gives at this mixture's share, if it reaches there."""
    curve = calibration.curves.get(name, {})
    if "segments" not in curve:
        return curve.get("coefficient")
    a = _amount(mixture, mixture.passport[name])
    segment = min(map(sulfur.Segment.model_validate, curve["segments"]), key=lambda each: each.extrapolation_percent(a))
    if not at_most(segment.extrapolation_percent(a), sulfur.MAX_EXTRAPOLATION_PERCENT):
        return None
    return a * (100 if mixture.basis == "mass" else 1) / (segment.factor * a**segment.exponent)


def reference_uncertainty(run: ChannelRun) -> Decimal | None:
    reference = run.mixtures[0].passport.get(run.reference_component)
    return reference.relative_error_percent if reference else None


def evaluate(run: ChannelRun, readings: Sequence[RunReading], *, times_to_come: bool = False) -> Evaluation:
    """A draft is computed afresh; a finished run shows what was stored.

    `times_to_come` is for files that are not saved yet: they give their retention times only then.
    """
    outcome = Evaluation()
    measured = {mixture.pk: measured_on(run, mixture) for mixture in run.mixtures}
    entered = []
    for reading in readings:
        if None in reading.areas or 0 in reading.areas:
            message = _("%(name)s: every injection up to the last needs an area greater than zero.")
            outcome.problems.append(message % {"name": component_label(reading.component)})
        elif reading.areas and reading.component in measured[reading.mixture_id]:
            entered.append(reading)
    if not entered:
        return outcome
    if run.reference_component and all(each.component != run.reference_component for each in entered):
        message = _("Relative coefficients need the areas of the reference component, %(name)s.")
        outcome.problems.append(message % {"name": run.reference_label})
        return outcome
    if run.channel == "C" and not run.is_check:
        _evaluate_sulfur(run, entered, outcome)
        return outcome
    mixture = run.mixtures[0]
    calculation = run.calculations[0] if run.calculation_ids else _coefficients(run, mixture, entered)
    outcome.calculations.append(calculation)
    outcome.judged = {(mixture.pk, name): each for name, each in calculation.values.get("components", {}).items()}
    if run.is_check:
        if missing := [name for name in measured[mixture.pk] if name not in {each.component for each in entered}]:
            names = ", ".join(map(component_label, missing))
            outcome.problems.append(
                _("A check covers every component. Still without areas: %(names)s.") % {"names": names}
            )
    elif run.channel == "B" and calculation.is_accepted and not times_to_come:
        outcome.problems += _ladder_problems(curves_of(run, entered, outcome))
    return outcome


def _coefficients(run: ChannelRun, mixture: Mixture, readings: Sequence[RunReading]) -> Calculation:
    rows = {
        each.component: {"certified_percent": mixture.passport[each.component].certified_percent, "areas": each.areas}
        for each in readings
    }
    given: dict[str, Any] = {"basis": run.basis, "mode": run.mode, "components": rows}
    if run.mode == "relative":
        given.update(reference_component=run.reference_component)
        given.update(reference_uncertainty_percent=reference_uncertainty(run))
    elif run.basis == "mass":
        given["density_g_cm3"] = mixture.density_g_cm3
    if run.calibration is None:
        assumed = {"mass_range_factor": MASS_RANGE_FACTOR.value()} if "density_g_cm3" in given else {}
        return prepare_calculation("condensate.calibration", {**given, **assumed})
    for name, row in rows.items():
        row["coefficient"] = _in_force(run.calibration, mixture, name)
    return prepare_calculation("condensate.coefficient_check", {**given, "stability_factor": STABILITY_FACTOR.value()})


def _evaluate_sulfur(run: ChannelRun, readings: Sequence[RunReading], outcome: Evaluation) -> None:
    """Each two mixtures that are neighbours in a compound's share make one of its segments."""
    mixtures, stored = {mixture.pk: mixture for mixture in run.mixtures}, iter(run.calculations)
    for name in sorted({each.component for each in readings}, key=components.order):
        points = sorted(
            ((mixtures[each.mixture_id], each.areas) for each in readings if each.component == name),
            key=lambda point: (_amount(point[0], point[0].passport[name]), point[0].pk),
        )
        if len(points) < 2:
            message = _("%(name)s: the power law needs areas from two mixtures.")
            outcome.problems.append(message % {"name": component_label(name)})
        for pair in pairwise(points):
            given = [
                {"certified_percent": mixture.passport[name].certified_percent, "areas": areas}
                | ({"density_g_cm3": mixture.density_g_cm3} if run.basis == "mass" else {})
                for mixture, areas in pair
            ]
            calculation = next(stored, None) or prepare_calculation(
                "condensate.sulfur_calibration", {"basis": run.basis, "points": given}
            )
            outcome.calculations.append(calculation)
            outcome.segments.setdefault(name, []).append(calculation)
            for (mixture, _areas), judged in zip(pair, calculation.values.get("points", []), strict=False):
                outcome.judged[mixture.pk, name] = judged


def curves_of(run: ChannelRun, readings: Sequence[RunReading], outcome: Evaluation) -> dict[str, dict[str, Any]]:
    """Of an accepted calibration."""
    curves: dict[str, dict[str, Any]] = {}
    for (_mixture, name), judged in outcome.judged.items():
        if segments := outcome.segments.get(name):
            added = (each.passport[name].molar_mass for each in run.mixtures if name in each.passport)
            curves[name] = {
                "segments": [{key: each.values[key] for key in sulfur.Segment.model_fields} for each in segments],
                "calculation_ids": [each.pk for each in segments],
                "molar_mass": next(added),
            }
        else:
            curves[name] = {"coefficient": judged["coefficient"]}
        times = [each.retention_min for each in readings if each.component == name and each.retention_min]
        curves[name]["retention_min"] = mean(times) if times else None
    return curves


def ladder_of(curves: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """The n-alkanes from C5 up, as `condensate.fractions` takes them."""
    return [
        {"carbon_number": number, "retention_min": curve["retention_min"], "coefficient": curve["coefficient"]}
        for number, name in alkanes.NAME.items()
        if number >= components.FIRST_FRACTION - 1 and (curve := curves.get(name))
    ]


def _ladder_problems(curves: dict[str, dict[str, Any]]) -> list[str]:
    ladder = ladder_of(curves)
    if len(ladder) < 2:
        return []
    if untimed := [alkanes.NAME[each["carbon_number"]] for each in ladder if each["retention_min"] is None]:
        message = _("Fractions are cut by the n-alkanes' retention times. Enter those of: %(names)s.")
        return [message % {"names": ", ".join(map(component_label, untimed))}]
    answer = calculate("condensate.fractions", {"scheme": "carbon", "alkanes": ladder})
    return [translate(error) for error in answer.get("errors", [])]
