"""The batch file of ФГИС «Аршин». The order of the elements is the schema's."""

import re
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from labsys.records.errors import Conflict, Problem, conflict
from reports.verification import wording
from reports.verification.documents import outdated_outcome
from reports.verification.models import RegisterEntry
from reports.verification.settings import SIGN_CIPHER

NAMESPACE = "urn://fgis-arshin.gost.ru/module-verifications/import/2020-06-19"
MAX_BYTES = 5_000_000
NO_MODIFICATION = "Нет модификации"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Node = tuple[str, Any]


def batch_file(entries: Sequence[RegisterEntry]) -> bytes:
    cipher = SIGN_CIPHER.value()
    problems = [problem for entry in entries for problem in missing_details(entry)]
    problems += filter(None, map(_contradiction, entries))
    if not cipher:
        message = _("The cipher of the verification mark is not set. A QA manager enters it in the settings.")
        url = reverse("setting", args=[SIGN_CIPHER.key])
        problems.insert(0, Problem(message, code="no_cipher", remedy_url=url, remedy=_("Open the setting")))
    if problems:
        raise Conflict(*{str(problem.message): problem for problem in problems}.values())
    with translation.override("ru"):
        root = _element("application", [("result", _result(entry, cipher)) for entry in entries])
    ElementTree.indent(root)
    content = ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True, default_namespace=NAMESPACE)
    if len(content) > MAX_BYTES:
        raise conflict(_("The portal takes files of up to 5 MB. Choose fewer verifications."), "too_large")
    return content


def missing_details(entry: RegisterEntry) -> list[Problem]:
    """What the schema requires and the registers do not yet hold."""
    verification = entry.verification
    instruments = [verification.instrument, *(row.instrument for row in verification.equipment.all())]
    gaps: list[tuple[Any, str]] = [
        (each, _("%(record)s has no number in the state register.")) for each in instruments if not each.register_number
    ]
    gaps += [
        (each, _("%(record)s needs its approved type and its date of manufacture."))
        for each in wording.materials(verification)
        if not (each.type_number and each.made_on)
    ]
    return [
        Problem(message % {"record": record}, "", "missing_detail", record.get_absolute_url(), _("Open the record"))
        for record, message in gaps
    ]


def _contradiction(entry: RegisterEntry) -> Problem | None:
    if (document := outdated_outcome(entry.verification)) is None:
        return None
    message = _(
        "The instrument or its owner was edited after %(document)s was signed, and the file would contradict it. "
        "Replace the document, or restore the instrument's details."
    )
    url = document.get_absolute_url()
    return Problem(message % {"document": document.number}, "", "outdated_document", url, _("Open the record"))


def _result(entry: RegisterEntry, cipher: str) -> list[Node]:
    verification, instrument = entry.verification, entry.verification.instrument
    marks = [
        ("stickerNum", entry.sticker_number),
        ("signPass", entry.mark_in_passport),
        ("signMi", entry.mark_on_instrument),
    ]
    identity = [
        ("mitypeNumber", instrument.register_number),
        ("manufactureNum", instrument.serial_number),
        ("manufactureYear", instrument.manufacture_year),
        ("modification", instrument.modification or NO_MODIFICATION),
    ]
    conditions = [
        ("temperature", wording.condition(verification, "temperature_c")),
        ("pressure", wording.condition(verification, "pressure_kpa")),
        ("hymidity", wording.condition(verification, "humidity_percent")),  # so the schema spells it
        (
            "other",
            "Питание " + ", ".join(wording.condition(verification, name) for name in ("voltage_v", "frequency_hz")),
        ),
    ]
    is_fit = verification.verdict == "fit"
    return [
        ("miInfo", [("singleMI", identity)]),
        ("signCipher", cipher),
        ("miOwner", _fitted(wording.owner(instrument)[0], 512)),
        ("vrfDate", verification.verified_on),
        ("validDate", verification.valid_until),
        ("type", 1 if verification.kind == "primary" else 2),
        ("calibration", False),
        ("applicable", marks)
        if is_fit
        else ("inapplicable", [("reasons", _fitted(" ".join(wording.reasons(verification)), 1024))]),
        ("docTitle", wording.PROCEDURE),
        ("metrologist", _fitted(verification.performer.full_name if verification.performer else "", 128)),
        ("means", _means(entry)),
        ("conditions", [(name, _fitted(text, 128)) for name, text in conditions]),
        ("additional_info", _fitted(f"Поверка {wording.scope(verification)}", 1024)),
    ]


def _means(entry: RegisterEntry) -> list[Node]:
    standards = [
        [
            ("typeNum", each.type_number),
            ("manufactureYear", each.made_on and each.made_on.year),
            ("manufactureNum", each.lot_number),
            ("metroChars", wording.certified_value(each)),
        ]
        for each in wording.materials(entry.verification)
    ]
    instruments = [
        [("typeNum", row.instrument.register_number), ("manufactureNum", row.instrument.serial_number)]
        for row in entry.verification.equipment.all()
    ]
    return [("ses", [("se", each) for each in standards]), ("mis", [("mi", each) for each in instruments])]


def _fitted(text: str, longest: int) -> str:
    """Only descriptions are shortened. The registers keep identifiers within the schema's lengths."""
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def _element(name: str, value: Any) -> ElementTree.Element:
    element = ElementTree.Element(f"{{{NAMESPACE}}}{name}")
    if isinstance(value, list):
        element.extend([_element(*child) for child in value if child[1] not in (None, "", [])])
    else:
        element.text = str(value).lower() if isinstance(value, bool) else _NOT_IN_XML.sub(" ", str(value))
    return element
