from dataclasses import replace

from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.accounts.roles import Role
from labsys.accounts.signing import Signature
from labsys.records.errors import conflict
from labsys.records.review import mark_reported
from labsys.records.services import lock, service
from reports.condensate.protocol import CONDENSATE, draft_protocol
from reports.protocols.models import IN_FORCE, Protocol
from reports.protocols.services import issue_protocol, protocols_of
from samples.condensate.models import CondensateAnalysis


def protocols_in_force(analysis: CondensateAnalysis) -> dict[str, Protocol]:
    """By scheme, those of earlier revisions too."""
    revisions = CondensateAnalysis.objects.filter(number=analysis.number)
    return {each.part: each for each in protocols_of(revisions).filter(IN_FORCE, kind=CONDENSATE.code)}


def report_approved(_user: User, analyses: list[CondensateAnalysis]) -> None:
    """Issue the protocol in the chosen scheme. A correction also replaces what was issued before, where it can."""
    for analysis in [each for each in analyses if each.control_mixture_id is None]:
        earlier = protocols_in_force(analysis) if analysis.corrects_id else {}
        reportable = [scheme for scheme, result in analysis.by_scheme.items() if result.is_reportable]
        # A correction that gives up one scheme for the other still replaces the protocol in the old one.
        if analysis.scheme not in earlier and (dropped := [scheme for scheme in earlier if scheme not in reportable]):
            earlier[analysis.scheme] = earlier[dropped[0]]
        for scheme in reportable:
            if scheme == analysis.scheme or scheme in earlier:
                draft = draft_protocol(analysis, scheme)
                issue_protocol(CONDENSATE, draft, replaces=earlier.get(scheme), reason=analysis.correction_reason)
        mark_reported([analysis])
        analysis.refresh_from_db(fields=["state", "version"])


def issue_in_scheme(signature: Signature, analysis: CondensateAnalysis, scheme: str) -> Protocol:
    """Report an approved analysis the other way too, approved by whoever signs now."""
    return _issue(signature.user, analysis, scheme)


@service(Role.QA_MANAGER)
def _issue(user: User, analysis: CondensateAnalysis, scheme: str) -> Protocol:
    analysis = lock(analysis)
    if not analysis.is_valid or analysis.control_mixture_id:
        raise conflict(_("Only an approved analysis of a sample gets a protocol."), code="wrong_state")
    if user.pk in analysis.contributor_ids:
        raise conflict(_("You took part in this work, so another QA manager must approve it."), code="own_work")
    return issue_protocol(CONDENSATE, replace(draft_protocol(analysis, scheme), approver=user))
