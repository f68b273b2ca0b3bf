"""The whole check of one protocol, from the file alone."""

import logging
from io import BytesIO

import msgspec
from pyhanko.pdf_utils.reader import PdfFileReader

from methods.core.text import Text
from reports.proof.calculations import check_calculations
from reports.proof.findings import Findings
from reports.proof.printed import check_pages
from reports.proof.schema import FILE_NAME, Document, read_document
from reports.proof.signatures import Trust, check_signatures, check_signers

# These libraries log a traceback for each fault that they also report, and the findings say it in a sentence.
for _library in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_library).setLevel(logging.CRITICAL)


def verify(pdf: bytes, trust: Trust) -> Findings:
    findings = Findings()
    if not pdf.startswith(b"%PDF-"):
        findings.fail(Text("This is not a PDF file."))
        return findings
    try:
        _verify(pdf, trust, findings)
    except msgspec.MsgspecError as error:
        findings.fail(
            Text("The embedded evidence is damaged or comes from a later release ({cause}).", cause=str(error))
        )
    except Exception as error:  # PDF parsers raise almost anything on a damaged file, and each such file must fail
        findings.fail(
            Text("The file is damaged and cannot be read ({cause}).", cause=str(error)[:200] or type(error).__name__)
        )
    return findings


def _verify(pdf: bytes, trust: Trust, findings: Findings) -> None:
    reader = PdfFileReader(BytesIO(pdf))
    certificates = check_signatures(reader, trust, findings)
    if not findings.passed:
        return
    document = embedded_document(reader)
    if document is None:
        findings.fail(Text("The file holds no evidence: it is not a protocol issued by labsys."))
        return
    check_signers(document, certificates, findings)
    check_pages(pdf, document, check_calculations(document, findings), findings)
    for raw_file in document.files:
        findings.note(Text("Names the raw file {name}, SHA-256 {sha256}.", name=raw_file.name, sha256=raw_file.sha256))
    if document.replaces:
        findings.note(Text("Replaces the protocol {number}.", number=document.replaces))


def embedded_document(reader: PdfFileReader) -> Document | None:
    try:
        entries = reader.root["/Names"]["/EmbeddedFiles"]["/Names"]
    except KeyError:
        return None
    for index in range(1, len(entries), 2):
        if entries[index]["/UF"] == FILE_NAME:
            return read_document(entries[index]["/EF"]["/F"].data)
    return None
