"""What people do with keys."""

from datetime import UTC, datetime

from django.db.models import QuerySet
from django.utils import translation
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.accounts.roles import EVERYONE, MANAGERS, Role, require_role
from labsys.accounts.signing import Signature
from labsys.laboratory.scope import current_laboratory
from labsys.records.errors import conflict, refuse
from labsys.records.services import lock, require_reason, service
from labsys.ui.display import translate
from methods.core.text import TextError
from reports.signing import certificates, keyring
from reports.signing.models import IN_USE, KeyStatus, Purpose, SigningKey

MAX_CONTAINER_BYTES = 2**20


@service(*EVERYONE)
def renew_key(user: User, key: SigningKey, *, version: int | None = None) -> SigningKey:
    """By its holder or a manager. What the old key signed stays valid."""
    key = _open_for_change(user, key, version)
    if key.user is None or key.status not in (KeyStatus.CURRENT, KeyStatus.EXPIRED):
        raise conflict(_("Only a person's present key can be renewed."), code="wrong_state")
    keyring.retire(SigningKey.objects.filter(pk=key.pk))
    return keyring.key_for(key.user)


@service(*EVERYONE)
def revoke_key(user: User, key: SigningKey, *, reason: str, version: int | None = None) -> SigningKey:
    """By its holder or a manager. What it signed before this moment stays valid."""
    key = _open_for_change(user, key, version)
    if key.revoked_at:
        raise conflict(_("This key is already revoked."), code="wrong_state")
    _revoke(SigningKey.objects.filter(pk=key.pk), require_reason(reason))
    key.refresh_from_db()
    return key


def revoke_keys_of_leaver(_administrator: User, person: User) -> None:
    keyring.hold_keys(to_change=True)
    with translation.override("ru"):
        _revoke(SigningKey.objects.filter(user=person), _("The person may no longer sign in."))


def replace_authority(signature: Signature, container: bytes | None, passphrase: str = "") -> SigningKey:
    """Install the laboratory's own certificate from a PKCS #12 file, or generate a new one if none is given."""
    return _replace_authority(signature.user, container, passphrase)


@service(Role.ADMINISTRATOR)
def _replace_authority(user: User, container: bytes | None, passphrase: str) -> SigningKey:
    try:
        credential = (
            certificates.create_authority(current_laboratory().name)
            if container is None
            else certificates.read_authority(container, passphrase)
        )
    except TextError as error:
        raise refuse(translate(error.text), "file") from error
    keyring.hold_keys(to_change=True)
    if SigningKey.objects.filter(fingerprint=certificates.fingerprint(credential.certificate)).exists():
        raise refuse(_("This certificate has been installed before."), "file")
    keyring.retire(SigningKey.objects.filter(IN_USE))
    return keyring.store(credential, Purpose.AUTHORITY)


def _open_for_change(user: User, key: SigningKey, version: int | None) -> SigningKey:
    if key.user_id != user.pk:
        require_role(user, MANAGERS)
    if key.purpose == Purpose.AUTHORITY:
        raise conflict(_("The laboratory's certificate is not renewed or revoked: install another in its place."))
    keyring.hold_keys(to_change=True)
    return lock(key, version)


def _revoke(keys: QuerySet[SigningKey], reason: str) -> None:
    keys.filter(revoked_at=None).update(revoked_at=datetime.now(UTC), revocation_reason=reason, locked_key=None)
