from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.choices import guide_choice
from calibration.mixtures.models import Mixture, ShareBasis, component_label
from labsys.records.errors import Problem
from labsys.records.models import State
from labsys.ui.fields import DateTimeField, NumberField, ReasonField
from labsys.ui.filters import FilterSet, FromDay, ToDay
from labsys.ui.forms import Form, ModelForm, problem_html
from samples.condensate.models import CondensateAnalysis
from samples.condensate.services import HEADING_FIELDS, MEASUREMENT_FIELDS, OPTION_FIELDS, SAMPLE_FIELDS

IDENTIFYING_FIELDS = ("instrument", "analysed_at", "source", "container", "control_mixture")


class AnalysisForm(ModelForm):
    class Meta:
        model = CondensateAnalysis
        fields = HEADING_FIELDS

    def __init__(self, *args: Any, is_control: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in SAMPLE_FIELDS:
            if (name == "control_mixture") != is_control:
                del self.fields[name]
        subject: Any = self.fields["control_mixture" if is_control else "source"]
        subject.required = True
        if is_control:
            subject.queryset = Mixture.objects.select_related("material")
            guide_choice(subject, "mixture-new")
        guide_choice(self.fields["instrument"], "instrument-new", query="?kind=chromatograph")

    def clean(self) -> dict[str, Any]:
        """The Back button brings a new sample's form back filled in, and sending it again would register a twin."""
        same = {name: self.cleaned_data.get(name) for name in IDENTIFYING_FIELDS if name in self.fields}
        drafts = CondensateAnalysis.objects.filter(state=State.DRAFT)
        if not self.instance.pk and not self.errors and (twin := drafts.filter(**same).first()):
            message = _("This sample has already been registered with the same time of analysis.")
            problem = Problem(message, remedy_url=twin.get_absolute_url(), remedy=str(twin))
            self.add_error("analysed_at", problem_html(problem))
        return self.cleaned_data

    def sections(self) -> list[tuple[Any, list[forms.BoundField]]]:
        parts = {_("Sample"): SAMPLE_FIELDS, _("Measurement"): MEASUREMENT_FIELDS, _("Special cases"): OPTION_FIELDS}
        return [(title, [self[name] for name in names if name in self.fields]) for title, names in parts.items()]


class AreasForm(Form):
    converted = forms.BooleanField(label=_("All the areas below are now in their tables' units"), required=False)


class ChannelChoiceForm(Form):
    component = forms.ChoiceField(label=_("Component"))
    channel = forms.ChoiceField(
        label=_("Take it from"),
        required=False,
        choices=[
            ("A", _("Channel А (TCD)")),
            ("B", _("Channel Б (FID)")),
            ("", _("The channel that 14.1.1 recommends")),
        ],
    )
    reason = ReasonField()

    def __init__(self, *args: Any, names: list[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["component"]
        field.choices = [(name, component_label(name)) for name in names]


class CutsForm(Form):
    """A field for each cut, in minutes. One left empty goes back to the automatic rule."""

    reason = ReasonField()

    def __init__(self, *args: Any, cuts_s: Mapping[str, Decimal], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.shown = {name: round(Decimal(seconds) / 60, 3) for name, seconds in cuts_s.items()}
        for name, minutes in self.shown.items():
            field = self.fields[f"cuts.{name}"] = NumberField(
                label=name.replace("-", "–"), required=False, initial=minutes
            )
            field.widget.attrs["data-cut"] = name

    def times(self) -> list[forms.BoundField]:
        return [self[f"cuts.{name}"] for name in self.shown]

    def moved(self) -> dict[str, Decimal | None]:
        typed = {name: self.cleaned_data[f"cuts.{name}"] for name in self.shown}
        return {name: time for name, time in typed.items() if time != self.shown[name]}


class RepeatForm(Form):
    analysed_at = DateTimeField(label=_("Time of the repeated measurement"))


class ComparisonForm(Form):
    reference = forms.CharField(label=_("Protocol by part 2"), max_length=200, help_text=_("Its number and date."))
    basis = forms.ChoiceField(label=_("Compared in"), choices=ShareBasis.choices)


class AnalysisFilter(FilterSet):
    since = FromDay("analysed_at")
    until = ToDay("analysed_at")

    class Meta:
        model = CondensateAnalysis
        fields = ["state", "customer", "instrument"]
