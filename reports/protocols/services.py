import secrets
from dataclasses import replace
from datetime import date
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db import IntegrityError, models, transaction
from django.db.models import Func, Q, QuerySet
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.accounts.roles import STAFF, Role
from labsys.accounts.signing import Signature
from labsys.files.services import read_file, store_file
from labsys.jobs.services import enqueue
from labsys.laboratory.preferences import states
from labsys.laboratory.scope import local_date
from labsys.records.errors import Conflict, conflict, refuse
from labsys.records.models import Reviewed, State
from labsys.records.review import mark_reported
from labsys.records.services import lock, require_reason, service
from labsys.records.word_search import search_words
from labsys.ui.display import translate
from methods.core.text import TextError
from reports.protocols.chain import content_hash
from reports.protocols.freezing import bases_of, freeze
from reports.protocols.kinds import KIND_SETTINGS, KINDS, Draft, Kind, Section
from reports.protocols.models import IN_FORCE, Basis, DetachedSignature, Protocol, Standing
from reports.protocols.numbering import take_number
from reports.signing.detached import check_detached, read_detached

MAX_DETACHED_SIGNATURES = 20


def issue_protocol(
    kind: Kind, draft: Draft, *, replaces: Protocol | None = None, reason: str = "", issued_on: date | None = None
) -> Protocol:
    """Number and freeze a document, and queue its signing. The caller has checked the approver's role and password."""
    if not draft.performers or draft.approver in draft.performers:
        raise conflict(_("A document is approved by someone other than its performers."), code="own_work")
    try:
        with transaction.atomic():
            if replaces is not None:
                reason = require_reason(reason)
                replaces = _end(replaces, replaced_at=timezone.now())
            protocol = _store(kind, draft, replaces, reason, issued_on or local_date())
    except IntegrityError as error:
        raise _why_not(kind, draft, error) from error
    enqueue("protocols.sign", protocol, protocol_id=protocol.pk)
    return protocol


def protocols_of(*records: models.Model | QuerySet[Any]) -> QuerySet[Protocol]:
    """The protocols that rest on any of these records."""
    wanted = Q(pk__in=[])
    keys: dict[str, list[int]] = {}
    for each in records:
        if isinstance(each, QuerySet):
            wanted |= Q(record_type=each.model._meta.label_lower, record_id__in=each.values("pk"))
        else:
            keys.setdefault(each._meta.label_lower, []).append(each.pk)
    for label, ids in keys.items():
        wanted |= Q(record_type=label, record_id__in=ids)
    # As an array the keys are found first. With a join, the planner walks all protocols for the newest few.
    keys_found = ArraySubquery(Basis.objects.filter(wanted).order_by().values("protocol"))
    return Protocol.objects.filter(
        pk__in=Func(keys_found, template="SELECT unnest((%(expressions)s)::bigint[])")
    ).order_by("-pk")


def replace_protocol(signature: Signature, protocol: Protocol, *, reason: str, version: int | None = None) -> Protocol:
    """Issue it again from today's approved data, approved by whoever signs now."""
    return _replace(signature.user, protocol, reason=reason, version=version)


def withdraw_protocol(signature: Signature, protocol: Protocol, *, reason: str, version: int | None = None) -> Protocol:
    return _withdraw(signature.user, protocol, reason=reason, version=version)


@service(Role.QA_MANAGER)
def _replace(user: User, protocol: Protocol, *, reason: str, version: int | None) -> Protocol:
    protocol = lock(protocol, version)
    _refuse_if_replaced(protocol)
    kind = KINDS[protocol.kind]
    draft = replace(kind.redraft(protocol), approver=user)
    reported = [record for section, record in draft.records if section == Section.RESULTS]
    if isinstance(draft.subject, Reviewed):
        reported.append(draft.subject)
    mark_reported([record for record in reported if isinstance(record, Reviewed) and record.state != State.SUPERSEDED])
    replacement = issue_protocol(kind, draft, replaces=protocol, reason=reason)
    kind.on_replaced(user, replacement)
    return replacement


@service(Role.QA_MANAGER)
def _withdraw(user: User, protocol: Protocol, *, reason: str, version: int | None) -> Protocol:
    if lock(protocol, version).standing == Standing.WITHDRAWN:
        raise conflict(_("This document has already been withdrawn."), code="wrong_state")
    return _end(protocol, withdrawn_at=timezone.now(), withdrawal_reason=require_reason(reason))


