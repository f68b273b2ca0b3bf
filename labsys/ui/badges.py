"""The tone in which each state and outcome is shown."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from labsys.calculations.models import Status
from labsys.laboratory.scope import local_date
from labsys.records.models import Reviewed
from labsys.ui.display import display

SOON = timedelta(days=30)
_STATE_TONES = {"submitted": "info", "approved": "good", "reported": "good"}
_OUTCOME_TONES = {"accepted": "good", "incomplete": "warn", "rejected": "bad", "invalid": "bad"}


@dataclass(frozen=True)
class Badge:
    """A word with a tone: good, warn, bad, info or plain. The word alone must say it all."""

    text: Any
    tone: str = "plain"

    def __str__(self) -> str:
        return str(self.text)


def state_badge(record: Reviewed) -> Badge:
    if record.is_returned:
        return Badge(pgettext("state", "Returned"), "warn")
    return Badge(record.get_state_display(), _STATE_TONES.get(record.state, "plain"))


def outcome_badge(status: str | None) -> Badge | None:
    return Badge(Status(status).label, _OUTCOME_TONES[status]) if status else None


def expiry_badge(last_day: date) -> Badge:
    today = local_date()
    if last_day < today:
        return Badge(_("Ran out on %(day)s") % {"day": display(last_day)}, "bad")
    return Badge(_("Until %(day)s") % {"day": display(last_day)}, "warn" if last_day - today <= SOON else "good")
