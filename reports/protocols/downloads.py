"""A protocol's files, the same for pages and the API. Each download is noted in its history."""

from typing import Any

from django.http import FileResponse, HttpResponse

from labsys.audit.models import Action
from labsys.audit.services import record_event
from labsys.files.services import download, read_file
from reports.protocols.dossier import build_dossier
from reports.protocols.models import DetachedSignature, Protocol

PDF = "application/pdf"
ZIP = "application/zip"
SIGNATURE = "application/pkcs7-signature"


def pdf_of(request: Any, protocol: Protocol, *, inline: bool = False) -> HttpResponse:
    return download(
        request, read_file(protocol.pdf_id or ""), f"{protocol.file_stem}.pdf", PDF, protocol, inline=inline
    )


def dossier_of(request: Any, protocol: Protocol) -> FileResponse:
    stream, name = build_dossier(protocol), f"{protocol.file_stem}.zip"
    record_event(Action.DOWNLOADED, protocol, actor=request.user, file=name)
    return FileResponse(stream, as_attachment=True, filename=name, content_type=ZIP)


def signature_file(request: Any, signature: DetachedSignature) -> HttpResponse:
    return download(request, read_file(signature.file_id), signature.file_name, SIGNATURE, signature.protocol)
