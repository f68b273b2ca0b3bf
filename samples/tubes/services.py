from collections.abc import Sequence

from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.materials.models import Kind, Material
from calibration.materials.services import material_blockers
from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS
from labsys.laboratory.numbering import next_numbers
from labsys.records.errors import Refusal, conflict, refuse
from labsys.records.services import errors_under, lock, require_reason, service
from samples.tubes.custody import lock_stock, record_custody, save_tubes, tidy_barcode
from samples.tubes.models import MAX_BARCODE_LENGTH, Custody, Stage, Tube

MAX_TUBES_AT_ONCE = 500
# Digits only: a scanner types them alike in the Russian and the English keyboard layout.
BARCODES_START_AT = 10_000_000


@service(*ANALYSTS)
def prepare_tubes(
    user: User, method: str, lot: Material | None = None, count: int | None = None, barcodes: Sequence[str] = ()
) -> list[Tube]:
    """Register `count` tubes under new barcodes, or tubes that already bear these."""
    if bool(count) == bool(barcodes):
        raise refuse(_("Give either the number of tubes or their barcodes."), "count")
    if not 0 < (count or len(barcodes)) <= MAX_TUBES_AT_ONCE:
        message = _("At most %(count)d tubes can be prepared at once.") % {"count": MAX_TUBES_AT_ONCE}
        raise refuse(message, "count" if count else "barcodes")
    _require_usable(lot)
    lock_stock()
    codes = _new_barcodes(count) if count else _unused_barcodes(barcodes)
    tubes = Tube.objects.bulk_create(Tube(barcode=code, method=method, lot=lot) for code in codes)
    _note_prepared(user, tubes)
    return tubes


@service(*ANALYSTS)
def refill_tube(user: User, tube: Tube, lot: Material | None = None, *, version: int | None = None) -> Tube:
    lock_stock()
    tube = lock(tube, version)
    if tube.is_single_use:
        raise conflict(_("This tube is for single use."), code="single_use")
    if tube.stage != Stage.SPENT:
        raise conflict(_("Only a spent tube can be filled again."), code="wrong_state")
    tube.stage, tube.used_for, tube.filling, tube.lot = Stage.PREPARED, "", tube.filling + 1, lot or tube.lot
    _require_usable(tube.lot)
    save_tubes([tube])
    _note_prepared(user, [tube])
    return tube


@service(*ANALYSTS)
def write_off_tube(user: User, tube: Tube, *, reason: str, version: int | None = None) -> Tube:
    """For a tube that broke or was lost. A sample that it holds is cancelled apart."""
    require_reason(reason)
    lock_stock()
    tube = lock(tube, version)
    if tube.stage == Stage.SPENT:
        raise conflict(_("This tube is already spent."), code="wrong_state")
    record_custody(user, [(tube.pk, tube.used_for, {Stage.SPENT: timezone.now()})])
    return lock(tube)


def require_sorbent(lot: Material | None, field: str) -> None:
    if lot and lot.kind != Kind.SORBENT:
        raise refuse(_("This lot is not a sorbent."), field)


def _require_usable(lot: Material | None) -> None:
    require_sorbent(lot, "lot")
    if problems := material_blockers([lot], timezone.now()):
        with errors_under("lot"):
            raise Refusal(*problems)


def _new_barcodes(count: int) -> list[str]:
    codes: list[str] = []
    while missing := count - len(codes):
        drawn = [str(BARCODES_START_AT + number) for number in next_numbers("tube", missing)]
        taken = set(Tube.objects.filter(barcode__in=drawn).values_list("barcode", flat=True))
        codes += [code for code in drawn if code not in taken]
    return codes


def _unused_barcodes(typed: Sequence[str]) -> list[str]:
    codes = [tidy_barcode(code) for code in typed]
    if not all(0 < len(code) <= MAX_BARCODE_LENGTH for code in codes):
        raise refuse(_("A barcode has from 1 to %(count)d characters.") % {"count": MAX_BARCODE_LENGTH}, "barcodes")
    if twice := next((code for index, code in enumerate(codes) if code in codes[:index]), None):
        raise refuse(_("Tube %(tube)s is named twice.") % {"tube": twice}, "barcodes")
    if known := Tube.objects.filter(barcode__in=codes).first():
        raise refuse(_("Tube %(tube)s is already registered.") % {"tube": known}, "barcodes")
    return codes


def _note_prepared(user: User, tubes: Sequence[Tube]) -> None:
    now = timezone.now()
    Custody.objects.bulk_create(
        Custody(tube=tube, filling=tube.filling, stage=Stage.PREPARED, at=now, recorded_by=user) for tube in tubes
    )
