from typing import Any

from django.forms.models import model_to_dict
from django.utils import timezone
from drf_spectacular.utils import OpenApiExample, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.control.forms import LIMIT_FIELDS, ChartFilter, PointFilter
from calibration.control.models import Basis, Chart, LimitSet, MarkKind, Point
from calibration.control.policy import limit_set_of
from calibration.control.services import charts as services
from calibration.control.timeline import happenings
from labsys.accounts.roles import Role
from labsys.api.review import ReasonSerializer
from labsys.api.serializers import ModelSerializer, NumberField, reason_field
from labsys.api.views import ReadOnlyViewSet
from methods.charts.judge import SIGNALS

RECORD_FIELDS = ("record_type", "record_id", "record_number")


class ChartLimitsSerializer(ModelSerializer):
    class Meta:
        model = LimitSet
        fields = ("id", *LIMIT_FIELDS, "data_count", "reason", "applies_after", "set_by", "created_at")


class ChartLimitsChoiceSerializer(ModelSerializer):
    """Rules, k, h and the length of a monotonic run stay as they are unless given."""

    basis = serializers.ChoiceField(Basis.choices)
    rules = serializers.ListField(child=serializers.ChoiceField(list(SIGNALS)), max_length=len(SIGNALS), required=False)

    class Meta:
        model = LimitSet
        fields: Any = LIMIT_FIELDS


class SetChartLimitsSerializer(ChartLimitsChoiceSerializer):
    reason = reason_field()
    share_rules = serializers.BooleanField(
        default=False,
        help_text="Give the rules, not the limits, to the other charts of its instrument, method and kind.",
    )

    class Meta(ChartLimitsChoiceSerializer.Meta):
        fields = (*LIMIT_FIELDS, "reason", "share_rules")


class ChartLimitsPreviewSerializer(serializers.Serializer):
    center = NumberField(source="limits.center")
    warning_limit = NumberField(source="limits.warning")
    action_limit = NumberField(source="limits.action")
    sigma = NumberField(source="choice.sigma", allow_null=True)
    data_count = serializers.IntegerField(source="choice.data_count", allow_null=True)
    signalled_count = serializers.IntegerField(help_text="How many of the newest 100 points would have signalled.")
    wider_than_norm = serializers.BooleanField()


class ChartMarkSerializer(serializers.Serializer):
    kind = serializers.ChoiceField(MarkKind.choices)
    occurred_at = serializers.DateTimeField()
    text = serializers.CharField()
    url = serializers.CharField(help_text="The path of its page.")


class ChartSerializer(ModelSerializer):
    title = serializers.CharField(source="__str__", read_only=True)
    rules = serializers.SerializerMethodField(help_text="Those in force.")
    limit_sets = ChartLimitsSerializer(many=True, read_only=True, help_text="With none, the norm is the action limit.")

    class Meta:
        model = Chart
        fields = (
            *("id", "version", "title", "instrument", "method", "kind", "analyte", "variant", "replicates"),
            *("standing", "last_measured_at", "rules", "limit_sets"),
        )

    @extend_schema_field(serializers.ListField(child=serializers.CharField()))
    def get_rules(self, chart: Chart) -> list[str]:
        return limit_set_of(chart).rules


class ChartViewSet(ReadOnlyViewSet):
    """Control charts. Checks and analyses create and fill them."""

    queryset = Chart.objects.prefetch_related("limit_sets")
    serializer_class = ChartSerializer
    filterset_class = ChartFilter

    @extend_schema(
        request=SetChartLimitsSerializer,
        examples=[OpenApiExample("own", {"basis": "data", "reason": "A year of checks"}, request_only=True)],
    )
    @action(detail=True, methods=["post"], write_roles=[Role.QA_MANAGER])
    def limits(self, request: Request, pk: str) -> Response:
        """Choose the limits and rules for the points to come."""
        chart, given = self.get_object(), dict(self.read(SetChartLimitsSerializer))
        options = {name: given.pop(name) for name in ("reason", "share_rules")}
        services.set_limits(self.user, chart, _choice(chart, given), version=self.version, **options)
        return self.answer(chart)

    @extend_schema(request=ChartLimitsChoiceSerializer, responses=ChartLimitsPreviewSerializer)
    @action(
        detail=True, methods=["post"], url_path="limits-preview", write_roles=[Role.QA_MANAGER], keeps_answers=False
    )
    def limits_preview(self, request: Request, pk: str) -> Response:
        """What a choice of limits would give. Nothing is saved."""
        chart = self.get_object()
        preview = services.preview_limits(chart, _choice(chart, self.read(ChartLimitsChoiceSerializer)))
        return Response(ChartLimitsPreviewSerializer(preview).data)

    @extend_schema(responses=ChartMarkSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def marks(self, request: Request, pk: str) -> Response:
        """The newest 200 calibrations, new lots and servicings since the chart's first point."""
        chart = self.get_object()
        found = happenings(chart, chart.points.earliest("measured_at").measured_at, timezone.now())
        return Response(ChartMarkSerializer(found, many=True).data)


def _choice(chart: Chart, given: dict[str, Any]) -> LimitSet:
    return LimitSet(**{**model_to_dict(limit_set_of(chart), services.RULE_FIELDS), **given})


class ChartPointSerializer(ModelSerializer):
    class Meta:
        model = Point
        fields = (
            *("id", "version", "chart", *RECORD_FIELDS, "part", "measured_at", "value", "norm", "passed", "limit_set"),
            *("center", "warning_limit", "action_limit", "upper_sum", "lower_sum", "signals", "nonconformity"),
            *("exclusion_reason", "is_withdrawn"),
        )


class _PointFilter(PointFilter):
    class Meta:
        model = Point
        fields = ["chart", "nonconformity"]


class PointViewSet(ReadOnlyViewSet):
    """Points with the limits that judged them. The cumulative sums are in units of σ."""

    queryset = Point.objects.all()
    serializer_class = ChartPointSerializer
    filterset_class = _PointFilter
    write_roles = [Role.QA_MANAGER]

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def exclude(self, request: Request, pk: str) -> Response:
        """The point stays on its chart and counts in no rule or limit."""
        point = self.get_object()
        return self.answer(
            services.exclude_point(self.user, point, version=self.version, **self.read(ReasonSerializer))
        )

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def restore(self, request: Request, pk: str) -> Response:
        """Undo an exclusion."""
        point = self.get_object()
        return self.answer(
            services.restore_point(self.user, point, version=self.version, **self.read(ReasonSerializer))
        )
