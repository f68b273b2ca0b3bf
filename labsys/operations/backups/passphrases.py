"""How a command gets a passphrase. Never as an argument: other users of the machine can read those."""

import argparse
import getpass
import os
import sys
from pathlib import Path

from labsys.environment import SetupError

VARIABLE = "LABSYS_BACKUP_PASSPHRASE"
MIN_LENGTH = 10
MAX_LENGTH = 1000
HELP = f"The passphrase comes from --passphrase-file, or {VARIABLE}, or standard input, where a terminal asks for it."


def add_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--passphrase-file", type=Path, metavar="FILE", help="a file whose first line is the passphrase"
    )


def require_strong(passphrase: str) -> str:
    if not MIN_LENGTH <= len(passphrase) <= MAX_LENGTH:
        raise SetupError(f"A backup's passphrase must have from {MIN_LENGTH} to {MAX_LENGTH} characters.")
    return passphrase


def obtain(file: Path | None, *, is_new: bool) -> str:
    if file:
        try:
            with file.open(encoding="utf-8-sig") as stream:
                passphrase = stream.readline(MAX_LENGTH + 1)
        except (OSError, UnicodeDecodeError) as error:
            raise SetupError(f"Cannot read the passphrase from {file}: {error}.") from error
    elif os.environ.get(VARIABLE):
        passphrase = os.environ[VARIABLE]
    elif sys.stdin.isatty():
        passphrase = _ask(is_new)
    else:
        passphrase = sys.stdin.readline(MAX_LENGTH + 1)
    if not (passphrase := passphrase.rstrip("\r\n")):
        raise SetupError(f"No passphrase was given. {HELP}")
    return require_strong(passphrase) if is_new else passphrase


def _ask(is_new: bool) -> str:
    try:
        passphrase = getpass.getpass("Passphrase: ")
        if is_new and getpass.getpass("Once more: ") != passphrase:
            raise SetupError("The two passphrases differ.")
    except EOFError:
        return ""
    return passphrase
