"""Stored keys: made on first need, renewed before they run out, opened for signing."""

from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.db import connection, transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.laboratory.scope import current_laboratory
from labsys.records.errors import conflict
from reports.signing import certificates, vault
from reports.signing.certificates import Credential
from reports.signing.models import IN_USE, Purpose, SigningKey

RENEW_BEFORE = timedelta(days=30)
SEAL_HOLDER = "Ключ лаборатории"
_LOCK_CLASS = 80
_USE, _CREATION = 1, 2


def hold_keys(*, to_change: bool) -> None:
    """Signers share this lock and a change takes it alone, so nothing is signed with a key already revoked."""
    _lock("pg_advisory_xact_lock" if to_change else "pg_advisory_xact_lock_shared", _USE)


def current_authority() -> SigningKey:
    in_use = SigningKey.objects.filter(IN_USE, purpose=Purpose.AUTHORITY)
    if found := in_use.first():
        return found
    with transaction.atomic():
        _lock("pg_advisory_xact_lock", _CREATION)
        return in_use.first() or store(certificates.create_authority(current_laboratory().name), Purpose.AUTHORITY)


def key_for(person: User) -> SigningKey:
    """The person's own key, or the laboratory's if they have left. Call it in a transaction, after `hold_keys`."""
    user, holder = (person, person.full_name) if person.is_active else (None, SEAL_HOLDER)
    purpose = Purpose.PERSONAL if user else Purpose.SEAL
    in_use = SigningKey.objects.filter(IN_USE, purpose=purpose, user=user).select_related("issuer")
    if (key := in_use.first()) and _is_fit(key, holder):
        return key
    _lock("pg_advisory_xact_lock", _CREATION)
    if (key := in_use.first()) and _is_fit(key, holder):
        return key
    authority = current_authority()
    if authority.valid_until <= datetime.now(UTC):
        message = _("The laboratory's certificate has expired. An administrator must install a new one.")
        raise conflict(message, remedy_url=reverse("signing-keys"), remedy=_("Signing keys"))
    retire(in_use)
    made = certificates.create_personal(open_key(authority), holder, current_laboratory().name)
    return store(made, purpose, user=user, issuer=authority, holder=holder)


def store(credential: Credential, purpose: Purpose, **values: object) -> SigningKey:
    certificate = credential.certificate
    fingerprint = certificates.fingerprint(certificate)
    return SigningKey.objects.create(
        purpose=purpose,
        serial=f"{certificate.serial_number:X}"[:64],
        fingerprint=fingerprint,
        valid_from=certificate.not_valid_before_utc,
        valid_until=certificate.not_valid_after_utc,
        certificates=certificates.as_pem(certificate, *credential.chain),
        locked_key=vault.lock(credential.key, settings.SECRET_KEY, fingerprint),
        **{"holder": certificates.common_name(certificate)[:300], **values},
    )


def retire(keys: QuerySet[SigningKey]) -> None:
    """An authority keeps its private key, to go on signing the list of the keys revoked under it."""
    now = datetime.now(UTC)
    keys.filter(IN_USE).exclude(purpose=Purpose.AUTHORITY).update(retired_at=now, locked_key=None)
    keys.filter(IN_USE).update(retired_at=now)


def open_key(key: SigningKey, *more_secrets: str) -> Credential:
    own, *chain = certificates.read_certificates(key.certificates.encode())
    secrets = [settings.SECRET_KEY, *map(str, settings.SECRET_KEY_FALLBACKS), *more_secrets]
    return Credential(vault.unlock(bytes(key.locked_key or b""), secrets, key.fingerprint), own, chain)


def own_certificate(key: SigningKey) -> str:
    return certificates.as_pem(certificates.read_certificates(key.certificates.encode())[0])


def authorities_pem() -> bytes:
    """`ca.pem`: every authority that the laboratory has had, newest first, so that old protocols still verify."""
    return "".join(map(own_certificate, _authorities())).encode()


def revocations_pem() -> bytes:
    """`crl.pem`: one list for each of those authorities."""
    lists = []
    for authority in _authorities():
        revoked = authority.issued.values_list("serial", "revoked_at")
        entries = [(int(serial, 16), moment) for serial, moment in revoked if moment]
        lists.append(certificates.revocation_list(open_key(authority), entries))
    return b"".join(lists)


@transaction.atomic
def rewrap_keys(former_secret: str) -> int:
    """Encrypt every key under the present secret: all of them or none."""
    hold_keys(to_change=True)
    keys = list(SigningKey.objects.filter(locked_key__isnull=False))
    for key in keys:
        key.locked_key = vault.lock(open_key(key, former_secret).key, settings.SECRET_KEY, key.fingerprint)
        key.save(update_fields=["locked_key"])
    return len(keys)


def _authorities() -> list[SigningKey]:
    return list(SigningKey.objects.filter(purpose=Purpose.AUTHORITY).order_by("-pk")) or [current_authority()]


def _is_fit(key: SigningKey, holder: str) -> bool:
    assert key.issuer is not None
    left = key.valid_until - datetime.now(UTC)
    renewal_gains_nothing = key.valid_until >= key.issuer.valid_until
    return key.holder == holder and left > (timedelta() if renewal_gains_nothing else RENEW_BEFORE)


def _lock(function: str, key: int) -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s, %s)", [_LOCK_CLASS, key])
