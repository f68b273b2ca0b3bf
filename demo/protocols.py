"""What happens to protocols after their issue: a director's detached signature, and a withdrawal."""

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7

from demo.stage import Stage
from labsys.accounts.signing import Signature
from labsys.files.services import read_file
from reports.protocols.models import IN_FORCE, Protocol
from reports.protocols.services import attach_signature, withdraw_protocol
from reports.signing.certificates import create_authority, create_personal


def fill(stage: Stage) -> None:
    manager = stage.people["qa_manager"]
    valid = Protocol.objects.filter(IN_FORCE, replaces=None).order_by("issued_on", "pk")
    if countersigned := valid.filter(kind="air").last() or valid.last():
        attach_signature(manager, countersigned, _signed_elsewhere(read_file(countersigned.pdf_id or "")))
    if not stage.small and (oldest := valid.filter(kind="air").first()) and oldest != countersigned:
        reason = "Заказчик сообщил, что во время отбора установка работала не в штатном режиме."
        withdraw_protocol(Signature(manager), oldest, reason=reason)


def _signed_elsewhere(pdf: bytes) -> bytes:
    """ECDSA, so that the demonstration needs no GOST engine."""
    director = create_personal(create_authority("Вымышленный удостоверяющий центр"), "Директоров Пётр Ильич", "")
    builder = pkcs7.PKCS7SignatureBuilder(pdf).add_signer(director.certificate, director.key, hashes.SHA256())
    return builder.sign(Encoding.DER, [pkcs7.PKCS7Options.DetachedSignature, pkcs7.PKCS7Options.Binary])
