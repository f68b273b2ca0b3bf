from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.channels.models import ChannelRun, ColumnCheck, RunState
from calibration.choices import guide_choice
from calibration.chromatograms.models import Signal
from calibration.mixtures.models import Mixture, component_label
from labsys.records.errors import Problem
from labsys.ui.filters import FilterSet, FromDay, ToDay
from labsys.ui.forms import Form, ModelForm, problem_html
from methods.condensate import alkanes, components

RUN_FIELDS = ("instrument", "channel", "performed_at", "mode", "reference_component", "area_unit", "note")
COLUMN_FIELDS = (
    *("instrument", "channel", "performed_at", "norm", "first_component", "second_component"),
    *("first_retention_s", "second_retention_s", "first_half_width_s", "second_half_width_s"),
    *("first_height", "second_height", "noise", "verified_noise"),
)
OFFERED = 50


def _component_field(label: Any, names: list[str], **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, choices=lambda: [("", "—"), *((name, component_label(name)) for name in names)], **options
    )


class CheckForm(ModelForm):
    mixtures = forms.ModelMultipleChoiceField(
        Mixture.objects.select_related("material"),
        label=_("Certified mixtures"),
        widget=forms.CheckboxSelectMultiple,
        help_text=_("One mixture; to calibrate channel В, two or more."),
    )
    field_order = ["instrument", "channel", "performed_at", "area_unit", "mode", "reference_component", "mixtures"]

    class Meta:
        model = ChannelRun
        fields = ("instrument", "channel", "performed_at", "note")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offered = [*Mixture.objects.values_list("pk", flat=True)[:OFFERED], *(self.instance.mixture_ids or [])]
        field: Any = self.fields["mixtures"]
        field.queryset = field.queryset.filter(pk__in=offered)
        guide_choice(field, "mixture-new")
        guide_choice(self.fields["instrument"], "instrument-new", query="?kind=chromatograph")

    def clean(self) -> dict[str, Any]:
        """The Back button brings a new run's form back filled in, and sending it again would start a twin."""
        same = {name: self.cleaned_data.get(name) for name in ("instrument", "channel", "performed_at")}
        drafts = ChannelRun.objects.filter(state=RunState.DRAFT, kind=self.instance.kind)
        if not self.instance.pk and not self.errors and (twin := drafts.filter(**same).first()):
            message = _("A draft for this channel and this time has already been started.")
            problem = Problem(message, remedy_url=twin.get_absolute_url(), remedy=str(twin))
            self.add_error("performed_at", problem_html(problem))
        return self.cleaned_data


class CalibrationForm(CheckForm):
    reference_component = _component_field(
        _("Reference component"),
        [name for number, name in alkanes.NAME.items() if number <= 10],
        required=False,
        help_text=_("For relative coefficients: n-C4, n-C5 or n-C6 at 3–10 %."),
    )

    class Meta:
        model = ChannelRun
        fields = RUN_FIELDS


class ProposeTimesForm(Form):
    signal = forms.ModelChoiceField(Signal.objects.none(), label=_("Chromatogram of the mixture"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["signal"]
        recent = Signal.objects.order_by("-pk").values("pk")[:OFFERED]
        field.queryset = Signal.objects.filter(pk__in=recent).select_related("chromatogram").order_by("-pk")


class ColumnCheckForm(ModelForm):
    first_component = _component_field(_("First peak"), [*components.INDIVIDUAL, *components.HEAVY_ALKANES])
    second_component = _component_field(_("Second peak"), [*components.INDIVIDUAL, *components.HEAVY_ALKANES])

    class Meta:
        model = ColumnCheck
        fields = COLUMN_FIELDS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["norm"].required = False
        guide_choice(self.fields["instrument"], "instrument-new", query="?kind=chromatograph")


class RunFilter(FilterSet):
    since = FromDay("performed_at")
    until = ToDay("performed_at")

    class Meta:
        model = ChannelRun
        fields = ["kind", "instrument", "channel", "state"]


class ColumnCheckFilter(FilterSet):
    class Meta:
        model = ColumnCheck
        fields = ["instrument", "channel"]
