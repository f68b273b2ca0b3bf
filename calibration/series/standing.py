"""Which calibration was the latest at a moment, and what had ended it or called for a check by then."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.db.models import Prefetch, Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.control.schedule import overdue_stability
from calibration.instruments.models import Event, EventKind
from calibration.instruments.validity import events_between
from calibration.materials.models import Material
from calibration.series.models import Kind, Result, Series, SeriesQuerySet, State
from labsys.records.compiled import among, compiled, first, load_children
from labsys.records.errors import Problem
from labsys.ui.display import display
from methods.sorbent.declaration import SorbentMethod

# The instrument's log in the terms of a method's `changes`. Other servicing means nothing to a calibration.
_CHANGES = {
    EventKind.COLUMN_CHANGED: "column",
    EventKind.PART_REPLACED: "part",
    EventKind.REPAIR: "part",
    EventKind.CONDITIONS_CHANGED: "conditions",
    EventKind.DETECTOR_WASHED: "detector_wash",
}


def events_that(method: SorbentMethod, consequence: str) -> list[EventKind]:
    return [kind for kind, change in _CHANGES.items() if method.changes.get(change, "warn") == consequence]


def with_results(queryset: SeriesQuerySet) -> SeriesQuerySet:
    return queryset.prefetch_related(Prefetch("results", Result.objects.select_related("calculation")))


@compiled
def _results_of(series_ids: list[int]) -> QuerySet[Result]:
    return Result.objects.filter(series__in=among(series_ids)).select_related("calculation")


@compiled
def latest_calibration(instrument_id: int, method: str, at: datetime) -> QuerySet[Series]:
    """The latest accepted one, if any, whether or not it has ended. A rejected attempt replaces nothing."""
    calibrations = Series.objects.accepted().filter(kind=Kind.CALIBRATION, instrument=instrument_id, method=method)
    return calibrations.filter(measured_at__lte=at)[:1]


def calibration_at(instrument_id: int, method: str, at: datetime) -> Series | None:
    """The latest calibration, with its results."""
    found = latest_calibration(instrument_id, method, at)
    load_children(found, "results", _results_of)
    return first(found)


def factor_in_use(method: str, at: datetime) -> Series | None:
    """The latest desorption factor established from nine tubes: the one that a new lot is compared with."""
    factors = Series.objects.accepted().filter(kind=Kind.DESORPTION, method=method, calibration__state=State.RECORDED)
    return with_results(factors.filter(measured_at__lte=at)).first()


def new_series_url(method: str, kind: str, **initial: Any) -> str:
    query = "&".join(f"{name}={value}" for name, value in initial.items() if value)
    return reverse("air-series-new", args=[method, kind]) + (f"?{query}" if query else "")


def calling_for(kind: Kind, message: str, code: str, method: str, **initial: Any) -> Problem:
    """A problem whose remedy is a new record of this kind."""
    remedy = _("Enter a calibration") if kind == Kind.CALIBRATION else _("Enter the check")
    return Problem(message, code=code, remedy_url=new_series_url(method, kind, **initial), remedy=remedy)


def no_calibration(method: str, instrument_id: int | None) -> Problem:
    message = _("This chromatograph had no accepted calibration for the method at that time.")
    return calling_for(Kind.CALIBRATION, message, "no_calibration", method, instrument=instrument_id)


def unfit_solvent(method: str, lot: Material, instrument_id: int) -> Problem:
    message = _("%(lot)s has interfering peaks. Use another lot, or distil it and check it again.") % {"lot": lot}
    return calling_for(Kind.SOLVENT, message, "solvent_unfit", method, instrument=instrument_id, solvent_lot=lot.pk)


@dataclass
class Standing:
    """`ended` cannot be put right except by a new calibration; `suspended` can, by a check that passes."""

    calibration: Series
    last_check: Series | None = None
    ended: list[Problem] = field(default_factory=list)
    suspended: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    @property
    def last_good_at(self) -> datetime:
        return (self.last_check or self.calibration).measured_at

    @property
    def blocks(self) -> list[Problem]:
        return self.ended or self.suspended

    def problem(self, kind: Kind, message: str, code: str) -> Problem:
        return calling_for(kind, message, code, self.calibration.method, instrument=self.calibration.instrument_id)


@compiled
def _series_between(instrument_id: int, method: str, since: datetime, until: datetime, but: int) -> QuerySet[Series]:
    # A new calibration does nothing for a column that fails to resolve, so that check counts from before it too.
    period = Series.objects.filter(
        Q(measured_at__gte=since) | Q(kind=Kind.RESOLUTION),
        instrument=instrument_id,
        method=method,
        measured_at__lte=until,
        state__in=[State.SUBMITTED, State.RECORDED],
    )
    return period.exclude(pk=but).defer("readings")


_events_between = compiled(events_between)


def standing_of(calibration: Series, at: datetime) -> Standing:
    standing = Standing(calibration)
    later = _series_between(calibration.instrument_id, calibration.method, calibration.measured_at, at, calibration.pk)
    _judge_checks(standing, [each for each in later if each.is_recorded])
    for each in later:
        if not each.is_recorded and each.kind not in (Kind.SOLVENT, Kind.DESORPTION, Kind.DESORPTION_CHECK):
            standing.suspended.append(being_computed(each))
    for event in _events_between(calibration.instrument_id, calibration.measured_at, at):
        _judge_event(standing, event)
    if overdue := overdue_stability(calibration.instrument_id, calibration.method, standing.last_good_at, at=at):
        standing.suspended.append(standing.problem(Kind.STABILITY, overdue, "check_overdue"))
    return standing


def being_computed(series: Series) -> Problem:
    message = _("%(record)s is still being computed.") % {"record": series}
    return Problem(message, code="being_computed", remedy_url=series.get_absolute_url(), remedy=_("Open it"))


def _judge_checks(standing: Standing, newest_first: list[Series]) -> None:
    calibration, seen = standing.calibration, set()
    for check in newest_first:
        is_own = check.calibration_id == calibration.pk
        is_latest = check.kind not in seen
        seen.add(check.kind)
        words = {"check": check, "day": display(check.measured_at), "calibration": calibration}
        if check.is_accepted:
            if check.kind == Kind.STABILITY and is_own and standing.last_check is None:
                standing.last_check = check
        # A failure recorded in the very minute of a new calibration belongs to the one before it.
        elif not is_own and check.measured_at == calibration.measured_at and check.calibration_id:
            continue
        elif check.kind == Kind.STABILITY:
            message = _("%(check)s failed on %(day)s, which ended the calibration.") % words
            standing.ended = [standing.problem(Kind.CALIBRATION, message, "calibration_ended")]
        elif check.kind in (Kind.TRUENESS, Kind.RESOLUTION) and is_latest:
            message = _("%(check)s failed on %(day)s. Remove the cause and repeat it.") % words
            standing.suspended.append(standing.problem(Kind(check.kind), message, "check_failed"))
        elif check.kind == Kind.CALIBRATION and is_latest:
            message = _("%(check)s of %(day)s was rejected, so the earlier one is used.") % words
            standing.warnings.append(standing.problem(Kind.CALIBRATION, message, "calibration_rejected"))


def _judge_event(standing: Standing, event: Event) -> None:
    if event.kind not in _CHANGES:
        return
    consequence = standing.calibration.declaration.changes.get(_CHANGES[EventKind(event.kind)], "warn")
    is_checked = standing.last_good_at >= event.occurred_at
    if consequence == "ends":
        message = _("%(event)s: by the method, this ended the calibration.") % {"event": event}
        standing.ended.append(standing.problem(Kind.CALIBRATION, message, "calibration_ended"))
    elif consequence == "check" and not is_checked:
        message = _("%(event)s: by the method, the calibration must be checked after this.") % {"event": event}
        standing.suspended.append(standing.problem(Kind.STABILITY, message, "check_due"))
    elif not is_checked:
        message = _("%(event)s: the calibration has not been checked since.") % {"event": event}
        standing.warnings.append(standing.problem(Kind.STABILITY, message, "check_advised"))
