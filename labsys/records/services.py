"""What every service function is built on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from django.core.exceptions import ValidationError
from django.db import IntegrityError, models, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.accounts.roles import Role, require_role
from labsys.audit.context import auditing
from labsys.laboratory.scope import laboratory_scope, local_date
from labsys.records.compiled import by_key
from labsys.records.errors import Refusal, StaleRecord, problems_of, refuse
from labsys.records.models import MAX_REASON_LENGTH, Record

P = ParamSpec("P")
T = TypeVar("T")
R = TypeVar("R", bound=Record)

# A tablet's clock, or a time typed to the minute, may be a little ahead of the server's.
CLOCK_TOLERANCE = timedelta(minutes=5)


def service(*roles: Role) -> Callable[[Callable[Concatenate[User, P], T]], Callable[Concatenate[User, P], T]]:
    """Make a function an act: allowed to these roles, one transaction, and audited as its first argument's doing.

    A keyword argument named `reason` is written to the trail beside each change.
    """

    def decorate(function: Callable[Concatenate[User, P], T]) -> Callable[Concatenate[User, P], T]:
        @wraps(function)
        def act(user: User, /, *args: P.args, **kwargs: P.kwargs) -> T:
            require_role(user, roles)
            reason = str(kwargs.get("reason") or "")
            with auditing(actor_id=user.pk, reason=reason), laboratory_scope(), transaction.atomic():
                return function(user, *args, **kwargs)

        return act

    return decorate


def lock(record: R, version: int | None = None) -> R:
    """The record as it is now, held until the transaction ends. Refuses if it has moved on from `version`."""
    current = by_key(record.__class__, record.pk, locking=True)
    if version is not None and version != current.version:
        raise StaleRecord(current)
    return current


def save_record(record: R, version: int | None = None) -> R:
    """Validate and save a new or an edited record, which must not have changed since it was read."""
    if record.pk:
        record.version = lock(record, version or record.version).version + 1
    validate(record)
    try:
        with transaction.atomic():
            record.save()
    except IntegrityError:
        # A colleague saved the same unique value between the check and the write: now the check can name it.
        validate(record)
        raise
    return record


def validate(row: models.Model) -> None:
    try:
        row.full_clean(exclude=[field.name for field in row._meta.fields if not field.editable])
    except ValidationError as error:
        raise Refusal(*problems_of(error)) from error


@contextmanager
def errors_under(path: str) -> Iterator[None]:
    """Name the fields of a refusal as parts of a larger input: `tubes.0` and `pressure_kpa`."""
    try:
        yield
    except Refusal as refusal:
        refusal.problems = tuple(replace(each, field=f"{path}.{each.field}".strip(".")) for each in refusal.problems)
        raise


def require_reason(reason: str, field: str = "reason") -> str:
    if not reason.strip():
        raise refuse(_("Give the reason."), field, code="required")
    if len(reason) > MAX_REASON_LENGTH:
        raise refuse(_("The reason may have at most %(count)d characters.") % {"count": MAX_REASON_LENGTH}, field)
    return reason.strip()


def require_not_future(moment: datetime | date | None, field: str) -> None:
    latest = timezone.now() + CLOCK_TOLERANCE
    if moment and moment > (latest if isinstance(moment, datetime) else local_date(latest)):
        raise refuse(_("This date is in the future."), field, code="future")
