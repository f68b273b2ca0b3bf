from typing import Any

import django_filters
from django.http import HttpResponse
from django.urls import path
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from calibration.chromatograms import serializers, services, sources
from calibration.chromatograms.changes import Edit, change_peaks
from calibration.chromatograms.models import AreaSource, Chromatogram, PeakSet, Reading, Signal
from calibration.chromatograms.receivers import RECEIVERS, Choice, receiver_of
from labsys.accounts.roles import STAFF
from labsys.api.views import ApiView, ReadOnlyViewSet
from labsys.files.services import download, read_file, read_upload
from labsys.jobs.api import accepted
from labsys.jobs.services import latest_job
from labsys.records.errors import refuse
from labsys.records.services import errors_under
from labsys.ui.filters import FilterSet

_READ_OR_READING = {200: serializers.ChromatogramSerializer, 202: serializers.ChromatogramSerializer}


class ChromatogramViewSet(ReadOnlyViewSet):
    """Instrument files. A worker reads each: ask until `state` is no longer `waiting`."""

    queryset = Chromatogram.objects.prefetch_related("signals")
    serializer_class = serializers.ChromatogramSerializer
    filterset_fields = ["instrument", "state", "format"]
    search_fields = ["search_text"]
    write_roles = STAFF

    def get_parsers(self) -> list[Any]:
        return [MultiPartParser()] if "create" in self.action_map.values() else super().get_parsers()

    def _reading(self, chromatogram: Chromatogram) -> Response:
        answer, job = self.answer(chromatogram), latest_job(chromatogram)
        return accepted(self.request, job, answer.data) if job and chromatogram.state == Reading.WAITING else answer

    @extend_schema(request={"multipart/form-data": serializers.FileUploadSerializer}, responses=_READ_OR_READING)
    def create(self, request: Request) -> Response:
        """Upload one file. If the same bytes were read before, the answer is 200 with that chromatogram."""
        data = self.read(serializers.FileUploadSerializer)
        upload = services.upload_file(self.user, read_upload(data["file"]), data["file"].name, data.get("instrument"))
        return self._reading(upload.chromatogram)

    @extend_schema(
        request=serializers.FileAnswerSerializer,
        responses=_READ_OR_READING,
        examples=[OpenApiExample("Times are in minutes", {"key": "time_unit", "value": "min"}, request_only=True)],
    )
    @action(detail=True, methods=["post"])
    def answers(self, request: Request, pk: str) -> Response:
        """Answer the file's `question`. The answer is remembered for its instrument."""
        data = self.read(serializers.FileAnswerSerializer)
        return self._reading(services.answer_question(self.user, self.get_object(), **data))

    @extend_schema(request=serializers.ReadAgainSerializer, responses={202: serializers.ChromatogramSerializer})
    @action(detail=True, methods=["post"], url_path="read-again")
    def read_again(self, request: Request, pk: str) -> Response:
        """Forget the answers about this file and read it as a new chromatogram."""
        data = self.read(serializers.ReadAgainSerializer)
        return self._reading(services.read_again(self.user, self.get_object(), version=self.version, **data))

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def original(self, request: Request, pk: str) -> HttpResponse:
        """The file as it was uploaded."""
        chromatogram = self.get_object()
        return download(request, read_file(chromatogram.file_id), chromatogram.name, record=chromatogram)


class SignalViewSet(ReadOnlyViewSet):
    """A file's channels: one for each detector, or for each injection of a table that lists several."""

    queryset = Signal.objects.select_related("chromatogram")
    serializer_class = serializers.SignalSerializer
    filterset_fields = ["chromatogram"]
    write_roles = STAFF

    @extend_schema(responses=serializers.TraceSerializer)
    @action(detail=True)
    def trace(self, request: Request, pk: str) -> Response:
        """Every point as it was read. Both lists are empty for a peak table."""
        trace = self.get_object().trace()
        return Response(
            {"time_s": trace.time_s.tolist() if trace else [], "signal": trace.signal.tolist() if trace else []}
        )

    @extend_schema(responses=serializers.PeakSetSerializer)
    @action(detail=True)
    def peaks(self, request: Request, pk: str) -> Response:
        """The current revision of its peaks."""
        return Response(serializers.PeakSetSerializer(self.get_object().peak_set).data)

    @extend_schema(
        request=serializers.PeakChangeSerializer,
        responses={201: serializers.PeakSetSerializer},
        examples=[
            OpenApiExample(
                "Move a bound",
                {"change": "move", "peak": 2, "start_s": 118.5, "end_s": 131, "reason": "The tail was cut off"},
                request_only=True,
            )
        ],
    )
    @action(detail=True, methods=["post"])
    def changes(self, request: Request, pk: str) -> Response:
        """Change its peaks by hand. Drafts that use them take the new areas. If-Match is the chromatogram's ETag."""
        data = self.read(serializers.PeakChangeSerializer)
        reason = data.pop("reason")
        peak_set = change_peaks(self.user, self.get_object(), Edit(**data), reason=reason, version=self.version)
        return Response(serializers.PeakSetSerializer(peak_set).data, 201)


