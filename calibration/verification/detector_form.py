"""The page of one detector: its set-up, and a grid for each series."""

from copy import copy
from datetime import timedelta
from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibration.materials.models import Material
from calibration.verification.areas import TARGET, row_count, spare
from calibration.verification.detectors import SERIES
from calibration.verification.models import ControlSolution, DetectorTest, Injection
from calibration.verification.models.detectors import injection_name
from labsys.ui.display import number
from labsys.ui.fields import NumberField
from labsys.ui.forms import ModelForm
from methods.maxum.limits import CONTINUOUS_RUN_HOURS, GAS_STANDARDS, LIQUID_STANDARDS, SERIES_INJECTIONS
from methods.maxum.solutions import STOCK_KEEPS_DAYS

COLUMNS = ("retention", "area", "height")
SECTIONS = {
    "units": ("name", "signal_unit", "time_unit", "area_time_unit"),
    "zero_line": ("noise", "drift", "working_noise", "zero_line_start_min"),
    "dose": (
        "standard",
        "solution",
        "volume",
        "volume_unit",
        "carrier_flow",
        "flow_unit",
        "split_share",
        "sulfur_share",
    ),
}
EDITED_FIELDS = (*(name for names in SECTIONS.values() for name in names), "series_at", "series_48h_at")


class NewDetectorForm(ModelForm):
    class Meta:
        model = DetectorTest
        fields = ["detector", "name"]


class _StandardField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return f"{obj}: {number(obj.value)} {obj.get_unit_display()}"


