from typing import Any

from django.http import Http404
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from calibration.series import serializers
from calibration.series.basis import basis_at
from calibration.series.conditions import blockers_of, clean_series
from calibration.series.dependents import resting_on
from calibration.series.evaluation import evaluate
from calibration.series.forms import CalibrationFilter, CheckFilter
from calibration.series.models import Kind, Series
from calibration.series.services import cancel_series, save_series, start_correction, why_no_verdict
from calibration.series.settings import MethodSettings, settings_of
from calibration.series.standing import with_results
from labsys.accounts.roles import ANALYSTS
from labsys.api.errors import problem_as_json
from labsys.api.lists import require_known
from labsys.api.review import ReasonSerializer
from labsys.api.views import ApiView, ReadOnlyViewSet
from labsys.jobs.api import accepted
from labsys.jobs.services import latest_job
from labsys.records.errors import refuse
from methods.sorbent.registry import SORBENT_METHODS

_WHEN = {"method": "alkanes", "instrument": 1, "measured_at": "2026-03-02T10:00:00+03:00"}
_STOCK = {"hexadecane_mass_mg": 125}
_AREAS = [[2010, 1985, 2002], [1012, 1003, 998], [497, 503, 494], [101.2, 99.8, 100.9], [9.9, 10.1, 9.8]]
CALIBRATION_EXAMPLE = {
    **_WHEN,
    "readings": {
        "stock": _STOCK,
        "analytes": {"c12_c19": [{"areas": each} for each in _AREAS]},
        "windows": {"c12_c19": {"start_min": 9.2, "end_min": 27}},
    },
}
CHECK_EXAMPLE = {
    **_WHEN,
    "kind": "stability",
    "readings": {"stock": _STOCK, "analytes": {"c12_c19": [{"areas": [489, 495, 492]}]}},
}


