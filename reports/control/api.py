from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiExample, extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.routers import SimpleRouter

from labsys.accounts.roles import ANALYSTS
from labsys.api.review import REVIEW_FIELDS, ReviewedViewSet
from labsys.api.serializers import ModelSerializer
from labsys.api.views import RegisterViewSet
from labsys.ui.export import XLSX_TYPE
from reports.control.models import QualityReport
from reports.control.services import CHOSEN_FIELDS, save_report
from reports.control.views import download_workbook

_EXAMPLE = {"first_day": "2026-01-01", "last_day": "2026-03-31", "conclusion": "Методики стабильны."}


class QualityReportSerializer(ModelSerializer):
    class Meta:
        model = QualityReport
        fields = ("id", *CHOSEN_FIELDS, "compiled_at", *REVIEW_FIELDS)


@extend_schema_view(create=extend_schema(examples=[OpenApiExample("quarter", _EXAMPLE, request_only=True)]))
class QualityReportViewSet(RegisterViewSet, ReviewedViewSet):
    """A worker gathers the period's data after each save and then sets `compiled_at`. Approval issues the PDF."""

    queryset = QualityReport.objects.defer("content")
    serializer_class = QualityReportSerializer
    filterset_fields = ["state", "instrument", "method"]
    write_roles = ANALYSTS
    service = staticmethod(save_report)

    @extend_schema(responses={(200, XLSX_TYPE): OpenApiTypes.BINARY})
    @action(detail=True)
    def xlsx(self, request: Request, pk: str) -> Any:
        """Every point, nonconformity and reviewed analysis of the report. 404 until the data are gathered."""
        return download_workbook(request, self.get_object())


router = SimpleRouter()
router.register("quality-reports", QualityReportViewSet, basename="api-quality-report")
urlpatterns = router.urls
