from typing import Any

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.control.digest import mail_is_configured
from calibration.control.forms import CheckPlanForm
from calibration.control.models import CheckPlan
from calibration.control.schedule import SOON_DAYS, all_duties
from calibration.control.services.plans import set_check_interval
from labsys.accounts.roles import EVERYONE, Role, allow
from labsys.ui.export import EXPORTS
from labsys.ui.pages import RecordFormPage


@allow(*EVERYONE)
def schedule(request: HttpRequest) -> HttpResponseBase:
    duties = all_duties()
    if export := EXPORTS.get(request.GET.get("export", "")):
        headings = [gettext("Due"), gettext("What is due"), gettext("For what"), gettext("If it is missed")]
        rows = [(duty.due, duty.title, duty.subject, duty.consequence) for duty in duties]
        return export(request, gettext("Schedule"), headings, rows)
    ahead = [duty for duty in duties if not duty.is_overdue]
    plans = CheckPlan.objects.order_by("instrument_id", "method", "-pk").distinct("instrument_id", "method")
    context: dict[str, Any] = {
        "has_duties": bool(duties),
        "groups": [
            (_("Overdue"), [duty for duty in duties if duty.is_overdue]),
            (_("In the next 30 days"), [duty for duty in ahead if duty.days_left <= SOON_DAYS]),
            (_("Later"), [duty for duty in ahead if duty.days_left > SOON_DAYS]),
        ],
        "plans": plans.select_related("instrument", "set_by"),
        "mail_is_configured": mail_is_configured(),
    }
    return render(request, "calibration/control/schedule.html", context)


class CheckPlanNew(RecordFormPage):
    roles = [Role.QA_MANAGER]
    form_class = CheckPlanForm
    new_title = _("Interval of stability checks")
    intro = _("It applies from today. Earlier work is judged by the interval of its own time.")
    list_url = "schedule"
    save = staticmethod(set_check_interval)
