from django.utils.translation import gettext_lazy as _

from calibration.control.digest import compose_digest, mail_is_configured
from calibration.control.judging import lock_charts
from calibration.control.models import Nonconformity
from calibration.control.review import list_affected_analyses
from labsys.accounts.models import User
from labsys.accounts.roles import STAFF
from labsys.jobs.kinds import job
from labsys.jobs.services import enqueue


@job("control.list_affected", _("Listing the analyses that failed checks put in doubt"), daily_at=6)
def complete_review_lists() -> None:
    still_open = Nonconformity.objects.filter(closed_at=None)
    for kind in sorted(set(still_open.filter(failed_checks__isnull=False).values_list("kind", flat=True))):
        lock_charts(kind)
        for nonconformity in still_open.filter(kind=kind):
            list_affected_analyses(nonconformity)


@job("control.digests", _("Preparing the daily digest"), daily_at=7)
def start_digests() -> None:
    """A job for each letter, so that a retry after one refused address does not write to the others again."""
    if mail_is_configured():
        for person in User.objects.filter(is_active=True, roles__overlap=list(STAFF)).exclude(email=""):
            enqueue(send_digest, user_id=person.pk)


@job("control.digest", _("Sending the daily digest"))
def send_digest(user_id: int) -> None:
    if letter := compose_digest(User.objects.get(pk=user_id)):
        letter.send()
