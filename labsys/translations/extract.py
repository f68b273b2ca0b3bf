"""Bring the catalogue in line with the code: `python -m labsys.translations.extract`."""

import io
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from babel.messages.pofile import read_po, write_po
from django.utils.translation.template import templatize

from labsys.translations.compile import CATALOGUE

ROOT = CATALOGUE.parents[4]
PACKAGES = ["labsys", "methods", "calibration", "samples", "reports", "demo"]
KEYWORDS = {
    **DEFAULT_KEYWORDS,
    "Text": None,
    "gettext_noop": None,
    "gettext_lazy": None,
    "ngettext_lazy": (1, 2),
    "pgettext_lazy": ((1, "c"), 2),
}
HEADER = """\
msgid ""
msgstr ""
"Language: ru\\n"
"Content-Type: text/plain; charset=utf-8\\n"
"Plural-Forms: nplurals=3; plural=(n%10==1 && n%100!=11 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2);\\n"

"""  # noqa: E501


def _sources() -> Iterator[tuple[Path, str]]:
    for package in PACKAGES:
        for path in sorted((ROOT / package).rglob("*.py")):
            if "migrations" not in path.parts:
                yield path, path.read_text(encoding="utf-8")
    for path in sorted(path for path in (ROOT / "templates").rglob("*") if path.suffix in (".html", ".txt")):
        # templatize keeps the template's indentation, which Python's tokenizer would refuse.
        yield path, "\n".join(line.lstrip() for line in templatize(path.read_text(encoding="utf-8")).splitlines())


def read_catalogue() -> Catalog:
    with CATALOGUE.open("rb") as file:
        return read_po(file, locale="ru")


def current_catalogue() -> Catalog:
    """Every message in the code, with the translation that the catalogue has for it."""
    known, current = read_catalogue(), Catalog(locale="ru")
    for path, source in _sources():
        for line, message, _comments, context in extract("python", io.BytesIO(source.encode()), KEYWORDS):
            old = known.get(message, context)
            place = (str(path.relative_to(ROOT)), line)
            current.add(message, old.string if old else None, locations=[place], context=context)
    return current


def write_catalogue(catalogue: Catalog, target: Path = CATALOGUE) -> None:
    """Sorted, with no line numbers, flags or dates, so that a diff shows only what was translated."""
    for message in catalogue:
        message.flags.clear()
    body = io.BytesIO()
    write_po(body, catalogue, width=0, no_location=True, omit_header=True, sort_output=True)
    target.write_bytes(HEADER.encode() + body.getvalue().rstrip() + b"\n")


if __name__ == "__main__":
    write_catalogue(current_catalogue())
