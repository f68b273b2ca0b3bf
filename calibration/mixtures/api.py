from typing import Any

from drf_spectacular.utils import OpenApiExample, extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.routers import SimpleRouter

from calibration.materials.models import Material
from calibration.mixtures.forms import ADDED_COLUMNS, LOT_FIELDS
from calibration.mixtures.models import CertifiedShare, Mixture
from calibration.mixtures.services import MAX_SHARES, save_mixture
from labsys.accounts.roles import KEEPERS
from labsys.api.serializers import ModelSerializer
from labsys.api.views import RegisterViewSet
from labsys.calculations.api import CalculationSerializer

EXAMPLE = {
    "lot": {"name": "Имитатор НГК", "lot_number": "17", "expires_on": "2030-12-31"},
    "basis": "molar",
    "components": [
        {"component": "propane", "certified_percent": 4.2, "error_percent": 0.1},
        {"component": "n_butane", "certified_percent": 6.0, "error_percent": 0.15},
    ],
}


class MixtureLotSerializer(ModelSerializer):
    class Meta:
        model = Material
        fields = ("id", *LOT_FIELDS)


class CertifiedShareSerializer(ModelSerializer):
    class Meta:
        model = CertifiedShare
        fields = tuple(ADDED_COLUMNS)


class MixtureSerializer(ModelSerializer):
    lot = MixtureLotSerializer(source="material")
    components: Any = serializers.ListSerializer(
        child=CertifiedShareSerializer(), source="shares", max_length=MAX_SHARES
    )
    calculation = CalculationSerializer(read_only=True, help_text="The check against annex А.")

    class Meta:
        model = Mixture
        fields = ("id", "version", "lot", "basis", "density_g_cm3", "components", "calculation")


@extend_schema_view(create=extend_schema(examples=[OpenApiExample("Passport", EXAMPLE, request_only=True)]))
class MixtureViewSet(RegisterViewSet):
    """Certified mixtures for ГОСТ Р 57851.3. `components`, when given, replaces the whole passport."""

    queryset = Mixture.objects.select_related("material", "calculation").prefetch_related("shares")
    serializer_class = MixtureSerializer
    search_fields = Mixture.SEARCHED
    write_roles = KEEPERS

    def save(self, record: Mixture, data: dict[str, Any]) -> Mixture:
        lot = data.pop("material", {})
        shares = data.pop("shares") if "shares" in data else list(record.shares.values(*ADDED_COLUMNS))
        return save_mixture(self.user, self.fill(record, data), lot=lot, shares=shares, version=self.version)


router = SimpleRouter()
router.register("mixtures", MixtureViewSet, basename="api-mixture")
urlpatterns = router.urls
