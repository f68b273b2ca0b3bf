"""What is due and when. Each package says what of its own is pending."""

from calendar import monthrange
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calibration.control.models import CheckPlan, Interval
from calibration.instruments.models import Instrument
from labsys.accounts.models import User
from labsys.accounts.roles import Role, has_role
from labsys.laboratory.scope import local_date
from labsys.records.compiled import compiled
from labsys.ui.badges import Badge
from labsys.ui.display import display

URGENT_DAYS = 7
SOON_DAYS = 30

# ГОСТ Р 57851.3, 16.1: 10 days, which may be extended to a month. The three air methods: a quarter.
_USUAL_AND_LONGEST = {"condensate": (Interval.TEN_DAYS, Interval.MONTH)}
_DAYS = {Interval.SAME_DAY: 0, Interval.WEEK: 7, Interval.TEN_DAYS: 10}
_MONTHS = {Interval.MONTH: 1, Interval.QUARTER: 3}


@dataclass(frozen=True)
class Duty:
    """`due` is the last day, or the last moment, that is still in time."""

    kind: str
    title: Any
    subject: Any
    due: date | datetime
    url: str
    audience: str = Role.QA_MANAGER
    consequence: Any = ""

    @property
    def due_on(self) -> date:
        return local_date(self.due)

    @property
    def days_left(self) -> int:
        return (self.due_on - local_date()).days

    @property
    def is_overdue(self) -> bool:
        return is_past(self.due)

    @property
    def badge(self) -> Badge:
        return deadline_badge(self.due)


_sources: list[Callable[[], Iterable[Duty]]] = []
# Read once while the schedule is put together, rather than once for each calibration.
_plans_at_hand: ContextVar[list[CheckPlan] | None] = ContextVar("plans", default=None)


def register_duties(source: Callable[[], Iterable[Duty]]) -> None:
    _sources.append(source)


def all_duties() -> list[Duty]:
    """The most pressing first."""
    token = _plans_at_hand.set(_read_plans())
    try:
        return sorted((duty for source in _sources for duty in source()), key=lambda duty: (duty.due_on, duty.kind))
    finally:
        _plans_at_hand.reset(token)


def duties_of(user: User, duties: Iterable[Duty], within_days: int) -> list[Duty]:
    """A QA manager answers for all of them."""
    last_day = local_date() + timedelta(days=within_days)
    return [duty for duty in duties if duty.due_on <= last_day and has_role(user, [Role.QA_MANAGER, duty.audience])]


def is_past(due: date | datetime) -> bool:
    return due < (timezone.now() if isinstance(due, datetime) else local_date())


def deadline_badge(due: date | datetime, urgent_days: int = URGENT_DAYS) -> Badge:
    days = (local_date(due) - local_date()).days
    if is_past(due):
        late = ngettext("Overdue by %(days)d day", "Overdue by %(days)d days", -days) % {"days": -days}
        return Badge(late if days else _("Overdue"), "bad")
    if days == 0:
        clock = f", {timezone.localtime(due):%H:%M}" if isinstance(due, datetime) else ""
        return Badge(_("Today") + clock, "warn")
    left = _("Tomorrow") if days == 1 else ngettext("In %(days)d day", "In %(days)d days", days) % {"days": days}
    return Badge(left, "warn" if days <= urgent_days else "plain")


def usual_interval(method: str) -> Interval:
    return _USUAL_AND_LONGEST.get(method, (Interval.QUARTER,))[0]


def allowed_intervals(method: str) -> list[Interval]:
    longest = _USUAL_AND_LONGEST.get(method, (Interval.QUARTER,))[-1]
    return list(Interval)[: list(Interval).index(longest) + 1]


def interval_on(instrument: Instrument | int, method: str, day: date) -> Interval:
    plans, subject = _plans_at_hand.get(), (getattr(instrument, "pk", instrument), method)
    for plan in _read_plans() if plans is None else plans:
        if (plan.instrument_id, plan.method) == subject and plan.valid_from <= day:
            return Interval(plan.interval)
    return usual_interval(method)


@compiled
def _read_plans() -> QuerySet[CheckPlan]:
    return CheckPlan.objects.order_by("-pk")


def last_day_of(interval: Interval, start: date) -> date:
    if interval in _DAYS:
        return start + timedelta(days=_DAYS[interval])
    years, month = divmod(start.month - 1 + _MONTHS[interval], 12)
    year = start.year + years
    return date(year, month + 1, min(start.day, monthrange(year, month + 1)[1]))


def stability_due_on(
    instrument: Instrument | int, method: str, last_good_at: datetime, at: datetime | None = None
) -> date:
    """The last day that a passed check or a calibration covers, by the interval in force at `at`, or today."""
    return last_day_of(interval_on(instrument, method, local_date(at)), local_date(last_good_at))


def overdue_stability(instrument: Instrument | int, method: str, last_good_at: datetime, at: datetime) -> str | None:
    """Why work done at that time cannot be submitted, if it cannot."""
    due_on = stability_due_on(instrument, method, last_good_at, at)
    if local_date(at) <= due_on:
        return None
    message = _(
        "The stability check was overdue on %(day)s: the calibration was last confirmed on %(last)s, "
        "which covers work until %(due)s."
    )
    return message % {"day": display(local_date(at)), "last": display(local_date(last_good_at)), "due": display(due_on)}
