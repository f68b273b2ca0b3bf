"""When a result is due in the state register."""

from datetime import date, timedelta

from django.utils.translation import gettext as _

from labsys.laboratory.scope import local_date
from labsys.ui.badges import Badge
from reports.verification.models import RegisterEntry

# The fixed holidays, as (month, day). Days off that are moved from year to year are not known here. They only add
# to the time allowed, so the date that is shown errs on the early side.
HOLIDAYS = {*((1, day) for day in range(1, 9)), (2, 23), (3, 8), (5, 1), (5, 9), (6, 12), (11, 4)}
SATURDAY = 5
SOON = timedelta(days=10)


def due_on(verified_on: date, working_days: int) -> date:
    day = verified_on
    while working_days:
        day += timedelta(days=1)
        if day.weekday() < SATURDAY and (day.month, day.day) not in HOLIDAYS:
            working_days -= 1
    return day


def standing(entry: RegisterEntry, due: date) -> Badge:
    if not entry.verification.is_valid:
        return Badge(_("No longer valid: annul it on the portal") if entry.batch_id else _("No longer valid"), "warn")
    if entry.record_number:
        return Badge(_("In the register"), "good")
    if due < local_date():
        return Badge(_("Overdue, awaits its number") if entry.batch_id else _("Overdue, not exported"), "bad")
    tone = "warn" if due - local_date() <= SOON else "info"
    return Badge(_("Exported, awaits its number") if entry.batch_id else _("Not exported"), tone)
