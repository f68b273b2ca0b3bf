"""The laboratory's details and time zone, read once for a request, an act or a job."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.utils import timezone

from labsys.laboratory.models import Laboratory
from labsys.records.compiled import compiled, first

_current: ContextVar[Laboratory | None] = ContextVar("laboratory", default=None)
_laboratories = compiled(lambda: Laboratory.objects.all())


def current_laboratory() -> Laboratory:
    """Empty and unsaved until an administrator has entered the details."""
    return _current.get() or stored_laboratory()


def stored_laboratory() -> Laboratory:
    return first(_laboratories()) or Laboratory()


def laboratory_zone() -> ZoneInfo:
    return ZoneInfo(current_laboratory().time_zone)


def local_date(moment: datetime | date | None = None) -> date:
    """The laboratory's calendar day of a moment; today if none is given."""
    moment = moment or timezone.now()
    return moment.astimezone(laboratory_zone()).date() if isinstance(moment, datetime) else moment


@contextmanager
def laboratory_scope() -> Iterator[None]:
    token = _current.set(current_laboratory())
    try:
        with timezone.override(laboratory_zone()):
            yield
    finally:
        _current.reset(token)
