import time
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.utils.translation import gettext as _
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from labsys.accounts.models import Token, User
from labsys.accounts.roles import require_role
from labsys.accounts.tokens import live_token


class TokenAuthentication(BaseAuthentication):
    """`Authorization: Bearer <token>`; `Token <token>`, which DRF's clients send, works too."""

    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() not in ("bearer", "token"):
            return None
        token = live_token(secret.strip())
        if token is None:
            raise AuthenticationFailed(_("The token is unknown, has expired or has been revoked."))
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class HasRole(BasePermission):
    """A view that names no roles is open to nobody."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if getattr(view, "public", False):
            return True
        if not request.user.is_authenticated:
            return False
        # A method that the address does not have is answered 405, whoever asks.
        if hasattr(view, str(request.method).lower()):
            require_role(
                request.user, getattr(view, "read_roles" if request.method in SAFE_METHODS else "write_roles", ())
            )
        return True


class RequestsPerMinute(BaseThrottle):
    """Counted by each web process on its own: a guard against a runaway client, not a quota."""

    def allow_request(self, request: Request, view: Any) -> bool:
        client = f"token {request.auth.pk}" if request.auth else request.user.pk or request.META.get("REMOTE_ADDR", "")
        key = f"requests:{int(time.time()) // 60}:{client}".replace(" ", ":")
        cache.add(key, 0, timeout=120)
        return cache.incr(key) <= settings.API_REQUESTS_PER_MINUTE

    def wait(self) -> float:
        return 60 - time.time() % 60
