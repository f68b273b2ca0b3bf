"""When an act's protocol is issued, and when it is replaced."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.accounts.roles import Role
from labsys.accounts.signing import Signature
from labsys.jobs.services import enqueue_each
from labsys.records.errors import Problem, conflict
from labsys.records.models import MAX_REASON_LENGTH, OPEN_STATES, VALID_STATES, State
from labsys.records.review import mark_reported
from labsys.records.services import lock, service
from reports.air.protocol import AIR, draft_protocol, reported_in
from reports.protocols.kinds import Draft, Section
from reports.protocols.models import IN_FORCE, Basis, Protocol
from reports.protocols.services import issue_protocol
from samples.acts.models import Act
from samples.air.checks import changed_since, failed_since, learnt_since_approval
from samples.air.models import Analysis

ISSUE = "air.issue"


def protocols_of_act(act: Act) -> QuerySet[Protocol]:
    return Protocol.objects.filter(kind=AIR.code, subject_type=Act._meta.label_lower, subject_id=act.pk).order_by("pk")


def unreported(act: Act) -> QuerySet[Analysis]:
    """Approved samples of which no revision is in a valid protocol."""
    valid = protocols_of_act(act).filter(IN_FORCE)
    covered = Basis.objects.filter(protocol__in=valid, record_type=Analysis._meta.label_lower).values("record_id")
    numbers = act.analyses.filter(pk__in=covered).values("number")
    return act.analyses.filter(state__in=VALID_STATES).exclude(number__in=numbers)


def doubts_about(analysis: Analysis) -> list[Problem]:
    """What a QA manager must see before putting an approved result in a protocol."""
    return [*failed_since(analysis), *changed_since(analysis), *learnt_since_approval(analysis)]


def queue_issue(user: User, analyses: Sequence[Analysis]) -> None:
    """A job decides, after the commit: two people who approve an act's last two analyses each see the other's open."""
    acts = dict.fromkeys(analysis.act_id for analysis in analyses)
    is_warned = all(analysis.is_valid for analysis in analyses)
    enqueue_each(ISSUE, [(Act(pk=act_id), {"act_id": act_id, "is_warned": is_warned}) for act_id in acts])


def issue_due(act_id: int, is_warned: bool = False) -> dict[str, list[int]]:
    """Replace the protocols that report a since corrected analysis; issue one if the act has no open analysis left.

    What no signer has seen leaves the issue to a QA manager. An approver `is_warned` of a check that failed later
    and of a changed limit; whoever cancels the last analysis is not.
    """
    act, issued = lock(Act(pk=act_id)), []
    for protocol in protocols_of_act(act).filter(IN_FORCE):
        reported = reported_in(protocol)
        corrections = act.analyses.filter(number__in=reported.values("number"), state=State.APPROVED)
        if reasons := [f"{each.number}: {each.correction_reason}" for each in corrections.order_by("number")]:
            reasons += [f"{each.number}: {each.state_reason}" for each in reported.filter(state=State.CANCELLED)]
            issued.append(_issue(AIR.redraft(protocol), protocol, "\n".join(reasons)))
    is_finished = not act.analyses.filter(state__in=OPEN_STATES).exists()
    if is_finished and (due := unreported(act).filter(state=State.APPROVED)).exists():
        draft = draft_protocol(act, due, _next_part(act))
        if not any(map(learnt_since_approval if is_warned else doubts_about, due)):
            issued.append(_issue(draft))
    return {"protocols": [protocol.pk for protocol in issued]}


def issue_approved(signature: Signature, act: Act) -> Protocol:
    """A protocol for what has been approved so far. The rest gets another."""
    return _issue_approved(signature.user, act)


@service(Role.QA_MANAGER)
def _issue_approved(user: User, act: Act) -> Protocol:
    act = lock(act)
    if not (due := unreported(act)).exists():
        raise conflict(_("The act has no approved analysis that is not in a protocol."), code="nothing_approved")
    return _issue(draft_protocol(act, due, _next_part(act), approver=user))


def _next_part(act: Act) -> str:
    return str(protocols_of_act(act).count() + 1)


def _issue(draft: Draft, replaces: Protocol | None = None, reason: str = "") -> Protocol:
    if draft.approver in draft.performers:
        message = _("The approver performed some of this act's analyses. Another QA manager must issue its protocol.")
        raise conflict(message, code="own_work")
    analyses: list[Any] = [record for section, record in draft.records if section == Section.RESULTS]
    mark_reported(analyses)
    return issue_protocol(AIR, draft, replaces=replaces, reason=reason[:MAX_REASON_LENGTH])