def mark_outdated(_user: User, records: list[Any]) -> None:
    """Approved work was cancelled or corrected: a QA manager must now replace or withdraw what reported it."""
    protocols_of(*records).filter(IN_FORCE, outdated_at=None).update(outdated_at=timezone.now())


@service(*STAFF)
def attach_signature(user: User, protocol: Protocol, data: bytes) -> DetachedSignature:
    """One that can be checked here and does not match is refused; one that cannot be checked is kept as unchecked."""
    protocol = lock(protocol)
    if protocol.pdf_id is None:
        raise conflict(_("The PDF is not ready yet."), code="not_ready")
    try:
        signature = read_detached(data)
    except TextError as error:
        raise refuse(translate(error.text), "file") from error
    match = check_detached(signature, read_file(protocol.pdf_id))
    if match == "differs":
        raise refuse(_("This signature was not made for this PDF. Sign the file exactly as it is downloaded."), "file")
    file = store_file(data)
    attached = protocol.detached_signatures.filter(file=file).first()
    if attached is None and protocol.detached_signatures.count() >= MAX_DETACHED_SIGNATURES:
        raise refuse(
            _("A document may have at most %(count)d such signatures.") % {"count": MAX_DETACHED_SIGNATURES}, "file"
        )
    attached = attached or DetachedSignature(
        protocol=protocol,
        file=file,
        signer=signature.signer,
        issuer=signature.issuer,
        signed_at=signature.signed_at,
        is_gost=signature.is_gost,
    )
    if match == "matches" and attached.checked_at is None:
        attached.checked_at = timezone.now()
    attached.save()
    return attached


def _store(kind: Kind, draft: Draft, replaces: Protocol | None, reason: str, day: date) -> Protocol:
    heading, pattern = (state.value for state in states(KIND_SETTINGS[kind.code]))
    number = take_number(pattern, day)
    people = [person.full_name for person in (*draft.performers, draft.approver)]
    words = map(str, [number.text, draft.summary, draft.customer, *draft.search, *people])
    protocol = Protocol(
        kind=kind.code,
        number=number.text,
        series=number.series,
        serial=number.serial,
        issued_on=day,
        heading=heading,
        summary=str(draft.summary)[:500],
        customer=str(draft.customer)[:500],
        search_text=search_words(words),
        subject_type=draft.subject._meta.label_lower,
        subject_id=draft.subject.pk,
        part=draft.part,
        approver=draft.approver,
        public_token=secrets.token_urlsafe(16),
        replaces=replaces,
        replacement_reason=reason if replaces else "",
    )
    with translation.override("ru"):
        content = freeze(protocol, kind, draft)
        protocol.content_sha256 = content_hash(content)
        protocol.save()
        content.protocol = protocol
        content.save(force_insert=True)
        Basis.objects.bulk_create(bases_of(protocol, draft))
    return protocol


def _end(protocol: Protocol, **values: Any) -> Protocol:
    current = lock(protocol)
    _refuse_if_replaced(current)
    Protocol.objects.filter(pk=current.pk).update(version=current.version + 1, updated_at=timezone.now(), **values)
    current.refresh_from_db()
    return current


def _refuse_if_replaced(protocol: Protocol) -> None:
    if successor := protocol.successor:
        message = _("This document has already been replaced.")
        raise conflict(message, code="wrong_state", remedy_url=successor.get_absolute_url(), remedy=str(successor))


def _why_not(kind: Kind, draft: Draft, error: IntegrityError) -> Conflict | IntegrityError:
    subject = {"subject_type": draft.subject._meta.label_lower, "subject_id": draft.subject.pk}
    if "one_protocol_in_force" in str(error):
        issued = Protocol.objects.filter(kind=kind.code, part=draft.part, **subject).latest("pk")
        message = _("This work already has a valid document. Replace or withdraw that one.")
        return conflict(message, "already_issued", remedy_url=issued.get_absolute_url(), remedy=str(issued))
    if "protocol_number" in str(error):
        message = _("The next number by this pattern has already been used. Choose another pattern.")
        url = reverse("setting", args=[KIND_SETTINGS[kind.code][1].key])
        return conflict(message, "number_taken", remedy_url=url, remedy=_("Change the pattern"))
    return error
