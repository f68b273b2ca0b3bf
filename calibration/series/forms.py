from collections.abc import Mapping
from typing import Any

import django_filters
from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from calibration.chromatograms.receivers import AREA_UNIT_CHOICES
from calibration.instruments.models import Instrument
from calibration.materials.models import Material
from calibration.series.conditions import KINDS_OF_FIELD, STANDARD_KINDS
from calibration.series.evaluation import link_references
from calibration.series.layouts import has_stock, tables_of
from calibration.series.models import SORBENT_KINDS, Kind, Series, kinds_of
from calibration.series.readings import flatten, nest
from labsys.laboratory.scope import local_date
from labsys.records.errors import Problem, refuse
from labsys.ui.fields import ReasonField
from labsys.ui.filters import FilterSet, FromDay, ToDay
from labsys.ui.forms import ModelForm
from methods.sorbent.registry import SORBENT_METHODS

DETAILS = (
    *("instrument", "measured_at", "area_unit", "area_origin", "solvent_lot", "sorbent_lot", "stock_prepared_at"),
    *("balance", "syringe", "deviation_reason", "note"),
)
CELL_PREFIX = "readings."
_CLOSING = ("deviation_reason", "note", "reason")


def _unused_details(series: Series) -> list[str]:
    is_injected = series.kind not in (Kind.TRUENESS, Kind.RESOLUTION)
    is_weighed = has_stock(series.declaration, series.kind)
    used = {
        "area_unit": series.is_calibration,
        "area_origin": series.is_calibration,
        "solvent_lot": series.kind != Kind.RESOLUTION,
        "sorbent_lot": series.kind in SORBENT_KINDS,
        "stock_prepared_at": is_weighed,
        "balance": is_weighed,
        "syringe": is_injected,
        "standards": series.kind != Kind.SOLVENT,
    }
    return [name for name, is_used in used.items() if not is_used]


class SeriesForm(ModelForm):
    """The details of a series, and a field for each cell of its layout."""

    standards = forms.ModelMultipleChoiceField(
        Material.objects.none(), label=_("Reference materials"), required=False, widget=forms.CheckboxSelectMultiple
    )

    class Meta:
        model = Series
        fields = DETAILS

    def __init__(self, *args: Any, asks_reason: bool = False, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        series = self.instance
        self._offer_choices()
        for name in _unused_details(series):
            del self.fields[name]
        for name in ("solvent_lot",) if series.kind == Kind.SOLVENT else ("sorbent_lot",):
            if name in self.fields:
                self.fields[name].required = True
        self.fields["deviation_reason"].help_text = _(
            "Needed only if the recipe, a storage time or a room condition was breached."
        )
        for name in ("deviation_reason", "note"):
            self.fields[name].widget.attrs["rows"] = 2
        if asks_reason:
            self.fields["reason"] = ReasonField(label=_("Reason for the correction"))
        self.detail_names = [name for name in self.fields if name not in _CLOSING]
        self.tables = tables_of(series.declaration, series.kind)
        self._add_cells()

    def _offer_choices(self) -> None:
        """Only a short list: whether a choice was valid on the day is the service's to judge."""
        fields: dict[str, Any] = self.fields
        instruments = Instrument.objects.own()
        lots = Material.objects.order_by("name", "-id")
        for name, kinds in KINDS_OF_FIELD.items():
            fields[name].queryset = (lots if name.endswith("_lot") else instruments).filter(kind__in=kinds)
        chosen = self.data.getlist("standards") if hasattr(self.data, "getlist") else []
        held = [getattr(each, "pk", each) for each in self.initial.get("standards", [])]
        held += [int(each) for each in chosen if each.isascii() and each.isdigit() and len(each) < 18]
        in_date = Q(expires_on__gte=local_date(), withdrawn_on=None, substance="", mixture=None) | Q(pk__in=held)
        fields["standards"].queryset = lots.filter(in_date, kind__in=STANDARD_KINDS)
        unit = self.instance.area_unit
        units = AREA_UNIT_CHOICES + ([] if unit in dict(AREA_UNIT_CHOICES) else [(unit, unit)])
        fields["area_unit"] = forms.ChoiceField(label=_("Unit of areas"), choices=units, required=False)

    def _add_cells(self) -> None:
        values = flatten(self.instance.readings)
        for table in self.tables:
            for row in table.rows:
                for heading, cell in zip(table.headings, row.cells, strict=True):
                    if cell is None:
                        continue
                    label = ", ".join(filter(None, [table.title, row.label, heading]))
                    field = self.fields[CELL_PREFIX + cell.path] = cell.field(label=label)
                    field.initial = values.get(cell.path, cell.default)
                    # The blank placeholder lets the style sheet tell an empty cell from a filled one.
                    field.widget.attrs.update({"aria-label": label, "placeholder": " "})
                    if cell.slot:
                        field.widget.attrs["data-area-target"] = cell.target

    def _get_validation_exclusions(self) -> set[str]:
        """The service validates the record; doing so here too would cost the preview a query for each reference."""
        return {field.name for field in Series._meta.fields}

    def details(self) -> list[forms.BoundField]:
        offered = [name for name in self.detail_names if name != "standards" or self.fields[name].queryset]  # type: ignore[attr-defined]
        return [self[name] for name in offered]

    def closing(self) -> list[forms.BoundField]:
        return [self[name] for name in _CLOSING if name in self.fields]

    def grid(self) -> list[tuple[Any, list[Any]]]:
        """Each table with its rows, and in each the cells with their fields."""
        return [
            (
                table,
                [(row, [(cell, cell and self[CELL_PREFIX + cell.path]) for cell in row.cells]) for row in table.rows],
            )
            for table in self.tables
        ]

    def readings(self) -> dict[str, Any]:
        cells = {name.removeprefix(CELL_PREFIX): value for name, value in self.cleaned_data.items() if "." in name}
        return nest({path: value for path, value in cells.items() if value is not None})


def series_as_typed(data: Mapping[str, Any]) -> tuple[Series, SeriesForm]:
    """An unsaved series from what a page holds now, with whatever of it can be read."""
    method, kind = SORBENT_METHODS.get(data.get("method", "")), data.get("kind")
    if method is None or kind not in kinds_of(method):
        raise refuse(_("This method has no such kind of record."), "kind")
    form = SeriesForm(data, instance=Series(method=method.key, kind=kind))
    form.is_valid()
    series = form.instance
    defaults = {
        cell.path: cell.default
        for table in form.tables
        for row in table.rows
        for cell in row.cells
        if cell and cell.default
    }
    series.readings = nest(defaults | flatten(form.readings()))
    link_references(series)
    return series, form


def unreadable_cells(form: SeriesForm) -> list[Problem]:
    return [Problem(errors[0], name) for name, errors in form.errors.items() if name.startswith(CELL_PREFIX)]


class CalibrationFilter(FilterSet):
    instrument = django_filters.ModelChoiceFilter(
        label=_("Chromatograph"), queryset=Instrument.objects.own().filter(kind="chromatograph")
    )
    since = FromDay("measured_at")
    until = ToDay("measured_at")

    class Meta:
        model = Series
        fields = ["method", "instrument", "state", "status"]


class CheckFilter(CalibrationFilter):
    kind = django_filters.ChoiceFilter(label=_("Kind"), choices=Kind.choices[1:])

    class Meta:
        model = Series
        fields = ["kind", "method", "instrument", "state", "status"]
