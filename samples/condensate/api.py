from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiExample, extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from calibration.channels.api import WholeRows, areas_list
from calibration.channels.models import Channel
from calibration.mixtures.models import ShareBasis
from labsys.accounts.roles import ANALYSTS
from labsys.api.review import REVIEW_FIELDS, ReviewedViewSet
from labsys.api.serializers import DateTimeField, JSONField, ModelSerializer, NumberField, Serializer, reason_field
from labsys.api.views import RegisterViewSet
from labsys.calculations.api import CalculationSerializer
from methods.condensate.inputs import MAX_INJECTIONS, MAX_NAME_LENGTH
from samples.condensate import services
from samples.condensate.forms import AnalysisFilter
from samples.condensate.models import Comparison, CondensateAnalysis, Cutting, MovedCut, SchemeResult

EXAMPLE = {
    "source": "Скважина 12",
    "instrument": 1,
    "analysed_at": "2026-03-02T11:00:00+03:00",
    "blank_at": "2026-03-02T09:30:00+03:00",
    "readings": [
        {"channel": "A", "component": "methane", "areas": [1153.2, 1149.8]},
        {"channel": "B", "component": "C7", "areas": [73061, 73240]},
    ],
}


def _component() -> serializers.CharField:
    return serializers.CharField(max_length=MAX_NAME_LENGTH, help_text="Such as n_butane, C7, 100-110 or C12+.")


class CondensateReadingSerializer(Serializer):
    channel = serializers.ChoiceField(Channel.choices)
    component = _component()
    areas = areas_list()
    chosen_reason = serializers.CharField(read_only=True)


class SchemeResultSerializer(ModelSerializer):
    calculation = CalculationSerializer(help_text="Its `output.values.components` holds the unrounded shares.")
    fractions = CalculationSerializer(allow_null=True)

    class Meta:
        model = SchemeResult
        fields = ("scheme", "gaps", "calculation", "fractions")


class CuttingSerializer(ModelSerializer):
    class Meta:
        model = Cutting
        fields = ("injection", "signal", "blank", "cuts_s", "areas", "warnings")


class MovedCutSerializer(ModelSerializer):
    class Meta:
        model = MovedCut
        fields = ("signal", "name", "time_min", "reason", "author")


class PartTwoComparisonSerializer(ModelSerializer):
    calculation = CalculationSerializer()

    class Meta:
        model = Comparison
        fields = ("id", "reference", "calculation")


class CondensateSummarySerializer(ModelSerializer):
    status = serializers.CharField(read_only=True, help_text="Empty until a worker has computed the latest inputs.")

    class Meta:
        model = CondensateAnalysis
        fields: tuple[str, ...] = (
            *("id", "number", *services.HEADING_FIELDS),
            *("repeat_of", "status", "molar_mass", "calibration_ids", *REVIEW_FIELDS),
        )


class CondensateAnalysisSerializer(CondensateSummarySerializer):
    readings = WholeRows(child=CondensateReadingSerializer(), required=False, max_length=services.MAX_READINGS)
    problems = JSONField(read_only=True)
    results = SchemeResultSerializer(many=True, read_only=True)
    control_calculation = CalculationSerializer(read_only=True, allow_null=True)
    cuttings = CuttingSerializer(many=True, read_only=True)
    moved_cuts = MovedCutSerializer(many=True, read_only=True)
    comparisons = PartTwoComparisonSerializer(many=True, read_only=True)

    class Meta(CondensateSummarySerializer.Meta):
        fields = (
            *CondensateSummarySerializer.Meta.fields,
            *("readings", "problems", "results", "control_calculation", "cuttings", "moved_cuts", "comparisons"),
        )


class ChooseChannelSerializer(Serializer):
    component = _component()
    channel = serializers.RegexField("^[AB]?$", allow_blank=True, help_text="Empty goes back to the rule of 14.1.1.")
    reason = reason_field()


class CutTimeSerializer(Serializer):
    name = serializers.CharField(max_length=10, help_text="The fraction that the cut ends; C5 is the first cut.")
    time_min = NumberField(allow_null=True, help_text="Null goes back to the automatic rule.")


