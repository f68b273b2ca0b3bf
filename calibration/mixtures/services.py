from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.materials.models import Kind, Material
from calibration.materials.services import material_blockers, save_material
from calibration.mixtures.models import CertifiedShare, Mixture, ShareBasis
from calibration.mixtures.rows import refuse_component, replace_rows
from labsys.accounts.models import User
from labsys.accounts.roles import KEEPERS
from labsys.calculations.services import prepare_calculation, refuse_invalid
from labsys.records.errors import Problem, Refusal, conflict, refuse
from labsys.records.services import errors_under, lock, save_record, service
from methods.condensate import components

MAX_SHARES = 100
ADDED_COMPOUND_PERCENT = (Decimal("0.01"), Decimal("1.5"))  # the note to table 1

# Each says whether finished work rests on a mixture. Its passport is then no longer edited.
USES: list[Callable[[Mixture], bool]] = []
IN_USE = gettext_lazy("Finished work rests on this passport, so it cannot be changed. Register the mixture anew.")


@service(*KEEPERS)
def save_mixture(
    user: User,
    mixture: Mixture,
    *,
    lot: Mapping[str, Any],
    shares: Sequence[Mapping[str, Any]],
    version: int | None = None,
) -> Mixture:
    """A mixture that fails annex А is registered all the same, and cannot be calibrated with."""
    if mixture.pk and is_in_use(lock(mixture, version)):
        raise conflict(IN_USE)
    if mixture.basis == ShareBasis.MASS and mixture.density_g_cm3 is None:
        raise refuse(_("Work on a mass basis needs the density."), "density_g_cm3")
    rows = _checked_shares(shares)
    given = {
        row.component: {"certified_percent": row.certified_percent, "error_percent": row.error_percent} for row in rows
    }
    calculation = prepare_calculation("condensate.mixture", {"components": given})
    refuse_invalid(calculation.output)
    calculation.save()
    material = Material.objects.get(pk=mixture.material_id) if mixture.pk else Material(kind=Kind.REFERENCE)
    for name, value in lot.items():
        setattr(material, name, value)
    mixture.material, mixture.calculation = save_material(user, material), calculation
    save_record(mixture, version)
    for row in rows:
        row.mixture = mixture
    stored = CertifiedShare.objects.filter(mixture=mixture)
    replace_rows(stored, rows, ["component"], ["certified_percent", "error_percent", "molar_mass"])
    return mixture


def _checked_shares(shares: Sequence[Mapping[str, Any]]) -> list[CertifiedShare]:
    if not 1 <= len(shares) <= MAX_SHARES:
        raise refuse(_("Give the certified shares of 1 to %(count)d components.") % {"count": MAX_SHARES}, "components")
    rows: dict[str, CertifiedShare] = {}
    for index, share in enumerate(shares):
        row = CertifiedShare(**share)
        with errors_under(f"components.{index}"):
            if row.component in rows:
                raise refuse_component(row.component, _("listed twice."), "component")
            _check_share(row)
        rows[row.component] = row
    return list(rows.values())


def _check_share(row: CertifiedShare) -> None:
    name, known = row.component, components.find(row.component)

    def fault(message: str, field: str) -> Refusal:
        return refuse_component(name, message, field)

    if not row.certified_percent or not 0 < row.certified_percent <= 100:
        raise fault(_("give a certified share over 0 and up to 100 %."), "certified_percent")
    if not row.error_percent or not 0 < row.error_percent <= row.certified_percent:
        raise fault(_("give an absolute error over 0 and no greater than the share."), "error_percent")
    if known and known.kind == "fraction":
        raise fault(_("a mixture is certified for substances, not for fractions."), "component")
    if known and row.molar_mass is not None:
        raise fault(_("its molar mass comes from annex В."), "molar_mass")
    if known is None:
        if not row.molar_mass or row.molar_mass < 0:
            raise fault(
                _("the standard does not list it. An added sulfur compound needs its molar mass."), "molar_mass"
            )
        if "." in name:
            raise fault(_("a name may not contain a full stop."), "component")
        if not ADDED_COMPOUND_PERCENT[0] <= row.certified_percent <= ADDED_COMPOUND_PERCENT[1]:
            raise fault(_("an added sulfur compound is measured from 0.01 to 1.5 %."), "certified_percent")


def is_in_use(mixture: Mixture) -> bool:
    return any(uses(mixture) for uses in USES)


def mixture_blockers(mixtures: Iterable[Mixture], at: datetime) -> list[Problem]:
    mixtures = list(mixtures)
    return [
        *material_blockers([mixture.material for mixture in mixtures], at),
        *(
            Problem(
                _("%(mixture)s does not meet annex А.") % {"mixture": mixture},
                code="mixture_not_fit",
                remedy_url=mixture.get_absolute_url(),
                remedy=_("Open the passport"),
            )
            for mixture in mixtures
            if not mixture.calculation.is_accepted
        ),
    ]
