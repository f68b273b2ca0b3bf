"""Keeps the stored calculations and the verdict in step with the data. They take a millisecond, so no job is needed."""

from datetime import date, datetime, timedelta

from calibration.verification.inputs import Request, detector_request, verification_input
from calibration.verification.models import Verification
from labsys.calculations.models import Calculation
from labsys.calculations.services import prepare_calculation, refuse_invalid
from methods.calculator import find_operation
from methods.core import exact_json
from methods.maxum.limits import CONTINUOUS_RUN_HOURS, MEAN_INJECTIONS


def is_current(stored: Calculation | None, request: Request | None) -> bool:
    if stored is None or request is None:
        return stored is None and request is None
    operation, given = find_operation(request[0]), exact_json.loads(exact_json.dumps(request[1]))
    assert operation is not None
    return (stored.operation, stored.rules_version, stored.input) == (operation.name, operation.version, given)


def _computed(request: Request) -> Calculation:
    calculation = prepare_calculation(*request)
    refuse_invalid(calculation.output)
    calculation.save()
    return calculation


def recompute(draft: Verification) -> Verification:
    """Saves the draft, which the caller has locked."""
    vars(draft).pop("tests", None)
    for test in draft.tests:
        request = detector_request(test, list(test.injections.all()))
        if not is_current(test.calculation, request):
            test.calculation = _computed(request) if request else None
            test.save(update_fields=["calculation"])
    request = ("maxum.verification", verification_input(draft))
    if draft.calculation is None or not is_current(draft.calculation, request):
        draft.calculation = _computed(request)
    draft.verdict = draft.calculation.values["verdict"]
    draft.verified_on = date.fromisoformat(request[1]["verified_on"])
    draft.second_series_due_at = _second_series_due_at(draft)
    draft.save()
    return draft


def _second_series_due_at(draft: Verification) -> datetime | None:
    waiting = [
        test.series_at
        for test in draft.tests
        if test.series_at and test.series and sum(not row.exclusion_reason for row in test.series_48h) < MEAN_INJECTIONS
    ]
    return min(waiting) + timedelta(hours=CONTINUOUS_RUN_HOURS) if waiting and draft.verdict == "undecided" else None
