"""The verification as a whole: starting it, its general steps, and what its approval does to the instrument."""

from collections.abc import Mapping, Sequence
from copy import copy
from datetime import date, datetime, timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.chromatograms import sources
from calibration.control.models import Point
from calibration.instruments.models import Certificate, Instrument
from calibration.instruments.services import record_certificate
from calibration.verification.models import ControlRecord, DetectorTest, Equipment, Verification
from calibration.verification.models.procedure import CONDITION_FIELDS, LATER_CONDITION_FIELDS
from calibration.verification.results import recompute
from labsys.accounts.models import User
from labsys.accounts.roles import Role
from labsys.laboratory.numbering import next_number
from labsys.laboratory.scope import current_laboratory, local_date
from labsys.records.errors import Problem, Refusal, conflict, refuse
from labsys.records.models import OPEN_STATES, VALID_STATES
from labsys.records.review import open_draft
from labsys.records.services import errors_under, lock, require_not_future, save_record, service, validate

VERIFIERS = (Role.VERIFIER,)
MAX_EQUIPMENT = 20
ACCURACY_CONTROLS = ("stability", "trueness", "control_sample")
# How a detector is set up carries over from one year to the next; what was measured does not.
SETUP_FIELDS = ("detector", "name", "signal_unit", "time_unit", "area_time_unit", "volume_unit", "flow_unit")


@service(*VERIFIERS)
def start_verification(
    user: User, instrument: Instrument, *, started_at: datetime | None = None, **values: Any
) -> Verification:
    instrument = lock(instrument)
    if not instrument.is_chromatograph:
        raise refuse(_("Only a chromatograph can be verified by this procedure."), "instrument")
    if under_way := instrument.verifications.filter(state__in=OPEN_STATES, corrects=None).first():
        message = _("A verification of this instrument is already under way.")
        raise conflict(message, "under_way", remedy_url=under_way.get_absolute_url(), remedy=str(under_way))
    started_at = started_at or timezone.now().replace(second=0, microsecond=0)
    day = local_date(started_at)
    draft = Verification(instrument=instrument, started_at=started_at, verified_on=day, contributor_ids=[user.pk])
    draft.number = f"{day:%y}-{next_number(f'verification:{day.year}'):03}"
    draft.save()
    if previous := instrument.verifications.filter(state__in=VALID_STATES, attested_method="").order_by("-pk").first():
        for position, test in enumerate(previous.tests, 1):
            setup = {field: getattr(test, field) for field in SETUP_FIELDS}
            DetectorTest.objects.create(verification=draft, position=position, **setup)
    return _apply(draft, values)


@service(*VERIFIERS)
def update_verification(
    user: User, verification: Verification, values: Mapping[str, Any], *, version: int | None = None
) -> Verification:
    """Save one step, or several. Lists given as `equipment` and `control_records` replace the present ones."""
    return _apply(open_draft(user, verification, version), dict(values))


def _apply(draft: Verification, values: dict[str, Any]) -> Verification:
    equipment, control_records = values.pop("equipment", None), values.pop("control_records", None)
    for name, value in values.items():
        setattr(draft, name, value)
    validate(draft)
    require_not_future(draft.started_at, "started_at")
    for fields in (CONDITION_FIELDS, LATER_CONDITION_FIELDS):
        empty = [field for field in fields if getattr(draft, field) is None]
        if 0 < len(empty) < len(fields):
            raise Refusal(*(Problem(_("All five conditions are needed."), field, "required") for field in empty))
    findings = (draft.housing_intact, draft.indicators_intact, draft.marking_legible)
    if False in findings and not draft.inspection_note.strip():
        raise refuse(_("Describe the fault: the notice of unfitness will give it."), "inspection_note")
    if equipment is not None:
        _set_equipment(draft, equipment)
    if control_records is not None:
        _set_control_records(draft, control_records)
    return recompute(draft)


