"""Each signed protocol's hash takes in the one before it, so none can be changed, dropped or slipped in unnoticed."""

import hashlib

from labsys.laboratory.numbering import next_number
from reports.protocols.models import Content, Protocol

COUNTER = "chain of protocols"
START = "0" * 64


def content_hash(content: Content) -> str:
    return hashlib.sha256(f"{content.printed_json}\n{content.evidence_json}".encode()).hexdigest()


def link_hash(previous: str, protocol: Protocol) -> str:
    parts = [
        *(previous, protocol.chain_position, protocol.kind, protocol.number, protocol.issued_on.isoformat()),
        *(protocol.content_sha256, protocol.pdf_id),
    ]
    return hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()


def append(protocol: Protocol) -> None:
    """The last step of its transaction: other workers wait at the counter until it ends."""
    protocol.chain_position = next_number(COUNTER)
    before = Protocol.objects.filter(chain_position=protocol.chain_position - 1)
    protocol.chain_hash = link_hash(before.values_list("chain_hash", flat=True).first() or START, protocol)
