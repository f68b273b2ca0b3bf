from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.instruments.models import Certificate, Event, Instrument, RoomReading
from labsys.ui.fields import DateField
from labsys.ui.filters import FilterSet, FromDay, ToDay
from labsys.ui.forms import ModelForm


class InstrumentForm(ModelForm):
    class Meta:
        model = Instrument
        fields = [
            *("kind", "name", "serial_number", "modification", "register_number", "manufacture_year"),
            *("owner_name", "owner_inn", "retired_on"),
        ]


class NewInstrumentForm(InstrumentForm):
    verified_on = DateField(label=_("Date of the last verification"), required=False)
    valid_until = DateField(
        label=_("Valid until"), required=False, help_text=_("Inclusive. Left empty, it is a year less a day.")
    )
    number = forms.CharField(label=_("Number of the certificate"), max_length=100, required=False)

    field_order = ["kind", "name", "serial_number", "verified_on", "valid_until", "number"]

    class Meta(InstrumentForm.Meta):
        exclude = ["retired_on"]

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if (given.get("valid_until") or given.get("number")) and given.get("verified_on", "") is None:
            self.add_error("verified_on", _("Give the date of this verification."))
        return given

    def certificate(self) -> Certificate | None:
        given = {name: self.cleaned_data[name] for name in ("verified_on", "valid_until", "number")}
        return Certificate(**given) if given["verified_on"] else None


class CertificateForm(ModelForm):
    class Meta:
        model = Certificate
        fields = ["verified_on", "valid_until", "number", "issued_by", "is_fit"]


class EventForm(ModelForm):
    class Meta:
        model = Event
        fields = ["kind", "occurred_at", "note"]


class RoomReadingForm(ModelForm):
    class Meta:
        model = RoomReading
        fields = [
            "temperature_c",
            "pressure_kpa",
            "humidity_percent",
            "voltage_v",
            "frequency_hz",
            "measured_at",
            "room",
        ]


class InstrumentFilter(FilterSet):
    class Meta:
        model = Instrument
        fields = ["kind"]


class RoomReadingFilter(FilterSet):
    since = FromDay("measured_at")
    until = ToDay("measured_at")
