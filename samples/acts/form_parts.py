"""What the act's grid and the page of one sample have in common."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from django import forms
from django.db import models
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from calibration.instruments.models import Instrument, Kind
from labsys.ui.fields import DateTimeField, NumberField
from labsys.ui.forms import Form
from samples.acts.models import EQUIPMENT, Act
from samples.acts.services import HEADER
from samples.air.computing import kilopascals
from samples.air.entry import PRESSURES
from samples.air.models import SampleTube
from samples.customers.models import Medium
from samples.tubes.models import MAX_BARCODE_LENGTH

PRESSURE_UNITS = [("kpa", _("kPa")), ("mmhg", _("mm Hg"))]
FIELD_READINGS = ("barcode", "flow_dm3_min", "duration_min", "volume_dm3", "gas_temperature_c", *PRESSURES, "start_min")
# Left empty, these are as for the tube above.
SHARED_READINGS = ("gas_temperature_c", *PRESSURES)
HEADINGS = {
    "barcode": _("Tube's barcode"),
    "flow_dm3_min": _("Flow, dm³/min"),
    "duration_min": _("Duration, min"),
    "volume_dm3": _("Or metered volume, dm³"),
    "gas_temperature_c": _("Gas at the meter or inlet, °C"),
    "pressure": _("Atmospheric pressure"),
    "gauge_pressure": _("Gauge pressure, − for suction"),
    "start_min": _("Start after tube 1, min"),
    "extract_volume_cm3": _("Extract, cm³"),
    "dose_mm3": _("Injected volume, mm³"),
    "scale": _("Recording scale"),
    "backup_scale": _("Scale of the control zone"),
}


def field_for(model: type[models.Model], name: str, **options: Any) -> Any:
    field: Any = model._meta.get_field(name)
    if isinstance(field, models.DateTimeField):
        options["form_class"] = DateTimeField
    elif isinstance(field, models.TextField):
        options["widget"] = forms.Textarea({"rows": 2})
    return field.formfield(**options)


def own_instruments(*kinds: str, chosen: int | None = None) -> QuerySet[Instrument]:
    return Instrument.objects.filter(Q(kind__in=kinds, owner_name="") | Q(pk=chosen))


def suggested(list_id: str, **options: Any) -> forms.CharField:
    widget = forms.TextInput({"list": list_id, "autocomplete": "off"})
    return forms.CharField(max_length=300, widget=widget, **options)


def keeping_seconds(typed: datetime | None, stored: datetime | None) -> datetime | None:
    """A form shows a time to the minute, and saving it untouched must not move it."""
    return stored if stored and typed == stored.replace(second=0, microsecond=0) else typed


class SamplingForm(Form):
    customer = suggested("known-customers", label=_("Customer"), help_text=_("A new name adds a customer."))
    site = suggested("known-sites", label=_("Site"), required=False, help_text=_("Needed if there are several."))
    medium = forms.ChoiceField(label=_("Kind of a new point"), choices=Medium.choices, initial=Medium.EMISSION)
    pressure_unit = forms.ChoiceField(label=_("Unit of atmospheric pressure"), choices=PRESSURE_UNITS, initial="kpa")
    gauge_pressure_unit = forms.ChoiceField(label=_("Unit of gauge pressure"), choices=PRESSURE_UNITS, initial="kpa")

    def pick(self, names: Iterable[str]) -> list[forms.BoundField]:
        return [self[name] for name in names if name in self.fields]

    def add_act_fields(self, act: Act) -> None:
        for name in HEADER:
            self.fields[name] = field_for(Act, name)
            self.initial.setdefault(name, act.serializable_value(name))
        for name in EQUIPMENT:
            field: Any = self.fields[name]
            field.queryset = own_instruments(name, Kind.OTHER, chosen=act.serializable_value(name))

    def fill_act(self, act: Act) -> Act:
        received_at = act.received_at
        for name in HEADER:
            if name in self.cleaned_data:
                setattr(act, name, self.cleaned_data[name])
        act.received_at = keeping_seconds(act.received_at, received_at)
        return act

    def choose_pressure_units(self, tubes: Sequence[SampleTube]) -> None:
        for name in PRESSURES:
            in_kpa, in_mmhg = ([getattr(tube, f"{name}_{unit}") for tube in tubes] for unit in ("kpa", "mmhg"))
            is_mmhg = any(each is not None for each in in_mmhg) and all(each is None for each in in_kpa)
            self.initial[f"{name}_unit"] = "mmhg" if is_mmhg else "kpa"

    def add_cell(self, name: str, label: Any, field: forms.Field | None = None, initial: Any = None) -> None:
        field = self.fields[name] = field or NumberField(required=False)
        field.label = field.widget.attrs["aria-label"] = label
        self.initial[name] = initial

    def add_tube(self, prefix: str, title: Any, names: Iterable[str], tube: SampleTube | None) -> None:
        for name in names:
            field = forms.CharField(required=False, max_length=MAX_BARCODE_LENGTH) if name == "barcode" else None
            self.add_cell(f"{prefix}-{name}", f"{title}: {HEADINGS[name]}", field, tube and self._shown(tube, name))

    def _shown(self, tube: SampleTube, name: str) -> Any:
        if name not in PRESSURES:
            return getattr(tube, name)
        if self.initial[f"{name}_unit"] == "mmhg":
            return getattr(tube, f"{name}_mmhg")
        value = kilopascals(tube, name)
        return round(value, 6) if value and getattr(tube, f"{name}_mmhg") else value

    def is_typed(self, prefix: str) -> bool:
        """Even if what was typed is not valid."""
        return any(self.data.get(name, "").strip() for name in self.fields if name.startswith(f"{prefix}-"))

    def read_tubes(self, prefixes: Sequence[str], names: Sequence[str]) -> list[dict[str, Any]]:
        tubes, above = [], dict[str, Any]()
        for prefix in prefixes:
            row = {name: self.cleaned_data.get(f"{prefix}-{name}") for name in names}
            above = row = row | {name: above.get(name) for name in SHARED_READINGS if row[name] is None}
            tubes.append(self._in_units(row) | {"barcode": row["barcode"] or ""})
        return tubes

    def _in_units(self, row: Mapping[str, Any]) -> dict[str, Any]:
        values = {name: value for name, value in row.items() if name not in PRESSURES}
        for name in PRESSURES:
            chosen = self.cleaned_data.get(f"{name}_unit")
            values |= {f"{name}_{unit}": row[name] if unit == chosen else None for unit, _label in PRESSURE_UNITS}
        return values


def cell_name(name: str) -> str:
    """The cell that holds a field of a tube: one cell serves both units of a pressure."""
    return name.removesuffix("_kpa").removesuffix("_mmhg")
