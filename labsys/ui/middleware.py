from collections.abc import Callable
from typing import Any

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.cache import patch_cache_control

from labsys.api.once import answer_once, digest, form_parts
from labsys.audit.context import auditing
from labsys.audit.models import Source
from labsys.laboratory.scope import laboratory_scope
from labsys.records.errors import Refusal
from labsys.ui import errors
from labsys.ui.navigation import viewer

Handler = Callable[[HttpRequest], HttpResponse]

# The hash is that of an empty <style>, which Plotly adds and then fills through the CSS object model. Plotly and
# Swagger UI also set style attributes; with every source of images and fonts closed, those can fetch nothing.
CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; font-src 'self'; img-src 'self' data: blob:; "
    "style-src 'self' 'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='; style-src-attr 'unsafe-inline'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


def security_headers(get_response: Handler) -> Handler:
    def add(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        # A browser's own PDF viewer does not start under this policy.
        if response.get("Content-Type") != "application/pdf":
            response.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        if "Cache-Control" not in response:
            patch_cache_control(response, private=True, no_cache=True)
        return response

    return add


class RequestScope:
    """Sets the laboratory's zone and the audit trail's actor, and turns what a view lets through into a page."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        request.began_at = timezone.now()  # type: ignore[attr-defined]
        source = Source.API if errors.is_api(request) else Source.PAGE
        shown_to = viewer.set(request.user)
        try:
            with laboratory_scope(), auditing(actor_id=request.user.pk, source=source):
                response = self.get_response(request)
        except (OperationalError, InterfaceError) as error:
            return errors.database_failure(request, error)
        finally:
            viewer.reset(shown_to)
        if seconds := getattr(request.user, "password_check_s", 0):
            response["Server-Timing"] = f"password;dur={seconds * 1000:.1f}"
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, OperationalError | InterfaceError):
            return errors.database_failure(request, error)
        return errors.refused(request, error) if isinstance(error, Refusal) else None


class SubmitOnce:
    """A form sent twice with the same contents, by a double click or a reload, is saved once."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> Any:
        is_form = request.method == "POST" and not errors.is_api(request) and "HX-Request" not in request.headers
        if not (is_form and request.user.is_authenticated and request.POST.get("once")):
            return self.get_response(request)
        key = digest([str(request.user.pk), request.get_full_path(), *form_parts(request.POST, request.FILES)])
        return answer_once(key, "", lambda: self.get_response(request), lambda response: response.status_code == 302)
