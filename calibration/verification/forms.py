from typing import Any

import django_filters
from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from calibration.choices import guide_choice
from calibration.instruments.models import Instrument
from calibration.materials.models import Material
from calibration.verification.models import Verdict, Verification
from calibration.verification.models.procedure import CONDITION_FIELDS, INSPECTION_FIELDS, LATER_CONDITION_FIELDS
from calibration.verification.services import control_points
from calibration.verification.solutions import LIQUID_SUBSTANCES
from labsys.laboratory.scope import local_date
from labsys.records.models import State
from labsys.ui.fields import DateField, DateTimeField, NumberField
from labsys.ui.filters import FilterSet, FromDay, ToDay
from labsys.ui.forms import Form, ModelForm
from methods.maxum.limits import CONDITIONS
from methods.maxum.solutions import MAX_DILUTIONS
from methods.maxum.verdict import MAX_CONTROL_RECORDS

SPARE_CONTROL_ROWS = 3
MAX_OFFERED_POINTS = 2000


class VerificationFilter(FilterSet):
    state = django_filters.ChoiceFilter(label=_("State"), choices=State.choices)
    verdict = django_filters.ChoiceFilter(label=_("Verdict"), choices=Verdict.choices)
    instrument = django_filters.ModelChoiceFilter(label=_("Instrument"), queryset=Instrument.objects.chromatographs())
    since = FromDay("verified_on")
    until = ToDay("verified_on")

    class Meta:
        model = Verification
        fields: list[str] = []


class _StepForm(ModelForm):
    def _post_clean(self) -> None:
        """The service validates the record, under its lock."""


class ScopeForm(_StepForm):
    class Meta:
        model = Verification
        fields = ["kind", "started_at", "attested_method"]


class _InstrumentField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return f"{obj} — {obj.owner_name}" if obj.owner_name else str(obj)


class StartForm(ScopeForm):
    instrument = _InstrumentField(Instrument.objects.chromatographs().filter(retired_on=None), label=_("Instrument"))
    field_order = ["instrument"]


