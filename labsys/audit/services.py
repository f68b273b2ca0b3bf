from typing import Any

from django.db import connection, models, transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Now

from labsys.audit.context import acting
from labsys.audit.models import Action, Entry


def record_event(action: Action, record: models.Model | None = None, *, actor: Any = None, **details: Any) -> None:
    """Note what changes no row: a sign-in, a download, a command."""
    context = acting()
    with transaction.atomic(savepoint=False), connection.cursor() as cursor:
        cursor.execute("SELECT labsys_announce_writer()")
        Entry.objects.create(
            at=Now(),
            actor_id=getattr(actor, "pk", None) or context.actor_id,
            source=context.source,
            action=action,
            record_type=record._meta.label_lower if record else "",
            record_id=record.pk if record else None,
            after=details or None,
            reason=context.reason,
        )


def history_of(record_type: str, record_id: int) -> QuerySet[Entry]:
    """The record's own entries and those of its rows, newest first."""
    own = Q(record_type=record_type, record_id=record_id)
    return Entry.objects.filter(own | Q(parent_type=record_type, parent_id=record_id)).order_by("-id")


def last_final_entry_id() -> int:
    """No entry with this number or a lower one can still appear. See labsys_announce_writer in guards.sql."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT coalesce(pg_sequence_last_value('audit_entry_id_seq'), 0)")
        (drawn,) = cursor.fetchone()
        cursor.execute(
            "SELECT least(%s, min((classid::bigint << 32) | objid::bigint)) FROM pg_locks"
            " WHERE locktype = 'advisory' AND mode = 'ShareLock' AND objsubid = 1 AND pid <> pg_backend_pid()"
            " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())",
            [drawn],
        )
        return cursor.fetchone()[0]
