"""The morning letter: what is due, what is open, and what waits for this person."""

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils.translation import gettext as _

from calibration.control.models import Nonconformity
from calibration.control.queues import waiting_for
from calibration.control.schedule import URGENT_DAYS, all_duties, duties_of
from labsys.accounts.models import User
from labsys.accounts.roles import Role, has_role
from labsys.laboratory.scope import current_laboratory, local_date
from labsys.ui.display import display

MAX_LINES_IN_A_SECTION = 50


def compose_digest(user: User) -> EmailMessage | None:
    """None on a day with nothing to tell."""
    duties = duties_of(user, all_duties(), URGENT_DAYS)
    still_open = Nonconformity.objects.filter(closed_at=None).select_related("instrument").order_by("pk")
    sections = {
        _("Deadlines"): [_line(f"{duty.badge}. {duty.title}: {duty.subject}", duty.url) for duty in duties],
        _("Open nonconformities"): [
            _line(f"{each.number}. {each.get_kind_display()}: {each.instrument}", each.get_absolute_url())
            for each in (still_open if has_role(user, [Role.QA_MANAGER]) else [])
        ],
        _("Waiting for you"): [
            _line(f"{each.queue.title}: {each.count_text}", str(each.queue.list_url)) for each in waiting_for(user)
        ],
    }
    parts = ["\n".join([title, *_first(lines)]) for title, lines in sections.items() if lines]
    if not parts:
        return None
    subject = _("labsys: what needs attention on %(day)s") % {"day": display(local_date())}
    return EmailMessage(subject, "\n\n".join([current_laboratory().name, *parts]) + "\n", to=[user.email])


def mail_is_configured() -> bool:
    return bool(settings.EMAIL_HOST)


def _line(text: str, path: str) -> str:
    address = current_laboratory().public_url.rstrip("/")
    return f"• {text}\n  {address}{path}" if address else f"• {text}"


def _first(lines: list[str]) -> list[str]:
    more = len(lines) - MAX_LINES_IN_A_SECTION
    return [*lines[:MAX_LINES_IN_A_SECTION], _("And %(count)d more.") % {"count": more}] if more > 0 else lines
