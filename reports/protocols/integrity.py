"""What `labsys audit` checks. Each check answers with what it went through and reports each fault that it finds."""

from collections.abc import Callable

import pgtrigger
from django.apps import apps
from django.db import connection
from django.db.models import Count, Exists, Max, OuterRef, Q

from labsys.files.models import StoredFile
from labsys.laboratory.models import Counter
from reports.protocols import chain
from reports.protocols.models import Content, Protocol
from reports.protocols.numbering import SERIES_PREFIX

Report = Callable[[str], None]
_BATCH = 200
_MISSING_NAMED = 10


def check_chain(fault: Report) -> str:
    previous, position = chain.START, 0
    for protocol in Protocol.objects.exclude(pdf=None).order_by("chain_position").iterator(_BATCH):
        if protocol.chain_position != position + 1:
            fault(f"the chain lacks the protocol before {protocol.number} (place {position + 1})")
        elif protocol.chain_hash != chain.link_hash(previous, protocol):
            fault(f"the chain is broken at {protocol.number} (place {protocol.chain_position})")
        previous, position = protocol.chain_hash or "", protocol.chain_position or 0
    counted = Counter.objects.filter(series=chain.COUNTER).values_list("last", flat=True).first() or 0
    if counted != position:
        fault(f"the chain ends at place {position}, but {counted} protocols were signed")
    return f"{position} signed protocols, head {previous}"


def check_numbering(fault: Report) -> str:
    counters = dict(Counter.objects.filter(series__startswith=SERIES_PREFIX).values_list("series", "last"))
    used = Protocol.objects.values("series").annotate(count=Count("serial", distinct=True), last=Max("serial"))
    found = {row["series"]: (row["count"], row["last"]) for row in used}
    for series in sorted(counters.keys() | found.keys()):
        (count, last), given = found.get(series, (0, 0)), counters.get(series, 0)
        name = series.removeprefix(SERIES_PREFIX)
        if last > given:
            fault(f"{name} has the number {last}, but its counter stands at {given}")
        elif count != given:
            present = set(Protocol.objects.filter(series=series).values_list("serial", flat=True))
            missing = [str(serial) for serial in range(1, given + 1) if serial not in present]
            fault(f"{name} lacks {len(missing)} of its numbers: {', '.join(missing[:_MISSING_NAMED])}")
    unsigned = Protocol.objects.filter(pdf=None).count()
    return f"{sum(count for count, _last in found.values())} numbers in {len(found)} series, {unsigned} not signed yet"


def check_contents(fault: Report) -> str:
    count = 0
    for content in Content.objects.select_related("protocol").iterator(_BATCH):
        count += 1
        if chain.content_hash(content) != content.protocol.content_sha256:
            fault(f"the frozen content of {content.protocol.number} was changed")
    for protocol in Protocol.objects.filter(content=None):
        fault(f"the frozen content of {protocol.number} is missing")
    mismatched = Q(replaced_at=None, replaced_by__isnull=False) | Q(replaced_at__isnull=False, replaced_by=None)
    for protocol in Protocol.objects.filter(mismatched):
        fault(f"the standing of {protocol.number} does not agree with its replacement")
    return f"{count} frozen contents"


def check_files(fault: Report) -> str:
    """Hashed by the database, so that no file travels."""
    table = StoredFile._meta.db_table
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT sha256 FROM {table} WHERE encode(sha256(content), 'hex') <> sha256 OR length(content) <> size"
        )
        for (sha256,) in cursor.fetchall():
            users = ", ".join(Protocol.objects.filter(pdf=sha256).values_list("number", flat=True))
            fault(f"the stored file {sha256} was changed" + (f" (the PDF of {users})" if users else ""))
    stored = StoredFile.objects.values("pk")
    for model in apps.get_models():
        for column in (field.attname for field in model._meta.concrete_fields if field.related_model is StoredFile):
            rows = model._base_manager.exclude(**{column: None})
            for key, sha256 in rows.filter(~Exists(stored.filter(pk=OuterRef(column)))).values_list("pk", column):
                fault(f"the stored file {sha256} of {model._meta.label} {key} is missing")
    return f"{StoredFile.objects.count()} stored files"


def check_guards(fault: Report) -> str:
    """The triggers that refuse changes and write the trail are all in place and switched on."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A')")
        working = {name for (name,) in cursor.fetchall()}
    declared = pgtrigger.registered()
    for model, trigger in declared:
        if trigger.get_pgid(model) not in working:
            fault(f"the guard {trigger.name} of {model._meta.db_table} is missing or switched off")
    return f"{len(declared)} triggers"


CHECKS: dict[str, Callable[[Report], str]] = {
    "chain": check_chain,
    "numbering": check_numbering,
    "contents": check_contents,
    "files": check_files,
    "guards": check_guards,
}
