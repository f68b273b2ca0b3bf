"""The links between a record's injections and the files that gave their areas."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils.translation import gettext as _

from calibration.chromatograms.claims import Claim, posted_claims
from calibration.chromatograms.models import AreaSource, Origin, PeakSet, Signal
from calibration.chromatograms.receivers import Choice, Slot, Taken, receiver_of
from calibration.chromatograms.taking import Taker
from labsys.accounts.models import User
from labsys.accounts.roles import STAFF, require_role
from labsys.records.compiled import compiled
from labsys.records.errors import Problem, Refusal, conflict
from labsys.records.models import Reviewed
from labsys.records.services import lock, service
from methods.core.numbers import mean

# A receiver stores through its own service, which in turn asks for the links to be brought up to date.
_storing: ContextVar[frozenset[Any]] = ContextVar("storing", default=frozenset())


def _links(record: Any) -> QuerySet[AreaSource]:
    return AreaSource.objects.filter(record_type=record._meta.label_lower, record_id=record.pk)


@compiled
def _sources(record_type: str, record_id: int) -> QuerySet[AreaSource]:
    links = AreaSource.objects.filter(record_type=record_type, record_id=record_id)
    return links.select_related("peak_set__signal__chromatogram").order_by("id")


def has_sources(record: Any) -> bool:
    return _links(record).exists()


def sources_of(record: Any) -> dict[str, AreaSource]:
    return {row.slot: row for row in _sources(record._meta.label_lower, record.pk)}


def assign(record: Any, choices: Mapping[str, Choice | None], user: User) -> dict[str, Taken]:
    return assign_files(user, [(record, choices, None)])[0]


@service(*STAFF)
def assign_files(
    user: User, assignments: Iterable[tuple[Any, Mapping[str, Choice | None], int | None]]
) -> list[dict[str, Taken]]:
    """For each (record, choices by slot, version): all arrive or none. None unlinks a slot and leaves its numbers."""
    done = []
    for record, choices, version in assignments:
        receiver, record = receiver_of(record), lock(record, version)
        require_role(user, receiver.roles)
        if not receiver.editable(record):
            raise conflict(_("“%(record)s” can no longer be edited.") % {"record": record}, code="wrong_state")
        slots, sources = {slot.key: slot for slot in receiver.slots(record)}, sources_of(record)
        if unknown := [key for key in choices if key not in slots]:
            raise Refusal(*(Problem(_("The record has no such injection."), key, "unknown") for key in unknown))
        kept = _still_true(slots, {key: Claim.of(source) for key, source in sources.items() if key not in choices})
        done.append(_link(user, record, slots, sources, kept | {key: one for key, one in choices.items() if one}))
    return done


def sync(record: Any, user: User, posted: Mapping[str, Any] | None = None) -> None:
    """After a record's numbers were saved: link the files dropped on its page, let go of those that were typed over,
    and take the others again, since what the record wants of them may have changed."""
    if record in _storing.get():
        return
    sources = sources_of(record)
    claims = {key: Claim.of(source) for key, source in sources.items()} | posted_claims(posted or {})
    if sources or any(claims.values()):
        _sync(user, record, sources, {key: claim for key, claim in claims.items() if claim})


@service(*STAFF)
def _sync(user: User, record: Any, sources: dict[str, AreaSource], claims: dict[str, Claim]) -> None:
    record = lock(record)
    slots = {slot.key: slot for slot in receiver_of(record).slots(record)}
    _link(user, record, slots, sources, _still_true(slots, claims))


def refresh(record: Any, user: User) -> None:
    """Take a draft's areas again after a change elsewhere. If that fails, `blockers` keeps it from being signed."""
    with suppress(Refusal, PermissionDenied), transaction.atomic():
        if _links(record).exists() and receiver_of(record).editable(record := lock(record)):
            earlier = list(getattr(record, "contributor_ids", ()))
            sync(record, user)
            # Returning a record or correcting its calibration is no part in the work, and must not bar the approver.
            _note_contributors(record, earlier)


def _note_contributors(record: Any, others: list[int] | None = None) -> None:
    """Whoever changed the peaks by hand took part in the work, also before they were given to this record."""
    if isinstance(record, Reviewed):
        row = type(record)._default_manager.filter(pk=record.pk)
        others = row.values_list("contributor_ids", flat=True).get() if others is None else others
        changes = PeakSet.objects.filter(signal__in=_links(record).values("peak_set__signal"), author__isnull=False)
        row.update(contributor_ids=sorted({*others, *changes.values_list("author", flat=True)}))


def _agree(held: Mapping[str, Decimal] | None, given: Mapping[str, Decimal]) -> bool:
    if held is None or not given:
        return True
    common = held.keys() & given.keys()
    return bool(common) and all(held[key] == given[key] for key in common)


def _still_true(slots: dict[str, Slot], claims: dict[str, Claim]) -> dict[str, Choice]:
    """The claims whose numbers the record holds: in their slot, or in another if an empty row closed up."""
    true = {
        key: claim.choice for key, claim in claims.items() if key in slots and _agree(slots[key].areas, claim.areas)
    }
    for claim in [claim for key, claim in claims.items() if key not in true and any(claim.areas.values())]:
        moved = (key for key, slot in slots.items() if key not in true and slot.areas == claim.areas)
        if key := next(moved, None):
            true[key] = claim.choice
    return true


