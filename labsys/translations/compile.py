"""Compile the catalogue. Needs only Babel, so that the wheel's build can call it too."""

import os
from pathlib import Path

CATALOGUE = Path(__file__).resolve().parent.parent / "locale" / "ru" / "LC_MESSAGES" / "django.po"


def compile_if_stale() -> None:
    compiled = CATALOGUE.with_suffix(".mo")
    is_checkout = (CATALOGUE.parents[4] / "pyproject.toml").exists()
    # An installer writes files in any order, so their times mean something only in a checkout.
    if compiled.exists() and not (is_checkout and compiled.stat().st_mtime < CATALOGUE.stat().st_mtime):
        return
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    # Several processes start at once: none may read a half-written file.
    partial = compiled.with_name(f"{os.getpid()}.mo")
    with CATALOGUE.open("rb") as source, partial.open("wb") as target:
        write_mo(target, read_po(source, locale="ru"))
    partial.replace(compiled)
