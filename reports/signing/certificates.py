"""X.509 certificates and revocation lists. Times here are the machine's own, as a PDF reader will judge them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID

from methods.core.text import Text, TextError

PrivateKey = ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey

AUTHORITY_LIFETIME = timedelta(days=30 * 365)
PERSONAL_LIFETIME = timedelta(days=5 * 365)
_CLOCK_DIFFERENCE = timedelta(hours=1)
_LONGEST_NAME_BYTES = 64  # RFC 5280, as `cryptography` counts it
_SMALLEST_RSA_BITS = 2048


@dataclass(frozen=True)
class Credential:
    """A private key, its certificate, and the certificates above that."""

    key: PrivateKey
    certificate: x509.Certificate
    chain: Sequence[x509.Certificate] = ()


def create_authority(laboratory: str) -> Credential:
    key = ec.generate_private_key(ec.SECP256R1())
    serial = x509.random_serial_number()
    # The mark tells apart the authorities of laboratories that have no name yet, or the same one.
    name = _name(f"labsys CA {serial % 16**8:08X}", laboratory)
    builder = (
        _builder(key, name, name, serial, datetime.now(UTC) + AUTHORITY_LIFETIME)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(_key_usage(authority=True), critical=True)
    )
    return Credential(key, builder.sign(key, hashes.SHA256()))


def create_personal(authority: Credential, person: str, laboratory: str) -> Credential:
    key = ec.generate_private_key(ec.SECP256R1())
    issuer = authority.certificate
    until = min(datetime.now(UTC) + PERSONAL_LIFETIME, issuer.not_valid_after_utc)
    builder = (
        _builder(key, _name(person, laboratory), issuer.subject, x509.random_serial_number(), until)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(_key_usage(authority=False), critical=True)
        .add_extension(_authority_key_identifier(authority), critical=False)
    )
    return Credential(key, builder.sign(authority.key, hashes.SHA256()), [issuer, *authority.chain])


def revocation_list(authority: Credential, revoked: Iterable[tuple[int, datetime]]) -> bytes:
    now = datetime.now(UTC)
    entries = [
        x509.RevokedCertificateBuilder(serial, when.astimezone(UTC).replace(tzinfo=None)).build()
        for serial, when in revoked
    ]
    builder = (
        x509.CertificateRevocationListBuilder(revoked_certificates=entries)
        .issuer_name(authority.certificate.subject)
        .last_update(now)
        .next_update(now + timedelta(days=365))
        .add_extension(x509.CRLNumber(int(now.timestamp())), critical=False)
        .add_extension(_authority_key_identifier(authority), critical=False)
    )
    return builder.sign(authority.key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)


def read_authority(container: bytes, passphrase: str) -> Credential:
    """Open the laboratory's own PKCS #12 file, and refuse a certificate under which no valid key could be issued."""
    try:
        key, certificate, chain = pkcs12.load_key_and_certificates(container, passphrase.encode() or None)
    except (ValueError, UnsupportedAlgorithm) as error:
        raise TextError(
            Text("The passphrase is wrong, or this is not a PKCS #12 file (.p12, .pfx) with an RSA or ECDSA key.")
        ) from error
    if key is None or certificate is None:
        raise TextError(Text("The file must hold both the certificate and its private key."))
    if not isinstance(key, PrivateKey) or (isinstance(key, rsa.RSAPrivateKey) and key.key_size < _SMALLEST_RSA_BITS):
        raise TextError(Text("The key must be ECDSA, or RSA of at least 2048 bits."))
    if not _may_issue(certificate):
        raise TextError(
            Text("This certificate may not issue others. Ask for one of a subordinate authority (CA:TRUE).")
        )
    if not certificate.not_valid_before_utc <= datetime.now(UTC) < certificate.not_valid_after_utc:
        raise TextError(Text("The certificate has expired or is not valid yet."))
    return Credential(key, certificate, chain)


def read_certificates(data: bytes) -> list[x509.Certificate]:
    try:
        return (
            x509.load_pem_x509_certificates(data) if b"-----BEGIN" in data else [x509.load_der_x509_certificate(data)]
        )
    except ValueError as error:
        raise ValueError("the file of certificates holds none, in PEM or DER") from error


def read_revocations(data: bytes, authorities: Sequence[x509.Certificate]) -> list[x509.CertificateRevocationList]:
    blocks = re.findall(rb"-----BEGIN X509 CRL-----[^-]+-----END X509 CRL-----", data)
    try:
        lists = [x509.load_pem_x509_crl(block) for block in blocks] or [x509.load_der_x509_crl(data)]
    except ValueError as error:
        raise ValueError("the file of revocation lists holds none, in PEM or DER") from error
    keys = [each.public_key() for each in authorities]
    usable = [key for key in keys if isinstance(key, ec.EllipticCurvePublicKey | rsa.RSAPublicKey)]
    if not all(any(each.is_signature_valid(key) for key in usable) for each in lists):
        raise ValueError("a revocation list is not signed by any of the given certificates")
    return lists


def as_pem(*certificates: x509.Certificate) -> str:
    return "".join(each.public_bytes(serialization.Encoding.PEM).decode() for each in certificates)


def as_asn1(certificate: x509.Certificate) -> asn1_x509.Certificate:
    return asn1_x509.Certificate.load(certificate.public_bytes(serialization.Encoding.DER))


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex()


def common_name(certificate: x509.Certificate) -> str:
    names = certificate.subject.get_attributes_for_oid(NameOID.COMMON_NAME)
    return str(names[0].value) if names else certificate.subject.rfc4514_string()


def _builder(
    key: PrivateKey, subject: x509.Name, issuer: x509.Name, serial: int, until: datetime
) -> x509.CertificateBuilder:
    return (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer)
        .public_key(key.public_key())
        .serial_number(serial)
        .not_valid_before(datetime.now(UTC) - _CLOCK_DIFFERENCE)
        .not_valid_after(until)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
    )


def _name(common: str, organisation: str) -> x509.Name:
    words = common.split()
    if len(common.encode()) > _LONGEST_NAME_BYTES:
        common = " ".join([words[0], *(f"{word[0]}." for word in words[1:])])
    parts = {
        NameOID.ORGANIZATION_NAME: organisation[:64],
        NameOID.COMMON_NAME: common.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore"),
    }
    return x509.Name([x509.NameAttribute(oid, value) for oid, value in parts.items() if value])


def _key_usage(*, authority: bool) -> x509.KeyUsage:
    return x509.KeyUsage(
        digital_signature=not authority,
        content_commitment=not authority,
        key_cert_sign=authority,
        crl_sign=authority,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )


def _authority_key_identifier(authority: Credential) -> x509.AuthorityKeyIdentifier:
    try:
        own = authority.certificate.extensions.get_extension_for_class(x509.SubjectKeyIdentifier)
    except x509.ExtensionNotFound:
        return x509.AuthorityKeyIdentifier.from_issuer_public_key(authority.key.public_key())
    return x509.AuthorityKeyIdentifier.from_issuer_subject_key_identifier(own.value)


def _may_issue(certificate: x509.Certificate) -> bool:
    values = [extension.value for extension in certificate.extensions]
    return any(isinstance(value, x509.BasicConstraints) and value.ca for value in values) and all(
        value.key_cert_sign for value in values if isinstance(value, x509.KeyUsage)
    )
