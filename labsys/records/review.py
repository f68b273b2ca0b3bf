"""draft → submitted → approved → reported, for every kind of reviewed record."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar

from django.utils import timezone
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.accounts.roles import STAFF, Role, require_role
from labsys.accounts.signing import Signature
from labsys.records.errors import Conflict, Problem, conflict
from labsys.records.models import OPEN_STATES, VALID_STATES, Reviewed, State
from labsys.records.services import lock, require_reason, service

R = TypeVar("R", bound=Reviewed)
Event = Literal["submitted", "approved", "returned", "cancelled", "superseded"]
Listener = Callable[[User, list[Any]], None]

MAX_RECORDS_SIGNED_AT_ONCE = 500


@dataclass(frozen=True)
class Workflow:
    """What one kind of record adds to the common road."""

    model: type[Reviewed]
    performer_roles: Sequence[Role]
    # Why the record cannot be signed, judged at the time of its work. Asked at submission and again at approval.
    blockers: Callable[[Any], list[Problem]]
    # One line for the person about to sign: the result.
    summary: Callable[[Any], str] = lambda record: ""
    # Saves a draft copy of an approved record with these field values, and copies its rows.
    copy: Callable[[User, Any, dict[str, Any]], Any] | None = None
    # What does not forbid signing, but the signer must see first.
    cautions: Callable[[Any], list[Problem]] = lambda record: []


WORKFLOWS: dict[str, Workflow] = {}
_listeners: dict[tuple[type[Reviewed], Event], list[Listener]] = {}


def register_workflow(workflow: Workflow) -> None:
    WORKFLOWS[workflow.model._meta.label_lower] = workflow


def workflow_of(record: Reviewed) -> Workflow:
    return WORKFLOWS[record._meta.label_lower]


def listen(model: type[Reviewed], event: Event, listener: Listener) -> None:
    """Lets a package above the record's own take part in the act's transaction. It may refuse."""
    _listeners.setdefault((model, event), []).append(listener)


def open_draft(user: User, record: R, version: int | None = None) -> R:
    """Begin an edit: lock the draft, raise its version and note who took part. Use the record that is returned."""
    draft = lock(record, version)
    if not draft.is_draft:
        raise _wrong_state(draft, _("Only a draft can be edited."))
    _save(draft, contributor_ids=sorted({*draft.contributor_ids, user.pk}))
    return draft


def submit_records(signature: Signature, records: Sequence[R]) -> list[R]:
    """All or none. Each record must still be at the version that the signer saw."""
    return _submit(signature.user, records)


def approve_records(signature: Signature, records: Sequence[R]) -> list[R]:
    """All or none. Each record must still be at the version that the signer saw."""
    return _approve(signature.user, records)


@service(*STAFF)
def _submit(user: User, records: Sequence[R]) -> list[R]:
    drafts = _lock_all(records, State.DRAFT, _("Only a draft can be submitted."))
    for draft in drafts:
        require_role(user, workflow_of(draft).performer_roles)
    _refuse_blocked(drafts, lambda draft: workflow_of(draft).blockers(draft))
    for draft in drafts:
        _save(draft, state=State.SUBMITTED, state_reason="", performer=user, submitted_at=timezone.now())
    return _announce("submitted", user, drafts)


@service(Role.QA_MANAGER)
def _approve(user: User, records: Sequence[R]) -> list[R]:
    submitted = _lock_all(records, State.SUBMITTED, _("Only a submitted record can be approved."))
    _refuse_blocked(submitted, lambda record: approval_blockers(user, record))
    for record in submitted:
        if record.corrects is not None and (earlier := lock(record.corrects)).is_valid:
            _save(earlier, state=State.SUPERSEDED)
            _announce("superseded", user, [earlier])
        _save(record, state=State.APPROVED, approver=user, approved_at=timezone.now())
    return _announce("approved", user, submitted)


def approval_blockers(user: User, record: Reviewed) -> list[Problem]:
    if user.pk in (record.performer_id, *record.contributor_ids):
        return [Problem(_("You took part in this work, so another QA manager must approve it."), code="own_work")]
    return workflow_of(record).blockers(record)


@service(*STAFF)
def return_record(user: User, record: R, *, reason: str, version: int | None = None) -> R:
    """By a QA manager, or by the performer, who takes it back."""
    record = lock(record, version)
    if user.pk != record.performer_id:
        require_role(user, [Role.QA_MANAGER])
    if record.state != State.SUBMITTED:
        raise _wrong_state(record, _("Only a submitted record can be returned."))
    _save(record, state=State.DRAFT, state_reason=require_reason(reason), performer=None)
    return _announce("returned", user, [record])[0]


@service(*STAFF)
def cancel_record(user: User, record: R, *, reason: str, version: int | None = None) -> R:
    record = lock(record, version)
    require_role(user, [Role.QA_MANAGER, *(workflow_of(record).performer_roles if record.is_draft else [])])
    if record.state not in (*OPEN_STATES, *VALID_STATES):
        raise _wrong_state(record, _("It cannot be cancelled."))
    _save(record, state=State.CANCELLED, state_reason=require_reason(reason))
    return _announce("cancelled", user, [record])[0]


@service(*STAFF)
def revise_record(user: User, record: R, *, reason: str, version: int | None = None) -> R:
    """Start a correction of an approved record, which stays in force until the correction is approved."""
    record, workflow = lock(record, version), workflow_of(record)
    require_role(user, [Role.QA_MANAGER, *workflow.performer_roles])
    if not record.is_valid or workflow.copy is None:
        raise _wrong_state(record, _("It cannot be corrected by a new revision."))
    if started := type(record)._default_manager.filter(corrects=record).exclude(state=State.CANCELLED).first():
        url = started.get_absolute_url()  # type: ignore[attr-defined]
        raise conflict(_("A correction has already been started."), remedy_url=url, remedy=_("Open the correction"))
    fresh = {
        "pk": None,
        "version": 1,
        "state": State.DRAFT,
        "state_reason": require_reason(reason),
        "performer": None,
        "submitted_at": None,
        "approver": None,
        "approved_at": None,
        "contributor_ids": sorted(filter(None, {*record.contributor_ids, record.performer_id})),
        "revision": record.revision + 1,
        "corrects_id": record.pk,
    }
    return workflow.copy(user, lock(record), fresh)


def mark_reported(records: Sequence[Reviewed]) -> None:
    """Called in the transaction that freezes a protocol."""
    for record in sorted(records, key=lambda each: each.pk):
        current = lock(record)
        if not current.is_valid:
            raise _wrong_state(current, _("Only an approved record can be reported."))
        if current.state == State.APPROVED:
            _save(current, state=State.REPORTED)


def _lock_all(records: Sequence[R], state: State, rule: str) -> list[R]:
    locked = []
    # One order for everybody, so that two signers of overlapping sets cannot deadlock.
    for record in sorted(set(records), key=lambda each: (each._meta.label, each.pk)):
        current = lock(record)
        if current.state != state:
            raise _wrong_state(current, rule)
        locked.append(current if current.version == record.version else lock(record, record.version))
    return locked


def _refuse_blocked(records: Sequence[R], blockers: Callable[[R], list[Problem]]) -> None:
    problems = [
        replace(problem, message=f"{record}: {problem.message}") if len(records) > 1 else problem
        for record in records
        for problem in blockers(record)
    ]
    if problems:
        raise Conflict(*problems)


def _save(record: Reviewed, **values: Any) -> None:
    for name, value in values.items():
        setattr(record, name, value)
    record.version += 1
    record.save(update_fields=[*values, "version", "updated_at"])


def _announce(event: Event, user: User, records: list[R]) -> list[R]:
    for model in dict.fromkeys(type(record) for record in records):
        for listener in _listeners.get((model, event), []):
            listener(user, [record for record in records if type(record) is model])
    return records


def _wrong_state(record: Reviewed, rule: str) -> Conflict:
    now = _("“%(record)s” is in the state “%(state)s”.") % {"record": record, "state": record.get_state_display()}
    return conflict(f"{now} {rule}", code="wrong_state")