class _ConditionsForm(_StepForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, field in self.fields.items():
            if condition := CONDITIONS.get(name.removeprefix("later_")):
                field.required = True
                field.help_text = _("From %(low)s to %(high)s.") % {"low": condition.lowest, "high": condition.highest}


class ConditionsForm(_ConditionsForm):
    equipment = forms.ModelMultipleChoiceField(
        Instrument.objects.none(),
        label=_("Measuring instruments used"),
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text=_("Thermometer, barometer, syringe, balance: from the register of instruments."),
    )

    class Meta:
        model = Verification
        fields = [*CONDITION_FIELDS, "leak_tight"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        chosen = self.initial["equipment"] = [row.instrument_id for row in self.instance.equipment.all()]
        offered = Instrument.objects.own().auxiliary().exclude(kind="aspirator").filter(retired_on=None)
        self.fields["equipment"].queryset = offered | Instrument.objects.filter(pk__in=chosen)  # type: ignore[attr-defined]
        guide_choice(self.fields["equipment"], "instrument-new", query="?kind=thermometer")


class LaterConditionsForm(_ConditionsForm):
    class Meta:
        model = Verification
        fields = LATER_CONDITION_FIELDS


def yes_or_no(label: Any, **options: Any) -> forms.TypedChoiceField:
    choices = [(True, _("yes")), (False, _("no"))]
    if options.get("widget") is None:
        choices = [("", "—"), *choices]  # type: ignore[list-item]
    return forms.TypedChoiceField(label=label, choices=choices, coerce="True".__eq__, empty_value=None, **options)


class InspectionForm(_StepForm):
    housing_intact = yes_or_no(_("The housing is undamaged"), widget=forms.RadioSelect)
    indicators_intact = yes_or_no(_("The indicators are intact"), widget=forms.RadioSelect)
    marking_legible = yes_or_no(_("The marking is legible"), widget=forms.RadioSelect)

    class Meta:
        model = Verification
        fields = [*INSPECTION_FIELDS, "inspection_note"]


class SoftwareForm(_StepForm):
    class Meta:
        model = Verification
        fields = ["software_version"]
        widgets = {"software_version": forms.TextInput({"placeholder": "CAC_SH4_MAXUM 3.07.02 retail"})}


class ControlsForm(Form):
    """The laboratory's own controls are ticked; those from the owner's log are typed."""

    points = forms.TypedMultipleChoiceField(
        label=_("Controls recorded in this system"), coerce=int, widget=forms.CheckboxSelectMultiple, required=False
    )
    COLUMNS = ("performed_on", "title", "passed")

    def __init__(self, *args: Any, instance: Verification, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        cited = list(instance.control_records.all())
        self.initial["points"] = [record.point_id for record in cited if record.point_id]
        self._offer_points(instance)
        typed = [record for record in cited if not record.point_id]
        self.row_count = min(len(typed) + SPARE_CONTROL_ROWS, MAX_CONTROL_RECORDS)
        for index in range(self.row_count):
            fields = [
                DateField(label=_("Date"), required=False),
                forms.CharField(label=_("Record and result"), max_length=300, required=False),
                yes_or_no(_("The norm is met"), required=False),
            ]
            for column, field in zip(self.COLUMNS, fields, strict=True):
                field.widget.attrs["aria-label"] = f"{field.label}, {index + 1}"
                field.initial = getattr(typed[index], column) if index < len(typed) else None
                self.fields[f"{column}_{index}"] = field

    def _offer_points(self, verification: Verification) -> None:
        records: dict[tuple[str, int], list[Any]] = {}
        for point in control_points(verification).select_related("chart")[:MAX_OFFERED_POINTS]:
            records.setdefault((point.record_type, point.record_id), []).append(point)
        self.offered = {points[0].pk: points[0] for points in records.values()}
        self.fields["points"].choices = [  # type: ignore[attr-defined]
            (points[0].pk, f"{points[0].chart.get_kind_display()}: {points[0]} — {self._outcome(points)}")
            for points in records.values()
        ]

    @staticmethod
    def _outcome(points: list[Any]) -> Any:
        return _("Met") if all(point.passed for point in points) else _("Not met")

    def rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"{column}_{index}"] for column in self.COLUMNS] for index in range(self.row_count)]

    def clean(self) -> dict[str, Any]:
        records: list[dict[str, Any]] = [{"point": self.offered[pk]} for pk in self.cleaned_data.get("points", [])]
        for index in range(self.row_count):
            row = {column: self.cleaned_data.get(f"{column}_{index}") for column in self.COLUMNS}
            empty = [column for column, value in row.items() if value in (None, "")]
            if len(empty) < len(row):
                records.append(row)
                for name in (f"{column}_{index}" for column in empty):
                    if name not in self.errors:
                        self.add_error(name, _("A value is required here."))
        return {"control_records": records}


class RecipeForm(Form):
    flask_mg = NumberField(label=_("Empty flask, m₁"), unit=_("mg"), min_value=0)
    flask_with_substance_mg = NumberField(label=_("Flask with the substance, m₂"), unit=_("mg"), positive=True)
    wanted_mg_cm3 = NumberField(
        label=_("Wanted concentration"),
        unit=_("mg/cm³"),
        positive=True,
        required=False,
        help_text=_("FID: 0.03 to 0.05. FPD: 0.0015 to 0.0020. The aliquots are then offered."),
    )
    aliquots_cm3 = forms.CharField(
        label=_("Aliquots taken, in cm³"),
        max_length=200,
        required=False,
        help_text=_("Only if they differ from those offered: one for each dilution, with semicolons between."),
    )

    def clean_aliquots_cm3(self) -> list[Any]:
        typed = self.cleaned_data["aliquots_cm3"].replace(";", " ").split()[: MAX_DILUTIONS + 1]
        return [NumberField(positive=True).clean(each) for each in typed]

    def recipe(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in RecipeForm.base_fields}


class SolutionForm(RecipeForm):
    material = forms.ModelChoiceField(Material.objects.none(), label=_("Control substance"))
    solvent = forms.ModelChoiceField(Material.objects.none(), label=_("Solvent"))
    prepared_at = DateTimeField(label=_("Stock solution prepared"))
    field_order = ["material", "solvent", "prepared_at"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        lots = Material.objects.filter(Q(withdrawn_on=None) | Q(withdrawn_on__gt=local_date()))
        self.fields["material"].queryset = lots.filter(substance__in=LIQUID_SUBSTANCES)  # type: ignore[attr-defined]
        self.fields["solvent"].queryset = lots.filter(kind="solvent")  # type: ignore[attr-defined]
        guide_choice(self.fields["material"], "material-new", query="?kind=reference")
        guide_choice(self.fields["solvent"], "material-new", query="?kind=solvent")
