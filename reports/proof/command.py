"""`labsys verify`: check signed protocols, with no database and no network."""

import argparse
import sys
from pathlib import Path

from methods.core import exact_json
from methods.core.text import Text
from reports.proof import MAX_PDF_BYTES
from reports.proof.findings import Findings
from reports.proof.signatures import Trust
from reports.proof.verify import verify
from reports.signing.certificates import read_certificates, read_revocations

_MARKS = {"ok": "ok", "note": "note", "failed": "FAILED"}


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="labsys verify",
        description="Check each protocol's signatures, recompute its calculations and compare them with its pages. "
        "The exit status is 0 if all pass and 1 if any fails.",
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE.pdf")
    parser.add_argument("--ca", type=Path, metavar="ca.pem", help="the laboratory's certificates, PEM or DER")
    parser.add_argument("--crl", type=Path, metavar="crl.pem", help="its lists of revoked keys; needs --ca")
    parser.add_argument("--json", action="store_true", help="print one JSON line for each file")
    options = parser.parse_intermixed_args(arguments)
    if options.crl and not options.ca:
        parser.error("--crl needs --ca")
    try:
        trust = _read_trust(options.ca, options.crl)
    except (OSError, ValueError) as error:
        parser.error(str(error))

    failed = 0
    for path in options.files:
        findings = _verify_file(path, trust)
        failed += not findings.passed
        name = str(path).encode(errors="replace").decode()
        _say(exact_json.dumps({"file": name, **findings.as_json()}) if options.json else _report(name, findings))
    if len(options.files) > 1 and not options.json:
        _say(f"{len(options.files) - failed} passed, {failed} failed")
    return 1 if failed else 0


def _read_trust(ca: Path | None, crl: Path | None) -> Trust:
    authorities = read_certificates(ca.read_bytes()) if ca else []
    return Trust(authorities, read_revocations(crl.read_bytes(), authorities) if crl else [])


def _verify_file(path: Path, trust: Trust) -> Findings:
    try:
        with path.open("rb") as stream:
            pdf = stream.read(MAX_PDF_BYTES + 1)
    except OSError as error:
        return Findings([("failed", Text("The file cannot be opened: {cause}.", cause=str(error.strerror)))])
    if len(pdf) > MAX_PDF_BYTES:
        return Findings([("failed", Text("The file is larger than {limit} MB.", limit=MAX_PDF_BYTES // 2**20))])
    return verify(pdf, trust)


def _report(name: str, findings: Findings) -> str:
    lines = [f"{name}: {'PASSED' if findings.passed else 'FAILED'}"]
    lines += [f"  {_MARKS[outcome]:<7}{text}" for outcome, text in findings.lines]
    # Names come from the file under test: they must not move the cursor or start a line of their own.
    return "\n".join("".join(each if each.isprintable() else " " for each in line) for line in lines)


def _say(text: str) -> None:
    sys.stdout.buffer.write(text.encode() + b"\n")
    sys.stdout.flush()
