"""Control: coefficients (16.1), a control sample (16.4), the column (11.1, 12.2), and agreement with part 2 (5.4)."""

from decimal import Decimal
from typing import Annotated, Any

from pydantic import Field

from methods.condensate import calibration, components, uncertainty
from methods.condensate.components import Basis
from methods.condensate.inputs import MAX_COMPONENTS, MeasuredShare, Name, Share
from methods.core.inputs import Input, NonNegative, Positive
from methods.core.numbers import below, deviation_percent, is_monotonic, mean
from methods.core.operation import Operation
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Rule, Worksheet

MAX_CHANGE_PERCENT = 30  # 16.1
MONOTONIC_RUN = 6  # 16.1 names no length; this is the trend rule of a Shewhart chart
STABILITY_FACTOR = Decimal("0.75")  # assumed: 16.1 sets no norm, so that of the range (12.4) serves
REGENERATE_UNDER_NORM_PERCENT = 30  # 11.1.6
MIN_SIGNAL_TO_NOISE = 10  # 11.1.5
MAX_NOISE_GROWTH = 3  # 12.2

DEVIATION = Formula("16.1", gettext_noop("Change of the coefficient"), "delta = (mean(K) - K_0) / K_0 * 100", "%")
RESOLUTION = Formula("(11.1)", gettext_noop("Resolution of two peaks"), "R = 2 * (t_2 - t_1) / (1.699 * (b_1 + b_2))")
STABLE = Rule("stability", "16.1", gettext_noop("Change of the coefficient"), "%")
ACCURATE = Rule("accuracy", "16.4", gettext_noop("Difference from the certified share"), "%")
AGREES = Rule("comparison", "5.4", gettext_noop("Difference from the result by part 2"), "%")
RESOLVED = Rule("resolution", "11.1.6", gettext_noop("Resolution of two peaks"), relation="≥")
ABOVE_NOISE = Rule("signal_to_noise", "11.1.5", gettext_noop("Ratio of peak height to noise"), relation="≥")
QUIET = Rule("noise", "12.2", gettext_noop("Ratio of the noise to that in the verification procedure"))


class CheckedComponent(calibration.CertifiedComponent):
    """`coefficient` is the one in force; `earlier_coefficients` come from earlier checks, oldest first."""

    coefficient: Positive
    first_coefficient: Positive | None = None
    earlier_coefficients: Annotated[list[Positive], Field(max_length=1000)] = []


class CoefficientCheckInput(calibration.MixtureRun):
    components: Annotated[dict[Name, CheckedComponent], Field(min_length=1, max_length=MAX_COMPONENTS)]
    stability_factor: Annotated[Positive, Field(le=2)] = STABILITY_FACTOR


def _check_coefficients(given: CoefficientCheckInput, sheet: Worksheet) -> None:
    results = sheet.values["components"] = {}
    for name, each in given.components.items():
        subject = components.label(name)
        found = calibration.injection_coefficients(sheet, given, given.components, name)
        coefficient = mean(found)
        change = deviation_percent(coefficient, each.coefficient)
        sheet.step(DEVIATION, change, subject, K=found, K_0=each.coefficient)
        limit = given.stability_factor * calibration.relative_uncertainty(given, each.certified_percent)
        since_first = deviation_percent(coefficient, each.first_coefficient or each.coefficient)
        results[name] = {
            "coefficient": coefficient,
            "deviation_percent": change,
            "limit_percent": limit,
            "since_first_percent": since_first,
            "passed": sheet.check(STABLE, abs(change), limit, subject),
        }
        if below(MAX_CHANGE_PERCENT, abs(since_first)):
            far = Text("The coefficient is over 30 % from that of the first calibration (16.1).")
            sheet.warn("far_from_first", far, subject)
        run = [*each.earlier_coefficients, coefficient][-MONOTONIC_RUN:]
        if len(run) == MONOTONIC_RUN and is_monotonic(run):
            sheet.warn("monotonic", Text("The last six coefficients rise or fall throughout (16.1)."), subject)
    if sheet.status == "rejected":
        sheet.advise(Text("The calibration no longer holds. Find the cause and calibrate again."))


class ControlShare(Input):
    """The reference uncertainty is given for a component that was measured with relative coefficients."""

    certified_percent: Share
    measured_percent: NonNegative
    reference_uncertainty_percent: Share | None = None


class AccuracyInput(ControlShare):
    basis: Basis


