"""Which calibrations were in force at a moment, and what spoke against them then (12.5.1.2, 13.1.1, 16.1)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.channels.models import LETTERS, METHOD, ChannelRun, ColumnCheck, RunKind, RunState
from calibration.control.schedule import overdue_stability
from calibration.instruments.models import EventKind, Instrument
from calibration.instruments.validity import events_between
from labsys.calculations.models import Status
from labsys.laboratory.scope import local_date
from labsys.records.errors import Problem

FINISHED = ChannelRun.objects.filter(state=RunState.FINISHED)
CALIBRATED = Q(kind=RunKind.CALIBRATION, status=Status.ACCEPTED)
ENDING_EVENTS = (EventKind.COLUMN_CHANGED, EventKind.PART_REPLACED, EventKind.REPAIR, EventKind.CONDITIONS_CHANGED)


def _order(run: ChannelRun) -> tuple[datetime, int]:
    return run.performed_at, run.pk


def new_run_url(instrument: Instrument, channel: str, kind: str = RunKind.CALIBRATION) -> str:
    page = "condensate-check-new" if kind == RunKind.CHECK else "condensate-calibration-new"
    return f"{reverse(page)}?instrument={instrument.pk}&channel={channel}"


@dataclass(frozen=True)
class Standing:
    """`last_good` is the latest passed check, or else the calibration itself. `ended` means: calibrate again."""

    calibration: ChannelRun
    last_good: ChannelRun
    ended: list[Problem]
    suspended: list[Problem]

    @property
    def problems(self) -> list[Problem]:
        return [*self.ended, *self.suspended]


class History:
    """All that bears on an instrument's calibrations over a period, read once and then asked about any moment in it."""

    def __init__(self, instrument: Instrument, since: datetime, until: datetime | None = None) -> None:
        self.instrument, until = instrument, until or since
        runs = FINISHED.filter(instrument=instrument, performed_at__lte=until)
        opening = runs.filter(CALIBRATED, performed_at__lte=since).order_by("channel", "-performed_at", "-id")
        self.calibrations = list(opening.distinct("channel"))
        if until > since:
            self.calibrations += runs.filter(CALIBRATED, performed_at__gt=since)
        start = min((each.performed_at for each in self.calibrations), default=until)
        self.others = list(runs.exclude(CALIBRATED).filter(performed_at__gte=start))
        self.events = list(events_between(instrument, start, until).filter(kind__in=ENDING_EVENTS))
        columns = ColumnCheck.objects.filter(instrument=instrument, void_reason="", performed_at__range=(start, until))
        self.column_checks = list(columns.select_related("calculation").order_by("performed_at", "id"))
        self._overdue: dict[tuple[int, date], str | None] = {}

    def at(self, moment: datetime) -> dict[str, Standing]:
        """By channel; one that had never been calibrated is absent."""
        made = sorted((each for each in self.calibrations if each.performed_at <= moment), key=_order)
        latest = {each.channel: each for each in made}
        return {channel: self._standing(latest[channel], moment) for channel in sorted(latest)}

    def _standing(self, calibration: ChannelRun, moment: datetime) -> Standing:
        later = [
            run
            for run in self.others
            if run.channel == calibration.channel and _order(calibration) < _order(run) and run.performed_at <= moment
        ]
        passed = (run for run in later if run.is_accepted and run.calibration_id == calibration.pk)
        last_good = max(passed, key=_order, default=calibration)
        causes: list[Any] = [run for run in later if not run.is_accepted]
        causes += [event for event in self.events if calibration.performed_at < event.occurred_at <= moment]
        ended = [
            Problem(
                _("%(calibration)s was ended by: %(cause)s.") % {"calibration": calibration, "cause": cause},
                code="calibration_ended",
                remedy_url=new_run_url(self.instrument, calibration.channel),
                remedy=_("Calibrate again"),
            )
            for cause in causes[:1]
        ]
        suspended = [*self._unchecked(last_good, moment), *self._unresolved(calibration, moment)]
        return Standing(calibration, last_good, ended, [] if ended else suspended)

    def _unchecked(self, last_good: ChannelRun, moment: datetime) -> Iterator[Problem]:
        key = (last_good.pk, local_date(moment))
        if key not in self._overdue:
            self._overdue[key] = overdue_stability(self.instrument, METHOD, last_good.performed_at, at=moment)
        if sentence := self._overdue[key]:
            url = new_run_url(self.instrument, last_good.channel, RunKind.CHECK)
            message = f"{last_good.get_channel_display()}. {sentence}"
            yield Problem(message, code="check_overdue", remedy_url=url, remedy=_("Check the coefficients"))

    def _unresolved(self, calibration: ChannelRun, moment: datetime) -> Iterator[Problem]:
        latest = {
            (check.first_component, check.second_component): check
            for check in self.column_checks
            if check.channel == calibration.channel and calibration.performed_at <= check.performed_at <= moment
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
