"""Slows down the guessing of passwords. Kept in the database, so that every web process counts the same attempts."""

import hashlib
from datetime import timedelta

from django.db import connection
from django.utils import timezone
from django.utils.translation import gettext as _

from labsys.accounts.models import Attempt
from labsys.records.errors import Problem, Refusal

MAX_ATTEMPTS = 5
WINDOW = timedelta(minutes=5)
_LOCK_CLASS = 3


class TooManyAttempts(Refusal):
    """429 in the API."""


def _key(purpose: str, username: str) -> str:
    return hashlib.sha256(f"{purpose} {username.lower()}".encode(errors="replace")).hexdigest()


def begin_attempt(purpose: str, username: str) -> None:
    """Counted before the password is checked, so that parallel guesses cannot outrun the count."""
    key = _key(purpose, username)
    if connection.in_atomic_block:
        # Here the attempt is not seen by others until the request ends, so they wait their turn.
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [_LOCK_CLASS, int(key[:7], 16)])
    attempt = Attempt.objects.create(key=key)
    if Attempt.objects.filter(key=attempt.key, at__gt=timezone.now() - WINDOW).count() > MAX_ATTEMPTS:
        attempt.delete()
        message = _("Too many wrong passwords. Try again in %(minutes)d minutes.") % {"minutes": WINDOW.seconds // 60}
        raise TooManyAttempts(Problem(message, "password", "throttled"))


def attempt_succeeded(purpose: str, username: str) -> None:
    Attempt.objects.filter(key=_key(purpose, username)).delete()


def forget_old_attempts() -> None:
    Attempt.objects.filter(at__lt=timezone.now() - WINDOW).delete()
