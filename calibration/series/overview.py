"""How things stand today: the calibrations in use, their next checks, and the stock solutions still in date."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.db.models import Max, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.control.schedule import Duty, stability_due_on
from calibration.instruments.models import Event
from calibration.series.conditions import stock_expires_at
from calibration.series.models import Kind, Series, State
from calibration.series.standing import Standing, events_that, new_series_url, standing_of
from labsys.accounts.roles import Role
from labsys.laboratory.scope import local_date
from labsys.ui.badges import Badge, expiry_badge
from methods.sorbent.registry import SORBENT_METHODS


def latest_calibrations() -> Any:
    """One for each method on each instrument still in use."""
    in_use = Q(instrument__retired_on=None) | Q(instrument__retired_on__gt=local_date())
    calibrations = Series.objects.accepted().filter(in_use, kind=Kind.CALIBRATION).select_related("instrument")
    return calibrations.order_by("method", "instrument_id", "-measured_at", "-id").distinct("method", "instrument_id")


@dataclass(frozen=True)
class InUse:
    standing: Standing
    due_on: date

    @property
    def badge(self) -> Badge:
        if self.standing.ended:
            return Badge(_("Ended"), "bad")
        return Badge(_("Suspended"), "bad") if self.standing.suspended else expiry_badge(self.due_on)


def in_use(calibration: Series) -> InUse:
    standing = standing_of(calibration, max(timezone.now(), calibration.measured_at))
    return InUse(standing, stability_due_on(calibration.instrument, calibration.method, standing.last_good_at))


def calibrations_in_use(**filters: Any) -> list[InUse]:
    return [in_use(each) for each in latest_calibrations().filter(**filters)]


def stocks_in_date() -> list[tuple[Series, datetime]]:
    """The latest record made from each stock solution that may still be used, with the moment when it runs out."""
    now, recent = timezone.now(), Q(pk__in=[])
    for method in SORBENT_METHODS.values():
        if method.recipe and method.recipe.stock_keeps:
            recent |= Q(method=method.key, measured_at__gte=now - method.recipe.stock_keeps)
    stocks = {}
    for series in Series.objects.filter(recent, state__in=[State.DRAFT, State.RECORDED]).reverse():
        if (expires_at := stock_expires_at(series)) and expires_at > now and series.readings.get("stock"):
            stocks[series.method, expires_at] = (series, expires_at)
    return list(stocks.values())


def duties() -> Iterator[Duty]:
    """For the schedule: the next stability check, or a new calibration where the last has ended.

    The home page runs this, and three plain queries take Django far less time to build than one with subqueries.
    """
    calibrations = list(latest_calibrations().only("method", "measured_at", "instrument"))
    if not calibrations:
        return
    checks = Series.objects.recorded().filter(kind=Kind.STABILITY, calibration__in=calibrations).order_by()
    latest = checks.values_list("calibration", "status").annotate(Max("measured_at"))
    checked_at = {(calibration, status): at for calibration, status, at in latest}
    oldest = min(each.measured_at for each in calibrations)
    events = list(Event.objects.filter(void_reason="", occurred_at__gt=oldest))
    for each in calibrations:
        last_good_at = checked_at.get((each.pk, "accepted"), each.measured_at)
        endings = [checked_at.get((each.pk, "rejected")), _first_event(events, each, "ends", each.measured_at)]
        ended_at = min(filter(None, endings), default=None)
        kind = Kind.CALIBRATION if ended_at else Kind.STABILITY
        since = ended_at or _first_event(events, each, "check", last_good_at)
        yield Duty(
            kind="calibration" if ended_at else "stability_check",
            title=_("New calibration") if ended_at else kind.label,
            subject=f"{each.instrument} · {each.get_method_display()}",
            due=since or stability_due_on(each.instrument, each.method, last_good_at),
            url=new_series_url(each.method, kind, instrument=each.instrument_id),
            audience=Role.TECHNICIAN,
            consequence=_("Analyses cannot be submitted"),
        )


def _first_event(events: list[Event], calibration: Series, consequence: str, after: datetime) -> datetime | None:
    kinds = events_that(SORBENT_METHODS[calibration.method], consequence)
    own = (each for each in events if each.instrument_id == calibration.instrument_id and each.kind in kinds)
    return min((each.occurred_at for each in own if each.occurred_at > after), default=None)
