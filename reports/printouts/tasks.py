from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from labsys.jobs.kinds import job
from reports.printouts.models import Printout

KEPT_FOR = timedelta(days=1)


@job("printouts.render", _("Preparing the PDF"), queue="render")
def render_printout(printout_id: int) -> dict[str, str]:
    from reports.pdf.render import render_pdf

    printout = Printout.objects.filter(pk=printout_id, pdf=None).first()
    if printout is not None:
        Printout.objects.filter(pk=printout_id).update(pdf=render_pdf(printout.html), html="")
    return {"url": Printout(pk=printout_id).api_url}


@job("printouts.forget", _("Removing old printouts"), daily_at=3)
def forget_printouts() -> None:
    Printout.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()