def _set_equipment(draft: Verification, instruments: Sequence[Instrument]) -> None:
    if len(instruments) > MAX_EQUIPMENT:
        raise refuse(_("Choose at most %(count)d.") % {"count": MAX_EQUIPMENT}, "equipment")
    if any(each.is_chromatograph or each.owner_name for each in instruments):
        raise refuse(_("Choose among the laboratory's own auxiliary instruments."), "equipment")
    draft.equipment.exclude(instrument__in=instruments).delete()
    for instrument in instruments:
        Equipment.objects.get_or_create(verification=draft, instrument=instrument)


def control_points(verification: Verification) -> QuerySet[Point]:
    """The instrument's own accuracy controls in the year before the verification."""
    year = (verification.started_at - timedelta(days=365), verification.started_at)
    return Point.objects.filter(
        chart__instrument=verification.instrument_id,
        chart__kind__in=ACCURACY_CONTROLS,
        measured_at__range=year,
        is_withdrawn=False,
    ).order_by("-measured_at", "id")


def _set_control_records(draft: Verification, given: Sequence[Mapping[str, Any]]) -> None:
    unclaimed = list(draft.control_records.all())
    for index, values in enumerate(given):
        with errors_under(f"control_records.{index}"):
            record = _cited(draft, values["point"]) if values.get("point") else ControlRecord(**values)
            record.verification = draft
            validate(record)
            require_not_future(record.performed_on, "performed_on")
        if same := next((each for each in unclaimed if _content(each) == _content(record)), None):
            unclaimed.remove(same)
        else:
            record.save()
    for record in unclaimed:
        record.delete()


def _content(record: ControlRecord) -> tuple[int | None, date, str, bool]:
    return record.point_id, record.performed_on, record.title, record.passed


def _cited(draft: Verification, point: Point) -> ControlRecord:
    """The outcome of one of the laboratory's own controls is that of all its points, and cannot be typed."""
    points = list(control_points(draft).filter(record_type=point.record_type, record_id=point.record_id))
    if point not in points:
        raise refuse(_("This is not an accuracy control of this instrument in the past year."), "point")
    title = f"{point.chart.get_kind_display()}: {point.record_number}"[:300]
    passed = all(each.passed for each in points)
    return ControlRecord(point=point, performed_on=local_date(point.measured_at), title=title, passed=passed)


def copy_verification(_user: User, approved: Verification, fresh: dict[str, Any]) -> Verification:
    def duplicate(row: Any, **values: Any) -> Any:
        twin = copy(row)
        twin._state.adding = True
        for name, value in {"pk": None, **values}.items():
            setattr(twin, name, value)
        twin.save()
        return twin

    draft = duplicate(approved, **fresh, correction_reason=fresh["state_reason"])
    for row in (*approved.equipment.all(), *approved.control_records.all()):
        duplicate(row, verification=draft)
    for test in approved.detectors.all():
        twin = duplicate(test, verification=draft)
        for injection in test.injections.all():
            duplicate(injection, test=twin, verification=draft)
    sources.copy(approved, draft)
    return recompute(draft)


def outcome_of(verification: Verification) -> Certificate | None:
    """Its entry in the instrument's register, which decides whether the instrument may be used."""
    return verification.instrument.certificates.filter(source_url=verification.get_absolute_url()).first()


def record_outcomes(user: User, approved: list[Verification]) -> None:
    laboratory = current_laboratory()
    for verification in approved:
        outcome = Certificate(
            instrument=verification.instrument,
            verified_on=verification.verified_on,
            is_fit=verification.verdict == "fit",
            valid_until=verification.valid_until,
            issued_by=laboratory.organization or laboratory.name,
            source_url=verification.get_absolute_url(),
        )
        record_certificate(user, outcome)


def void_outcomes(_user: User, ended: list[Verification]) -> None:
    for verification in ended:
        if outcome := outcome_of(verification):
            cancelled = verification.state == "cancelled"
            outcome.void_reason = verification.state_reason if cancelled else _("Replaced by a later revision.")
            save_record(outcome)
