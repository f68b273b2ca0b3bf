from datetime import datetime, time, timedelta
from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.choices import guide_choice
from calibration.mixtures.models import ShareBasis, component_label
from labsys.laboratory.scope import laboratory_zone
from labsys.ui.fields import DateField
from labsys.ui.filters import FilterSet, FromDay, ToDay
from labsys.ui.forms import Form, ModelForm
from methods.condensate import components
from samples.streams.models import Cycle, Stream
from samples.streams.trends import MOLAR_MASS

FIELDS = ("name", "customer", "instrument", "heavy_molar_mass", "heavy_valid_until", "heavy_coefficient")
PERIODS = [(1, _("One day")), (7, _("A week")), (31, _("A month")), (92, _("A quarter")), (366, _("A year"))]
USUAL_DAYS = 7


class StreamForm(ModelForm):
    class Meta:
        model = Stream
        fields = FIELDS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        guide_choice(self.fields["instrument"], "instrument-new", query="?kind=process_chromatograph")


class TrendForm(Form):
    quantity = forms.ChoiceField(label=_("Quantity"), required=False)
    basis = forms.ChoiceField(label=_("Basis of shares"), choices=ShareBasis.choices, required=False)
    days = forms.TypedChoiceField(label=_("Period"), choices=PERIODS, coerce=int, required=False)
    until = DateField(label=_("To date"), required=False)

    def __init__(self, data: Any, stream: Stream) -> None:
        super().__init__({"quantity": MOLAR_MASS, "basis": "molar", "days": USUAL_DAYS, **data.dict()})
        names = sorted(stream.components, key=components.order)
        field: Any = self.fields["quantity"]
        field.choices = [
            (MOLAR_MASS, _("Molar mass of the condensate")),
            *((each, component_label(each)) for each in names),
        ]

    def asked(self) -> tuple[str, str, datetime, datetime]:
        """The quantity, the basis, and the period's start and end."""
        given = self.cleaned_data
        day = given["until"] and datetime.combine(given["until"] + timedelta(days=1), time(), laboratory_zone())
        until = day or timezone.now() + timedelta(minutes=5)
        since = until - timedelta(days=given["days"] or USUAL_DAYS)
        return given["quantity"] or MOLAR_MASS, given["basis"] or "molar", since, until


def _flagged(cycles: QuerySet[Cycle], _name: str, wanted: bool) -> QuerySet[Cycle]:
    return cycles.exclude(flags=[]) if wanted else cycles.filter(flags=[])


class CycleFilter(FilterSet):
    since = FromDay("measured_at")
    until = ToDay("measured_at")
    flagged = django_filters.BooleanFilter(label=_("Flagged"), method=_flagged)

    class Meta:
        model = Cycle
        fields = ["stream", "status"]
