"""The dates that the registers hold: verifications, lots, the validity of methods."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.control.schedule import SOON_DAYS, Duty
from calibration.instruments.models import Certificate, Instrument
from calibration.materials.models import Material
from labsys.accounts.roles import Role
from labsys.laboratory.models import MethodValidity
from labsys.laboratory.scope import local_date
from labsys.records.compiled import compiled
from methods.documents import DOCUMENTS

MAX_LOTS = 200


@compiled
def _latest_certificates(today: date) -> QuerySet[Certificate]:
    in_use = Instrument.objects.own().filter(Q(retired_on=None) | Q(retired_on__gt=today))
    outcomes = Certificate.objects.filter(instrument__in=in_use, void_reason="").select_related("instrument")
    return outcomes.order_by("instrument_id", "-verified_on", "-id").distinct("instrument_id")


def verification_duties() -> Iterator[Duty]:
    for latest in _latest_certificates(local_date()):
        instrument, due = latest.instrument, latest.valid_until or latest.verified_on - timedelta(days=1)
        if instrument.retired_on is None or due < instrument.retired_on:
            yield Duty(
                "instrument_verification",
                _("Verification of an instrument") if latest.is_fit else _("Repair and verification of an instrument"),
                str(instrument),
                due,
                instrument.get_absolute_url(),
                Role.VERIFIER,
                _("Work done on it cannot be submitted"),
            )


def expiry_duties() -> Iterator[Duty]:
    """A lot that ran out long ago is no longer news, whether or not anybody marked it as out of use."""
    since = local_date() - timedelta(days=SOON_DAYS)
    for lot in Material.objects.filter(withdrawn_on=None, expires_on__gte=since).order_by("expires_on")[:MAX_LOTS]:
        yield Duty(
            "material_expiry",
            _("End of a lot's shelf life"),
            str(lot),
            lot.expires_on,
            lot.get_absolute_url(),
            Role.TECHNICIAN,
            _("Work done with it cannot be submitted"),
        )


def validity_duties() -> Iterator[Duty]:
    """A period that begins by the day after another ends carries the validity on."""
    today, ends = local_date(), dict[str, date]()
    periods = MethodValidity.objects.values_list("method", "valid_from", "valid_until")
    for method, start, end in sorted(periods, key=lambda period: period[1] or date.min):
        reached = ends.get(method)
        if reached is None or start is None or start <= today or (start - reached).days <= 1:
            ends[method] = max(end or date.max, reached or date.min)
    for method, end in ends.items():
        if end != date.max:
            yield Duty(
                "method_validity",
                _("End of a method's validity"),
                DOCUMENTS[method].designation,
                end,
                reverse("method-validity"),
                consequence=_("Work done by it cannot be submitted"),
            )
