"""From a signal to closure: the cause, the action, a decision on each analysis in doubt."""

from collections.abc import Sequence

from django.db.models import F
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.control.judging import lock_charts, refresh_digests
from calibration.control.models import Chart, Decision, Nonconformity
from calibration.control.models.common import with_records
from calibration.control.review import list_affected_analyses
from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS, Role
from labsys.records.errors import Problem, Refusal, conflict, refuse
from labsys.records.models import VALID_STATES, State
from labsys.records.services import lock, require_reason, save_record, service


@service(*ANALYSTS)
def describe_nonconformity(
    user: User,
    nonconformity: Nonconformity,
    *,
    cause: str | None = None,
    action: str | None = None,
    version: int | None = None,
) -> Nonconformity:
    nonconformity = _lock_open(nonconformity, version)
    _describe(nonconformity, cause, action)
    return save_record(nonconformity)


@service(Role.QA_MANAGER)
def review_analyses(
    user: User, nonconformity: Nonconformity, *, decision: str, grounds: str, ids: Sequence[int] | None = None
) -> Nonconformity:
    """Decide on these rows of the list or, with no `ids`, on all that have no decision yet."""
    nonconformity = _lock_open(nonconformity)
    grounds = require_reason(grounds, "grounds")
    rows = nonconformity.analyses.filter(decision="") if ids is None else nonconformity.analyses.filter(pk__in=ids)
    chosen = list(rows)
    if ids is not None and len(chosen) != len(set(ids)):
        raise refuse(_("One of these analyses is not on this nonconformity's list."), "ids")
    if not chosen:
        raise refuse(_("There is no analysis to decide on."), "ids")
    for row in with_records(chosen) if Decision(decision) == Decision.WITHDRAWN else []:
        if getattr(row.record, "state", None) in (State.SUBMITTED, *VALID_STATES):
            message = _("“%(record)s” is still in force. Cancel or correct it first.") % {"record": row}
            raise conflict(message, "in_force", remedy_url=row.record.get_absolute_url(), remedy=_("Open the analysis"))
    now = timezone.now()
    rows.update(
        decision=decision, grounds=grounds, decided_by=user, decided_at=now, updated_at=now, version=F("version") + 1
    )
    return nonconformity


def close_nonconformity(
    user: User,
    nonconformity: Nonconformity,
    *,
    conclusion: str,
    cause: str | None = None,
    action: str | None = None,
    version: int | None = None,
) -> Nonconformity:
    # Two acts: analyses found at the last moment must stay on the list when they stop the closure.
    _complete_list(user, nonconformity)
    return _close(user, nonconformity, conclusion, cause, action, version)


@service(Role.QA_MANAGER)
def _complete_list(user: User, nonconformity: Nonconformity) -> None:
    list_affected_analyses(_lock_open(nonconformity))


@service(Role.QA_MANAGER)
def _close(
    user: User,
    nonconformity: Nonconformity,
    conclusion: str,
    cause: str | None,
    action: str | None,
    version: int | None,
) -> Nonconformity:
    nonconformity = _lock_open(nonconformity, version)
    _describe(nonconformity, cause, action)
    nonconformity.conclusion = conclusion.strip()
    if empty := [name for name in ("cause", "action", "conclusion") if not getattr(nonconformity, name)]:
        raise Refusal(
            *(Problem(_("A nonconformity cannot be closed without this."), name, "required") for name in empty)
        )
    if pending := nonconformity.analyses.filter(decision="").count():
        raise conflict(
            _("Analyses still to be reviewed: %(count)d.") % {"count": pending},
            "review_pending",
            remedy_url=reverse("nonconformity-review", args=[nonconformity.pk]),
            remedy=_("Review the analyses"),
        )
    nonconformity.closed_at, nonconformity.closed_by = timezone.now(), user
    save_record(nonconformity)
    refresh_digests(Chart.objects.filter(pk__in=nonconformity.points.values("chart")))
    return nonconformity


def _describe(nonconformity: Nonconformity, cause: str | None, action: str | None) -> None:
    nonconformity.cause = (nonconformity.cause if cause is None else cause).strip()
    nonconformity.action = (nonconformity.action if action is None else action).strip()


def _lock_open(nonconformity: Nonconformity, version: int | None = None) -> Nonconformity:
    lock_charts(nonconformity.kind)
    nonconformity = lock(nonconformity, version)
    if not nonconformity.is_open:
        raise conflict(_("This nonconformity is closed and can no longer be changed."), code="wrong_state")
    return nonconformity
