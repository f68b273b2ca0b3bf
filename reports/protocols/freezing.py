"""Turn a draft into the text that is stored, and say how it differs from the protocol that it replaces."""

import os
from collections import Counter
from collections.abc import Iterable
from typing import Any

import msgspec
from django.conf import settings
from django.urls import reverse
from django.utils.functional import Promise

from calibration.instruments.models import Certificate
from labsys.laboratory.scope import current_laboratory
from reports.pdf.letterhead import letterhead
from reports.proof.schema import Document, write_document
from reports.protocols.kinds import Draft, Kind, Section
from reports.protocols.models import Basis, Content, Protocol


def _as_text(value: Any) -> str:
    if isinstance(value, str | Promise):
        return "".join(str(value))
    raise NotImplementedError(f"{type(value)} cannot be frozen")


_encoder = msgspec.json.Encoder(decimal_format="number", enc_hook=_as_text)


def freeze(protocol: Protocol, kind: Kind, draft: Draft) -> Content:
    people = [(kind.performer_role, each) for each in dict.fromkeys(draft.performers)]
    people.append((kind.approver_role, draft.approver))
    printed: dict[str, Any] = {
        "laboratory": letterhead(),
        "heading": protocol.heading,
        "subheading": draft.subheading,
        "facts": [[str(label), str(value)] for label, value in draft.facts if value not in (None, "")],
        "body_template": kind.template,
        "content": draft.content,
        "details": [[title, text] for title, text in draft.details if text],
        "statements": list(kind.statements),
        "signers": [
            {"role": role, "user": person.pk, "name": person.full_name, "position": person.position}
            for role, person in people
        ],
        "public_url": public_address(protocol),
    }
    evidence = msgspec.structs.replace(
        draft.evidence.document, kind=kind.code, number=protocol.number, issued_on=protocol.issued_on.isoformat()
    )
    if earlier := protocol.replaces:
        evidence.replaces = earlier.number
        printed["replacement"] = {
            "number": earlier.number,
            "issued_on": f"{earlier.issued_on:%d.%m.%Y}",
            "reason": protocol.replacement_reason,
            "changes": _changes(_stated(earlier.content.printed, earlier.content.evidence), _stated(printed, evidence)),
        }
    return Content(printed_json=_encoder.encode(printed).decode(), evidence_json=write_document(evidence))


def bases_of(protocol: Protocol, draft: Draft) -> list[Basis]:
    records = [*draft.records, (Section.RESULTS, draft.subject)]
    took_part = [
        getattr(record, role, None) for _section, record in draft.records for role in ("performer", "approver")
    ]
    records += [(Section.PEOPLE, person) for person in (*draft.performers, draft.approver, *took_part)]
    sections: dict[Any, Section] = {}
    for section, record in records:
        if record is not None:
            sections.setdefault(record, section)
    names = {record: _name_of(record)[:400] for record in sections}
    namesakes = Counter(names.values())
    return [
        Basis(
            protocol=protocol,
            section=section,
            record_type=record._meta.label_lower,
            record_id=record.pk,
            name=names[record] + (f" ({record._meta.verbose_name})" if namesakes[names[record]] > 1 else ""),
            url=record.get_absolute_url() if hasattr(record, "get_absolute_url") else "",
        )
        for record, section in sections.items()
    ]


def _name_of(record: Any) -> str:
    """A verification's own name does not say which instrument it is of."""
    return f"{record.instrument}: {record}" if isinstance(record, Certificate) else str(record)


def public_address(protocol: Protocol) -> str:
    host, port = settings.ALLOWED_HOSTS[0], os.environ.get("LABSYS_PORT", "8000")
    guessed = f"https://{host}" if settings.SECURE_SSL_REDIRECT else f"http://{host}:{port}"
    base = current_laboratory().public_url or guessed
    return base.rstrip("/") + reverse("protocol-public", args=[protocol.public_token])


def _stated(printed: dict[str, Any], evidence: Document) -> dict[str, str]:
    laboratory = printed["laboratory"]
    return _numbered(
        [
            ("Лаборатория", "; ".join([laboratory["name"], *laboratory["lines"]])),
            ("Заголовок", printed["heading"]),
            *((label, value) for label, value in printed["facts"]),
            *((result.title, result.text) for result in evidence.results),
            *((title, text) for title, text in printed.get("details", [])),
            *((signer["role"], signer["name"]) for signer in printed["signers"]),
        ]
    )


def _numbered(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    seen: Counter[str] = Counter()
    stated = {}
    for title, value in pairs:
        seen[title] += 1
        stated[title if seen[title] == 1 else f"{title} ({seen[title]})"] = value
    return stated


def _changes(before: dict[str, str], after: dict[str, str]) -> list[dict[str, str]]:
    return [
        {"title": title, "before": before.get(title, ""), "after": after.get(title, "")}
        for title in after | before
        if before.get(title) != after.get(title)
    ]
