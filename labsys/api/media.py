"""JSON in and out, with numbers as exact decimals."""

from typing import Any

import msgspec
from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.utils.functional import Promise
from django.utils.translation import gettext as _
from rest_framework.exceptions import ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer

from methods.core import exact_json


def _as_text(value: Any) -> str:
    if isinstance(value, str | Promise):
        return "".join(str(value))
    raise NotImplementedError(f"{type(value)} is not JSON")


_encoder = msgspec.json.Encoder(decimal_format="number", enc_hook=_as_text)


class ExactJSONRenderer(BaseRenderer):
    media_type = "application/json"
    format = "json"
    charset = None

    def render(self, data: Any, accepted_media_type: str | None = None, renderer_context: Any = None) -> bytes:
        return b"" if data is None else _encoder.encode(data)


class ExactJSONParser(BaseParser):
    media_type = "application/json"

    def parse(self, stream: Any, media_type: str | None = None, parser_context: Any = None) -> Any:
        body = stream.read(settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1)
        if len(body) > settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
            raise RequestDataTooBig
        if b"\\u0000" in body.replace(b"\\\\", b""):
            raise ParseError(_("Text may not contain the NUL character."))
        try:
            return exact_json.loads(body.removeprefix(b"\xef\xbb\xbf"))
        except exact_json.DecodeError as error:
            raise ParseError(_("The body is not JSON in UTF-8: %(cause)s") % {"cause": error}) from error


class AnyAccept(DefaultContentNegotiation):
    """Each address has one kind of answer, and errors are always JSON, so `Accept: application/pdf` is no fault."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> tuple[Any, str]:
        return renderers[0], renderers[0].media_type