def _take_all(
    taker: Taker, slots: dict[str, Slot], choices: Mapping[str, Choice]
) -> tuple[dict[str, Taken], list[Problem]]:
    newest = PeakSet.objects.filter(signal=OuterRef("signal")).order_by("-number").values("number")[:1]
    current = PeakSet.objects.filter(signal__in=[c.signal for c in choices.values()], number=Subquery(newest))
    peak_sets = {row.signal_id: row for row in current.select_related("signal__chromatogram")}
    taken, found = {}, []
    # A peak pointed at in one file shows where to look in the others.
    for key, choice in sorted(choices.items(), key=lambda item: not item[1].pointed_at):
        try:
            taken[key] = taker.take(key, choice, peak_sets[choice.signal.pk])
        except Refusal as refusal:
            place = f"{slots[key].label} ({choice.signal})"
            found += [replace(each, message=f"{place}: {each.message}", field=key) for each in refusal.problems]
    return taken, found


def _link(
    user: User, record: Any, slots: dict[str, Slot], sources: dict[str, AreaSource], choices: dict[str, Choice]
) -> dict[str, Taken]:
    receiver = receiver_of(record)
    taken, found = _take_all(Taker(receiver, record), slots, choices)
    if found:
        raise Refusal(*found)
    changed = {key: one for key, one in taken.items() if not _is_linked(sources.get(key), one, slots[key])}
    if gone := sources.keys() - taken.keys():
        _links(record).filter(slot__in=gone).delete()
    for key, one in changed.items():
        source = sources.get(key) or AreaSource(record_type=record._meta.label_lower, record_id=record.pk, slot=key)
        source.label, source.peak_set = str(slots[key].label)[:300], one.peak_set
        source.origin, source.unit, source.areas = one.origin, one.unit, one.areas
        source.targets, source.pointed_at = one.targets, one.pointed_at
        source.save()
    if changed and receiver.editable(record):
        token = _storing.set(_storing.get() | {record})
        try:
            receiver.store(record, {key: changed[key] for key in slots if key in changed}, user)
        finally:
            _storing.reset(token)
        if any(one.manual for one in changed.values()):
            _note_contributors(record)
    elif not all(_agree(slots[key].areas, one.areas) for key, one in changed.items()):
        raise conflict(_("A file now gives other areas than the page shows. Give the file again."), code="stale_areas")
    return taken


def _is_linked(source: AreaSource | None, taken: Taken, slot: Slot) -> bool:
    if source is None or not _agree(slot.areas, taken.areas):
        return False
    was = (source.peak_set_id, source.origin, source.unit, source.areas, _places(source.targets))
    return was == (taken.peak_set.pk, taken.origin, taken.unit, taken.areas, _places(taken.targets))


def _places(targets: list[dict[str, Any]]) -> list[Any]:
    """Without the labels, which differ by the language of whoever saves."""
    return [(target["key"], target["peaks"], target["windows"]) for target in targets]


def blockers(record: Any) -> list[Problem]:
    """Why the record's areas cannot be signed for: a link that no longer holds, or two origins side by side."""
    receiver, sources = receiver_of(record), sources_of(record)
    slots, taker = {slot.key: slot for slot in receiver.slots(record)}, Taker(receiver, record)
    choices = _still_true(slots, {key: Claim.of(source) for key, source in sources.items()})
    taken, found = _take_all(taker, slots, choices) if choices else ({}, [])
    for key, one in taken.items():
        is_whole_trace = slots[key].areas is None and key in sources and sources[key].peak_set_id != one.peak_set.pk
        if is_whole_trace or not _agree(slots[key].areas, one.areas):
            message = _("%(slot)s: the file now gives other areas. Save the record as a draft again to take them.")
            url = one.signal.get_absolute_url()
            found.append(Problem(message % {"slot": slots[key].label}, key, "stale_areas", url, str(one.signal)))
    typed = [slot for key, slot in slots.items() if key not in choices and any((slot.areas or {}).values())]
    with suppress(Refusal):  # the record's own blockers say why it cannot yet tell what it wants
        if mixed := [str(slot.label) for slot in typed if taker.agreed_origin(slot.key) == Origin.OWN]:
            message = _("Typed areas cannot be mixed with areas integrated by labsys. Give the files for: %(slots)s.")
            found.append(Problem(message % {"slots": "; ".join(mixed)}, code="mixed_origin"))
    return [replace(problem, field="") for problem in found]


def retention_times(record: Any) -> dict[str, Decimal]:
    """Each single peak's mean retention time over the record's files."""
    times: dict[str, list[Decimal]] = {}
    for targets in _links(record).values_list("targets", flat=True):
        for target in targets:
            if target["retention_s"] and not target["is_span"]:
                times.setdefault(target["key"], []).append(mean([Decimal(time) for time in target["retention_s"]]))
    return {key: round(mean(values), 3) for key, values in times.items()}


def signals_of(record: Any) -> list[Signal]:
    """The signals behind the record's areas, with the blank runs that were taken from them."""
    peak_sets = [source.peak_set for source in sources_of(record).values()]
    return list(dict.fromkeys(signal for each in peak_sets for signal in (each.signal, each.blank) if signal))


def copy(record: Any, new_record: Any) -> None:
    rows = list(_links(record).order_by("id"))
    for row in rows:
        row.pk, row.record_type, row.record_id = None, new_record._meta.label_lower, new_record.pk
    AreaSource.objects.bulk_create(rows)


def users_of(signal: Signal) -> list[AreaSource]:
    sources = AreaSource.objects.filter(peak_set__signal=signal).select_related("peak_set__signal")
    return list(
        sources.defer("peak_set__own_peaks", "peak_set__vendor_peaks").order_by("record_type", "record_id", "id")
    )


def is_behind(source: AreaSource) -> bool:
    return PeakSet.objects.filter(signal=source.peak_set.signal_id, number__gt=source.peak_set.number).exists()
