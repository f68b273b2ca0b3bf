from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from labsys.accounts.roles import EVERYONE, allow
from labsys.files.services import download
from reports.printouts.models import Printout


def pdf_response(request: Any, printout: Printout) -> HttpResponse:
    return download(request, bytes(printout.pdf or b""), printout.filename, "application/pdf", inline=True)


@allow(*EVERYONE)
def printout_page(request: HttpRequest, pk: int) -> HttpResponse:
    """Waits for the worker, then is the PDF itself."""
    printout = get_object_or_404(Printout.objects.defer("html"), pk=pk)
    if printout.pdf is not None:
        return pdf_response(request, printout)
    return render(request, "reports/printouts/waiting.html", {"printout": printout})
