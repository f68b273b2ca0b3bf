from typing import Any

from django.template.loader import render_to_string
from django.utils import translation

from labsys.accounts.models import User
from labsys.accounts.roles import EVERYONE
from labsys.jobs.services import enqueue
from labsys.records.services import service
from reports.pdf.letterhead import letterhead
from reports.printouts.models import Printout
from reports.printouts.tasks import render_printout


@service(*EVERYONE)
def request_printout(user: User, template: str, context: dict[str, Any], *, filename: str) -> Printout:
    """The HTML is filled in now, so the sheet shows the records as they are at this moment."""
    with translation.override("ru"):
        html = render_to_string(template, {"laboratory": letterhead(), **context})
    printout = Printout.objects.create(user=user, filename=filename[-200:], html=html)
    enqueue(render_printout, printout, printout_id=printout.pk)
    return printout
