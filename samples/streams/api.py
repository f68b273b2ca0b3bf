from dataclasses import asdict, replace
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from labsys.accounts.roles import ANALYSTS
from labsys.api.lists import require_known
from labsys.api.serializers import DateTimeField, ModelSerializer, NumberField, Serializer
from labsys.api.views import ReadOnlyViewSet, RegisterViewSet
from labsys.records.errors import Refusal
from methods.condensate.inputs import MAX_NAME_LENGTH
from samples.condensate.api import CondensateAnalysisSerializer
from samples.streams import computing, services, trends
from samples.streams.forms import FIELDS, PERIODS, CycleFilter, TrendForm
from samples.streams.models import Cycle, Stream

MAX_AREAS_ON_A_CHANNEL = 60
EXAMPLE = {
    "measured_at": "2026-03-02T11:05:00+03:00",
    "areas": {"A": {"methane": 1153.2, "carbon_dioxide": 47.8}, "B": {"n_pentane": 20490, "C6": 47815, "C12+": 6630}},
}


@extend_schema_field({"type": "object", "additionalProperties": {"type": "number", "minimum": 0}})
class ChannelAreasField(serializers.DictField):
    child = NumberField(min_value=0)

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (
            len(data) > MAX_AREAS_ON_A_CHANNEL
            or not all(0 < len(name) <= MAX_NAME_LENGTH and name.isprintable() for name in data)
        ):
            raise serializers.ValidationError(_("At most 60 components, each with a name of at most 64 characters."))
        return super().to_internal_value(data)


class CycleAreasSerializer(Serializer):
    A = ChannelAreasField(required=False)
    B = ChannelAreasField(required=False)
    C = ChannelAreasField(required=False)


class PostedCycleSerializer(Serializer):
    measured_at = DateTimeField(help_text="With the stream it names the cycle, so a retry never doubles one.")
    areas = CycleAreasSerializer(help_text="In the unit of each channel's calibration.")
    density_g_cm3 = NumberField(positive=True, max_value=2, required=False, allow_null=True)


class PostedCyclesSerializer(Serializer):
    cycles: Any = serializers.ListSerializer(child=PostedCycleSerializer(), max_length=services.MAX_CYCLES_AT_ONCE)


class CycleReceiptSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    measured_at = DateTimeField()
    created = serializers.BooleanField(help_text="False if it had been sent before.")
    status = serializers.CharField()
    flags = serializers.ListField(child=serializers.CharField())
    molar_mass = NumberField(allow_null=True)


class CycleReceiptsSerializer(serializers.Serializer):
    cycles = CycleReceiptSerializer(many=True)


class TrendPointSerializer(serializers.Serializer):
    measured_at = DateTimeField()
    count = serializers.IntegerField()
    mean = serializers.FloatField(allow_null=True)
    least = serializers.FloatField(allow_null=True)
    greatest = serializers.FloatField(allow_null=True)
    flagged = serializers.IntegerField()
    cycle = serializers.IntegerField()


class StreamTrendSerializer(serializers.Serializer):
    points = TrendPointSerializer(many=True)


class StreamSerializer(ModelSerializer):
    class Meta:
        model = Stream
        fields = ("id", "version", *FIELDS, "components")


def _receipt(cycle: Cycle, created: bool) -> dict[str, Any]:
    named = {name: getattr(cycle, name) for name in ("id", "measured_at", "status", "flags", "molar_mass")}
    return {**named, "created": created}


