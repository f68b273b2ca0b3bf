"""Private keys at rest: AES-256-GCM under a key derived from the installation's secret."""

import os
from collections.abc import Iterable

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from reports.signing.certificates import PrivateKey

_NONCE_BYTES = 12


class WrongSecretError(Exception):
    def __init__(self) -> None:
        super().__init__(
            "The signing keys were encrypted under another secret key. Give every process the same secret key, "
            "or run `labsys rewrap_keys` with the former one."
        )


def lock(key: PrivateKey, secret: str, owner: str) -> bytes:
    """`owner` is the certificate's fingerprint: a key copied to another row does not open there."""
    plain = key.private_bytes(
        serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    nonce = os.urandom(_NONCE_BYTES)
    return nonce + _cipher(secret).encrypt(nonce, plain, owner.encode())


def unlock(locked: bytes, secrets: Iterable[str], owner: str) -> PrivateKey:
    for secret in secrets:
        try:
            plain = _cipher(secret).decrypt(locked[:_NONCE_BYTES], locked[_NONCE_BYTES:], owner.encode())
        except InvalidTag:
            continue
        key = serialization.load_der_private_key(plain, password=None)
        assert isinstance(key, PrivateKey)
        return key
    raise WrongSecretError


def _cipher(secret: str) -> AESGCM:
    return AESGCM(HKDF(hashes.SHA256(), length=32, salt=None, info=b"labsys signing keys").derive(secret.encode()))
