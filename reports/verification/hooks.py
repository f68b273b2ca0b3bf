from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.control.schedule import Duty, register_duties
from calibration.verification.models import Verification
from labsys.accounts.roles import Role
from labsys.records.compiled import compiled
from labsys.records.review import listen
from labsys.ui.sections import register_section
from reports.verification.deadlines import due_on, standing
from reports.verification.models import RegisterEntry
from reports.verification.services import issue_documents
from reports.verification.settings import REGISTER_WORKING_DAYS

MAX_DUTIES = 200


@compiled
def _awaited() -> QuerySet[RegisterEntry]:
    return RegisterEntry.objects.awaited().select_related("verification__instrument").order_by("pk")[:MAX_DUTIES]


def results_due() -> Iterator[Duty]:
    entries = _awaited()
    working_days = REGISTER_WORKING_DAYS.value() if entries else 0
    for entry in entries:
        yield Duty(
            kind="verification_register",
            title=_("Send the result to ФГИС «Аршин»"),
            subject=f"{entry.verification}: {entry.verification.instrument}",
            due=due_on(entry.verification.verified_on, working_days),
            url=reverse("register-entries"),
            audience=Role.VERIFIER,
        )


def documents_section(verification: Verification) -> dict[str, Any] | None:
    entry = RegisterEntry.objects.filter(verification=verification).select_related("verification", "batch").first()
    if entry is None:
        return None
    due = due_on(verification.verified_on, REGISTER_WORKING_DAYS.value())
    return {"verification": verification, "entry": entry, "due": due, "standing": standing(entry, due)}


listen(Verification, "approved", issue_documents)
register_duties(results_due)
register_section(Verification, "reports/verification/section.html", documents_section)
