from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from calibration.verification import detectors, services
from calibration.verification.forms import VerificationFilter
from calibration.verification.models import ControlSolution, DetectorTest, Verification
from calibration.verification.serializers import (
    ControlSolutionSerializer,
    VerificationDetectorSerializer,
    VerificationSerializer,
)
from calibration.verification.solutions import record_solution
from labsys.api.review import ReasonSerializer, ReviewedViewSet
from labsys.api.views import ReadOnlyViewSet
from labsys.records.errors import refuse

VERIFICATION_EXAMPLE = {
    "instrument": 7,
    "kind": "periodic",
    "leak_tight": True,
    "equipment": [5, 6],
    "temperature_c": 21.5,
    "humidity_percent": 45,
    "pressure_kpa": 100.2,
    "voltage_v": 221,
    "frequency_hz": 50,
    "housing_intact": True,
    "indicators_intact": True,
    "marking_legible": True,
    "software_version": "CAC_SH4_MAXUM 3.07.02 retail",
}
DETECTOR_EXAMPLE = {
    "verification": 1,
    "detector": "tcd",
    "signal_unit": "mV",
    "noise": 0.12,
    "drift": -0.05,
    "standard": 12,
    "volume": 0.5,
    "carrier_flow": 30,
    "series": [{"retention": 64.2, "area": 37660, "height": 9760}],
}
SOLUTION_EXAMPLE = {
    "material": 14,
    "solvent": 15,
    "prepared_at": "2026-03-10T09:00:00+03:00",
    "recipe": {"flask_mg": 52310.4, "flask_with_substance_mg": 52712.9, "wanted_mg_cm3": 0.04},
}


def _example(value: dict[str, Any]) -> Any:
    return extend_schema(examples=[OpenApiExample("Request", value, request_only=True)])


def _changes(view: ReadOnlyViewSet, record: Any, fixed: str) -> dict[str, Any]:
    values = view.read(view.get_serializer_class(), partial=True)
    if values.pop(fixed, getattr(record, fixed)) != getattr(record, fixed):
        raise refuse(_("This cannot be changed."), fixed)
    return values


class VerificationViewSet(ReviewedViewSet):
    """Verifications by МП-242-1896-2015. The verdict is computed at every change; approval issues the documents."""

    queryset = Verification.objects.select_related("calculation").prefetch_related(
        "equipment", "control_records", "detectors"
    )
    serializer_class = VerificationSerializer
    filterset_class = VerificationFilter
    search_fields = Verification.SEARCHED
    write_roles = services.VERIFIERS

    @_example(VERIFICATION_EXAMPLE)
    @extend_schema(responses={201: VerificationSerializer})
    def create(self, request: Request) -> Response:
        """Start one. The detectors of the instrument's last verification are added, with no measurements."""
        return self.answer(services.start_verification(self.user, **self.read(VerificationSerializer)), 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        """Save any of its steps. A list replaces the present one."""
        verification = self.get_object()
        values = _changes(self, verification, "instrument")
        return self.answer(services.update_verification(self.user, verification, values, version=self.version))


class DetectorViewSet(ReadOnlyViewSet):
    """One detector of a verification, whose version its ETag is. Files are given through `area-assignments`, to the
    verification's slots `POSITION.zero` and `POSITION.SERIES.INJECTION`."""

    queryset = DetectorTest.objects.select_related("verification", "calculation").prefetch_related("injections")
    serializer_class = VerificationDetectorSerializer
    filterset_fields = ["verification"]
    write_roles = services.VERIFIERS

    @_example(DETECTOR_EXAMPLE)
    @extend_schema(responses={201: VerificationDetectorSerializer})
    def create(self, request: Request) -> Response:
        values = self.read(VerificationDetectorSerializer)
        verification = values.pop("verification")
        return self.answer(detectors.add_detector(self.user, verification, values, version=self.version), 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        """A series is given whole. A saved injection can be corrected or excluded, but not left out."""
        test = self.get_object()
        values = _changes(self, test, "verification")
        if values.get("detector", test.detector) != test.detector:
            raise refuse(_("This cannot be changed."), "detector")
        return self.answer(detectors.save_detector(self.user, test, values, version=self.version))

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def remove(self, request: Request, pk: str) -> Response:
        """For a detector added by mistake: it stays on file and no longer counts."""
        test = self.get_object()
        detectors.remove_detector(self.user, test, version=self.version, **self.read(ReasonSerializer))
        return self.answer(test)


class SolutionViewSet(ReadOnlyViewSet):
    """Control solutions by annex А. The calculation `maxum.solution` tries a recipe without recording it."""

    queryset = ControlSolution.objects.select_related("calculation")
    serializer_class = ControlSolutionSerializer
    write_roles = services.VERIFIERS

    @_example(SOLUTION_EXAMPLE)
    @extend_schema(responses={201: ControlSolutionSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(record_solution(self.user, **self.read(ControlSolutionSerializer)), 201)


router = SimpleRouter()
router.register("verifications", VerificationViewSet, "api-verification")
router.register("verification-detectors", DetectorViewSet, "api-verification-detector")
router.register("control-solutions", SolutionViewSet, "api-control-solution")
urlpatterns = router.urls
