"""Services for checks of a column's resolution."""

from typing import Any

from django.utils.translation import gettext as _

from calibration.channels.models import ColumnCheck
from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS, Role, has_role
from labsys.calculations.services import prepare_calculation
from labsys.records.errors import Problem, Refusal, conflict, refuse
from labsys.records.services import lock, require_not_future, require_reason, save_record, service, validate
from labsys.ui.display import display, translate
from methods.condensate import components


def _peak(check: ColumnCheck, which: str) -> dict[str, Any]:
    component = components.find(getattr(check, f"{which}_component"))
    if component is None or component.kind == "fraction" or check.channel not in component.channels:
        raise refuse(_("Choose a substance that this channel measures."), f"{which}_component")
    return {name: getattr(check, f"{which}_{name}") for name in ("retention_s", "half_width_s", "height")}


def _settle_norm(user: User, check: ColumnCheck) -> None:
    same = {name: getattr(check, name) for name in ("instrument", "channel", "first_component", "second_component")}
    norm = ColumnCheck.objects.filter(void_reason="", **same).order_by("-id").values_list("norm", flat=True).first()
    if check.norm is None:
        if norm is None:
            raise refuse(_("This pair has no norm yet. Enter the one that the laboratory has set."), "norm")
        check.norm = norm
    elif norm not in (None, check.norm) and not has_role(user, [Role.QA_MANAGER]):
        raise refuse(_("The norm is %(norm)s. Only a QA manager can set another.") % {"norm": display(norm)}, "norm")


@service(*ANALYSTS)
def record_column_check(user: User, check: ColumnCheck) -> ColumnCheck:
    require_not_future(check.performed_at, "performed_at")
    _settle_norm(user, check)
    validate(check)
    given = {"first": _peak(check, "first"), "second": _peak(check, "second")}
    levels = {"norm": check.norm, "noise": check.noise, "verified_noise": check.verified_noise}
    calculation = prepare_calculation("condensate.resolution", {**given, **levels})
    if errors := calculation.output.get("errors"):
        raise Refusal(*(Problem(translate(error), error["field"].replace(".", "_")) for error in errors))
    calculation.save()
    check.calculation, check.performer = calculation, user
    return save_record(check)


@service(Role.QA_MANAGER)
def void_column_check(user: User, check: ColumnCheck, *, reason: str, version: int | None = None) -> ColumnCheck:
    check = lock(check, version)
    if check.void_reason:
        raise conflict(_("It cannot be cancelled."), code="wrong_state")
    check.void_reason = require_reason(reason)
    return save_record(check)
