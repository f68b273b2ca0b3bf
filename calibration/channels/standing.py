"""Which calibrations were in force at a moment, and what spoke against them then (12.5.1.2, 13.1.1, 16.1)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.channels.models import LETTERS, METHOD, ChannelRun, ColumnCheck, RunKind, RunState
from calibration.control.schedule import overdue_stability
from calibration.instruments.models import Event, EventKind, Instrument
from calibration.instruments.validity import events_between
from labsys.calculations.models import Status
from labsys.laboratory.scope import local_date
from labsys.records.compiled import compiled
from labsys.records.errors import Problem

FINISHED = ChannelRun.objects.filter(state=RunState.FINISHED)
CALIBRATED = Q(kind=RunKind.CALIBRATION, status=Status.ACCEPTED)
ENDING_EVENTS = (EventKind.COLUMN_CHANGED, EventKind.PART_REPLACED, EventKind.REPAIR, EventKind.CONDITIONS_CHANGED)


def _order(run: ChannelRun) -> tuple[datetime, int]:
    return run.performed_at, run.pk


def new_run_url(instrument: Instrument, channel: str, kind: str = RunKind.CALIBRATION) -> str:
    page = "condensate-check-new" if kind == RunKind.CHECK else "condensate-calibration-new"
    return f"{reverse(page)}?instrument={instrument.pk}&channel={channel}"


@compiled
def _calibrations_at(instrument_id: int, moment: datetime) -> QuerySet[ChannelRun]:
    made = FINISHED.filter(CALIBRATED, instrument=instrument_id, performed_at__lte=moment)
    return made.order_by("channel", "-performed_at", "-id").distinct("channel")


def _calibrations_between(instrument_id: int, after: datetime, until: datetime) -> QuerySet[ChannelRun]:
    return FINISHED.filter(CALIBRATED, instrument=instrument_id, performed_at__gt=after, performed_at__lte=until)


@compiled
def _other_runs(instrument_id: int, since: datetime, until: datetime) -> QuerySet[ChannelRun]:
    runs = FINISHED.filter(instrument=instrument_id, performed_at__gte=since, performed_at__lte=until)
    return runs.exclude(CALIBRATED)


@compiled
def _ending_events(instrument_id: int, after: datetime, until: datetime) -> QuerySet[Event]:
    return events_between(instrument_id, after, until).filter(kind__in=ENDING_EVENTS)


class History:
    """All that bears on an instrument's calibrations over a period, to be asked about any moment in it.

    Each part is read once, when first needed: a live preview wants only the calibrations.
    """

    def __init__(self, instrument: Instrument, since: datetime, until: datetime | None = None) -> None:
        self.instrument, self.until = instrument, until or since
        later = _calibrations_between(instrument.pk, since, self.until) if self.until > since else []
        self.calibrations = sorted([*_calibrations_at(instrument.pk, since), *later], key=_order)
        self.start = self.calibrations[0].performed_at if self.calibrations else self.until
        self._overdue: dict[tuple[date, date], str | None] = {}

    @cached_property
    def other_runs(self) -> list[ChannelRun]:
        return _other_runs(self.instrument.pk, self.start, self.until)

    @cached_property
    def events(self) -> list[Event]:
        return _ending_events(self.instrument.pk, self.start, self.until)

    @cached_property
    def column_checks(self) -> list[ColumnCheck]:
        """Those of the period, after each pair's last one before it: calibrating does not mend a column."""
        checks = ColumnCheck.objects.filter(instrument=self.instrument, void_reason="", performed_at__lte=self.until)
        pair = ("channel", "first_component", "second_component")
        opening = checks.filter(performed_at__lt=self.start).order_by(*pair, "-performed_at", "-id").distinct(*pair)
        bearing = checks.filter(Q(performed_at__gte=self.start) | Q(pk__in=opening.values("pk")))
        return list(bearing.select_related("calculation").order_by("performed_at", "id"))

    def overdue(self, last_good_at: datetime, moment: datetime) -> str | None:
        days = (local_date(last_good_at), local_date(moment))
        if days not in self._overdue:
            self._overdue[days] = overdue_stability(self.instrument, METHOD, last_good_at, at=moment)
        return self._overdue[days]

    def at(self, moment: datetime) -> dict[str, "Standing"]:
        """By channel; one that had never been calibrated is absent."""
        latest = {each.channel: each for each in self.calibrations if each.performed_at <= moment}
        return {channel: Standing(self, latest[channel], moment) for channel in sorted(latest)}


@dataclass
class Standing:
    """A channel's latest calibration at a moment."""

    history: History
    calibration: ChannelRun
    moment: datetime

    def _later_runs(self) -> list[ChannelRun]:
        on_channel = (run for run in self.history.other_runs if run.channel == self.calibration.channel)
        return [run for run in on_channel if _order(self.calibration) < _order(run) and run.performed_at <= self.moment]

    @property
    def last_good(self) -> ChannelRun:
        """The latest passed check, or else the calibration itself."""
        passed = (run for run in self._later_runs() if run.is_accepted and run.calibration_id == self.calibration.pk)
        return max(passed, key=_order, default=self.calibration)

    @property
    def ended(self) -> list[Problem]:
        """Why the channel must be calibrated again, if it must."""
        since = self.calibration.performed_at
        causes: list[Any] = [run for run in self._later_runs() if not run.is_accepted]
        causes += [event for event in self.history.events if since < event.occurred_at <= self.moment]
        return [
            Problem(
                _("%(calibration)s was ended by: %(cause)s.") % {"calibration": self.calibration, "cause": cause},
                code="calibration_ended",
                remedy_url=new_run_url(self.history.instrument, self.calibration.channel),
                remedy=_("Calibrate again"),
            )
            for cause in causes[:1]
        ]

    @cached_property
    def problems(self) -> list[Problem]:
        return self.ended or [*self._unchecked(), *self._unresolved()]

    def _unchecked(self) -> Iterator[Problem]:
        if sentence := self.history.overdue(self.last_good.performed_at, self.moment):
            url = new_run_url(self.history.instrument, self.calibration.channel, RunKind.CHECK)
            message = f"{self.calibration.get_channel_display()}. {sentence}"
            yield Problem(message, code="check_overdue", remedy_url=url, remedy=_("Check the coefficients"))

    def _unresolved(self) -> Iterator[Problem]:
        latest = {
            frozenset((check.first_component, check.second_component)): check
            for check in self.history.column_checks
            if check.channel == self.calibration.channel and check.performed_at <= self.moment
        }
        for check in latest.values():
            if not check.calculation.is_accepted:
                message = _("%(check)s failed. Regenerate the column and check it again.") % {"check": check}
                yield Problem(message, code="column_failed", remedy_url=check.get_absolute_url(), remedy=_("Open"))


def standings_at(instrument: Instrument, moment: datetime) -> dict[str, Standing]:
    return History(instrument, moment).at(moment)


def not_calibrated(instrument: Instrument, channel: str) -> Problem:
    words = {"channel": LETTERS[channel], "instrument": instrument}
    return Problem(
        _("Channel %(channel)s of %(instrument)s had no calibration at that time.") % words,
        code="no_calibration",
        remedy_url=new_run_url(instrument, channel),
        remedy=_("Calibrate it"),
    )


def calibration_blockers(
    instrument: Instrument, standings: dict[str, Standing], channels: Iterable[str]
) -> list[Problem]:
    return [
        problem
        for channel in sorted(set(channels))
        for problem in (standings[channel].problems if channel in standings else [not_calibrated(instrument, channel)])
    ]
