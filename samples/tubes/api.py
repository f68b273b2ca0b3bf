from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from calibration.materials.models import Material
from labsys.accounts.roles import ANALYSTS
from labsys.api.review import ReasonSerializer
from labsys.api.serializers import ModelSerializer, RelatedField, Serializer
from labsys.api.views import ReadOnlyViewSet
from methods.sorbent.registry import SORBENT_METHODS
from samples.tubes import services
from samples.tubes.models import MAX_BARCODE_LENGTH, Custody, Tube


class CustodySerializer(ModelSerializer):
    class Meta:
        model = Custody
        fields = ("filling", "stage", "at", "used_for", "recorded_by")


class SorbentTubeSerializer(ModelSerializer):
    custody = CustodySerializer(many=True, read_only=True)

    class Meta:
        model = Tube
        fields = ("id", "version", "barcode", "method", "lot", "stage", "filling", "used_for", "custody")


class RefillSerializer(Serializer):
    lot = RelatedField(queryset=Material.objects.all(), required=False, allow_null=True)


class PrepareTubesSerializer(RefillSerializer):
    method = serializers.ChoiceField(list(SORBENT_METHODS))
    count = serializers.IntegerField(
        min_value=1, max_value=services.MAX_TUBES_AT_ONCE, required=False, help_text="They get new barcodes."
    )
    barcodes = serializers.ListField(
        child=serializers.CharField(max_length=MAX_BARCODE_LENGTH),
        max_length=services.MAX_TUBES_AT_ONCE,
        required=False,
        help_text="In place of `count`, for tubes that already bear them.",
    )


class PreparedTubesSerializer(serializers.Serializer):
    tubes = SorbentTubeSerializer(many=True)


class TubeViewSet(ReadOnlyViewSet):
    """Sorbent tubes. Their custody follows the samples and blanks that name their barcodes."""

    queryset = Tube.objects.prefetch_related("custody")
    serializer_class = SorbentTubeSerializer
    filterset_fields = ["barcode", "method", "lot", "stage"]
    search_fields = ["barcode", "used_for"]
    write_roles = ANALYSTS

    @extend_schema(
        request=PrepareTubesSerializer,
        responses={201: PreparedTubesSerializer},
        examples=[OpenApiExample("A box of tubes", {"method": "alkanes", "count": 24}, request_only=True)],
    )
    def create(self, request: Request) -> Response:
        """Register prepared tubes."""
        made = services.prepare_tubes(self.user, **self.read(PrepareTubesSerializer))
        tubes = self.get_queryset().filter(pk__in=[tube.pk for tube in made]).order_by("pk")
        return Response(PreparedTubesSerializer({"tubes": tubes}).data, 201)

    @extend_schema(request=RefillSerializer)
    @action(detail=True, methods=["post"])
    def refill(self, request: Request, pk: str) -> Response:
        """Prepare a spent tube again, unless it is for single use."""
        tube, lot = self.get_object(), self.read(RefillSerializer).get("lot")
        return self.answer(services.refill_tube(self.user, tube, lot, version=self.version))

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"], url_path="write-off")
    def write_off(self, request: Request, pk: str) -> Response:
        """Mark a broken or lost tube as spent."""
        tube, reason = self.get_object(), self.read(ReasonSerializer)["reason"]
        return self.answer(services.write_off_tube(self.user, tube, reason=reason, version=self.version))


router = SimpleRouter()
router.register("sorbent-tubes", TubeViewSet, basename="api-sorbent-tube")
urlpatterns = router.urls
