"""Why a verification cannot be signed. Everything is judged at the time of its measurements."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.chromatograms import sources
from calibration.instruments.models import EventKind
from calibration.instruments.validity import events_between, instrument_blockers, last_valid_day
from calibration.materials.services import material_blockers
from calibration.verification import inputs
from calibration.verification.models import DetectorTest, Verification
from calibration.verification.results import is_current
from calibration.verification.services import control_points
from labsys.calculations.models import Status
from labsys.laboratory.scope import local_date
from labsys.laboratory.services import laboratory_blockers, method_blockers
from labsys.records.errors import Problem
from labsys.ui.display import display, number, translate
from methods.maxum.limits import GAS_STANDARDS, LIQUID_STANDARDS, MAX_GAS_ERROR_PERCENT
from methods.maxum.solutions import STOCK_KEEPS_DAYS


def blockers(verification: Verification) -> list[Problem]:
    vars(verification).pop("tests", None)
    found = [
        *_undecided(verification),
        *_other_day(verification),
        *_instrument_problems(verification),
        *_equipment_problems(verification),
        *_control_problems(verification),
        *(problem for test in verification.tests for problem in _detector_problems(test)),
        *sources.blockers(verification),
        *method_blockers("maxum", verification.verified_on),
        *laboratory_blockers(),
    ]
    return list({str(problem.message): problem for problem in found}.values())


def cautions(verification: Verification) -> list[Problem]:
    """Failures that a fit verdict leaves out. They may be rightly left out, but both signers must know."""
    if verification.verdict != "fit":
        return []
    message = _("%(detector)s did not meet its limits and was removed: %(reason)s")
    removed = _failed_detectors(verification).exclude(removal_reason="")
    messages = [message % {"detector": test, "reason": test.removal_reason} for test in removed]
    if verification.attested_method:
        points = control_points(verification)
        failed = points.filter(passed=False).first()
        cited = verification.control_records.filter(point__measured_at__gt=failed.measured_at) if failed else None
        if failed and not cited:
            message = _("The control %(record)s failed on %(day)s, and no later one from the charts is cited.")
            messages.append(message % {"record": failed.record_number, "day": display(local_date(failed.measured_at))})
    return [Problem(each, code="failure_left_out") for each in messages]


def _failed_detectors(verification: Verification) -> QuerySet[DetectorTest]:
    return verification.detectors.filter(calculation__status=Status.REJECTED)


def _other_day(verification: Verification) -> list[Problem]:
    if verification.verified_on == local_date(inputs.finished_at(verification)):
        return []
    message = _(
        "The time zone has changed, and with it the date of the verification. Save any step of the draft again."
    )
    return [Problem(message, code="stale_result")]


def standard_problems(test: DetectorTest, moments: Sequence[datetime]) -> list[Problem]:
    """Tables 2 and 3, and whether the standard could be used at these times."""
    material, content = test.material, inputs.content_of(test)
    if material is None or content is None:
        return []
    messages = []
    bounds = (GAS_STANDARDS if test.is_gas else LIQUID_STANDARDS).get((test.detector, material.substance))
    if bounds is None:
        messages.append(_("This detector is not tested with this control substance."))
    elif not bounds[0] <= content <= bounds[1]:
        message = _("The standard holds %(value)s %(unit)s, and this detector needs from %(low)s to %(high)s.")
        unit = _("ppm by volume") if test.is_gas else _("mg/cm³")
        words = {"value": number(content), "unit": unit, "low": number(bounds[0]), "high": number(bounds[1])}
        messages.append(message % words)
    if test.is_gas and (material.error_percent is None or material.error_percent > MAX_GAS_ERROR_PERCENT):
        messages.append(_("A gas standard needs a stated relative error of at most 20 percent."))
    if test.solution:
        prepared_at = test.solution.prepared_at
        if any(not prepared_at <= at <= prepared_at + timedelta(days=STOCK_KEEPS_DAYS) for at in moments):
            messages.append(_("The stock solution can be used only in the 5 days after it was prepared."))
    url = (test.solution or material).get_absolute_url()
    found = [Problem(each, code="standard", remedy_url=url, remedy=_("Open the standard")) for each in messages]
    expired = {str(each.message): each for at in moments for each in material_blockers([test.standard], at)}
    return [*found, *expired.values()]


def _undecided(verification: Verification) -> list[Problem]:
    assert verification.calculation is not None
    if verification.verdict != "undecided":
        return []
    return [
        Problem(": ".join(translate(part) for part in (advice.get("subject"), advice) if part), code="unfinished")
        for advice in verification.calculation.output["advice"]
    ]


def _instrument_problems(verification: Verification) -> list[Problem]:
    instrument, messages = verification.instrument, []
    if not instrument.register_number:
        messages.append(_("The documents must give the instrument's number in the state register. Enter it."))
    outcomes = instrument.certificates.filter(void_reason="", verified_on__lt=local_date(verification.started_at))
    repairs = instrument.events.filter(kind=EventKind.REPAIR, void_reason="", occurred_at__lte=verification.started_at)
    last, repair = outcomes.filter(is_fit=True).first(), repairs.first()
    if verification.kind == "periodic" and repair and (not last or local_date(repair.occurred_at) > last.verified_on):
        message = _("The instrument was repaired on %(day)s, so this verification must be a primary one.")
        messages.append(message % {"day": display(local_date(repair.occurred_at))})
    url = instrument.get_absolute_url()
    return [Problem(each, code="instrument", remedy_url=url, remedy=_("Open the instrument")) for each in messages]


def _equipment_problems(verification: Verification) -> list[Problem]:
    equipment = [row.instrument for row in verification.equipment.select_related("instrument")]
    if not equipment:
        url = reverse("verification-conditions", args=[verification.pk])
        message = _("Name the instruments with which the conditions were measured.")
        return [Problem(message, code="no_equipment", remedy_url=url, remedy=_("Conditions"))]
    at_start = instrument_blockers(equipment, verification.started_at)
    return at_start or instrument_blockers(equipment, verification.verified_on)


def _control_problems(verification: Verification) -> list[Problem]:
    if not verification.attested_method:
        return []
    message = _(
        "%(detector)s was tested and did not meet its limits, which an attested method does not undo. "
        "Clear the method, then finish the verification or remove the detector with a reason."
    )
    messages = [message % {"detector": test} for test in _failed_detectors(verification).filter(removal_reason="")]
    for record in verification.control_records.select_related("point"):
        if not record.performed_on <= verification.verified_on <= last_valid_day(record.performed_on):
            messages.append(_("“%(record)s” is not from the year before this verification.") % {"record": record})
        if record.point and record.point.is_withdrawn:
            messages.append(_("“%(record)s” has been cancelled or corrected.") % {"record": record})
    url = reverse("verification-controls", args=[verification.pk])
    return [Problem(each, code="control_record", remedy_url=url, remedy=_("Accuracy control")) for each in messages]


def _detector_problems(test: DetectorTest) -> list[Problem]:
    moments, messages = inputs.moments_of(test), []
    if not is_current(test.calculation, inputs.detector_request(test, list(test.injections.all()))):
        messages.append(
            _("Its standard or the rules have changed since it was computed. Save this step again.")
            if test.verification.is_draft
            else _("Its standard or the rules have changed since submission. Return the verification for rework.")
        )
    if moments and min(moments) < test.verification.started_at.replace(second=0, microsecond=0):
        messages.append(_("Its injections are dated before the verification began."))
    if len(moments) == 2 and (event := events_between(test.verification.instrument_id, *moments).first()):
        messages.append(_("The 48 h were not of continuous running: %(event)s.") % {"event": event})
    found = [Problem(each, code="detector", remedy_url=test.edit_url, remedy=_("Open the step")) for each in messages]
    found += standard_problems(test, moments) if moments else []
    return [replace(problem, message=f"{test}: {problem.message}") for problem in found]
