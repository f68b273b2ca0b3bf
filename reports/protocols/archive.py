"""A folder that outlives the installation: every signed PDF, the certificates to check them by, and an index."""

import csv
import re
from collections.abc import Callable
from pathlib import Path

from labsys.files.services import read_file
from labsys.records.errors import Refusal
from reports.protocols.models import Protocol
from reports.signing import keyring

COLUMNS = [
    *("file", "number", "kind", "issued_on", "standing", "replaces", "replaced_by", "reason", "customer", "subject"),
    *("sha256", "chain_position", "chain_hash", "content_sha256"),
]
_READ_AS_FORMULA = re.compile(r"[=+\-@\t\r]")


def write_archive(folder: Path, fault: Callable[[str], None]) -> int:
    """May be repeated into the same folder: it adds what is new, and never overwrites a PDF that differs."""
    folder.mkdir(parents=True, exist_ok=True)
    _write(folder / "ca.pem", keyring.authorities_pem())
    _write(folder / "crl.pem", keyring.revocations_pem())
    signed = Protocol.objects.exclude(pdf=None).select_related("replaces", "replaced_by").order_by("chain_position")
    taken: set[str] = set()
    count = 0
    with (folder / "index.csv.part").open("w", encoding="utf-8-sig", newline="") as stream:
        index = csv.writer(stream, delimiter=";")
        index.writerow(COLUMNS)
        for protocol in signed.prefetch_related("detached_signatures").iterator(200):
            name = _free_name(protocol, taken)
            files = {name: protocol.pdf_id or ""}
            files |= {f"{name}.{each.pk}.sig": each.file_id for each in protocol.detached_signatures.all()}
            count += all([_copy(sha256, folder / file, fault) for file, sha256 in files.items()])  # noqa: C419
            index.writerow([f"'{cell}" if _READ_AS_FORMULA.match(cell) else cell for cell in _row(protocol, name)])
    (folder / "index.csv.part").replace(folder / "index.csv")
    return count


def _free_name(protocol: Protocol, taken: set[str]) -> str:
    """`1/26` and `1-26`, or two numbers that differ in case, must not share a file."""
    stem = protocol.file_stem.lstrip(".- ")
    name = f"{stem}.pdf" if stem.casefold() not in taken else f"{stem} #{protocol.chain_position}.pdf"
    taken.add(stem.casefold())
    return name


def _copy(sha256: str, path: Path, fault: Callable[[str], None]) -> bool:
    try:
        content = read_file(sha256)
    except Refusal:
        fault(f"{path.name} is damaged in the database and was not written")
        return False
    if not path.exists():
        _write(path, content)
    elif path.read_bytes() != content:
        fault(f"{path.name} is already there with other contents, and was left as it is")
        return False
    return True


def _write(path: Path, content: bytes) -> None:
    unfinished = path.with_name(f"{path.name}.part")
    unfinished.write_bytes(content)
    unfinished.replace(path)


def _row(protocol: Protocol, name: str) -> list[str]:
    successor = protocol.successor
    cells = [
        *(name, protocol.number, protocol.kind, protocol.issued_on, protocol.standing),
        protocol.replaces.number if protocol.replaces else "",
        successor.number if successor else "",
        successor.replacement_reason if successor else protocol.withdrawal_reason or "",
        *(protocol.customer, protocol.summary, protocol.pdf_id),
        *(protocol.chain_position, protocol.chain_hash, protocol.content_sha256),
    ]
    return [str(cell) for cell in cells]
