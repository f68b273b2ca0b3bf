from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from calibration.instruments import services
from calibration.instruments.forms import InstrumentFilter, RoomReadingFilter
from calibration.instruments.models import Certificate, Event, Instrument, RoomReading
from labsys.accounts.roles import KEEPERS
from labsys.api.review import ReasonSerializer
from labsys.api.serializers import ModelSerializer
from labsys.api.views import RegisterViewSet


class InstrumentSerializer(ModelSerializer):
    class Meta:
        model = Instrument
        fields = (
            *("id", "version", "kind", "name", "modification", "serial_number", "register_number"),
            *("manufacture_year", "owner_name", "owner_inn", "retired_on"),
        )


class InstrumentViewSet(RegisterViewSet):
    """Chromatographs and auxiliary equipment."""

    queryset = Instrument.objects.all()
    serializer_class = InstrumentSerializer
    filterset_class = InstrumentFilter
    search_fields = Instrument.SEARCHED
    write_roles = KEEPERS
    service = staticmethod(services.save_instrument)


class _EntryViewSet(RegisterViewSet):
    http_method_names = ["get", "post", "head", "options"]
    filterset_fields = ["instrument"]
    write_roles = KEEPERS

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def void(self, request: Request, pk: str) -> Response:
        """For an entry made by mistake: it stays on file and no longer counts."""
        entry: Any = self.get_object()
        return self.answer(services.void_entry(self.user, entry, version=self.version, **self.read(ReasonSerializer)))


class InstrumentCertificateSerializer(ModelSerializer):
    class Meta:
        model = Certificate
        fields = (
            *("id", "version", "instrument", "verified_on", "is_fit", "valid_until", "number", "issued_by"),
            "void_reason",
        )


class CertificateViewSet(_EntryViewSet):
    """The outcomes of an instrument's verifications. The latest one up to a day decides that day."""

    queryset = Certificate.objects.all()
    serializer_class = InstrumentCertificateSerializer
    service = staticmethod(services.record_certificate)


class InstrumentEventSerializer(ModelSerializer):
    class Meta:
        model = Event
        fields = ("id", "version", "instrument", "kind", "occurred_at", "note", "void_reason")


class EventViewSet(_EntryViewSet):
    """Column changes, repairs and other servicing."""

    queryset = Event.objects.all()
    serializer_class = InstrumentEventSerializer
    service = staticmethod(services.record_event)


class RoomReadingSerializer(ModelSerializer):
    class Meta:
        model = RoomReading
        fields = (
            *("id", "version", "measured_at", "room", "temperature_c", "pressure_kpa", "humidity_percent"),
            *("voltage_v", "frequency_hz", "recorded_by"),
        )


class RoomReadingViewSet(RegisterViewSet):
    """The log of room conditions."""

    queryset = RoomReading.objects.all()
    serializer_class = RoomReadingSerializer
    filterset_class = RoomReadingFilter
    write_roles = KEEPERS
    service = staticmethod(services.save_room_reading)


router = SimpleRouter()
router.register("instruments", InstrumentViewSet, basename="api-instrument")
router.register("instrument-certificates", CertificateViewSet, basename="api-instrument-certificate")
router.register("instrument-events", EventViewSet, basename="api-instrument-event")
router.register("room-readings", RoomReadingViewSet, basename="api-room-reading")
urlpatterns = router.urls
