"""Carry out a request once, however often it is sent: an Idempotency-Key in the API, a double click on a page."""

from collections.abc import Callable, Iterable
from datetime import timedelta
from typing import Any

from django.db import connection, transaction
from django.http import HttpResponse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from labsys.api.models import KeptAnswer
from labsys.records.errors import conflict

KEEP_FOR = timedelta(days=7)
_KEPT_HEADERS = ("Content-Type", "Location", "ETag")
_LOCK_CLASS = 2


def digest(parts: Iterable[str | bytes]) -> str:
    """Keyed, because a request may hold a password."""
    mac = salted_hmac("labsys.once", "", algorithm="sha256")
    for part in parts:
        data = part if isinstance(part, bytes) else part.encode(errors="replace")
        mac.update(b"%d:%b" % (len(data), data))
    return mac.hexdigest()


def form_parts(fields: Any, files: Any) -> Iterable[str | bytes]:
    for name, values in fields.lists():
        yield from (name, *values) if name != "csrfmiddlewaretoken" else ()
    for name, uploads in files.lists():
        for upload in uploads:
            yield from (name, upload.name, *upload.chunks())
            upload.seek(0)


def answer_once(key: str, fingerprint: str, act: Callable[[], Any], succeeded: Callable[[Any], bool]) -> Any:
    """The answer is kept in the transaction of the work itself: either both are there after a crash, or neither."""
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [_LOCK_CLASS, int(key[:7], 16)])
        if kept := KeptAnswer.objects.filter(key=key).first():
            if kept.fingerprint != fingerprint:
                raise conflict(_("This Idempotency-Key was used for a different request."), code="key_reused")
            headers = {**kept.headers, "Idempotent-Replayed": "true"}
            return HttpResponse(bytes(kept.content), status=kept.status, headers=headers)
        response = act()
        if not response.streaming and succeeded(response) and not transaction.get_rollback():
            headers = {name: response[name] for name in _KEPT_HEADERS if name in response}
            KeptAnswer.objects.create(
                key=key, fingerprint=fingerprint, status=response.status_code, headers=headers, content=response.content
            )
        return response


def forget_old_answers() -> None:
    KeptAnswer.objects.filter(created_at__lt=timezone.now() - KEEP_FOR).delete()
