from typing import Any

from django.db import transaction
from drf_spectacular.utils import OpenApiExample, extend_schema, extend_schema_field, extend_schema_view
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from calibration.channels import columns, services
from calibration.channels.evaluation import evaluate
from calibration.channels.forms import COLUMN_FIELDS, RUN_FIELDS, ColumnCheckFilter, RunFilter
from calibration.channels.models import ChannelRun, ColumnCheck
from calibration.chromatograms.models import Signal
from calibration.mixtures.models import Mixture
from calibration.mixtures.services import MAX_SHARES
from labsys.accounts.roles import ANALYSTS, Role
from labsys.api.errors import ProblemSerializer, problem_as_json
from labsys.api.review import ReasonSerializer
from labsys.api.serializers import JSONField, ModelSerializer, NumberField, RelatedField, Serializer
from labsys.api.views import ReadOnlyViewSet, RegisterViewSet
from labsys.calculations.api import CalculationSerializer
from methods.condensate.inputs import MAX_INJECTIONS, MAX_NAME_LENGTH

EXAMPLE = {
    "kind": "calibration",
    "instrument": 1,
    "channel": "A",
    "performed_at": "2026-03-02T09:00:00+03:00",
    "mixtures": [1],
    "readings": [{"component": "propane", "areas": [1671.2, 1668.9, 1675.0]}],
}


def areas_list(**options: Any) -> serializers.ListField:
    child = NumberField(min_value=0, allow_null=True)
    return serializers.ListField(child=child, max_length=MAX_INJECTIONS, help_text="One for each injection.", **options)


class WholeRows(serializers.ListSerializer):
    """A PATCH replaces such a list, so each row must be complete even though the record need not be."""

    def to_internal_value(self, data: Any) -> Any:
        row_serializer: Any = type(self.child)
        rows = row_serializer(data=data, many=True, max_length=getattr(self, "max_length", None))
        rows.is_valid(raise_exception=True)
        return rows.validated_data


class RunReadingSerializer(Serializer):
    mixture = RelatedField(queryset=Mixture.objects.all(), required=False, help_text="Where the run has several.")
    component = serializers.CharField(max_length=MAX_NAME_LENGTH)
    retention_min = NumberField(positive=True, required=False, allow_null=True)
    areas = areas_list(required=False)


@extend_schema_field({"type": "array", "items": {"type": "integer"}, "maxItems": services.MAX_SULFUR_MIXTURES})
class MixturesField(serializers.ListField):
    child = RelatedField(queryset=Mixture.objects.all())

    def to_representation(self, data: Any) -> Any:
        return data


class ChannelRunSerializer(ModelSerializer):
    mixtures = MixturesField(source="mixture_ids", max_length=services.MAX_SULFUR_MIXTURES)
    readings = WholeRows(child=RunReadingSerializer(), required=False, max_length=MAX_SHARES)
    curves = JSONField(read_only=True, help_text="By component: its coefficient, or the segments of its power law.")

    class Meta:
        model = ChannelRun
        fields = (
            *("id", "version", "kind", *RUN_FIELDS, "mixtures", "readings", "calibration", "basis", "area_origin"),
            *("reference_uncertainty_percent", "state", "state_reason", "status", "performer", "curves"),
        )


class RunOutcomeSerializer(serializers.Serializer):
    status = serializers.CharField()
    blockers = ProblemSerializer(many=True)
    calculations = serializers.ListField(child=serializers.DictField())


class ProposeTimesSerializer(Serializer):
    signal = RelatedField(queryset=Signal.objects.all())


@extend_schema_view(create=extend_schema(examples=[OpenApiExample("Calibration", EXAMPLE, request_only=True)]))
class ChannelRunViewSet(RegisterViewSet):
    """Calibrations of a condensate chromatograph's channels, and checks of them. `readings` replaces all areas."""

    queryset = ChannelRun.objects.prefetch_related("readings")
    serializer_class = ChannelRunSerializer
    filterset_class = RunFilter
    write_roles = ANALYSTS

    @transaction.atomic
    def save(self, record: ChannelRun, data: dict[str, Any]) -> ChannelRun:
        rows = data.pop("readings", None)
        mixtures = data.pop("mixture_ids") if "mixture_ids" in data else record.mixtures
        run = services.save_run(self.user, self.fill(record, data), mixtures, version=self.version)
        if rows is None:
            return run
        rows = [{**row, "mixture": row["mixture"].pk if "mixture" in row else None} for row in rows]
        return services.save_readings(self.user, run, rows)

    @extend_schema(responses=RunOutcomeSerializer)
    @action(detail=True)
    def outcome(self, request: Request, pk: str) -> Response:
        """The calculations, and for a draft what stands in the way of finishing it."""
        run = self.get_object()
        outcome = evaluate(run, list(run.readings.all()))
        blockers = services.run_blockers(run, outcome) if run.is_draft else []
        calculations = [{"input": each.input, **each.output} for each in outcome.calculations]
        answer = {"status": outcome.status, "blockers": list(map(problem_as_json, blockers))}
        return Response({**answer, "calculations": calculations})

    @extend_schema(request=ProposeTimesSerializer)
    @action(detail=True, methods=["post"], url_path="propose-times")
    def propose_times(self, request: Request, pk: str) -> Response:
        """Fill in retention times by naming a chromatogram's largest peaks in the usual order of elution."""
        run, signal = self.get_object(), self.read(ProposeTimesSerializer)["signal"]
        return self.answer(services.propose_times(self.user, run, signal, version=self.version))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def finish(self, request: Request, pk: str) -> Response:
        """Freeze the run. An accepted calibration comes into force; a rejected run ends the one before it."""
        return self.answer(services.finish_run(self.user, self.get_object(), version=self.version))

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """A finished run is cancelled by a QA manager only."""
        run, reason = self.get_object(), self.read(ReasonSerializer)["reason"]
        return self.answer(services.cancel_run(self.user, run, reason=reason, version=self.version))


class ColumnCheckSerializer(ModelSerializer):
    calculation = CalculationSerializer(read_only=True)

    class Meta:
        model = ColumnCheck
        fields = ("id", "version", *COLUMN_FIELDS, "performer", "void_reason", "calculation")
        extra_kwargs = {"norm": {"required": False}}


class ColumnCheckViewSet(mixins.CreateModelMixin, ReadOnlyViewSet):
    """Resolution of two neighbouring peaks, and noise (ГОСТ Р 57851.3, 11.1 and 12.2)."""

    queryset = ColumnCheck.objects.select_related("calculation")
    serializer_class = ColumnCheckSerializer
    filterset_class = ColumnCheckFilter
    write_roles = ANALYSTS

    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        return self.answer(columns.record_column_check(self.user, ColumnCheck(**self.read(ColumnCheckSerializer))), 201)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"], write_roles=(Role.QA_MANAGER,))
    def cancel(self, request: Request, pk: str) -> Response:
        """The check stays on file and no longer counts."""
        check, reason = self.get_object(), self.read(ReasonSerializer)["reason"]
        return self.answer(columns.void_column_check(self.user, check, reason=reason, version=self.version))


router = SimpleRouter()
router.register("condensate-calibrations", ChannelRunViewSet, basename="api-condensate-calibration")
router.register("column-checks", ColumnCheckViewSet, basename="api-column-check")
urlpatterns = router.urls
