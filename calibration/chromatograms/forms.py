from decimal import Decimal
from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from calibration.chromatograms.changes import NEEDS, ON_A_TABLE, Edit
from calibration.chromatograms.models import Change, Chromatogram, Origin, Reading, Signal
from calibration.instruments.models import Instrument
from labsys.ui.fields import NumberField, ReasonField
from labsys.ui.filters import FilterSet, FromDay, ToDay
from labsys.ui.forms import Form
from methods.readers.limits import MAX_NAME_LENGTH

NEIGHBOURS_OFFERED = 60


def chromatographs() -> QuerySet[Instrument]:
    return Instrument.objects.chromatographs()


class ChromatogramFilters(FilterSet):
    instrument = django_filters.ModelChoiceFilter(label=_("Chromatograph"), queryset=chromatographs())
    uploaded_from = FromDay("created_at")
    uploaded_to = ToDay("created_at")

    class Meta:
        model = Chromatogram
        fields = ["instrument", "state"]


class UploadForm(Form):
    instrument = forms.ModelChoiceField(
        chromatographs(),
        label=_("Chromatograph"),
        required=False,
        help_text=_("What you answer about an unclear file is remembered for it."),
    )


def neighbours(signal: Signal, *also: Signal | None) -> list[Signal]:
    """The runs uploaded just before and after this one on its instrument, among which its blank or standard is."""
    others = Signal.objects.filter(chromatogram__state=Reading.READY).exclude(pk=signal.pk)
    if instrument_id := signal.chromatogram.instrument_id:
        others = others.filter(chromatogram__instrument=instrument_id)
    others = others.select_related("chromatogram")
    before = others.filter(pk__lt=signal.pk).order_by("-pk")[:NEIGHBOURS_OFFERED]
    after = others.filter(pk__gt=signal.pk).order_by("pk")[:NEIGHBOURS_OFFERED]
    return sorted({*before, *after, *filter(None, also)}, key=lambda other: -other.pk)


def _minutes(label: Any, handle: str) -> NumberField:
    field = NumberField(label=label, unit=_("min"), required=False)
    field.widget.attrs["data-cut"] = handle
    return field


class ChangeForm(Form):
    """One form for every change; the page's script shows the fields that the chosen one needs."""

    change = forms.ChoiceField(label=_("What to do"))
    peak = forms.IntegerField(label=_("Peak number"), required=False, widget=forms.TextInput({"inputmode": "numeric"}))
    start_s = _minutes(_("Start of the peak"), "start_s")
    end_s = _minutes(_("End of the peak"), "end_s")
    at_s = _minutes(_("Split at"), "at_s")
    name = forms.CharField(label=_("Name"), max_length=MAX_NAME_LENGTH, required=False)
    other = forms.ModelChoiceField(Signal.objects.all(), label=_("The other run"), required=False)
    reason = ReasonField(widget=forms.TextInput())

    def __init__(self, *args: Any, origin: str, others: list[Signal], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.origin = origin
        offered = [change for change in NEEDS if origin == Origin.OWN or change in ON_A_TABLE]
        self.fields["change"].choices = [(change, Change(change).label) for change in offered]  # type: ignore[attr-defined]
        self.fields["other"].widget.choices = [("", "—"), *((other.pk, str(other)) for other in others)]

    def rows(self) -> list[tuple[Any, str]]:
        """Each field with the changes that need it."""
        return [(field, " ".join(c for c, names in NEEDS.items() if field.name in names)) for field in self]

    def edit(self) -> Edit:
        values = {name: self.cleaned_data[name] for name in NEEDS[self.cleaned_data["change"]]}
        seconds: dict[str, Any] = {name: time * 60 for name, time in values.items() if isinstance(time, Decimal)}
        return Edit(self.cleaned_data["change"], self.origin, **values | seconds)
