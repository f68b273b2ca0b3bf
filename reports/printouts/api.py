from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from labsys.api.views import ApiView
from labsys.jobs.api import JobSerializer
from reports.pdf.waiting import not_ready
from reports.printouts.models import Printout
from reports.printouts.views import pdf_response


class PrintoutView(ApiView):
    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY, 202: JobSerializer})
    def get(self, request: Request, pk: int) -> Any:
        """An unsigned PDF that was asked for elsewhere; 202 with its job until it is ready. Kept for a day."""
        printout = get_object_or_404(Printout.objects.defer("html"), pk=pk)
        return not_ready(request, printout) if printout.pdf is None else pdf_response(request, printout)


urlpatterns = [path("printouts/<int:pk>/", PrintoutView.as_view(), name="api-printout")]
