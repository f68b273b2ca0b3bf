"""The documents that the product implements."""

from dataclasses import dataclass

from methods.core.text import gettext_noop


@dataclass(frozen=True)
class Document:
    key: str
    designation: str
    subject: str


DOCUMENTS = {
    document.key: document
    for document in [
        Document("alkanes", "ПНД Ф 13.1:2:3.59-07", gettext_noop("Alkanes C12–C19")),
        Document("aldehydes", "ПНД Ф 13.1.56-07", gettext_noop("Aldehydes C2–C4")),
        Document("aromatics", "ПНД Ф 13.1.7-97", gettext_noop("Aromatic hydrocarbons")),
        Document("condensate", "ГОСТ Р 57851.3-2017", gettext_noop("Unstable gas condensate")),
        Document("maxum", "МП-242-1896-2015", gettext_noop("Verification of Maxum edition II")),
    ]
}