class MoveCutsSerializer(Serializer):
    injection = serializers.IntegerField(min_value=1, max_value=MAX_INJECTIONS)
    cuts: Any = serializers.ListSerializer(child=CutTimeSerializer(), max_length=services.MAX_READINGS)
    reason = reason_field()


class RepeatMeasurementSerializer(Serializer):
    analysed_at = DateTimeField()


class PartTwoShareSerializer(Serializer):
    component = _component()
    percent = NumberField(min_value=0, max_value=100)
    uncertainty_percent = NumberField(min_value=0, max_value=100)


class PartTwoResultSerializer(Serializer):
    reference = serializers.CharField(max_length=200)
    basis = serializers.ChoiceField(ShareBasis.choices)
    components: Any = serializers.ListSerializer(child=PartTwoShareSerializer(), max_length=services.MAX_READINGS)


@extend_schema_view(create=extend_schema(examples=[OpenApiExample("Sample", EXAMPLE, request_only=True)]))
class CondensateAnalysisViewSet(RegisterViewSet, ReviewedViewSet):
    """Analyses by ГОСТ Р 57851.3. `readings` replaces all areas; a worker then computes `results`."""

    queryset = CondensateAnalysis.objects.all()
    filterset_class = AnalysisFilter
    search_fields = ["search_text"]
    write_roles = ANALYSTS

    def get_queryset(self) -> QuerySet[CondensateAnalysis]:
        related = ("results__calculation", "results__fractions", "comparisons__calculation")
        return self.queryset.prefetch_related(*related) if self.action == "retrieve" else self.queryset.all()

    def get_serializer_class(self) -> Any:
        return CondensateSummarySerializer if self.action == "list" else CondensateAnalysisSerializer

    @transaction.atomic
    def save(self, record: CondensateAnalysis, data: dict[str, Any]) -> CondensateAnalysis:
        rows, version = data.pop("readings", None), self.version
        if data or rows is None:
            record, version = services.save_analysis(self.user, self.fill(record, data), version=version), None
        return record if rows is None else services.save_readings(self.user, record, rows, version=version)

    @extend_schema(request=ChooseChannelSerializer)
    @action(detail=True, methods=["post"], url_path="choose-channel")
    def choose_channel(self, request: Request, pk: str) -> Response:
        """Take a hydrocarbon that was read on channels А and Б from this one."""
        analysis, given = self.get_object(), self.read(ChooseChannelSerializer)
        return self.answer(services.choose_channel(self.user, analysis, **given, version=self.version))

    @extend_schema(request=MoveCutsSerializer)
    @action(detail=True, methods=["post"], url_path="move-cuts")
    def move_cuts(self, request: Request, pk: str) -> Response:
        """Place cuts on one injection's trace by hand."""
        analysis, given = self.get_object(), self.read(MoveCutsSerializer)
        times = {cut["name"]: cut["time_min"] for cut in given.pop("cuts")}
        return self.answer(services.move_cuts(self.user, analysis, times_min=times, **given, version=self.version))

    @extend_schema(request=RepeatMeasurementSerializer, responses={201: CondensateAnalysisSerializer})
    @action(detail=True, methods=["post"])
    def repeat(self, request: Request, pk: str) -> Response:
        """After a sum outside 85–115 %: cancel this measurement and answer with a new draft for the repeat."""
        analysis, given = self.get_object(), self.read(RepeatMeasurementSerializer)
        return self.answer(services.start_repeat(self.user, analysis, **given, version=self.version), 201)

    @extend_schema(request=PartTwoResultSerializer, responses={201: PartTwoComparisonSerializer})
    @action(detail=True, methods=["post"])
    def compare(self, request: Request, pk: str) -> Response:
        """Compare with a result by ГОСТ Р 57851.2."""
        analysis, given = self.get_object(), self.read(PartTwoResultSerializer)
        comparison = services.compare_with_part_2(self.user, analysis, rows=given.pop("components"), **given)
        return Response(PartTwoComparisonSerializer(comparison).data, 201)


router = SimpleRouter()
router.register("condensate-analyses", CondensateAnalysisViewSet, basename="api-condensate-analysis")
urlpatterns = router.urls
