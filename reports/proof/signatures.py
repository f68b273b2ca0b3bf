"""Who signed a PDF, and whether anything was changed afterwards."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from asn1crypto import cms
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.validation import EmbeddedPdfSignature, SignatureCoverageLevel, async_validate_pdf_signature
from pyhanko.sign.validation.status import PdfSignatureStatus
from pyhanko_certvalidator import ValidationContext

from methods.core.text import Text
from reports.proof.findings import Findings
from reports.proof.schema import Document
from reports.signing.certificates import as_asn1

MAX_SIGNATURES = 50


@dataclass(frozen=True)
class Trust:
    """What the auditor got from the laboratory by a way that they trust."""

    authorities: Sequence[x509.Certificate] = ()
    revocations: Sequence[x509.CertificateRevocationList] = ()


def check_signatures(reader: PdfFileReader, trust: Trust, findings: Findings) -> list[str]:
    """Answer with the SHA-256 of each signer's certificate."""
    signatures = reader.embedded_signatures
    if not 2 <= len(signatures) <= MAX_SIGNATURES:
        findings.fail(
            Text("A protocol is signed by performer and approver; signatures here: {count}.", count=len(signatures))
        )
        return []
    roots = [as_asn1(certificate) for certificate in trust.authorities]
    statuses = [_check_one(signature, roots, trust, findings) for signature in signatures]
    unchanged = statuses[-1].coverage == SignatureCoverageLevel.ENTIRE_FILE and all(map(_only_signed_since, statuses))
    if not unchanged or (findings.passed and not _envelope_untouched(signatures[-1], signatures[0])):
        findings.fail(Text("The file was changed after it had been signed."))
    elif all(status.intact for status in statuses):
        findings.ok(Text("The signatures cover the whole file: nothing was added or changed after them."))
    if not roots:
        findings.note(Text("The signers' identity is unproven: give the laboratory's certificate with --ca."))
    return [status.signing_cert.sha256.hex() for status in statuses]


def check_signers(document: Document, certificates: list[str], findings: Findings) -> None:
    if certificates != [signer.certificate_sha256 for signer in document.signers]:
        names = ", ".join(signer.name for signer in document.signers)
        findings.fail(Text("The signatures are not those of the people whom the protocol names: {names}.", names=names))


def _only_signed_since(status: PdfSignatureStatus) -> bool:
    return (
        status.coverage is not None
        and status.coverage >= SignatureCoverageLevel.ENTIRE_REVISION
        and status.modification_level is not None
        and status.modification_level <= ModificationLevel.FORM_FILLING
    )


def _envelope_untouched(last: EmbeddedPdfSignature, first: EmbeddedPdfSignature) -> bool:
    """No signature covers the last one's own envelope, so it must be exactly what the first, covered one implies."""
    own, model = last.signer_cert, first.signer_cert
    info = {name: first.signer_info[name] for name in ("version", "digest_algorithm", "signature_algorithm")}
    info["sid"] = {"issuer_and_serial_number": {"issuer": own.issuer, "serial_number": own.serial_number}}
    info["signed_attrs"] = cms.CMSAttributes(list(last.signer_info["signed_attrs"]))
    info["signature"] = last.signer_info["signature"].native
    signed = {name: first.signed_data[name] for name in ("version", "digest_algorithms", "encap_content_info")}
    chain = [each.chosen for each in first.signed_data["certificates"] if each.chosen.sha256 != model.sha256]
    signed |= {"certificates": [asn1_x509.Certificate.load(own.dump()), *chain], "signer_infos": [info]}
    expected = cms.ContentInfo({"content_type": "signed_data", "content": signed}).dump().hex().upper().encode()
    _, start, end, _ = last.sig_object["/ByteRange"]
    last.reader.stream.seek(start)
    return last.reader.stream.read(end - start) == b"<" + expected.ljust(end - start - 2, b"0") + b">"


def _check_one(
    signature: EmbeddedPdfSignature, roots: list[asn1_x509.Certificate], trust: Trust, findings: Findings
) -> PdfSignatureStatus:
    # A certificate is judged at the time of signing, so that a protocol outlives the keys that signed it.
    signed_at = signature.self_reported_timestamp or datetime.now(UTC)
    context = ValidationContext(trust_roots=roots, moment=signed_at, allow_fetching=False)
    status = asyncio.run(async_validate_pdf_signature(signature, context))
    certificate = status.signing_cert
    names = {
        "name": str(certificate.subject.native.get("common_name", certificate.subject.human_friendly)),
        "time": f"{signed_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC",
    }
    if not (status.intact and status.valid):
        findings.fail(
            Text("The signature of {name} does not match the file: its bytes were changed.", name=names["name"])
        )
    elif not roots:
        findings.ok(Text("The signature in the name of {name}, {time}, is intact.", **names))
    elif not status.trusted:
        findings.fail(
            Text("The certificate of {name} was not issued by this laboratory, or not valid on {time}.", **names)
        )
    elif _revoked(certificate, signed_at, trust):
        findings.fail(Text("The key of {name} was already revoked on {time}.", **names))
    else:
        findings.ok(Text("Signed by {name}, {time}, with a certificate of the laboratory.", **names))
    return status


def _revoked(signer: asn1_x509.Certificate, moment: datetime, trust: Trust) -> bool:
    certificate = x509.load_der_x509_certificate(signer.dump())
    for revocations in trust.revocations:
        entry = revocations.get_revoked_certificate_by_serial_number(certificate.serial_number)
        if entry is not None and revocations.issuer == certificate.issuer and entry.revocation_date_utc < moment:
            return True
    return False
