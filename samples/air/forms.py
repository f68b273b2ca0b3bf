from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext as _

from calibration.chromatograms.receivers import AREA_UNIT_CHOICES, unit_name
from calibration.instruments.models import Kind as InstrumentKind
from calibration.materials.models import Kind as MaterialKind
from calibration.materials.models import Material
from calibration.series.conditions import SOLVENT_KINDS
from labsys.records.compiled import by_key
from labsys.records.errors import refuse
from methods.sorbent.declaration import SorbentMethod
from methods.sorbent.sample import EXTRACT_VOLUME_CM3
from samples.acts.form_parts import (
    FIELD_READINGS,
    HEADINGS,
    SamplingForm,
    cell_name,
    field_for,
    keeping_seconds,
    own_instruments,
    suggested,
)
from samples.acts.models import Act
from samples.acts.places import find_point, find_site
from samples.acts.services import HEADER
from samples.air.areas import ARBITRARY_UNITS, Injection, injections_of
from samples.air.entry import DOSING, SAMPLE_FIELDS
from samples.air.models import Analysis, Progress, SampleTube
from samples.customers.models import Point

_PLAIN = [name for name in SAMPLE_FIELDS if name not in ("point", "method", "analytes", "area_unit")]
_USED = ("instrument", "syringe", "solvent_lot", "sorbent_lot")
_TIMES = ("sampled_at", "extracted_at", "analysed_at")
TUBES_OFFERED = 3


@dataclass
class TubeRows:
    """One tube's part of the page's three tables."""

    title: str
    is_hidden: bool
    readings: list[forms.BoundField]
    extract: list[forms.BoundField]
    # For each injection, its cell for each analyte.
    injections: list[tuple[Injection, list[forms.BoundField]]]


class _KeptChoice(forms.ModelChoiceField):
    """What the analysis already names stays allowed, so each preview need only read it."""

    def to_python(self, value: Any) -> Any:
        if self.initial and self.queryset is not None and value == str(self.initial):
            return by_key(self.queryset.model, self.initial)
        return super().to_python(value)


