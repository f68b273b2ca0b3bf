from django.utils.translation import gettext as _

from calibration.control.models import CheckPlan
from calibration.control.schedule import allowed_intervals
from labsys.accounts.models import User
from labsys.accounts.roles import Role
from labsys.laboratory.scope import local_date
from labsys.records.errors import refuse
from labsys.records.services import save_record, service, validate


@service(Role.QA_MANAGER)
def set_check_interval(user: User, plan: CheckPlan, *, version: int | None = None) -> CheckPlan:
    """From today on: a longer interval does not excuse work that was done while a check was overdue."""
    plan.valid_from, plan.set_by = local_date(), user
    validate(plan)
    if not plan.instrument.is_chromatograph:
        raise refuse(_("Choose a chromatograph."), "instrument")
    allowed = allowed_intervals(plan.method)
    if plan.interval not in allowed:
        message = _("The document does not allow checks less often than this: %(interval)s.")
        raise refuse(message % {"interval": allowed[-1].label.lower()}, "interval")
    return save_record(plan, version)
