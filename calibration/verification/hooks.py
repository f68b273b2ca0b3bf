from collections.abc import Iterator

from django.db.models import F
from django.urls import reverse_lazy
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from calibration.control.queues import Queue, Task, register_queue
from calibration.control.schedule import Duty, register_duties
from calibration.instruments.models import Instrument
from calibration.verification import services
from calibration.verification.blockers import blockers, cautions
from calibration.verification.history import instrument_section
from calibration.verification.models import Verification
from labsys.accounts.roles import Role
from labsys.laboratory.scope import local_date
from labsys.records.review import Workflow, listen, register_workflow
from labsys.ui.display import display
from labsys.ui.search import Searchable, register_search
from labsys.ui.sections import register_section

VERIFICATIONS = Verification.objects.select_related("instrument")


def summary(verification: Verification) -> str:
    return f"{verification.instrument}: {verification.get_verdict_display().lower()}"


def second_series() -> Iterator[Duty]:
    """48 h is the earliest time, not the latest, so the duty is in time for the whole of that day."""
    for draft in VERIFICATIONS.filter(state="draft", second_series_due_at__isnull=False):
        assert draft.second_series_due_at is not None
        yield Duty(
            kind="verification_second_series",
            title=_("Series 2 of a verification, after 48 h"),
            subject=_("%(instrument)s, not before %(time)s")
            % {"instrument": draft.instrument, "time": display(draft.second_series_due_at)},
            due=local_date(draft.second_series_due_at),
            url=draft.get_absolute_url(),
            audience=Role.VERIFIER,
            consequence=_("The verification cannot be finished"),
        )


def task(verification: Verification) -> Task:
    note = _("Returned for rework") if verification.is_returned else ""
    due_at = verification.second_series_due_at
    return Task(
        str(verification), verification.get_absolute_url(), summary(verification), due_at and local_date(due_at), note
    )


register_workflow(Workflow(Verification, services.VERIFIERS, blockers, summary, services.copy_verification, cautions))
listen(Verification, "approved", services.record_outcomes)
listen(Verification, "cancelled", services.void_outcomes)
listen(Verification, "superseded", services.void_outcomes)

register_search(Searchable(_("Verifications"), VERIFICATIONS, Verification.SEARCHED, "verifications", detail=summary))
register_section(Instrument, "calibration/verification/history.html", instrument_section)
register_duties(second_series)
register_queue(
    Queue(
        key="verifications_under_way",
        title=_("Verifications under way"),
        audience=Role.VERIFIER,
        list_url=format_lazy("{}?state=draft", reverse_lazy("verifications")),
        rows=VERIFICATIONS.filter(state="draft").order_by(F("second_series_due_at").asc(nulls_last=True)),
        describe=task,
    )
)
register_queue(
    Queue(
        key="verifications_to_approve",
        title=_("Verifications to approve"),
        audience=Role.QA_MANAGER,
        list_url=format_lazy("{}?state=submitted", reverse_lazy("verifications")),
        rows=VERIFICATIONS.filter(state="submitted").order_by("submitted_at"),
        describe=task,
    )
)
