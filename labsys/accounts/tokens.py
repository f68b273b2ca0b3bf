import hashlib
import secrets
from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from labsys.accounts.models import Token, User
from labsys.accounts.roles import EVERYONE, Role, has_role, require_role
from labsys.records.compiled import compiled, first
from labsys.records.errors import refuse
from labsys.records.services import lock, save_record, service

DEFAULT_LIFETIME = timedelta(days=365)
MAX_LIFETIME = timedelta(days=5 * 366)
_NOTE_USE_EVERY = timedelta(minutes=10)


def _hash(secret: str) -> str:
    # 256 random bits cannot be guessed, so a fast hash is enough.
    return hashlib.sha256(secret.encode()).hexdigest()


@service(*EVERYONE)
def issue_token(user: User, name: str, role: str, expires_at: datetime | None = None) -> tuple[Token, str]:
    now = timezone.now()
    if role not in user.acting_roles:
        raise refuse(_("A token can carry only a role that you have."), "role")
    if expires_at and not now < expires_at <= now + MAX_LIFETIME:
        raise refuse(_("A token must expire in the future, and within five years."), "expires_at")
    secret = f"labsys_{secrets.token_urlsafe(32)}"
    token = Token(
        user=user, name=name, role=role, expires_at=expires_at or now + DEFAULT_LIFETIME, sha256=_hash(secret)
    )
    return save_record(token), secret


@service(*EVERYONE)
def revoke_token(user: User, token: Token) -> Token:
    if token.user_id != user.pk:
        require_role(user, [Role.ADMINISTRATOR])
    token = lock(token)
    token.revoked_at = token.revoked_at or timezone.now()
    return save_record(token)


def tokens_seen_by(user: User) -> QuerySet[Token]:
    tokens = Token.objects.select_related("user").order_by("-id")
    return tokens if has_role(user, [Role.ADMINISTRATOR]) else tokens.filter(user=user)


@compiled
def _with_hash(sha256: str) -> QuerySet[Token]:
    return Token.objects.select_related("user").filter(sha256=sha256)


def live_token(secret: str) -> Token | None:
    token = first(_with_hash(_hash(secret)))
    if token is None or not token.is_live or not token.user.is_active:
        return None
    now = timezone.now()
    if token.last_used_at is None or now - token.last_used_at > _NOTE_USE_EVERY:
        Token.objects.filter(pk=token.pk).update(last_used_at=now)
    token.user.token_role = token.role
    return token
