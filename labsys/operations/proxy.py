from collections.abc import Callable
from contextlib import suppress
from ipaddress import ip_address

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase


def client_address(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    """Behind a proxy, the audit trail should name the person's machine and not the proxy."""

    def answer(request: HttpRequest) -> HttpResponseBase:
        if settings.SECURE_PROXY_SSL_HEADER:
            # Only the last entry is the proxy's own word; those before it came from the client.
            with suppress(ValueError):
                last = request.headers.get("X-Forwarded-For", "").rpartition(",")[2]
                request.META["REMOTE_ADDR"] = str(ip_address(last.strip()))
        return get_response(request)

    return answer
