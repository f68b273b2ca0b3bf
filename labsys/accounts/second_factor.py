"""One-time codes from an authenticator app (RFC 6238)."""

import hmac
import time

import pyotp
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.accounts.roles import EVERYONE, Role, require_role
from labsys.records.errors import refuse
from labsys.records.services import lock, save_record, service

STEP_SECONDS = 30


def _matching_step(secret: str, code: str) -> int | None:
    """The neighbouring steps count too: phones' clocks drift."""
    now, typed = int(time.time()) // STEP_SECONDS, "".join(code.split()).encode()
    steps = (now, now - 1, now + 1)
    return next((step for step in steps if hmac.compare_digest(pyotp.HOTP(secret).at(step).encode(), typed)), None)


def use_code(user: User, code: str) -> bool:
    """A code works once."""
    step = _matching_step(user.totp_secret, code)
    return bool(step and User.objects.filter(pk=user.pk, totp_last_step__lt=step).update(totp_last_step=step))


@service(*EVERYONE)
def enable_second_factor(user: User, secret: str, code: str) -> User:
    step = _matching_step(secret, code)
    if step is None:
        raise refuse(_("The code is wrong. Check that the phone shows the right time."), "code")
    person = lock(user)
    person.totp_secret, person.totp_last_step = secret, step
    return save_record(person)


@service(*EVERYONE)
def disable_second_factor(user: User, person: User) -> User:
    if user != person:
        require_role(user, [Role.ADMINISTRATOR])
    person = lock(person)
    person.totp_secret = ""
    return save_record(person)
