from datetime import date
from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from labsys.api.serializers import ModelSerializer, RelatedField
from labsys.api.views import ReadOnlyViewSet, RegisterViewSet
from reports.verification import services
from reports.verification.deadlines import due_on
from reports.verification.models import RegisterBatch, RegisterEntry
from reports.verification.settings import REGISTER_WORKING_DAYS
from reports.verification.views import EntryFilter, batch_download


class RegisterEntrySerializer(ModelSerializer):
    due_on = serializers.SerializerMethodField(help_text="The last day for the result to reach the register.")

    class Meta:
        model = RegisterEntry
        fields = (
            *("id", "version", "verification", "due_on", "batch", "record_number", "sticker_number"),
            *("mark_in_passport", "mark_on_instrument"),
        )
        extra_kwargs: Any = {"record_number": {"validators": []}}

    def get_due_on(self, entry: RegisterEntry) -> date:
        if not hasattr(self, "_working_days"):
            self._working_days = REGISTER_WORKING_DAYS.value()
        return due_on(entry.verification.verified_on, self._working_days)


class EntryViewSet(RegisterViewSet):
    """Each approved verification's standing with ФГИС «Аршин». PATCH enters the record number that came back."""

    queryset = RegisterEntry.objects.select_related("verification")
    serializer_class = RegisterEntrySerializer
    filterset_class = EntryFilter
    http_method_names = ["get", "patch", "head", "options"]
    write_roles = services.EXPORTERS
    service = staticmethod(services.save_entry)


class RegisterBatchSerializer(ModelSerializer):
    entries = serializers.ListField(
        child=RelatedField(queryset=RegisterEntry.objects.all()),
        min_length=1,
        max_length=services.MAX_ENTRIES_IN_BATCH,
        write_only=True,
    )
    sha256 = serializers.CharField(source="file_id", read_only=True)

    class Meta:
        model = RegisterBatch
        fields = ("id", "entries", "sha256", "made_by", "created_at")


class BatchViewSet(ReadOnlyViewSet):
    """Files for the batch upload of ФГИС «Аршин»."""

    queryset = RegisterBatch.objects.all()
    serializer_class = RegisterBatchSerializer
    write_roles = services.EXPORTERS

    @extend_schema(
        responses={201: RegisterBatchSerializer},
        examples=[OpenApiExample("Request", {"entries": [1, 2]}, request_only=True)],
    )
    def create(self, request: Request) -> Response:
        return self.answer(services.export_entries(self.user, self.read(RegisterBatchSerializer)["entries"]), 201)

    @extend_schema(responses={(200, "application/xml"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponse:
        return batch_download(request, self.get_object())


router = SimpleRouter()
router.register("register-entries", EntryViewSet, "api-register-entry")
router.register("register-batches", BatchViewSet, "api-register-batch")
urlpatterns = router.urls