class _SeriesViewSet(ReadOnlyViewSet):
    write_roles = ANALYSTS
    search_fields = Series.SEARCHED
    correction_serializer: Any

    def create(self, request: Request) -> Response:
        """A worker computes it: ask again until `status` is not empty and `state` is not `submitted`."""
        data = self.read(self.serializer_class)
        return self._save(self._new(data), data)

    def partial_update(self, request: Request, pk: str) -> Response:
        """Change a draft. It is then recorded, unless `draft` is true."""
        return self._save(self.get_object(), self.read(self.serializer_class, partial=True), self.version)

    @action(detail=True, methods=["post"])
    def correct(self, request: Request, pk: str) -> Response:
        """Make the revision that replaces a recorded one."""
        return self._save(start_correction(self.get_object()), self.read(self.correction_serializer), self.version)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Only a QA manager may cancel a recorded one."""
        reason = self.read(ReasonSerializer)["reason"]
        return self.answer(cancel_series(self.user, self.get_object(), reason=reason, version=self.version))

    @extend_schema(responses=serializers.AirSeriesPreviewSerializer)
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """Compute without storing anything."""
        data = self.read(self.serializer_class)
        series, standards = self._filled(self._new(data), data), data.get("standards", [])
        clean_series(series, standards)
        evaluation = evaluate(series)
        problems = [] if evaluation.has_verdict else why_no_verdict(series, evaluation)
        return Response(
            {
                "status": evaluation.status,
                "answers": {part.analyte or series.kind: part.answer for part in evaluation.parts},
                "blockers": [problem_as_json(each) for each in problems + blockers_of(series, standards, evaluation)],
            }
        )

    @extend_schema(responses=serializers.AirSeriesDependentSerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def analyses(self, request: Request, pk: str) -> Response:
        """The signed analyses that rest on it: after a correction or a cancellation, those to review."""
        records = (each for queryset in resting_on(self.get_object()) for each in queryset)
        return Response([{"type": each._meta.label_lower, "id": each.pk, "name": str(each)} for each in records])

    @staticmethod
    def _new(data: dict[str, Any]) -> Series:
        method = SORBENT_METHODS[data["method"]]
        return Series(method=method.key, kind=data.get("kind", Kind.CALIBRATION), area_unit=method.area_unit)

    @staticmethod
    def _filled(series: Series, data: dict[str, Any]) -> Series:
        for name, value in data.items():
            if name in ("method", "kind") and value != getattr(series, name):
                raise refuse(_("The method and kind of a record cannot be changed. Enter a new one."), name)
            if name not in ("standards", "draft", "reason"):
                setattr(series, name, value)
        return series

    def _save(self, series: Series, data: dict[str, Any], version: int | None = None) -> Response:
        options = {name: data[name] for name in ("standards", "draft", "reason") if name in data}
        saved = save_series(self.user, self._filled(series, data), version=version, **options)
        answer, job = self.answer(saved), latest_job(saved)
        assert job
        response = accepted(self.request, job, answer.data)
        response["ETag"] = answer["ETag"]
        return response


def _described(serializer: Any, correction: Any, example: dict[str, Any]) -> Any:
    return extend_schema_view(
        create=extend_schema(
            responses={202: serializer}, examples=[OpenApiExample("Alkanes", example, request_only=True)]
        ),
        partial_update=extend_schema(responses={202: serializer}),
        correct=extend_schema(request=correction, responses={202: serializer}),
    )


@_described(serializers.AirCalibrationSerializer, serializers.AirCalibrationCorrectionSerializer, CALIBRATION_EXAMPLE)
class AirCalibrationViewSet(_SeriesViewSet):
    """Calibrations of the three air methods."""

    queryset = with_results(Series.objects.filter(kind=Kind.CALIBRATION)).prefetch_related("standards")
    serializer_class = serializers.AirCalibrationSerializer
    correction_serializer = serializers.AirCalibrationCorrectionSerializer
    filterset_class = CalibrationFilter


@_described(serializers.AirCheckSerializer, serializers.AirCheckCorrectionSerializer, CHECK_EXAMPLE)
class AirCheckViewSet(_SeriesViewSet):
    """Checks of stability, trueness, resolution and lots, and desorption factors."""

    queryset = with_results(Series.objects.exclude(kind=Kind.CALIBRATION)).prefetch_related("standards")
    serializer_class = serializers.AirCheckSerializer
    correction_serializer = serializers.AirCheckCorrectionSerializer
    filterset_class = CheckFilter


def _described_method(settings: MethodSettings) -> Any:
    return serializers.AirMethodSerializer(settings.method, context={"settings": settings}).data


class AirMethodsView(ApiView):
    @extend_schema(operation_id="air_methods_list", responses=serializers.AirMethodSerializer(many=True))
    def get(self, request: Request) -> Response:
        """What each air method prescribes, with the laboratory's settings applied."""
        return Response([_described_method(settings_of(key)) for key in SORBENT_METHODS])


class AirBasisView(ApiView):
    @extend_schema(
        parameters=[
            OpenApiParameter("method", str, "path", enum=list(SORBENT_METHODS)),
            serializers.AirBasisQuerySerializer,
        ],
        responses=serializers.AirBasisSerializer,
    )
    def get(self, request: Request, method: str) -> Response:
        """What an analysis on this instrument at this moment would rest on, and what would block it."""
        if method not in SORBENT_METHODS:
            raise Http404
        query = serializers.AirBasisQuerySerializer(data=request.query_params)
        require_known(request, query.fields)
        query.is_valid(raise_exception=True)
        basis = basis_at(method=method, **{"at": timezone.now(), **query.validated_data})
        return Response(
            {
                "calibration": basis.calibration and basis.calibration.pk,
                "desorption": basis.desorption and basis.desorption.pk,
                "inputs": {analyte: basis.sample_input(analyte) for analyte in basis.analytes},
                "blockers": [problem_as_json(each) for each in basis.blocks],
                "warnings": [problem_as_json(each) for each in basis.warnings],
            }
        )


router = SimpleRouter()
router.register("air-calibrations", AirCalibrationViewSet, basename="api-air-calibration")
router.register("air-checks", AirCheckViewSet, basename="api-air-check")
urlpatterns = [
    *router.urls,
    path("air-methods/", AirMethodsView.as_view(), name="api-air-methods"),
    path("air-methods/<slug:method>/basis/", AirBasisView.as_view(), name="api-air-basis"),
]
