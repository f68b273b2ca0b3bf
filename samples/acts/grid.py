"""The form of a sampling act: its heading, and a grid with a row for each tube of each sample."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django import forms
from django.db.models import Min
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labsys.laboratory.scope import local_date
from labsys.records.errors import refuse
from labsys.ui.display import display
from labsys.ui.fields import DateField, DateTimeField, ReasonField
from methods.sorbent.sample import MAX_TUBES
from samples.acts.form_parts import FIELD_READINGS, HEADINGS, SamplingForm, cell_name, keeping_seconds, suggested
from samples.acts.models import Act
from samples.acts.places import find_point, find_site
from samples.acts.services import HEADER, has_signed_analyses
from samples.air.models import Analysis, SampleTube
from samples.air.services import MAX_SAMPLES_AT_ONCE, Change
from samples.tubes.models import method_choices

SAMPLE_HEADINGS = {
    "point": _("Sampling point"),
    "method": _("Method"),
    "sampled_at": _("Start, hh:mm"),
    "expected_mg_m3": _("Expected, mg/m³"),
}
CONDITION_HEADINGS = {
    "duct_temperature_c": _("Gas in the duct, °C"),
    "humidity_percent": _("Humidity, %"),
    "gas_flow_m3_s": _("Dry gas flow, m³/s"),
}
_NARROW_HEADINGS = {
    "expected_mg_m3": _("Expect., mg/m³"),
    "volume_dm3": _("Or volume, dm³"),
    "gas_temperature_c": _("t at the meter, °C"),
    "pressure": _("Atm. press."),
    "gauge_pressure": _("ΔP, − for suction"),
    "humidity_percent": _("Humid., %"),
}
EMPTY_ROWS = 3
# Replaced by the script that adds a row.
ANY_SAMPLE, ANY_TUBE = "__sample__", "__tube__"
_POSTED_TUBE = re.compile(r"s([0-9]{1,3})-t([0-9])-barcode")
_TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3])[:.,]?([0-5][0-9])")

Sample = tuple[Analysis, Sequence[SampleTube]]


@dataclass
class SampleRows:
    key: Any
    analysis: Analysis | None
    token: forms.BoundField
    sample: list[forms.BoundField]
    conditions: list[forms.BoundField]
    tubes: list[list[forms.BoundField]]


class ActForm(SamplingForm):
    """`samples` fill the first rows: the act's drafts, or unsaved ones to start from."""

    sampled_on = DateField(label=_("Date of sampling"), help_text=_("For another day, type the date before the time."))

    def __init__(self, *args: Any, act: Act, samples: Sequence[Sample], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.act, self.tube_counts = act, self._tube_counts(samples)
        self.samples = {analysis.pk: (analysis, tubes) for analysis, tubes in samples if analysis.pk}
        self.add_act_fields(act)
        if act.site_id:
            self.initial.update({"customer": act.site.customer.name, "site": act.site.name})
        if has_signed_analyses(act):
            why = _("Needed if you change the heading. Signed analyses keep it as it was signed, until corrected.")
            self.fields["reason"] = ReasonField(label=_("Reason for the change"), required=False, help_text=why)
        began = min((each.sampled_at for each, _ in self.samples.values()), default=None)
        if began is None and act.pk:
            began = act.analyses.current().aggregate(first=Min("sampled_at"))["first"]
        self.initial["sampled_on"] = local_date(began)
        self.choose_pressure_units([tube for _analysis, tubes in samples for tube in tubes])
        for index, count in self.tube_counts.items():
            self._add_sample(index, count, samples[index] if not self.is_bound and index < len(samples) else None)
        self._add_sample(ANY_SAMPLE, 1, None)
        self.add_tube(f"s{ANY_SAMPLE}-t{ANY_TUBE}", gettext("Another tube"), FIELD_READINGS, None)
        self.entered: list[int] = []

    def _tube_counts(self, samples: Sequence[Sample]) -> dict[int, int]:
        if not self.is_bound:
            return dict(enumerate([len(tubes) for _analysis, tubes in samples] + [1] * (1 if samples else EMPTY_ROWS)))
        counts: dict[int, int] = {}
        for sample, tube in sorted((int(m[1]), int(m[2])) for m in map(_POSTED_TUBE.fullmatch, self.data) if m):
            counts[sample] = min(tube + 1, MAX_TUBES)
        return dict(list(counts.items())[: MAX_SAMPLES_AT_ONCE + 1])

    def _add_sample(self, key: Any, tube_count: int, sample: Sample | None) -> None:
        analysis, tubes = sample or (None, [])
        prefix, title = f"s{key}", gettext("Sample") + ("" if key == ANY_SAMPLE else f" {key + 1}")
        self.fields[f"row{key}"] = forms.RegexField(r"^\d{1,18}:\d{1,9}$", required=False, widget=forms.HiddenInput)
        self.initial[f"row{key}"] = f"{analysis.pk}:{analysis.version}" if analysis and analysis.pk else ""
        fields = {
            "point": suggested("known-points", required=False),
            "method": forms.ChoiceField(choices=[("", ""), *method_choices()], required=False),
            "sampled_at": forms.CharField(max_length=30, required=False),
        }
        for name, label in (SAMPLE_HEADINGS | CONDITION_HEADINGS).items():
            self.add_cell(f"{prefix}-{name}", f"{title}: {label}", fields.get(name), self._first(analysis, name))
        for index in range(tube_count):
            tube = tubes[index] if index < len(tubes) else None
            self.add_tube(f"{prefix}-t{index}", f"{title}, {SampleTube(position=index + 1)}", FIELD_READINGS, tube)

    def _first(self, analysis: Analysis | None, name: str) -> Any:
        value = getattr(analysis, name, None)
        if isinstance(value, datetime):
            is_that_day = local_date(value) == self.initial["sampled_on"]
            return f"{timezone.localtime(value):%H:%M}" if is_that_day else display(value)
        return value.name if value and name == "point" else value

    def heading_fields(self) -> list[forms.BoundField]:
        return self.pick(["customer", "site", "sampled_on", "received_at", "reason"])

    def further_fields(self) -> list[forms.BoundField]:
        last = ("by_customer", "note")
        return self.pick([*(name for name in HEADER if name not in ("received_at", *last)), *last])

    def grid_options(self) -> list[forms.BoundField]:
        return self.pick(["pressure_unit", "gauge_pressure_unit", "medium"])

    def headings(self) -> list[Any]:
        whole = SAMPLE_HEADINGS | {name: HEADINGS[name] for name in FIELD_READINGS} | CONDITION_HEADINGS
        return [(heading, _NARROW_HEADINGS.get(name, heading)) for name, heading in whole.items()]

    def rows(self) -> list[SampleRows]:
        return [self._rows(index, range(count)) for index, count in self.tube_counts.items()]

    def empty_sample(self) -> SampleRows:
        return self._rows(ANY_SAMPLE, [0])

    def empty_tube(self) -> list[forms.BoundField]:
        return self._rows(ANY_SAMPLE, [ANY_TUBE]).tubes[0]

    def _rows(self, key: Any, tubes: Any) -> SampleRows:
        sample, conditions = (
            self.pick(f"s{key}-{n}" for n in names) for names in (SAMPLE_HEADINGS, CONDITION_HEADINGS)
        )
        readings = [self.pick(f"s{key}-t{index}-{name}" for name in FIELD_READINGS) for index in tubes]
        return SampleRows(key, self._stored(key)[0], self[f"row{key}"], sample, conditions, readings)

    def _stored(self, key: Any) -> tuple[Analysis | None, Sequence[SampleTube], int | None]:
        pk, _colon, version = str(self[f"row{key}"].value() or "").partition(":")
        known = {str(each): sample for each, sample in self.samples.items()}
        return (*known[pk], int(version)) if pk in known and f"row{key}" not in self.errors else (None, [], None)

    def clean(self) -> None:
        for index in self.tube_counts:
            if not self.is_typed(f"s{index}") and not self.data.get(f"row{index}"):
                continue
            self.entered.append(index)
            for name in (f"s{index}-{each}" for each in ("point", "method", "sampled_at")):
                if name not in self.errors and not self.cleaned_data[name]:
                    self.add_error(name, forms.Field.default_error_messages["required"])
            if (name := f"s{index}-sampled_at") in self.cleaned_data and "sampled_on" in self.cleaned_data:
                try:
                    self.cleaned_data[name] = self._moment(self.cleaned_data[name])
                except forms.ValidationError:
                    self.add_error(name, gettext("Type a time, like 14:30."))

    def _moment(self, text: str) -> datetime:
        if time := _TIME_OF_DAY.fullmatch(text):
            text = f"{self.cleaned_data['sampled_on']} {time[1]:0>2}:{time[2]}"
        return DateTimeField().clean(text)

    def changes(self) -> list[Change]:
        """Puts the heading on the act. A row that was not changed is left out, and so stays its editor's own work."""
        given, act = self.cleaned_data, self.fill_act(self.act)
        if (given["customer"], given["site"]) != (self.initial.get("customer"), self.initial.get("site")):
            first_point = given[f"s{self.entered[0]}-point"] if self.entered else ""
            act.site = find_site(given["customer"], given["site"], first_point)
        changes = {index: self._change(index) for index in self.entered}
        self.entered = [index for index, change in changes.items() if change]
        return [change for change in changes.values() if change]

    def _change(self, index: int) -> Change | None:
        analysis, stored, version = self._stored(index)
        if analysis is None and self.cleaned_data[f"row{index}"]:
            raise refuse(gettext("A sample of this grid is not in this act."))
        data = {name: self.cleaned_data[f"s{index}-{name}"] for name in SAMPLE_HEADINGS | CONDITION_HEADINGS}
        data["point"] = find_point(self.act.site, data["point"], self.cleaned_data["medium"])
        data["sampled_at"] = keeping_seconds(data["sampled_at"], analysis.sampled_at if analysis else None)
        prefixes = [f"s{index}-t{tube}" for tube in range(self.tube_counts[index])]
        # A tube that has injections is not dropped from here, where they cannot be seen.
        kept = max((tube.position for tube in stored if tube.has_areas), default=1)
        used = max((number for number, prefix in enumerate(prefixes, 1) if self.is_typed(prefix)), default=1)
        tubes = self.read_tubes(prefixes[: max(kept, used)], FIELD_READINGS)
        if analysis and len(stored) == len(tubes) and all(map(_holds, [analysis, *stored], [data, *tubes])):
            return None
        return analysis, version, {**data, "tubes": tubes, "tube_count": max(kept, used)}

    def field_at(self, path: str) -> str:
        match path.split("."):
            case ["samples", index, "tubes", tube, name]:
                return f"s{self.entered[int(index)]}-t{tube}-{cell_name(name)}"
            case ["samples", index, *name]:
                cell = f"s{self.entered[int(index)]}-{'.'.join(name)}"
                return cell if cell in self.fields else f"s{self.entered[int(index)]}-point"
        return path

    def accept_version(self, analysis: Analysis) -> None:
        """After a colleague's change has been shown, saving again replaces it knowingly."""
        rows = {name for name in self.data if name.startswith("row") and self.data[name].startswith(f"{analysis.pk}:")}
        self.data = {
            name: f"{analysis.pk}:{analysis.version}" if name in rows else self.data[name] for name in self.data
        }


def _holds(record: Any, values: dict[str, Any]) -> bool:
    return all(getattr(record, name) == value for name, value in values.items())