class DetectorForm(ModelForm):
    standard = _StandardField(Material.objects.none(), required=False)

    class Meta:
        model = DetectorTest
        fields = EDITED_FIELDS

    def __init__(self, *args: Any, instance: DetectorTest, **kwargs: Any) -> None:
        super().__init__(*args, **{**kwargs, "instance": instance})
        self._offer_standards(instance)
        unused = {"tcd": ["sulfur_share", "solution"], "fid": ["sulfur_share", "carrier_flow", "flow_unit"]}
        for name in unused.get(instance.detector, ["carrier_flow", "flow_unit"]):
            del self.fields[name]
        for name in ("noise", "drift", "working_noise"):
            self.fields[name].unit = self._shown("signal_unit") + (f"/{_('min')}" if name == "drift" else "")  # type: ignore[attr-defined]
        for name in ("series_at", "series_48h_at"):
            self.fields[name].help_text = _("Left empty, it is the time at which the injections are first saved.")
        for series in SERIES:
            saved = instance.rows(series)
            for index in range(row_count(instance, series)):
                self._add_row(series, index, saved[index] if index < len(saved) else None)
        if not self.is_bound:
            self._focus_second_series(instance)

    def _focus_second_series(self, test: DetectorTest) -> None:
        """After the 48 hours the work goes on at the bottom of a long page."""
        is_due = test.series_at and test.series_at + timedelta(hours=CONTINUOUS_RUN_HOURS) <= timezone.now()
        next_row = self.fields.get(f"{SERIES[2]}.{len(test.rows(2))}.retention")
        if is_due and next_row and test.status == "incomplete" and len(test.rows(1)) >= SERIES_INJECTIONS:
            next_row.widget.attrs["autofocus"] = True

    def _shown(self, unit_field: str) -> str:
        names = dict(self.fields[unit_field].choices)  # type: ignore[attr-defined]
        return str(names.get(self[unit_field].value(), ""))

    def _offer_standards(self, test: DetectorTest) -> None:
        substances = [
            substance for detector, substance in (*GAS_STANDARDS, *LIQUID_STANDARDS) if detector == test.detector
        ]
        started_at = test.verification.started_at
        # A lot that ran out lately is still offered, so that choosing it says why it will not do.
        usable = Q(substance__in=substances, value__isnull=False, expires_on__gte=started_at - timedelta(days=365))
        fresh = Q(material__substance__in=substances, prepared_at__gte=started_at - timedelta(days=STOCK_KEEPS_DAYS))
        standard: Any = self.fields["standard"]
        solution: Any = self.fields["solution"]
        standard.label = _("Ready-made standard")
        standard.queryset = Material.objects.filter(usable | Q(pk=test.standard_id))
        solutions = ControlSolution.objects.select_related("material", "calculation")
        solution.queryset = solutions.filter(fresh | Q(pk=test.solution_id))

    def _add_row(self, series: int, index: int, saved: Injection | None) -> None:
        name = injection_name(series, index + 1)
        from_file = {"retention": f"retention_{self['time_unit'].value()}", "area": "area", "height": "height"}
        for column in COLUMNS:
            field = NumberField(required=False, positive=True, initial=getattr(saved, column, None))
            label = capfirst(Injection._meta.get_field(column).verbose_name)  # type: ignore[union-attr]
            field.widget.attrs |= {"aria-label": f"{label}, {name}", "data-area-target": TARGET}
            if column != "area":
                field.widget.attrs["data-area-value"] = from_file[column]
            self.fields[f"{SERIES[series]}.{index}.{column}"] = field
        reason = saved.exclusion_reason if saved else ""
        excluded = forms.BooleanField(required=False, initial=bool(reason))
        excluded.widget.attrs["aria-label"] = f"{_('Exclude')}: {name}"
        why = forms.CharField(required=False, max_length=300, initial=reason)
        label = _("Reason")
        why.widget.attrs |= {"aria-label": f"{label}, {name}", "placeholder": label}
        self.fields[f"{SERIES[series]}.{index}.excluded"] = excluded
        self.fields[f"{SERIES[series]}.{index}.exclusion_reason"] = why

    def sections(self) -> dict[str, list[forms.BoundField]]:
        return {key: [self[name] for name in names if name in self.fields] for key, names in SECTIONS.items()}

    def grids(self) -> list[dict[str, Any]]:
        def row(series: int, index: int) -> dict[str, Any]:
            prefix = f"{SERIES[series]}.{index}"
            return {
                "slot": self.instance.slot(series, index + 1),
                "spare": spare(series, index + 1),
                "cells": [self[f"{prefix}.{column}"] for column in COLUMNS],
                "excluded": self[f"{prefix}.excluded"],
                "reason": self[f"{prefix}.exclusion_reason"],
            }

        return [
            {
                "number": series,
                "at": self[f"{key}_at"],
                "rows": [row(series, index) for index in range(row_count(self.instance, series))],
                "units": {name: self._shown(name) for name in ("signal_unit", "time_unit", "area_time_unit")},
            }
            for series, key in SERIES.items()
        ]

    def clean(self) -> dict[str, Any]:
        values = {name: value for name, value in self.cleaned_data.items() if name in EDITED_FIELDS}
        return values | {key: self._series(series) for series, key in SERIES.items()}

    def _post_clean(self) -> None:
        """The service validates the record, under its lock."""

    def _series(self, series: int) -> list[dict[str, Any]]:
        """The whole rows from the top; a row below a gap, or with a gap in it, is marked."""
        prefixes = [f"{SERIES[series]}.{index}" for index in range(row_count(self.instance, series))]
        while prefixes and not any(self[f"{prefixes[-1]}.{column}"].value() for column in COLUMNS):
            prefixes.pop()
        rows = []
        for prefix in prefixes:
            row = {column: self.cleaned_data.get(f"{prefix}.{column}") for column in COLUMNS}
            for name in (f"{prefix}.{column}" for column, value in row.items() if value is None):
                if name not in self.errors:
                    self.add_error(name, _("A value is required here."))
            is_excluded = self.cleaned_data.get(f"{prefix}.excluded")
            reason = self.cleaned_data.get(f"{prefix}.exclusion_reason", "") if is_excluded else ""
            if is_excluded and not reason:
                self.add_error(f"{prefix}.exclusion_reason", _("Give the reason."))
            if None not in row.values():
                rows.append({**row, "exclusion_reason": reason})
        return rows

    def mistakes(self) -> list[str]:
        """What is typed wrongly. A field that is merely still empty is no mistake."""
        return [
            f"{field.field.widget.attrs.get('aria-label', field.label)}: {field.errors[0]}"
            for field in self
            if field.errors and field.value()
        ]

    def typed_so_far(self) -> tuple[DetectorTest, list[Injection]]:
        """Unsaved copies that hold whatever on the page is valid, for the live result."""
        self.is_valid()
        test = copy(self.instance)
        for name in EDITED_FIELDS:
            if name in self.fields:
                setattr(test, name, self.cleaned_data.get(name, DetectorTest._meta.get_field(name).get_default()))  # type: ignore[union-attr]
        rows = [Injection(series=series, **row) for series, key in SERIES.items() for row in self.cleaned_data[key]]
        return test, rows
