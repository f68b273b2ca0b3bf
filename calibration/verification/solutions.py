"""Control solutions prepared by annex А."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _

from calibration.materials.models import Material
from calibration.materials.services import material_blockers
from calibration.verification.models import ControlSolution
from calibration.verification.services import VERIFIERS
from labsys.accounts.models import User
from labsys.calculations.services import prepare_calculation, refuse_invalid
from labsys.records.errors import Conflict, refuse
from labsys.records.services import require_not_future, save_record, service
from methods.maxum.limits import LIQUID_STANDARDS

LIQUID_SUBSTANCES = sorted({substance for _detector, substance in LIQUID_STANDARDS})


@service(*VERIFIERS)
def record_solution(
    user: User, *, material: Material, solvent: Material, prepared_at: datetime, recipe: Mapping[str, Any]
) -> ControlSolution:
    """`recipe` is the input of `maxum.solution`."""
    require_not_future(prepared_at, "prepared_at")
    if material.substance not in LIQUID_SUBSTANCES:
        raise refuse(_("Control solutions are made of benzene or of mercaptan sulfur."), "material")
    if expired := material_blockers([material, solvent], prepared_at):
        raise Conflict(*expired)
    calculation = prepare_calculation("maxum.solution", dict(recipe))
    failed = {check["id"] for check in refuse_invalid(calculation.output)["checks"] if not check["passed"]}
    if failed - {"concentration_lower"}:
        raise refuse(_("Weigh out from 100 to 1000 mg of the substance."), "flask_with_substance_mg")
    if failed:
        raise refuse(_("The recipe does not go below 0.00005 mg/cm³."), "aliquots_cm3")
    calculation.save()
    return save_record(
        ControlSolution(
            material=material, solvent=solvent, prepared_at=prepared_at, prepared_by=user, calculation=calculation
        )
    )
