"""What HTTP clients do by default, and Django would take for a request with no body."""

from collections.abc import Callable, Iterable
from tempfile import SpooledTemporaryFile
from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponseBase
from django.middleware.common import CommonMiddleware

_PIECE_BYTES = 2**16
# Room for the other parts of a form around one file of the greatest size.
_FORM_BYTES = 2**20
_IN_MEMORY_BYTES = 2**20
TOO_LARGE = "labsys.too_large"

Application = Callable[[dict[str, Any], Any], Iterable[bytes]]


def measure_body(environ: dict[str, Any]) -> SpooledTemporaryFile[bytes]:
    """Django reads as many bytes as Content-Length says, and a body that is sent in chunks has no such header."""
    body = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
    while piece := environ["wsgi.input"].read(_PIECE_BYTES):
        body.write(piece)
        if body.tell() > settings.MAX_UPLOAD_BYTES + _FORM_BYTES:
            environ[TOO_LARGE] = True
            break
    environ.update({"CONTENT_LENGTH": str(body.tell()), "wsgi.input": body})
    body.seek(0)
    return body


def reading_chunks(application: Application) -> Application:
    def answer(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        if environ.get("CONTENT_LENGTH") or "HTTP_TRANSFER_ENCODING" not in environ:
            return application(environ, start_response)
        with measure_body(environ):
            return application(environ, start_response)

    return answer


class Common(CommonMiddleware):
    def process_request(self, request: HttpRequest) -> Any:
        if TOO_LARGE in request.META:
            raise RequestDataTooBig
        return super().process_request(request)

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> Any:
        """After a 301 to the address with its slash, clients repeat a POST as a GET and take the list for success."""
        answer = super().process_response(request, response)
        if answer is not response and request.method not in ("GET", "HEAD"):
            answer.status_code = 308
        return answer
