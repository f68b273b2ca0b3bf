from typing import Any

from django.utils.translation import gettext as _

from calibration.instruments.models import Certificate, Event, Instrument, RoomReading
from calibration.instruments.validity import last_valid_day
from labsys.accounts.models import User
from labsys.accounts.roles import KEEPERS
from labsys.records.errors import conflict, refuse
from labsys.records.services import lock, require_not_future, require_reason, save_record, service


@service(*KEEPERS)
def save_instrument(
    user: User, instrument: Instrument, *, version: int | None = None, certificate: Certificate | None = None
) -> Instrument:
    """A new instrument may bring its present verification along."""
    if instrument.owner_inn and not instrument.owner_name:
        raise refuse(_("Name the owner whose taxpayer number this is."), "owner_name")
    save_record(instrument, version)
    if certificate:
        certificate.instrument = instrument
        record_certificate(user, certificate)
    return instrument


@service(*KEEPERS)
def record_certificate(user: User, certificate: Certificate, *, version: int | None = None) -> Certificate:
    require_not_future(certificate.verified_on, "verified_on")
    if not certificate.is_fit and certificate.valid_until:
        raise refuse(_("A notice of unfitness has no period of validity."), "valid_until")
    if certificate.is_fit and not certificate.valid_until:
        certificate.valid_until = last_valid_day(certificate.verified_on)
    return save_record(certificate, version)


@service(*KEEPERS)
def record_event(user: User, event: Event, *, version: int | None = None) -> Event:
    require_not_future(event.occurred_at, "occurred_at")
    return save_record(event, version)


@service(*KEEPERS)
def void_entry(user: User, entry: Any, *, reason: str, version: int | None = None) -> Any:
    """A certificate or an event entered by mistake stays on the page, struck out, and no longer counts."""
    entry = lock(entry, version)
    if entry.void_reason:
        raise conflict(_("This entry is already void."), code="wrong_state")
    if url := getattr(entry, "source_url", ""):
        message = _("This outcome was computed in this system, so only its own verification can withdraw it.")
        raise conflict(message, remedy_url=url, remedy=_("Open the verification"))
    entry.void_reason = require_reason(reason)
    return save_record(entry)


@service(*KEEPERS)
def save_room_reading(user: User, reading: RoomReading, *, version: int | None = None) -> RoomReading:
    require_not_future(reading.measured_at, "measured_at")
    if not reading.pk:
        reading.recorded_by = user
    return save_record(reading, version)
