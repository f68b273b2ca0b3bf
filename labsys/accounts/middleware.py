import time
from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from labsys.accounts.roles import declared, require_role
from labsys.accounts.sign_in import hold_for_sign_in

# Each renewal is a write, so a session is renewed no more often than this.
RENEW_SESSION_EVERY_SECONDS = 60
_OPEN_WITH_A_TEMPORARY_PASSWORD = ("password-change", "sign-out")


class DenyByDefault(MiddlewareMixin):
    """A page opens only to the roles that its view names. API views answer for themselves, by the same rule."""

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: Any) -> HttpResponse | None:
        if declared(view, "public") or hasattr(view, "cls"):
            return None
        if not request.user.is_authenticated:
            if _is_from_script(request):
                return HttpResponse(status=401)
            return hold_for_sign_in(request) if request.method == "POST" else redirect_to_login(request.get_full_path())
        assert request.resolver_match
        if (
            request.user.password_is_temporary
            and request.resolver_match.url_name not in _OPEN_WITH_A_TEMPORARY_PASSWORD
        ):
            return redirect("password-change")
        require_role(request.user, declared(view, "roles") or ())
        _renew_session(request)
        return None


def _is_from_script(request: HttpRequest) -> bool:
    return "HX-Request" in request.headers or request.headers.get("Sec-Fetch-Dest") == "empty"


def _renew_session(request: HttpRequest) -> None:
    """A session ends after a time without work. A page that polls by itself is not work."""
    now = int(time.time())
    is_polling = request.method == "GET" and _is_from_script(request)
    if not is_polling and now - request.session.get("active_at", 0) > RENEW_SESSION_EVERY_SECONDS:
        request.session["active_at"] = now
