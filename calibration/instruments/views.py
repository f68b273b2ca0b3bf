from typing import Any

from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.instruments import forms, services
from calibration.instruments.models import Certificate, Event, Instrument, RoomReading
from calibration.instruments.validity import status_badge
from labsys.accounts.roles import KEEPERS
from labsys.records.fields import folded
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage, ReasonPage, RecordFormPage
from labsys.ui.sections import sections_of


class InstrumentList(ListPage):
    title = _("Instruments")
    empty_text = _(
        "Add the chromatograph first, with the date of its verification; then the aspirator and the balance."
    )
    queryset = Instrument.objects.prefetch_related("certificates")
    ordering = [folded("name")]
    search_fields = Instrument.SEARCHED
    filterset_class = forms.InstrumentFilter
    actions = [Link(_("Add an instrument"), "instrument-new")]
    columns = [
        Column(_("Name and type"), "name", sort=folded("name"), link=True),
        Column(_("Kind"), "get_kind_display", sort="kind"),
        Column(_("Serial number"), "serial_number", sort="serial_number"),
        Column(_("Owner"), "owner_name", sort=folded("owner_name")),
        Column(_("Verification"), status_badge),
    ]


class InstrumentPage(DetailPage):
    queryset = Instrument.objects.prefetch_related("certificates", "events")
    template_name = "calibration/instruments/instrument.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        sections = sections_of(self.request, self.object)
        return super().get_context_data(status=status_badge(self.object), sections=sections, **kwargs)


class InstrumentEdit(RecordFormPage):
    roles = KEEPERS
    form_class = forms.InstrumentForm
    save = staticmethod(services.save_instrument)


class InstrumentNew(RecordFormPage):
    roles = KEEPERS
    form_class = forms.NewInstrumentForm
    new_title = _("New instrument")
    list_url = "instruments"

    def perform(self, form: forms.NewInstrumentForm) -> Instrument:
        return services.save_instrument(self.user, form.instance, certificate=form.certificate())


class _EntryNew(RecordFormPage):
    roles = KEEPERS

    def new_record(self, model: Any) -> Any:
        return model(instrument=get_object_or_404(Instrument, pk=self.kwargs["instrument_id"]))

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(subtitle=self.record.instrument, **kwargs)

    def back_url(self) -> str:
        return self.record.instrument.get_absolute_url()


class CertificateNew(_EntryNew):
    form_class = forms.CertificateForm
    new_title = _("Record a verification")
    save = staticmethod(services.record_certificate)


class EventNew(_EntryNew):
    form_class = forms.EventForm
    new_title = _("Record servicing")
    intro = _("Depending on the method, this ends the instrument's calibrations or calls for a check of them.")
    save = staticmethod(services.record_event)

    def get_initial(self) -> dict[str, Any]:
        return {"occurred_at": timezone.now()}


class CertificateVoid(ReasonPage):
    roles = KEEPERS
    title = submit_label = _("Void the entry")
    intro = _("For an entry made by mistake. It stays visible, struck out, and no longer counts.")
    queryset = Certificate.objects.all()
    act = staticmethod(services.void_entry)


class EventVoid(CertificateVoid):
    queryset = Event.objects.all()  # type: ignore[assignment]


class RoomReadingList(ListPage):
    title = _("Room conditions")
    empty_text = _("Record the room's conditions on each working day. An analysis takes the reading nearest in time.")
    queryset = RoomReading.objects.select_related("recorded_by")
    ordering = ["-measured_at"]
    search_fields = ["room"]
    filterset_class = forms.RoomReadingFilter
    actions = [Link(_("Record the conditions"), "room-reading-new")]
    columns = [
        Column(_("When"), "measured_at", sort="measured_at", link=True),
        Column(_("Room"), "room", sort=folded("room")),
        Column(_("Temperature, °C"), "temperature_c", sort="temperature_c", numeric=True),
        Column(_("Pressure, kPa"), "pressure_kpa", sort="pressure_kpa", numeric=True),
        Column(_("Humidity, %"), "humidity_percent", sort="humidity_percent", numeric=True),
        Column(_("Voltage, V"), "voltage_v", numeric=True),
        Column(_("Frequency, Hz"), "frequency_hz", numeric=True),
        Column(_("Recorded by"), "recorded_by.full_name"),
    ]


class RoomReadingPage(DetailPage):
    model = RoomReading
    template_name = "calibration/instruments/room_reading.html"


class RoomReadingEdit(RecordFormPage):
    roles = KEEPERS
    form_class = forms.RoomReadingForm
    new_title = _("Room conditions")
    list_url = "room-readings"
    save = staticmethod(services.save_room_reading)

    def new_record(self, model: Any) -> RoomReading:
        room = RoomReading.objects.order_by("-measured_at").values_list("room", flat=True).first()
        return RoomReading(measured_at=timezone.now(), room=room or "")
