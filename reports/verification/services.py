from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from calibration.verification.models import Verification
from labsys.accounts.models import User
from labsys.accounts.roles import Role
from labsys.files.services import store_file
from labsys.records.errors import conflict, refuse
from labsys.records.review import mark_reported
from labsys.records.services import lock, save_record, service
from reports.protocols.models import Protocol
from reports.protocols.services import issue_protocol
from reports.verification.arshin import batch_file
from reports.verification.documents import (
    CERTIFICATE,
    NOTICE,
    PROTOCOL,
    documents_of,
    draft_outcome,
    draft_protocol,
    note_number,
)
from reports.verification.models import RegisterBatch, RegisterEntry

EXPORTERS = (Role.VERIFIER, Role.QA_MANAGER)
MAX_ENTRIES_IN_BATCH = 500
# They are on the instrument and in its passport, and stay there when the documents are corrected.
MARKS = ("mark_in_passport", "mark_on_instrument", "sticker_number")


def issue_documents(user: User, approved: list[Verification]) -> None:
    """Part of the approval. A revision's documents replace those of the verification that it corrects."""
    for verification in approved:
        corrected: Any = verification.corrects
        marks = RegisterEntry.objects.filter(verification=corrected).values(*MARKS).first()
        RegisterEntry.objects.create(
            verification=verification, **(marks if marks and verification.verdict == "fit" else {})
        )
        earlier = documents_of(corrected) if corrected else Protocol.objects.none()
        earlier = earlier.filter(replaced_at=None)
        why = verification.correction_reason
        protocol = earlier.filter(kind=PROTOCOL.code).first()
        issue_protocol(PROTOCOL, draft_protocol(verification), replaces=protocol, reason=why)
        document = issue_protocol(
            CERTIFICATE if verification.verdict == "fit" else NOTICE,
            draft_outcome(verification),
            replaces=earlier.exclude(kind=PROTOCOL.code).first(),
            reason=why,
        )
        note_number(user, document)
    mark_reported(approved)


@service(*EXPORTERS)
def export_entries(user: User, entries: Sequence[RegisterEntry]) -> RegisterBatch:
    """An entry that the portal turned down is simply exported again."""
    if not 0 < len(entries) <= MAX_ENTRIES_IN_BATCH:
        raise refuse(_("Choose from 1 to %(count)d verifications.") % {"count": MAX_ENTRIES_IN_BATCH}, "entries")
    locked = [lock(entry) for entry in sorted(set(entries), key=lambda each: each.pk)]
    for entry in locked:
        if entry.record_number or not entry.verification.is_valid:
            message = _("“%(record)s” is already in the register, or is no longer valid.")
            raise conflict(message % {"record": entry.verification}, "wrong_state")
    batch = RegisterBatch.objects.create(file=store_file(batch_file(locked)), made_by=user)
    for entry in locked:
        entry.batch = batch
        save_record(entry)
    return batch


@service(*EXPORTERS)
def save_entry(user: User, entry: RegisterEntry, *, version: int | None = None) -> RegisterEntry:
    is_marked = entry.mark_in_passport or entry.mark_on_instrument or entry.sticker_number
    if is_marked and entry.verification.verdict != "fit":
        raise refuse(_("An unfit instrument gets no verification mark."))
    return save_record(entry, version)
