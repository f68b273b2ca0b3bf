"""Where a laboratory lives, read from the environment. Needs no Django and starts nothing."""

import hashlib
import os
import re
import secrets
import sys
import tempfile
from pathlib import Path
from urllib.parse import quote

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
    return os.environ.get("DATABASE_URL") or embedded_database_url(data_folder())


def redis_url() -> str:
    """In Celery's spelling, which names a socket `redis+socket://`."""
    url = os.environ.get("REDIS_URL") or f"unix://{socket_folder(data_folder()) / BROKER_SOCKET}"
    return re.sub("^unix://", "redis+socket://", url)


def secret_key_file() -> Path:
    return data_folder() / "secret-key"


def secret_key() -> str:
    if given := os.environ.get("LABSYS_SECRET_KEY"):
        return given
    file = secret_key_file()
    try:
        if not file.exists():
            store_secret_key(secrets.token_urlsafe(48), replace=False)
        key = file.read_text(encoding="utf-8").strip()
    except OSError as error:
        raise SetupError(
            f"Cannot keep the secret key in {file}: {error.strerror}. Set LABSYS_DATA_DIR to a folder that you own."
        ) from error
    if not key:
        raise SetupError(f"The secret key in {file} is empty. Put it back from a copy, or restore a backup.")
    return key


def store_secret_key(key: str, *, replace: bool) -> None:
    """The file appears whole or not at all. Without `replace`, the first of several racing processes wins."""
    file = secret_key_file()
    descriptor, draft = tempfile.mkstemp(dir=make_private_folder(file.parent), prefix=".secret-key-")
    try:
        with os.fdopen(descriptor, "w", encoding="utf-8") as stream:
            stream.write(key + "\n")
            stream.flush()
            os.fsync(descriptor)
        (os.replace if replace else os.link)(draft, file)
    except FileExistsError:
        pass
    finally:
        Path(draft).unlink(missing_ok=True)
