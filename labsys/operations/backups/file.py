"""The backup file: a signature line, a salt, and one authenticated stream, so any size passes in flat memory.

The key is Argon2id of the passphrase. The cipher is Cobblestone-256 (C2SP's chunked encryption), which notices a
changed, moved or missing chunk. Inside is gzip: one line of JSON, the manifest, and then `pg_dump`'s SQL.
"""

import contextlib
import gzip
import io
import os
import tempfile
import unicodedata
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from argon2.low_level import Type, hash_secret_raw
from cryptography.cobblestone import Cobblestone256Decryptor, Cobblestone256Encryptor
from cryptography.exceptions import InvalidTag

from labsys.environment import SetupError

SIGNATURE = b"labsys backup "
FORMAT_LINE = SIGNATURE + b"1\n"
SALT_BYTES = 16
# Derived beside the key and stored, to tell a wrong passphrase from a damaged body.
CHECK_BYTES = 16
CHUNK_BYTES = 2**20


def _derive(passphrase: str, salt: bytes) -> tuple[bytes, bytes]:
    # Keyboards differ in whether "й" is one character or two.
    secret = unicodedata.normalize("NFC", passphrase).encode(errors="surrogateescape")
    # The second recommended setting of RFC 9106. It is part of format 1.
    raw = hash_secret_raw(secret, salt, 3, 64 * 1024, 4, 32 + CHECK_BYTES, Type.ID)
    return raw[:32], raw[32:]


class _Encrypting(io.RawIOBase):
    def __init__(self, target: IO[bytes], cipher: Cobblestone256Encryptor) -> None:
        self.target, self.cipher = target, cipher

    def write(self, data: Any) -> int:
        self.target.write(self.cipher.update(data))
        return len(data)


class _Decrypting(io.RawIOBase):
    def __init__(self, source: IO[bytes], cipher: Cobblestone256Decryptor) -> None:
        self.source, self.cipher, self.ready, self.ended = source, cipher, memoryview(b""), False

    def readinto(self, buffer: Any) -> int:
        while not self.ready and not self.ended:
            chunk = self.source.read(CHUNK_BYTES)
            self.ended = not chunk
            self.ready = memoryview(self.cipher.update(chunk) if chunk else self.cipher.finalize())
        count = min(len(buffer), len(self.ready))
        buffer[:count], self.ready = self.ready[:count], self.ready[count:]
        return count


@contextlib.contextmanager
def writing(path: Path, passphrase: str) -> Iterator[gzip.GzipFile]:
    """The file gets its name only when it is whole and on the disk."""
    salt = os.urandom(SALT_BYTES)
    key, check = _derive(passphrase, salt)
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".labsys-", suffix=".unfinished")
    try:
        with os.fdopen(descriptor, "wb") as target:
            target.write(FORMAT_LINE + salt + check)
            cipher = Cobblestone256Encryptor(key, FORMAT_LINE)
            with gzip.GzipFile("", "wb", compresslevel=1, fileobj=_Encrypting(target, cipher)) as content:
                yield content
            target.write(cipher.finalize())
            target.flush()
            os.fsync(descriptor)
        os.replace(draft, path)
        _sync_folder(path.parent)
    finally:
        Path(draft).unlink(missing_ok=True)


def _sync_folder(folder: Path) -> None:
    # Some network file systems cannot.
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def reading(path: Path, passphrase: str) -> Iterator[gzip.GzipFile]:
    """What is read is genuine, but only reading to the end shows that nothing is missing."""
    with _open(path) as source:
        salt, stored_check = source.read(SALT_BYTES), source.read(CHECK_BYTES)
        if len(stored_check) < CHECK_BYTES:
            raise SetupError(f"{path} is damaged: it is cut short.")
        key, check = _derive(passphrase, salt)
        if check != stored_check:
            raise SetupError(f"The passphrase is wrong, or the beginning of {path} is damaged.")
        try:
            with gzip.GzipFile(fileobj=_Decrypting(source, Cobblestone256Decryptor(key, FORMAT_LINE))) as content:
                yield content
        except (InvalidTag, EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise SetupError(f"{path} is damaged: it was changed or cut short after it was written.") from error


def require_backup(path: Path) -> None:
    _open(path).close()


def _open(path: Path) -> IO[bytes]:
    try:
        source = path.open("rb")
    except OSError as error:
        raise SetupError(f"Cannot read {path}: {error.strerror}.") from error
    line = source.readline(len(FORMAT_LINE) + 8)
    if line == FORMAT_LINE:
        return source
    source.close()
    if line.startswith(SIGNATURE) and line[len(SIGNATURE) :].strip().isdigit():
        raise SetupError(f"{path} was written by a newer labsys. Install that version to restore it.")
    raise SetupError(f"{path} is not a labsys backup, or its beginning is damaged.")
