"""Tubes follow the samples and blanks that name them. These run inside those records' services."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db import connection
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.materials.models import Material
from labsys.accounts.models import User
from labsys.records.errors import refuse
from samples.tubes.models import Custody, Stage, Tube

_STOCK_LOCK = 40

Steps = Mapping[Stage, datetime | None]


@dataclass(frozen=True)
class Claim:
    """`field` is where a refusal belongs; `lot` is given to a tube that is not in the register yet."""

    barcode: str
    method: str
    used_for: str
    field: str
    lot: Material | None = None


def tidy_barcode(text: str) -> str:
    return "".join(text.split()).upper()


def lock_stock() -> None:
    """One lock for all tubes: a barcode that is not registered yet has no row to lock."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, 0)", [_STOCK_LOCK])


def claim_tubes(claims: Sequence[Claim], freed: Iterable[int] = ()) -> dict[str, Tube]:
    """Put back the tubes that were named by mistake, then take these. An unknown barcode is registered."""
    freed = list(freed)
    if not claims and not freed:
        return {}
    lock_stock()
    for tube in Tube.objects.filter(pk__in=freed):
        tube.custody.filter(filling=tube.filling).exclude(stage=Stage.PREPARED).delete()
        tube.stage, tube.used_for = Stage.PREPARED, ""
        save_tubes([tube])
    known = Tube.objects.select_related("lot").in_bulk([claim.barcode for claim in claims], field_name="barcode")
    taken: dict[str, Tube] = {}
    for claim in claims:
        if claim.barcode in taken:
            raise refuse(_("Tube %(tube)s is named twice.") % {"tube": claim.barcode}, claim.field)
        tube = known.get(claim.barcode) or Tube(barcode=claim.barcode, method=claim.method, lot=claim.lot)
        _require_free(tube, claim)
        tube.used_for = claim.used_for
        taken[claim.barcode] = tube
    save_tubes([tube for tube in taken.values() if tube.pk])
    Tube.objects.bulk_create([tube for tube in taken.values() if not tube.pk])
    return taken


def _require_free(tube: Tube, claim: Claim) -> None:
    words = {"tube": tube, "method": tube.get_method_display(), "use": tube.used_for}
    if tube.method != claim.method:
        message = _("Tube %(tube)s was prepared for another method: %(method)s.")
    elif not tube.used_for and tube.stage == Stage.PREPARED:
        return
    elif not tube.used_for:
        message = _("Tube %(tube)s has been written off.")
    elif tube.is_single_use:
        message = _("Tube %(tube)s was already used for № %(use)s, and it is for single use.")
    else:
        message = _("Tube %(tube)s was already used for № %(use)s. Once it is spent, it can be filled again.")
    remedy = {"remedy_url": tube.get_absolute_url(), "remedy": _("Open the tube")}
    raise refuse(message % words, claim.field, code="tube_not_free", **remedy)


def record_custody(user: User, moves: Sequence[tuple[int, str, Steps]]) -> None:
    """Each move is a tube's id, what it is used for, and when it reached which stages. A tube never goes back."""
    if not moves:
        return
    lock_stock()
    tubes, rows, moved = Tube.objects.in_bulk([move[0] for move in moves]), {}, {}
    for tube_id, used_for, steps in moves:
        tube = tubes[tube_id]
        # A correction may name a tube that has since been filled again for another sample.
        for stage, at in steps.items() if tube.used_for == used_for else ():
            if at is None:
                continue
            rows[tube_id, stage] = Custody(
                tube=tube, filling=tube.filling, stage=stage, at=at, used_for=used_for, recorded_by=user
            )
            if Stage.values.index(stage) > Stage.values.index(tube.stage):
                tube.stage, moved[tube_id] = stage, tube
    Custody.objects.bulk_create(
        rows.values(), update_conflicts=True, unique_fields=["tube", "filling", "stage"], update_fields=["at"]
    )
    save_tubes(list(moved.values()))


def save_tubes(tubes: Sequence[Tube]) -> None:
    for tube in tubes:
        tube.version, tube.updated_at = tube.version + 1, timezone.now()
    Tube.objects.bulk_update(tubes, ["stage", "used_for", "filling", "lot", "version", "updated_at"])
