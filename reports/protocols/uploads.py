"""Check a PDF that somebody uploads, as `labsys verify` would, and look up its standing."""

import hashlib
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from django.utils.translation import gettext as _

from labsys.records.errors import refuse
from labsys.ui.display import translate
from methods.core import exact_json
from reports.protocols.models import Protocol
from reports.signing import keyring

TIMEOUT_SECONDS = 60


@dataclass(frozen=True)
class Finding:
    outcome: str
    message: str


@dataclass(frozen=True)
class Verdict:
    passed: bool
    sha256: str
    protocol: Protocol | None
    findings: list[Finding]


def check_upload(pdf: bytes) -> Verdict:
    """In a process of its own: a stranger's PDF can then neither hang nor bloat the web server."""
    with tempfile.TemporaryDirectory(prefix="labsys-verify-") as name:
        files = {"upload.pdf": pdf, "ca.pem": keyring.authorities_pem(), "crl.pem": keyring.revocations_pem()}
        for file, content in files.items():
            Path(name, file).write_bytes(content)
        command = [sys.executable, "-P", *"-m labsys verify upload.pdf --ca ca.pem --crl crl.pem --json".split()]  # noqa: SIM905
        try:
            answer = exact_json.loads(
                subprocess.run(command, cwd=name, capture_output=True, timeout=TIMEOUT_SECONDS).stdout
            )
        except (subprocess.TimeoutExpired, exact_json.DecodeError) as error:
            raise refuse(_("The check did not finish within a minute, or the file broke it off."), "file") from error
    sha256 = hashlib.sha256(pdf).hexdigest()
    findings = [Finding(each["outcome"], translate(each)) for each in answer["findings"]]
    return Verdict(answer["passed"], sha256, Protocol.objects.filter(pdf=sha256).first(), findings)
