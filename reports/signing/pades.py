"""PAdES signatures. Imported only where a protocol is signed."""

from collections.abc import Sequence
from io import BytesIO

from asn1crypto.keys import PrivateKeyInfo
from cryptography.hazmat.primitives import serialization
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.writer import BasePdfFileWriter
from pyhanko.sign import signers
from pyhanko.sign.fields import SigSeedSubFilter, enumerate_sig_fields
from pyhanko.sign.signers.constants import ESIC_EXTENSION_1
from pyhanko_certvalidator.registry import SimpleCertificateStore

from reports.signing.certificates import Credential, as_asn1

_SIGNATURE_OVERHEAD_BYTES = 1500


class _PdfASigner(signers.PdfSigner):
    def register_extensions(self, pdf_out: BasePdfFileWriter, *, md_algorithm: str) -> None:
        """For an ECDSA key pyHanko would also declare PDF 2.0, which PDF/A-3 does not allow."""
        pdf_out.register_extension(ESIC_EXTENSION_1)


def sign_pdf(pdf: bytes, signatures: Sequence[tuple[Credential, str]]) -> bytes:
    """Add one signature for each credential, in order, with the signer's role as its reason."""
    for credential, role in signatures:
        writer = IncrementalPdfFileWriter(BytesIO(pdf))
        number = len(list(enumerate_sig_fields(writer))) + 1
        certificates = [as_asn1(each) for each in (credential.certificate, *credential.chain)]
        key = credential.key.private_bytes(
            serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        signer = signers.SimpleSigner(
            certificates[0], PrivateKeyInfo.load(key), SimpleCertificateStore.from_certs(certificates[1:])
        )
        metadata = signers.PdfSignatureMetadata(
            field_name=f"Signature{number}", md_algorithm="sha256", reason=role, subfilter=SigSeedSubFilter.PADES
        )
        # Stating the size spares the trial signature by which pyHanko would find it. It is counted in hex digits.
        room = 2 * (sum(len(each.dump()) for each in certificates) + _SIGNATURE_OVERHEAD_BYTES)
        pdf = _PdfASigner(metadata, signer).sign_pdf(writer, bytes_reserved=room, in_place=True).getvalue()
    return pdf