class AnalysisForm(SamplingForm):
    """`analysis` and `tubes` give the first values. If `act` is not saved yet, the form asks for it too."""

    def __init__(self, *args: Any, analysis: Analysis, tubes: Sequence[SampleTube], act: Act, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.analysis, self.act, self.method = analysis, act, analysis.declaration
        self.extract_names = ("extract_volume_cm3", *(DOSING if self.method.dose_mm3 else ()))
        most = max(each.max_tubes for each in self.method.sampling)
        self.tubes_shown = min(most, max(len(tubes), 1 if self.method.analytes[1:] else TUBES_OFFERED))
        posted = [index for index in range(most) if f"t{index}-barcode" in self.data]
        self.prefixes = [f"t{n}" for n in range(min(most, max(TUBES_OFFERED, len(tubes) + 1, len(posted))))]
        self._add_sample(self.method)
        if not act.pk:
            self.add_act_fields(act)
        self.choose_pressure_units(tubes)
        for index in range(len(self.prefixes)):
            self._add_tube(index, tubes[index] if index < len(tubes) else None)

        if analysis.pk and not self.is_bound:
            self._focus_first_empty_area()

    def _focus_first_empty_area(self) -> None:
        if self.analysis.status in (Progress.AWAITING, Progress.INCOMPLETE):
            empty = (name for name in self.fields if name.startswith("t0-areas-") and self.initial[name] is None)
            if name := min(empty, key=lambda each: each[-1], default=None):
                self.fields[name].widget.attrs["autofocus"] = True

    def _add_sample(self, method: SorbentMethod) -> None:
        analysis, fields = self.analysis, dict[str, Any]()
        for name in _PLAIN:
            self.initial[name] = analysis.serializable_value(name)
            kept = {"form_class": _KeptChoice, "initial": self.initial[name]} if name in _USED else {}
            fields[name] = field_for(Analysis, name, **kept)
        fields["instrument"].queryset = own_instruments(InstrumentKind.CHROMATOGRAPH, chosen=analysis.instrument_id)
        fields["syringe"].queryset = own_instruments(InstrumentKind.SYRINGE, chosen=analysis.syringe_id)
        for name, kinds in (("solvent_lot", SOLVENT_KINDS), ("sorbent_lot", [MaterialKind.SORBENT])):
            fields[name].queryset = Material.objects.filter(Q(kind__in=kinds) | Q(pk=self.initial[name]))
        fields["storage_breached"].help_text = _storage_rule(method)
        fields["point"] = suggested("known-points", label=_("Sampling point"), help_text=_("A new name adds a point."))
        fields["area_unit"] = self._unit_field()
        if method.analytes[1:]:
            choices = [(each.key, _(each.name)) for each in method.analytes]
            fields["analytes"] = forms.MultipleChoiceField(
                label=_("Analytes to report"), choices=choices, widget=forms.CheckboxSelectMultiple
            )
            self.initial["analytes"] = analysis.analytes or [key for key, _name in choices]
        self.fields |= fields
        if not method.media[1:]:
            del self.fields["medium"]
        if site := analysis.point.site if analysis.point_id else self.act.site if self.act.site_id else None:
            self.initial.update({"customer": site.customer.name, "site": site.name})
        if analysis.point_id:
            self.initial.update({"point": analysis.point.name, "medium": analysis.point.medium})

    def _unit_field(self) -> forms.ChoiceField:
        stored = self.analysis.area_unit
        units = dict(AREA_UNIT_CHOICES) | ({stored: unit_name(stored)} if stored else {})
        choices = [("", _("As in the calibration")), *((key or ARBITRARY_UNITS, name) for key, name in units.items())]
        self.initial["area_unit"] = ARBITRARY_UNITS if stored == "" else stored
        return forms.ChoiceField(label=_("Unit of the areas"), choices=choices, required=False)

    def _add_tube(self, index: int, tube: SampleTube | None) -> None:
        prefix, title = self.prefixes[index], SampleTube(position=index + 1)
        self.add_tube(prefix, title, (*FIELD_READINGS, *self.extract_names), tube)
        defaults = {"extract_volume_cm3": EXTRACT_VOLUME_CM3, "dose_mm3": self.method.dose_mm3, "scale": 1}
        for name in defaults.keys() & self.extract_names:
            self.fields[f"{prefix}-{name}"].widget.attrs["placeholder"] = str(defaults[name])
        for injection in injections_of(self.method, index + 1):
            held = injection.areas(tube) if tube else {}
            for analyte in self.method.analytes:
                name = f"{prefix}-{injection.zone}-{analyte.key}-{injection.index}"
                self.add_cell(name, f"{injection.label}: {_(analyte.name)}", initial=held.get(analyte.key))
                self.fields[name].widget.attrs["data-area-target"] = analyte.key

    def groups(self) -> dict[str, list[forms.BoundField]]:
        return {
            "sample": self.pick(["customer", "site", "point", "medium", "sampled_at", "name"]),
            "conditions": self.pick(["duct_temperature_c", "humidity_percent", "gas_flow_m3_s", "expected_mg_m3"]),
            "act": self.pick(HEADER),
            "analysis": self.pick(["instrument", "analysed_at", "solvent_lot", "sorbent_lot", "area_unit", "analytes"]),
            "extraction": self.pick(["extracted_at", "syringe", "storage_breached"]),
        }

    def headings(self) -> dict[str, Any]:
        readings = {name: HEADINGS[name] for name in FIELD_READINGS}
        named = readings | {"gauge_pressure": _(self.method.gauge_pressure_label)}
        return {
            "readings": [(label, self.pick([f"{name}_unit"])) for name, label in named.items()],
            "extract": [HEADINGS[name] for name in self.extract_names],
            "analytes": [_(each.name) for each in self.method.analytes],
        }

    def tube_rows(self) -> list[TubeRows]:
        shown = max(self.tubes_shown, self._tubes_used())
        return [
            TubeRows(
                str(SampleTube(position=index + 1)),
                index >= shown,
                self.pick(f"{prefix}-{name}" for name in FIELD_READINGS),
                self.pick(f"{prefix}-{name}" for name in self.extract_names),
                [
                    (one, self.pick(f"{prefix}-{one.zone}-{each.key}-{one.index}" for each in self.method.analytes))
                    for one in injections_of(self.method, index + 1)
                ],
            )
            for index, prefix in enumerate(self.prefixes)
        ]

    def has_hidden_tubes(self) -> bool:
        return max(self.tubes_shown, self._tubes_used()) < len(self.prefixes)

    def _tubes_used(self) -> int:
        return max((index + 1 for index, prefix in enumerate(self.prefixes) if self.is_typed(prefix)), default=1)

    def chosen_point(self) -> Point:
        """Unsaved if it is new. Two customers may share a name, so a place that was not retyped is not looked up."""
        given, analysis = self.cleaned_data, self.analysis
        customer, site_name, name = (given.get(key, "") for key in ("customer", "site", "point"))
        if (customer, site_name) != (self.initial.get("customer"), self.initial.get("site")):
            site = find_site(customer, site_name, name)
        elif analysis.point_id and name == analysis.point.name:
            return analysis.point
        else:
            site = analysis.point.site if analysis.point_id else self.act.site
        return find_point(site, name, given.get("medium", self.method.media[0]))

    def sample(self) -> dict[str, Any]:
        """The services' input. A field that is not valid is left out."""
        given, prefixes = self.cleaned_data, self.prefixes[: self._tubes_used()]
        if not all(map(self.is_typed, prefixes[:-1])):
            raise refuse(_("Fill in the tubes in order, with no empty one between them."))
        tubes = self.read_tubes(prefixes, (*FIELD_READINGS, *self.extract_names))
        for position, (prefix, tube) in enumerate(zip(prefixes, tubes, strict=True), 1):
            for injection in injections_of(self.method, position):
                for analyte in self.method.analytes:
                    area = given.get(f"{prefix}-{injection.zone}-{analyte.key}-{injection.index}")
                    tube.setdefault(injection.zone, {}).setdefault(analyte.key, []).append(area)
        data = {name: given[name] for name in (*_PLAIN, "analytes") if name in given}
        data |= {name: keeping_seconds(data[name], getattr(self.analysis, name)) for name in _TIMES if name in data}
        data["area_unit"] = "" if given.get("area_unit") == ARBITRARY_UNITS else given.get("area_unit") or None
        data |= {"method": self.method.key, "point": self.chosen_point(), "tubes": tubes, "tube_count": len(tubes)}
        return data if self.analysis.pk else {**data, "act": self.act if self.act.pk else self.fill_act(copy(self.act))}

    def field_at(self, path: str) -> str:
        match path.split("."):
            case ["tubes", index, name, *rest]:
                return "-".join([f"t{index}", cell_name(name), *rest])
        return path


def _storage_rule(method: SorbentMethod) -> str:
    rules = [_("Taken on ice.")] if method.sampled_on_ice else []
    if method.tube_storage:
        rules.append(_("Kept %(where)s.") % {"where": _(method.tube_storage)})
    return " ".join(rules)
