"""Whether an instrument could be used on a given day."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibration.instruments.models import Certificate, Event, Instrument, RoomReading
from labsys.laboratory.scope import laboratory_zone, local_date
from labsys.records.compiled import among, compiled, load_children
from labsys.records.errors import Problem
from labsys.ui.badges import Badge, expiry_badge
from labsys.ui.display import display


def last_valid_day(verified_on: date, years: int = 1) -> date:
    """The date plus the interval, less a day; from 29 February, 28 February."""
    first_of_month = verified_on.replace(year=verified_on.year + years, day=1)
    return first_of_month + timedelta(days=verified_on.day - 2)


def certificate_on(instrument: Instrument, at: datetime | date) -> Certificate | None:
    """The latest outcome up to that day, which may be a notice or have run out. Uses prefetched certificates."""
    day = local_date(at)
    return next(
        (each for each in instrument.certificates.all() if not each.void_reason and each.verified_on <= day), None
    )


@compiled
def _certificates_of(instrument_ids: list[int]) -> QuerySet[Certificate]:
    return Certificate.objects.filter(instrument__in=among(instrument_ids))


def instrument_blockers(instruments: Iterable[Instrument], at: datetime | date) -> list[Problem]:
    instruments, day = list(instruments), local_date(at)
    load_children(instruments, "certificates", _certificates_of)
    faults = ((each, _fault(each, day)) for each in instruments)
    return [
        Problem(fault, code="instrument_not_valid", remedy_url=each.get_absolute_url(), remedy=_("Open the instrument"))
        for each, fault in faults
        if fault
    ]


def _fault(instrument: Instrument, day: date) -> str:
    certificate, words = certificate_on(instrument, day), {"instrument": instrument, "day": display(day)}
    if instrument.retired_on and instrument.retired_on <= day:
        return _("%(instrument)s was out of use on %(day)s.") % words
    if certificate is None:
        return _("%(instrument)s had no verification on %(day)s. Record it, or choose another instrument.") % words
    if not certificate.is_fit:
        return _("%(instrument)s was found unfit on %(day)s.") % {**words, "day": display(certificate.verified_on)}
    if certificate.valid_until and certificate.valid_until < day:
        message = _("The verification of %(instrument)s ran out on %(end)s, before the work of %(day)s.")
        return message % {**words, "end": display(certificate.valid_until)}
    return ""


def status_badge(instrument: Instrument) -> Badge:
    today = local_date()
    certificate = certificate_on(instrument, today)
    if instrument.retired_on and instrument.retired_on <= today:
        return Badge(_("Out of use"))
    if certificate is None:
        return Badge(_("Not verified"), "bad")
    return expiry_badge(certificate.valid_until) if certificate.valid_until else Badge(_("Found unfit"), "bad")


def events_between(instrument: Instrument | int, after: datetime, until: datetime) -> QuerySet[Event]:
    return Event.objects.filter(instrument=instrument, void_reason="", occurred_at__gt=after, occurred_at__lte=until)


@compiled
def _room_readings(start: datetime, end: datetime) -> QuerySet[RoomReading]:
    return RoomReading.objects.filter(measured_at__gte=start, measured_at__lt=end)


def room_reading_for(at: datetime) -> RoomReading | None:
    """The reading of the same local day that is nearest in time."""
    start = datetime.combine(local_date(at), time(), laboratory_zone())
    same_day = _room_readings(start, start + timedelta(days=1))
    return min(same_day, key=lambda reading: abs(reading.measured_at - at), default=None)
