"""What the home page shows to one person. Each part is read only if their roles call for it."""

from dataclasses import dataclass
from functools import cached_property

from django.db.models import Count, Q
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.control.models import Chart, Nonconformity, Standing
from calibration.control.queues import MAX_COUNTED, Waiting, waiting_for
from calibration.control.schedule import SOON_DAYS, URGENT_DAYS, Duty, all_duties, duties_of
from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS, STAFF, Role, has_role
from labsys.laboratory.preferences import SETTINGS, states
from reports.dashboard.checklist import Progress, first_steps
from reports.protocols.models import Protocol

SHOWN_CHARTS = 8
SHOWN_DUTIES = 4
SHOWN_NONCONFORMITIES = 4
SHOWN_PROTOCOLS = 6


@dataclass(frozen=True)
class Figure:
    """One number at the top of the page. It has a tone only when it asks for something."""

    value: str
    label: str
    detail: str
    url: str
    tone: str


class Today:
    def __init__(self, user: User) -> None:
        self.user = user
        self.is_staff = has_role(user, STAFF)
        self.is_manager = has_role(user, [Role.QA_MANAGER])
        self.is_analyst = has_role(user, ANALYSTS)

    @cached_property
    def steps(self) -> list[Progress]:
        return first_steps(self.user) if self.is_staff or has_role(self.user, [Role.ADMINISTRATOR]) else []

    @cached_property
    def queues(self) -> list[Waiting]:
        return waiting_for(self.user)

    @cached_property
    def duties(self) -> list[Duty]:
        return duties_of(self.user, all_duties(), SOON_DAYS) if self.is_staff else []

    @property
    def first_duties(self) -> list[Duty]:
        return self.duties[:SHOWN_DUTIES]

    @cached_property
    def nonconformities(self) -> list[Nonconformity]:
        still_open = Nonconformity.objects.filter(closed_at=None).select_related("instrument")
        return list(still_open.order_by("-pk")) if self.is_analyst else []

    @property
    def first_nonconformities(self) -> list[Nonconformity]:
        return self.nonconformities[:SHOWN_NONCONFORMITIES]

    @cached_property
    def charts(self) -> list[Chart]:
        return list(Chart.objects.in_use().worst_first()[:SHOWN_CHARTS]) if self.is_manager else []

    @cached_property
    def chart_counts(self) -> dict[str, int]:
        counts = {standing: Count("pk", filter=Q(standing=standing)) for standing in Standing.values}
        return Chart.objects.in_use().aggregate(all=Count("pk"), **counts)

    @property
    def other_chart_count(self) -> int:
        return self.chart_counts["all"] - len(self.charts)

    @cached_property
    def protocols(self) -> list[Protocol]:
        return [] if self.is_manager else list(Protocol.objects.order_by("-issued_on", "-pk")[:SHOWN_PROTOCOLS])

    @property
    def unconfirmed_count(self) -> int:
        """Rules that our copies of the documents lack, and that nobody has yet checked against theirs."""
        assumed = [setting for setting in SETTINGS.values() if setting.assumed] if self.is_manager else []
        return sum(state.awaits_confirmation for state in states(assumed))

    @property
    def figures(self) -> list[Figure]:
        figures = [self._waiting(), self._deadlines()]
        if self.is_analyst:
            figures.append(self._open_nonconformities())
        return [*figures, self._signals()] if self.is_manager else figures

    def _waiting(self) -> Figure:
        total = sum(each.count for each in self.queues)
        late = any(each.has_overdue for each in self.queues)
        return Figure(
            f"{MAX_COUNTED}+" if total > MAX_COUNTED else str(total),
            _("Waiting for you"),
            _("Some are past their time") if late else _("The most urgent first") if total else _("All is done"),
            "#waiting",
            "bad" if late else "",
        )

    def _deadlines(self) -> Figure:
        overdue = sum(duty.is_overdue for duty in self.duties)
        urgent = sum(duty.days_left <= URGENT_DAYS for duty in self.duties)
        detail = _("Overdue: %(count)d") % {"count": overdue} if overdue else _("Nothing is overdue")
        return Figure(str(urgent), _("Due within a week"), detail, reverse("schedule"), "bad" if overdue else "")

    def _open_nonconformities(self) -> Figure:
        count, unexplained = len(self.nonconformities), sum(not each.cause for each in self.nonconformities)
        details = _("With no cause yet: %(count)d") % {"count": unexplained}
        detail = details if unexplained else _("Each has its cause") if count else _("All are closed")
        url = f"{reverse('nonconformities')}?state=open"
        return Figure(str(count), _("Open nonconformities"), detail, url, "bad" if count else "")

    def _signals(self) -> Figure:
        counts = self.chart_counts
        detail = _("Warnings: %(warning)d, stable: %(stable)d") % counts
        tone = "bad" if counts["signal"] else ""
        return Figure(str(counts["signal"]), _("Charts with a signal"), detail, reverse("charts"), tone)