class PeakSetViewSet(ReadOnlyViewSet):
    """Every revision of every signal's peaks, with who changed what and why."""

    queryset = PeakSet.objects.select_related("signal")
    serializer_class = serializers.PeakSetSerializer
    filterset_fields = ["signal", "chromatogram"]


class _AreaSourceFilter(FilterSet):
    record_type = django_filters.ChoiceFilter(choices=lambda: [(name, name) for name in sorted(RECEIVERS)])
    signal = django_filters.ModelChoiceFilter("peak_set__signal", queryset=Signal.objects.only("id"))

    class Meta:
        model = AreaSource
        fields = ["record_id"]


class AreaSourceViewSet(ReadOnlyViewSet):
    """Which revision of which signal gave the areas of each injection."""

    queryset = AreaSource.objects.select_related("peak_set").defer("peak_set__own_peaks", "peak_set__vendor_peaks")
    serializer_class = serializers.AreaSourceSerializer
    filterset_class = _AreaSourceFilter


def _record(record_type: str, record_id: int) -> Any:
    if record_type not in RECEIVERS:
        kinds = ", ".join(sorted(RECEIVERS))
        raise refuse(_("These kinds of record take areas from files: %(kinds)s.") % {"kinds": kinds}, "record_type")
    record = RECEIVERS[record_type].model._default_manager.filter(pk=record_id).first()
    if record is None:
        raise refuse(_("There is no such record."), "record_id", code="does_not_exist")
    return record


class AreaSlots(ApiView):
    @extend_schema(
        parameters=[serializers.RecordReferenceSerializer], responses=serializers.AreaSlotSerializer(many=True)
    )
    def get(self, request: Request) -> Response:
        """The injections of a record that can be filled from files."""
        reference = serializers.RecordReferenceSerializer(data=request.query_params)
        reference.is_valid(raise_exception=True)
        record = _record(**reference.validated_data)
        return Response(serializers.AreaSlotSerializer(receiver_of(record).slots(record), many=True).data)


class AreaAssignments(ApiView):
    write_roles = STAFF

    @extend_schema(
        request=serializers.AreaAssignmentsSerializer,
        responses=serializers.AreaSourceSerializer(many=True),
        examples=[
            OpenApiExample(
                "One injection",
                {"assignments": [{"record_type": "air.analysis", "record_id": 1, "slot": "tube1.1", "signal": 1}]},
                request_only=True,
            )
        ],
    )
    def post(self, request: Request) -> Response:
        """Fill injections of drafts from signals: all of them, or none. The answer lists those records' sources.

        A `slot` is a `key` from `area-slots/`. An error in what a file gives for a slot has that key as its `field`.
        """
        by_record: dict[Any, dict[str, Choice | None]] = {}
        for index, each in enumerate(self.read(serializers.AreaAssignmentsSerializer)["assignments"]):
            with errors_under(f"assignments.{index}"):
                choices = by_record.setdefault(_record(each["record_type"], each["record_id"]), {})
                if each["slot"] in choices:
                    raise refuse(_("This injection is listed twice."), "slot")
            choices[each["slot"]] = each["signal"] and Choice(
                each["signal"], each.get("origin"), each.get("pointed_at", {})
            )
        sources.assign_files(self.user, [(record, choices, None) for record, choices in by_record.items()])
        linked = [source for record in by_record for source in sources.sources_of(record).values()]
        return Response(serializers.AreaSourceSerializer(linked, many=True).data)


router = SimpleRouter()
router.register("chromatograms", ChromatogramViewSet, basename="api-chromatogram")
router.register("signals", SignalViewSet, basename="api-signal")
router.register("peak-sets", PeakSetViewSet, basename="api-peak-set")
router.register("area-sources", AreaSourceViewSet, basename="api-area-source")
urlpatterns = [
    *router.urls,
    path("area-slots/", AreaSlots.as_view(), name="api-area-slots"),
    path("area-assignments/", AreaAssignments.as_view(), name="api-area-assignments"),
]