class ControlSampleInput(Input):
    basis: Basis
    components: Annotated[dict[Name, ControlShare], Field(min_length=1, max_length=MAX_COMPONENTS)]


def _accuracy_of(sheet: Worksheet, subject: Text | None, share: ControlShare, basis: Basis) -> dict[str, Any]:
    allowed = uncertainty.show(sheet, subject, share.certified_percent, basis, share.reference_uncertainty_percent)
    difference = abs(share.measured_percent - share.certified_percent)
    passed = sheet.check(ACCURATE, difference, allowed, subject)
    return {"difference_percent": difference, "allowed_percent": allowed, "passed": passed}


def _accuracy(given: AccuracyInput, sheet: Worksheet) -> None:
    sheet.values.update(_accuracy_of(sheet, None, given, given.basis))


def _control_sample(given: ControlSampleInput, sheet: Worksheet) -> None:
    sheet.values["components"] = {
        name: _accuracy_of(sheet, components.label(name), share, given.basis)
        for name, share in given.components.items()
    }


class ComparedShare(Input):
    part_2_percent: MeasuredShare
    part_2_uncertainty_percent: MeasuredShare
    measured_percent: MeasuredShare
    reference_uncertainty_percent: Share | None = None


class ComparisonInput(Input):
    basis: Basis
    components: Annotated[dict[Name, ComparedShare], Field(min_length=1, max_length=MAX_COMPONENTS)]


def _compare(given: ComparisonInput, sheet: Worksheet) -> None:
    """Assumed, since the formula of 5.4 is illegible in our copy: |x₂ − x₃| ≤ U₂ + U₃."""
    results = sheet.values["components"] = {}
    for name, each in given.components.items():
        subject = components.label(name)
        own = uncertainty.show(sheet, subject, each.measured_percent, given.basis, each.reference_uncertainty_percent)
        difference, allowed = abs(each.part_2_percent - each.measured_percent), each.part_2_uncertainty_percent + own
        passed = sheet.check(AGREES, difference, allowed, subject)
        results[name] = {"difference_percent": difference, "allowed_percent": allowed, "passed": passed}


class ResolvedPeak(Input):
    retention_s: Positive
    half_width_s: Positive
    height: Positive | None = None


class ResolutionInput(Input):
    """`noise` is in the unit of the heights; `verified_noise` is the level that the verification procedure gives."""

    first: ResolvedPeak
    second: ResolvedPeak
    norm: Positive
    noise: Positive | None = None
    verified_noise: Positive | None = None


def _resolution(given: ResolutionInput, sheet: Worksheet) -> None:
    t_1, t_2 = given.first.retention_s, given.second.retention_s
    b_1, b_2 = given.first.half_width_s, given.second.half_width_s
    if t_2 <= t_1:
        raise TextError(Text("The second peak must elute after the first."), "second.retention_s")
    resolution = 2 * (t_2 - t_1) / (Decimal("1.699") * (b_1 + b_2))
    sheet.values["resolution"] = sheet.step(RESOLUTION, resolution, t_1=t_1, t_2=t_2, b_1=b_1, b_2=b_2)
    if not sheet.check(RESOLVED, resolution, given.norm):
        if below(REGENERATE_UNDER_NORM_PERCENT, -deviation_percent(resolution, given.norm)):
            sheet.advise(Text("Resolution is over 30 % under the norm: regenerate or replace the column (11.1.6)."))
        else:
            sheet.advise(Text("Regenerate the column (12.2)."))
    heights = [peak.height for peak in (given.first, given.second) if peak.height]
    if given.noise is None:
        if heights or given.verified_noise:
            raise TextError(Text("Give the noise too: heights and the verified noise are compared with it."), "noise")
        return
    if heights:
        sheet.values["signal_to_noise"] = min(heights) / given.noise
        sheet.check(ABOVE_NOISE, sheet.values["signal_to_noise"], MIN_SIGNAL_TO_NOISE)
    if given.verified_noise and not sheet.check(QUIET, given.noise / given.verified_noise, MAX_NOISE_GROWTH):
        sheet.advise(Text("The noise has more than tripled: regenerate the column (12.2)."))


OPERATIONS = [
    Operation("condensate.coefficient_check", CoefficientCheckInput, _check_coefficients),
    Operation("condensate.accuracy", AccuracyInput, _accuracy),
    Operation("condensate.control_sample", ControlSampleInput, _control_sample),
    Operation("condensate.comparison", ComparisonInput, _compare),
    Operation("condensate.resolution", ResolutionInput, _resolution),
]
