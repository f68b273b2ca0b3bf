"""Detached CMS signatures made elsewhere, such as ГОСТ Р 34.10-2012 ones from a certified provider."""

import base64
import binascii
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from asn1crypto import cms

from methods.core.text import Text, TextError

MAX_SIGNATURE_BYTES = 2**20
_GOST_ARC = "1.2.643."
_TIMEOUT_SECONDS = 20
_WITH_GOST_ENGINE = """openssl_conf = start
[start]
engines = engines
[engines]
gost = gost
[gost]
engine_id = gost
default_algorithms = ALL
"""

Match = Literal["matches", "differs", "unchecked"]


@dataclass(frozen=True)
class Detached:
    der: bytes
    signer: str
    issuer: str
    signed_at: datetime | None
    is_gost: bool


def read_detached(data: bytes) -> Detached:
    """Take DER, PEM or bare Base64, as signing programs variously save it."""
    try:
        der = data if data[:1] == b"\x30" else _from_base64(data)
        signed = cms.ContentInfo.load(der)["content"]
        info = signed["signer_infos"][0]
        certificates = [each.chosen for each in signed["certificates"] or []]
        attached = signed["encap_content_info"]["content"].native is not None
        identity = info["sid"].native
        own = [
            each
            for each in certificates
            if (
                each.serial_number == identity["serial_number"]
                if isinstance(identity, dict)
                else each.key_identifier == identity
            )
        ]
        names = [(_person(each.subject.native), _person(each.issuer.native)) for each in own]
        times = [
            each["values"][0].native for each in info["signed_attrs"] or [] if each["type"].native == "signing_time"
        ]
        is_gost = info["digest_algorithm"]["algorithm"].dotted.startswith(_GOST_ARC)
    except (ValueError, TypeError, LookupError, AttributeError, binascii.Error) as error:
        raise TextError(
            Text("This is not a signature file. Choose the .sig or .p7s file made for this PDF.")
        ) from error
    if attached:
        raise TextError(Text("This file holds the document together with its signature. Make a detached signature."))
    if not names:
        raise TextError(Text("The signature lacks its signer's certificate. Sign again with the certificate included."))
    return Detached(der, *names[0], times[0] if times else None, is_gost)


def check_detached(signature: Detached, document: bytes) -> Match:
    """Whether it was made for exactly this document. Whether its certificate is to be trusted is not judged."""
    with tempfile.TemporaryDirectory(prefix="labsys-sig-") as name:
        folder = Path(name)
        (folder / "signature").write_bytes(signature.der)
        (folder / "document").write_bytes(document)
        try:
            if signature.is_gost and openssl(folder, "dgst", "-md_gost12_256", "signature").returncode:
                return "unchecked"
            arguments = "cms -verify -binary -noverify -inform DER -in signature -content document -out content"
            return "differs" if openssl(folder, *arguments.split(), gost=signature.is_gost).returncode else "matches"
        except (OSError, subprocess.TimeoutExpired):
            return "unchecked"


def openssl(folder: Path, *arguments: str, gost: bool = True) -> subprocess.CompletedProcess[bytes]:
    """Run in `folder` with a configuration of our own, leaving the system's as it is."""
    configuration = folder / "openssl.cnf"
    configuration.write_text(_WITH_GOST_ENGINE if gost else "")
    return subprocess.run(
        ["openssl", *arguments],
        cwd=folder,
        env={**os.environ, "OPENSSL_CONF": str(configuration)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=_TIMEOUT_SECONDS,
    )


def _from_base64(data: bytes) -> bytes:
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    return base64.b64decode("".join(re.sub(r"-----[A-Z0-9 ]+-----", "", text).split()), validate=True)


def _person(name: dict[str, object]) -> str:
    """A Russian organisation's certificate has the firm as its common name and the person in fields of their own."""
    person = " ".join(str(name[part]) for part in ("surname", "given_name") if part in name)
    common = str(name.get("common_name", ""))
    return ", ".join(dict.fromkeys(filter(None, [person, common]))).replace("\0", "")[:300]
