"""Where a laboratory lives, read from the environment. Needs no Django and starts nothing."""

import hashlib
import os
import re
import secrets
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

QUEUES = ("compute", "render")
DATABASE_NAME = "labsys"
DATABASE_USER = "labsys"
POSTGRES_MAJOR = 18
# Both are relative to the data folder, and each server keeps its socket in its own folder.
POSTGRES_FOLDER = Path("postgresql", str(POSTGRES_MAJOR))
BROKER_SOCKET = Path("broker", "socket")
# A socket's path may have 103 bytes on macOS; the part below the data folder takes 28 of them.
MAX_SOCKET_FOLDER_LENGTH = 70


class SetupError(Exception):
    """Something that the person who runs labsys must put right. The message says what, and is shown as it is."""


def default_data_folder(name: str = "laboratory") -> Path:
    if sys.platform == "darwin":
        base = Path.home() / "Library" / "Application Support"
    else:
        base = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    return base / "labsys" / name


def data_folder() -> Path:
    chosen = os.environ.get("LABSYS_DATA_DIR")
    return (Path(chosen).expanduser() if chosen else default_data_folder()).resolve()


def choose_demo_folder() -> None:
    """The demonstration has a folder of its own, unless LABSYS_DATA_DIR names one."""
    if not os.environ.get("LABSYS_DATA_DIR"):
        os.environ["LABSYS_DATA_DIR"] = str(default_data_folder("demo"))


def make_private_folder(folder: Path) -> Path:
    """A folder that exists already keeps its permissions: they are its owner's business."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise SetupError(f"Cannot create the folder {folder}: {error.strerror}.") from error
    return folder


def require_own_folder(folder: Path) -> None:
    """Root would leave files in another user's laboratory that its own account could not open."""
    for mark in (folder / "users.lock", folder / "serve.lock"):
        if os.path.exists(mark) and (owner := mark.stat().st_uid) != os.geteuid():
            raise SetupError(
                f"The laboratory in {folder} belongs to the user with id {owner}. Run labsys as that user."
            )
    if not os.access(folder, os.W_OK):
        raise SetupError(f"Cannot write to {folder}. Set LABSYS_DATA_DIR to a folder of yours.")


def socket_folder(folder: Path) -> Path:
    """The path by which clients reach the sockets in a data folder: itself, or a short link to it."""
    if len(str(folder)) <= MAX_SOCKET_FOLDER_LENGTH and re.fullmatch(r"[A-Za-z0-9_./-]+", str(folder)):
        return folder
    return Path("/tmp", f"labsys-{os.geteuid()}", hashlib.sha256(os.fsencode(folder)).hexdigest()[:16])


def embedded_database_url(folder: Path, name: str = DATABASE_NAME) -> str:
    return f"postgresql://{DATABASE_USER}@{quote(str(socket_folder(folder) / POSTGRES_FOLDER), safe='')}/{name}"


def database_is_embedded() -> bool:
    return not os.environ.get("DATABASE_URL")


def broker_is_embedded() -> bool:
    return not os.environ.get("REDIS_URL")


def database_url() -> str:
    url = os.environ.get("DATABASE_URL") or embedded_database_url(data_folder())
    if not url.startswith(("postgresql://", "postgres://")):
        raise SetupError("DATABASE_URL must name a PostgreSQL database: postgresql://USER:PASSWORD@HOST/NAME.")
    return url


def redis_url() -> str:
    """In Celery's spelling, which names a socket `redis+socket://`."""
    url = os.environ.get("REDIS_URL") or f"unix://{socket_folder(data_folder()) / BROKER_SOCKET}"
    if not url.startswith(("redis://", "rediss://", "unix://", "redis+socket://")):
        raise SetupError("REDIS_URL must look like redis://:PASSWORD@HOST:6379/0, rediss://… or unix:///PATH.")
    return re.sub("^unix://", "redis+socket://", url)


def secret_key_file() -> Path:
    return data_folder() / "secret-key"


def secret_key() -> str:
    return os.environ.get("LABSYS_SECRET_KEY") or kept_secret(secret_key_file(), lambda: secrets.token_urlsafe(48))


def kept_secret(file: Path, generate: Callable[[], str]) -> str:
    """Generated at the first call, and read from its file ever after."""
    try:
        if not file.exists():
            store_secret(file, generate(), replace=False)
        secret = file.read_text(encoding="utf-8").strip()
    except OSError as error:
        raise SetupError(f"Cannot use {file}: {error.strerror}. Set LABSYS_DATA_DIR to a folder of yours.") from error
    if not secret:
        raise SetupError(f"{file} is empty. Put it back from a copy, or restore a backup.")
    return secret


def store_secret(file: Path, secret: str, *, replace: bool) -> None:
    """The file appears whole or not at all. Without `replace`, the first of several racing processes wins."""
    descriptor, draft = tempfile.mkstemp(dir=make_private_folder(file.parent), prefix=f".{file.name}-")
    try:
        with os.fdopen(descriptor, "w", encoding="utf-8") as stream:
            stream.write(secret + "\n")
            stream.flush()
            os.fsync(descriptor)
        (os.replace if replace else os.link)(draft, file)
    except FileExistsError:
        pass
    finally:
        Path(draft).unlink(missing_ok=True)


def whole_number(variable: str, default: int, lowest: int, highest: int) -> int:
    text = os.environ.get(variable) or str(default)
    if not text.isdecimal() or not lowest <= int(text) <= highest:
        raise SetupError(f"{variable} must be a whole number from {lowest} to {highest}, not {text!r}.")
    return int(text)
