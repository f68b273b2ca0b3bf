"""One ZIP with a protocol and all that it rests on, readable without the system."""

import hashlib
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from django.apps import apps
from django.db import models
from django.template.loader import render_to_string
from django.utils.text import capfirst

from labsys.audit.services import history_of
from labsys.audit.wording import Told, tell
from labsys.files.models import StoredFile
from labsys.files.services import read_file
from labsys.ui.display import display
from methods.calculator import calculate
from reports.protocols.kinds import Section
from reports.protocols.models import Basis, Protocol
from reports.signing import keyring

MAX_ROWS = 500
MAX_DEPTH = 3
_IN_MEMORY_BYTES = 8 * 2**20
_UNSAFE_IN_NAMES = re.compile(r'[\x00-\x1f/\\:*?"<>|]')
# Of a person, an auditor needs no more than the protocol itself prints.
_PERSONAL_FIELDS = ("full_name", "position")


@dataclass(frozen=True)
class Described:
    kind: str
    name: str
    fields: list[tuple[str, str]]
    rows: list["Described"]
    history: list[Told]


def by_section(protocol: Protocol) -> list[tuple[Section, list[Basis]]]:
    bases = list(protocol.bases.all())
    sections = [(section, [basis for basis in bases if basis.section == section]) for section in Section]
    return [(section, found) for section, found in sections if found]


def build_dossier(protocol: Protocol) -> IO[bytes]:
    stream = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115 (the response closes it)
    sums = []
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in _files(protocol):
            archive.writestr(name, content)
            sums.append(f"{hashlib.sha256(content).hexdigest()}  {name}\n")
        archive.writestr("SHA256SUMS", "".join(sums))
    stream.seek(0)
    return stream


def _files(protocol: Protocol) -> Iterator[tuple[str, bytes]]:
    evidence = protocol.content.evidence
    yield f"{protocol.file_stem}.pdf", read_file(protocol.pdf_id or "")
    for signature in protocol.detached_signatures.all():
        yield signature.file_name, read_file(signature.file_id)
    yield "ca.pem", keyring.authorities_pem()
    yield "crl.pem", keyring.revocations_pem()
    yield "calculations.json", protocol.content.evidence_json.encode()
    stored = set(
        StoredFile.objects.filter(pk__in=[each.sha256 for each in evidence.files]).values_list("pk", flat=True)
    )
    raw = {f"raw/{each.sha256[:8]} {_UNSAFE_IN_NAMES.sub('-', each.name)[-100:]}": each for each in evidence.files}
    for name, file in raw.items():
        if file.sha256 in stored:
            yield name, read_file(file.sha256)
    context = {
        "protocol": protocol,
        "raw": raw.items(),
        "calculations": [(each, calculate(each.operation, each.input, each.version)) for each in evidence.calculations],
        "sections": [(section, [_describe_basis(basis) for basis in bases]) for section, bases in by_section(protocol)],
        "history": tell(history_of(protocol._meta.label_lower, protocol.pk).select_related("actor")[:MAX_ROWS]),
    }
    yield "index.html", render_to_string("reports/protocols/dossier.html", context).encode()


def _describe_basis(basis: Basis) -> Described:
    record = apps.get_model(basis.record_type)._default_manager.filter(pk=basis.record_id).first()
    if record is None:
        return Described("", basis.name, [], [], [])
    if basis.section == Section.PEOPLE:
        return Described("", basis.name, _fields(record, _PERSONAL_FIELDS), [], [])
    history = tell(history_of(basis.record_type, basis.record_id).select_related("actor")[:MAX_ROWS])
    return _describe(record, history, MAX_DEPTH)


def _describe(record: Any, history: list[Told], depth: int) -> Described:
    """With its rows: tubes, injections, manual changes, certificates."""
    rows = []
    for relation in record._meta.related_objects if depth else []:
        if getattr(relation.related_model, "audit_parent", "") == relation.field.name:
            found = relation.related_model._default_manager.filter(**{relation.field.name: record}).order_by("pk")
            rows += [_describe(row, [], depth - 1) for row in found[:MAX_ROWS]]
    hidden = {
        "id",
        "version",
        *(name for kind in ("audit_ignored", "audit_secret") for name in getattr(record, kind, ())),
    }
    hidden.add(getattr(record, "audit_parent", "") if depth < MAX_DEPTH else "")
    names = [field.name for field in record._meta.concrete_fields if field.name not in hidden]
    return Described(capfirst(record._meta.verbose_name), str(record), _fields(record, names), rows, history)


def _fields(record: Any, names: Any) -> list[tuple[str, str]]:
    shown = []
    for field in map(record._meta.get_field, names):
        if not isinstance(field, models.BinaryField | models.GeneratedField):
            value = getattr(record, f"get_{field.name}_display")() if field.choices else getattr(record, field.name)
            if text := display(value):
                shown.append((capfirst(field.verbose_name), f"{text} {getattr(field, 'unit', '')}".strip()))
    return shown
