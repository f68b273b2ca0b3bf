"""Keeps the register of tubes in step with the samples that name them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.records.compiled import among, compiled
from labsys.records.errors import refuse
from samples.air.entry import Entry
from samples.air.models import Analysis, SampleTube
from samples.tubes.custody import Claim, claim_tubes, record_custody
from samples.tubes.models import Stage, Tube


def take_tubes(entries: Mapping[str, Entry]) -> None:
    """All the samples at once, so that two of them may exchange barcodes that were mixed up."""
    claims: list[Claim] = []
    freed: list[int] = []
    owned: dict[str, dict[str, Tube]] = {}
    for path, entry in entries.items():
        analysis, held = entry.analysis, _held(entry)
        named = [entry.barcodes.get(index, tube.barcode) for index, tube in enumerate(entry.tubes)]
        earlier = _of_earlier_revisions(analysis) if entry.barcodes or entry.dropped else {}
        owned[path] = earlier | held
        freed += [tube.pk for code, tube in held.items() if code not in named and code not in earlier]
        for index, code in entry.barcodes.items():
            field = f"{path}.tubes.{index}.barcode".strip(".")
            if code and named.count(code) > 1:
                raise refuse(_("Tube %(tube)s is named twice.") % {"tube": code}, field)
            if code and code not in owned[path]:
                claims.append(Claim(code, analysis.method, analysis.number, field, analysis.sorbent_lot))
    taken = claim_tubes(claims, freed)
    for path, entry in entries.items():
        for index, code in entry.barcodes.items():
            entry.tubes[index].tube = owned[path].get(code) or taken.get(code)
        _take_lot(path, entry)


def _held(entry: Entry) -> dict[str, Tube]:
    return {row.tube.barcode: row.tube for row in [*entry.tubes, *entry.dropped] if row.tube}


def _of_earlier_revisions(analysis: Analysis) -> dict[str, Tube]:
    if analysis.revision == 1:
        return {}
    earlier = Tube.objects.filter(uses__analysis__number=analysis.number, uses__analysis__pk__lt=analysis.pk)
    return {tube.barcode: tube for tube in earlier}


def _take_lot(path: str, entry: Entry) -> None:
    """Where the desorption factor belongs to a lot, all the tubes of a sample must be from that lot."""
    analysis = entry.analysis
    for index, row in enumerate(entry.tubes):
        if not row.tube or not row.tube.lot_id or row.tube.used_for != analysis.number:
            continue
        analysis.sorbent_lot = analysis.sorbent_lot or row.tube.lot
        if analysis.declaration.has_lot_desorption and analysis.sorbent_lot_id != row.tube.lot_id:
            message = _("Tube %(tube)s is from “%(lot)s”, while the sample's sorbent is “%(other)s”.")
            words = {"tube": row.tube, "lot": row.tube.lot, "other": analysis.sorbent_lot}
            raise refuse(message % words, f"{path}.tubes.{index}.barcode".strip("."))


def follow_tubes(user: User, entries: Iterable[Entry]) -> None:
    moves = []
    for entry in entries:
        analysis = entry.analysis
        steps = {
            Stage.SAMPLED: analysis.sampled_at,
            Stage.RECEIVED: analysis.act.received_at,
            Stage.EXTRACTED: analysis.extracted_at or (analysis.analysed_at if entry.has_areas else None),
        }
        moves += [(row.tube.pk, analysis.number, steps) for row in entry.tubes if row.tube]
    record_custody(user, moves)


@compiled
def _unspent(analysis_ids: list[int]) -> QuerySet[SampleTube, Any]:
    rows = SampleTube.objects.filter(analysis__in=among(analysis_ids), tube__isnull=False)
    return rows.exclude(tube__stage=Stage.SPENT).values_list("tube", "analysis__number")


def spend_tubes(user: User, analyses: Sequence[Analysis]) -> None:
    steps = {Stage.SPENT: timezone.now()}
    record_custody(user, [(tube, number, steps) for tube, number in _unspent([each.pk for each in analyses])])
