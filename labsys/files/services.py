import hashlib
import re
from typing import Any

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.db import models
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from labsys.audit.models import Action
from labsys.audit.services import record_event
from labsys.files.models import StoredFile
from labsys.records.errors import refuse

_UNSAFE_IN_NAMES = re.compile(r"[\x00-\x1f\x7f/\\]")


def store_file(content: bytes) -> StoredFile:
    stored = StoredFile(sha256=hashlib.sha256(content).hexdigest(), size=len(content), content=content)
    if not StoredFile.objects.filter(pk=stored.pk).exists():
        StoredFile.objects.bulk_create([stored], ignore_conflicts=True)
    stored._state.adding = False
    return stored


def read_file(sha256: str) -> bytes:
    """Never hands out bytes that are not the ones that were stored."""
    content = bytes(StoredFile.objects.values_list("content", flat=True).get(pk=sha256))
    if hashlib.sha256(content).hexdigest() != sha256:
        raise refuse(_("The stored file is damaged: its hash does not match. Restore it from a backup."))
    return content


def read_upload(upload: UploadedFile, field: str = "file", limit: int | None = None) -> bytes:
    limit = limit or settings.MAX_UPLOAD_BYTES
    if (upload.size or 0) > limit:
        message = _("“%(name)s” is larger than %(limit)d MB.") % {"name": upload.name, "limit": limit // 2**20}
        raise refuse(message, field, code="too_large")
    return upload.read()


def download_headers(name: str, *, inline: bool = False) -> dict[str, str]:
    return {"Content-Disposition": content_disposition_header(not inline, _UNSAFE_IN_NAMES.sub("-", name)) or ""}


def download(
    request: Any,
    content: bytes,
    name: str,
    content_type: str = "application/octet-stream",
    record: models.Model | None = None,
    *,
    inline: bool = False,
) -> HttpResponse:
    """The answer to a page or an API request, noted in the audit trail under `record`."""
    record_event(Action.DOWNLOADED, record, actor=request.user, file=name)
    return HttpResponse(content, content_type=content_type, headers=download_headers(name, inline=inline))
