from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from calibration.control.models import (
    AffectedAnalysis,
    Basis,
    Chart,
    CheckPlan,
    Decision,
    LimitSet,
    Nonconformity,
    Point,
)
from calibration.control.policy import available_bases, available_rules
from calibration.instruments.models import Instrument
from labsys.records.fields import fold
from labsys.ui.display import translate
from labsys.ui.fields import DateField, ReasonField
from labsys.ui.filters import FilterSet, FromDay, ToDay
from labsys.ui.forms import Form, ModelForm
from methods.charts.judge import SIGNALS

LIMIT_FIELDS = (
    *("basis", "data_from", "data_until", "laboratory_accuracy", "center", "sigma"),
    *("rules", "cusum_k", "cusum_h", "monotonic_points"),
)
SHOWN_POINTS = (100, 1000, 10_000)


def _own_chromatographs(request: Any = None) -> QuerySet[Instrument]:
    return Instrument.objects.own().chromatographs()


def _instrument_filter() -> django_filters.ModelChoiceFilter:
    return django_filters.ModelChoiceFilter(queryset=_own_chromatographs, label=_("Instrument"))


class ChartFilter(FilterSet):
    analyte = django_filters.CharFilter(label=_("Analyte"), method="named", max_length=100)
    instrument = _instrument_filter()

    class Meta:
        model = Chart
        fields = ["analyte", "instrument", "method", "kind", "standing"]

    def named(self, charts: QuerySet[Chart], name: str, value: str) -> QuerySet[Chart]:
        """By its key, or by a part of its name in the reader's language, which the database does not know."""
        names = dict(Chart.objects.values_list("analyte", "analyte_name").distinct())
        found = [key for key, english in names.items() if fold(value) in fold(translate(english))]
        return charts.filter(analyte__in=[value] if value in names else found)


class PointFilter(FilterSet):
    since = FromDay("measured_at")
    until = ToDay("measured_at")
    only = django_filters.ChoiceFilter(
        label=_("Only"), choices=[("signalled", _("Signals")), ("excluded", _("Excluded"))], method="keep"
    )

    def keep(self, points: QuerySet[Point], name: str, value: str) -> QuerySet[Point]:
        return points.exclude(signals=[]) if value == "signalled" else points.exclude(exclusion_reason="")


class NonconformityFilter(FilterSet):
    instrument = _instrument_filter()
    state = django_filters.ChoiceFilter(
        label=_("State"),
        choices=[
            ("open", pgettext_lazy("nonconformity", "Open")),
            ("closed", pgettext_lazy("nonconformity", "Closed")),
        ],
        method="keep",
    )
    since = FromDay("detected_at")
    until = ToDay("detected_at")

    class Meta:
        model = Nonconformity
        fields = ["state", "instrument", "method"]

    def keep(self, records: QuerySet[Nonconformity], name: str, value: str) -> QuerySet[Nonconformity]:
        return records.filter(closed_at__isnull=value == "open")


class WindowForm(Form):
    count = forms.TypedChoiceField(
        label=_("Newest points"), choices=[(each, each) for each in SHOWN_POINTS], coerce=int, required=False
    )
    since = DateField(label=_("From date"), required=False)
    until = DateField(label=_("To date"), required=False)


class LimitsForm(ModelForm):
    basis = forms.ChoiceField(label=_("Limits come from"), widget=forms.RadioSelect)
    rules = forms.MultipleChoiceField(label=_("What to signal"), widget=forms.CheckboxSelectMultiple, required=False)

    class Meta:
        model = LimitSet
        fields = LIMIT_FIELDS
        help_texts = {"laboratory_accuracy": _("Left empty, it is 0.84 of the method's norm.")}

    def __init__(self, *args: Any, chart: Chart, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: Any = self.fields
        fields["basis"].choices = [(basis.value, basis.label) for basis in available_bases(chart)]
        fields["rules"].choices = [(rule, translate(SIGNALS[rule])) for rule in available_rules(chart)]
        fields["center"].unit = chart.unit
        if chart.is_coefficient:
            fields["basis"].choices = [(Basis.NORM, _("The first calibration")), (Basis.GIVEN, _("Another reference"))]
            fields["center"].label = _("Reference coefficient")
            unused = ["sigma", "cusum_k", "cusum_h"]
        else:
            unused = ["monotonic_points", *(["center"] if chart.is_range else [])]
        for name in unused:
            del fields[name]


class SetLimitsForm(LimitsForm):
    share_rules = forms.BooleanField(
        label=_("Give these rules to the other analytes' charts too"),
        help_text=_("Those of this instrument, method and kind. Each keeps its own limits."),
        required=False,
    )
    reason = ReasonField()


class NonconformityForm(ModelForm):
    class Meta:
        model = Nonconformity
        fields = ["cause", "action"]


class ClosureForm(ModelForm):
    class Meta:
        model = Nonconformity
        fields = ["cause", "action", "conclusion"]
        help_texts = {"conclusion": _("For example, the new calibration and the check that it passed.")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.required = True
        if self.instance.cause and self.instance.action:
            self.fields["conclusion"].widget.attrs["autofocus"] = True


class ReviewForm(Form):
    ids = forms.ModelMultipleChoiceField(AffectedAnalysis.objects.none(), required=False)
    all_pending = forms.BooleanField(label=_("All that are not reviewed yet, ticked or not"), required=False)
    decision = forms.ChoiceField(label=_("Decision"), choices=Decision.choices, widget=forms.RadioSelect)
    grounds = ReasonField(label=_("Grounds"))

    def __init__(self, *args: Any, nonconformity: Nonconformity, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["ids"].queryset = nonconformity.analyses.all()  # type: ignore[attr-defined]

    def clean(self) -> None:
        if not self.cleaned_data.get("ids") and not self.cleaned_data.get("all_pending"):
            raise forms.ValidationError(_("Tick the analyses that this decision is for."))


class CheckPlanForm(ModelForm):
    instrument = forms.ModelChoiceField(_own_chromatographs(), label=_("Instrument"))

    class Meta:
        model = CheckPlan
        fields = ["instrument", "method", "interval", "reason"]
