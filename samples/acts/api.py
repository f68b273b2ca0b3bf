from typing import Any

import django_filters
from drf_spectacular.utils import OpenApiExample, extend_schema, extend_schema_view
from rest_framework.routers import SimpleRouter

from labsys.accounts.roles import ANALYSTS
from labsys.api.serializers import ModelSerializer, reason_field
from labsys.api.views import RegisterViewSet
from labsys.ui.filters import FilterSet
from samples.acts.api_fields import AreasField, BarcodeField
from samples.acts.blanks import save_blank
from samples.acts.models import Act, Blank
from samples.acts.services import HEADER, save_act
from samples.customers.models import Customer


class SamplingActSerializer(ModelSerializer):
    reason = reason_field(required=False, help_text="Needed to change an act that has signed analyses.")

    class Meta:
        model = Act
        fields = ("id", "version", "number", "site", *HEADER, "reason", "created_at", "updated_at")


class _ActFilter(FilterSet):
    customer = django_filters.ModelChoiceFilter("site__customer", queryset=Customer.objects.all())

    class Meta:
        model = Act
        fields = ["site", "number"]


@extend_schema_view(
    create=extend_schema(
        examples=[OpenApiExample("An act", {"site": 1, "sampled_by": "Лаборант Примеров П. П."}, request_only=True)]
    )
)
class ActViewSet(RegisterViewSet):
    """One visit to one site. Its samples are the air analyses that name it, and they share one protocol."""

    queryset = Act.objects.all()
    serializer_class = SamplingActSerializer
    filterset_class = _ActFilter
    search_fields = ["number", "sampled_by"]
    write_roles = ANALYSTS

    def save(self, record: Any, data: dict[str, Any]) -> Act:
        reason = data.pop("reason", "")
        return save_act(self.user, self.fill(record, data), version=self.version, reason=reason)


class AirBlankSerializer(ModelSerializer):
    barcode = BarcodeField()
    areas = AreasField()

    class Meta:
        model = Blank
        fields = ("id", "version", "act", "method", "barcode", "areas")


class BlankViewSet(RegisterViewSet):
    """Unexposed tubes of an act. One that shows peaks warns; nothing is subtracted."""

    queryset = Blank.objects.select_related("tube")
    serializer_class = AirBlankSerializer
    filterset_fields = ["act", "method"]
    write_roles = ANALYSTS

    def save(self, record: Any, data: dict[str, Any]) -> Blank:
        barcode = data.pop("barcode", None)
        return save_blank(self.user, self.fill(record, data), barcode=barcode, version=self.version)


router = SimpleRouter()
router.register("sampling-acts", ActViewSet, basename="api-sampling-act")
router.register("air-blanks", BlankViewSet, basename="api-air-blank")
urlpatterns = router.urls