class StreamViewSet(RegisterViewSet):
    """Places where a process chromatograph analyses condensate."""

    queryset = Stream.objects.all()
    serializer_class = StreamSerializer
    search_fields = Stream.SEARCHED
    write_roles = ANALYSTS
    service = staticmethod(services.save_stream)

    @extend_schema(
        request=PostedCycleSerializer,
        responses={200: CycleReceiptSerializer, 201: CycleReceiptSerializer},
        examples=[OpenApiExample("Cycle", EXAMPLE, request_only=True)],
    )
    @action(detail=True, methods=["post"])
    def cycles(self, request: Request, pk: str) -> Response:
        """Post one injection. It is computed at once; 200 means that it had been sent before."""
        stream, given = self.get_object(), self.read(PostedCycleSerializer)
        try:
            [(cycle, created)] = services.post_cycles(self.user, stream, [given])
        except Refusal as refusal:
            refusal.problems = tuple(
                replace(each, field=each.field.removeprefix("cycles.0.")) for each in refusal.problems
            )
            raise
        return Response(CycleReceiptSerializer(_receipt(cycle, created)).data, 201 if created else 200)

    @extend_schema(request=PostedCyclesSerializer, responses=CycleReceiptsSerializer)
    @action(detail=True, methods=["post"], url_path="cycles/batch")
    def batch(self, request: Request, pk: str) -> Response:
        """Post up to 500 injections, in any order: all are stored or none."""
        stream, given = self.get_object(), self.read(PostedCyclesSerializer)
        receipts = [_receipt(*each) for each in services.post_cycles(self.user, stream, given["cycles"])]
        return Response(CycleReceiptsSerializer({"cycles": receipts}).data)

    @extend_schema(
        parameters=[
            OpenApiParameter("quantity", str, description="`molar_mass`, or one of the stream's components."),
            OpenApiParameter("basis", str, enum=["molar", "mass"]),
            OpenApiParameter("days", int, enum=[days for days, _label in PERIODS]),
            OpenApiParameter("until", {"type": "string", "format": "date"}),
        ],
        responses=StreamTrendSerializer,
    )
    @action(detail=True)
    def trend(self, request: Request, pk: str) -> Response:
        """Up to 600 points, each the mean, least and greatest of the cycles in its stretch of time."""
        stream = self.get_object()
        form = TrendForm(request.query_params, stream)
        require_known(request, form.fields)
        if not form.is_valid():
            raise serializers.ValidationError({name: list(map(str, errors)) for name, errors in form.errors.items()})
        points = [asdict(bucket) for bucket in trends.trend(stream, *form.asked())]
        return Response(StreamTrendSerializer({"points": points}).data)


class CycleSerializer(ModelSerializer):
    class Meta:
        model = Cycle
        fields: tuple[str, ...] = (
            *("id", "stream", "measured_at", "areas", "density_g_cm3", "received_at", "posted_by", "calibration_ids"),
            *("heavy_molar_mass", "heavy_coefficient", "is_repeat", "rules_version", "status", "flags", "molar_mass"),
        )


class CycleWorksheetSerializer(CycleSerializer):
    calculation = serializers.SerializerMethodField(help_text="`input` and `output`, with the unrounded shares.")

    class Meta(CycleSerializer.Meta):
        fields = (*CycleSerializer.Meta.fields, "calculation")

    def get_calculation(self, cycle: Cycle) -> dict[str, Any]:
        computed = computing.recompute(cycle)
        return {"input": computed.given, "output": computed.answer, "gaps": computed.gaps}


class CycleViewSet(ReadOnlyViewSet):
    """Injections of process chromatographs, as they were posted."""

    queryset = Cycle.objects.defer("molar_percent", "mass_percent")
    filterset_class = CycleFilter
    write_roles = ANALYSTS

    def get_serializer_class(self) -> Any:
        return CycleSerializer if self.action == "list" else CycleWorksheetSerializer

    @extend_schema(request=None, responses={201: CondensateAnalysisSerializer})
    @action(detail=True, methods=["post"])
    def take(self, request: Request, pk: str) -> Response:
        """Make it a draft analysis, to be submitted and approved like any other."""
        return Response(CondensateAnalysisSerializer(services.take_cycle(self.user, self.get_object())).data, 201)


router = SimpleRouter()
router.register("streams", StreamViewSet, basename="api-stream")
router.register("cycles", CycleViewSet, basename="api-cycle")
urlpatterns = router.urls
