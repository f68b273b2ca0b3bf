from typing import Any

from django.db.models import Prefetch
from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from labsys.accounts.roles import ANALYSTS
from labsys.api.errors import problem_as_json
from labsys.api.review import ReviewedViewSet
from labsys.records.compiled import among, compiled, load_children, or_404
from labsys.ui.display import translate
from samples.air import serializers, services
from samples.air.filters import AnalysisFilter
from samples.air.models import Analysis, Result, SampleTube
from samples.air.sheet import stored_sheet

_READINGS = {"flow_dm3_min": 0.25, "duration_min": 20, "gas_temperature_c": 20, "pressure_kpa": 100.2}
_INJECTIONS = {"areas": {"c12_c19": [412.5, 418.1]}}
_SAMPLE = {"point": 1, "method": "alkanes", "sampled_at": "2026-03-12T10:00:00+03:00", "tubes": [_READINGS]}


_analysis = compiled(lambda pk: Analysis.objects.filter(pk=pk))
_tubes = compiled(lambda keys: SampleTube.objects.filter(analysis__in=among(keys)).select_related("tube"))
_results = compiled(lambda keys: Result.objects.filter(analysis__in=among(keys)))


def _example(name: str, value: Any) -> list[OpenApiExample]:
    return [OpenApiExample(name, value, request_only=True)]


class AnalysisViewSet(ReviewedViewSet):
    """Air samples with their tubes, injections and results.

    A worker computes the results once areas are saved: ask until `status` is no longer `pending`. The protocol is
    issued when the last open analysis of the sample's act is approved.
    """

    queryset = Analysis.objects.defer("search_text", "search_index").prefetch_related(
        Prefetch("tubes", SampleTube.objects.select_related("tube")), "results"
    )
    serializer_class = serializers.AirAnalysisSerializer
    filterset_class = AnalysisFilter
    search_fields = ["search_text"]
    write_roles = ANALYSTS

    def get_object(self) -> Analysis:
        """An act reads the analysis again under its lock, so its rows are not fetched here."""
        if self.request.method == "GET":
            return super().get_object()
        return or_404(_analysis(int(self.kwargs["pk"])))

    def fresh(self, record: Analysis) -> Analysis:
        found = _analysis(record.pk)
        load_children(found, "tubes", _tubes)
        load_children(found, "results", _results)
        return found[0]

    @extend_schema(examples=_example("A sample with its injections", {**_SAMPLE, "tubes": [_READINGS | _INJECTIONS]}))
    def create(self, request: Request) -> Response:
        """Register a sample, with or without its injections."""
        return self.answer(services.register_sample(self.user, self.read(self.serializer_class)), 201)

    @extend_schema(examples=_example("The injections of the first tube", {"tubes": [_INJECTIONS]}))
    def partial_update(self, request: Request, pk: str) -> Response:
        """Change a draft: enter its injections, or put a reading right."""
        analysis, given = self.get_object(), self.read(self.serializer_class, partial=True)
        return self.answer(services.save_analysis(self.user, analysis, given, version=self.version))

    @extend_schema(
        request=serializers.AirSamplesSerializer,
        responses={201: serializers.RegisteredSamplesSerializer},
        examples=_example("Two samples of one act", {"samples": [{**_SAMPLE, "act": 1}] * 2}),
    )
    @action(detail=False, methods=["post"], url_path="register-many")
    def register_many(self, request: Request) -> Response:
        """Register several samples: all or none."""
        samples = services.register_samples(self.user, self.read(serializers.AirSamplesSerializer)["samples"])
        return Response(serializers.RegisteredSamplesSerializer({"samples": samples}).data, 201)

    @extend_schema(responses=serializers.AirCalculationSerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def calculations(self, request: Request, pk: str) -> Response:
        """For each analyte: the input, every value and check, and the working."""
        return Response(serializers.AirCalculationSerializer(self.get_object().current_results, many=True).data)

    @extend_schema(responses=serializers.AirFindingsSerializer)
    @action(detail=True)
    def findings(self, request: Request, pk: str) -> Response:
        """Deviations from the method, which need `deviation_reason`, and warnings, which block nothing."""
        sheet = stored_sheet(self.get_object())
        warnings = [problem_as_json(each) for each in sheet.warnings]
        return Response({"deviations": [translate(each) for each in sheet.deviations], "warnings": warnings})


router = SimpleRouter()
router.register("air-analyses", AnalysisViewSet, basename="api-air-analysis")
urlpatterns = router.urls
