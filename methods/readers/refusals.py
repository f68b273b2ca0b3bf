"""Files that are not read: what each seems to be, and what to export instead."""

import re

from methods.core.text import Text, TextError

OLE_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

_PICTURE = Text("a picture")
WORD_DOCUMENT = Text("a text document")
_BY_SIGNATURE = [
    (rb"%PDF", Text("a PDF document")),
    (rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\x00|MM\x00\*|BM....\x00\x00\x00\x00|RIFF....WEBP", _PICTURE),
    (rb"\{\\rtf", WORD_DOCUMENT),
    (rb"Rar!|7z\xbc\xaf|\x1f\x8b|BZh\d1AY|\xfd7zXZ", Text("an archive other than ZIP")),
    (rb"\x89HDF|CDF\x05", Text("a netCDF 4 or HDF5 file")),
    (rb"\x01\xa1F\x00i\x00n\x00n", Text("a Thermo RAW file")),
    (rb"MZ.\x00|\x7fELF", Text("a program")),
    (rb"SQLite format|\x00\x01\x00\x00Standard (Jet|ACE)", Text("a database")),
]
_BY_TEXT = [
    (r"<(!doctype html|html|table|meta|head)", Text("a web page")),
    (r"<(\?xml|\w+[ >])", Text("an XML document")),
    (r'\{\s*"|\[\s*[\[{]', Text("a JSON document")),
    (r"##TITLE", Text("a JCAMP-DX file")),
]


def not_readable(kind: Text) -> TextError:
    return TextError(
        Text(
            "This seems to be {kind}, which is not read; export the run as ANDI/AIA or text, "
            "or its peak table as CSV or XLSX.",
            kind=kind,
        )
    )


def refuse_known_binary(data: bytes) -> None:
    for signature, kind in _BY_SIGNATURE:
        if re.match(signature, data[:32], re.DOTALL):
            raise not_readable(kind)
    if data.startswith(OLE_SIGNATURE):
        if "WordDocument".encode("utf-16-le") in data:
            raise not_readable(WORD_DOCUMENT)
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise not_readable(Text("a document protected by a password"))
        raise not_readable(Text("a data system's own file, such as Shimadzu's .gcd"))


def refuse_known_text(text: str) -> None:
    for start, kind in _BY_TEXT:
        if re.match(start, text[:200].lstrip(), re.IGNORECASE):
            raise not_readable(kind)
