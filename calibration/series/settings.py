"""The laboratory's settings of each method: what our copy of a document lacks, and where it allows two readings."""

from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.utils.text import format_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.series.dependents import refresh_drafts
from labsys.accounts.models import User
from labsys.accounts.roles import Role
from labsys.laboratory.preferences import Setting, SettingState, declare, set_setting, states
from labsys.records.errors import conflict, refuse
from labsys.records.services import service
from labsys.ui.fields import NumberField
from methods.sorbent.declaration import Condition, SorbentMethod
from methods.sorbent.registry import SORBENT_METHODS

SUM_RULES = {
    "all_peaks": _("All peaks from the first n-alkane to the last"),
    "named_peaks": _("The n-alkanes only"),
}
_AGREEMENT = [("agrees", _("Our copy says the same")), ("differs", _("Our copy differs: do not use the method"))]
_ENDS = {"low": _("lower end"), "high": _("upper end")}
MAX_STORAGE_DAYS = 366


def _declare(method: SorbentMethod) -> dict[str, Setting]:
    declared = {}

    def add(name: str, field: forms.Field, default: Any, assumed: bool = True) -> None:
        on_change = partial(refresh_drafts, method.key, None)
        key = f"{method.key}.{name}"
        declared[name] = declare(Setting(key, _(method.name), field, default, assumed, on_change=on_change))

    for analyte in method.analytes:
        if analyte.is_sum:
            field = forms.ChoiceField(label=_("Peaks that the sum includes"), choices=list(SUM_RULES.items()))
            add("sum_rule", field, "all_peaks", assumed=False)
        for end, words in _ENDS.items() if method.range_mg_m3 is None else ():
            label = format_lazy("{}: {}, {}", _(analyte.name), _("measuring range"), words)
            add(f"range_{analyte.key}_{end}", NumberField(label=label, unit=_("mg/m³"), positive=True), None)
    for each in method.assumptions:
        if each.step:
            add(each.key, NumberField(label=_(each.title), unit=each.unit, positive=True), each.default)
        else:
            add(each.key, forms.ChoiceField(label=_(each.title), choices=_AGREEMENT), "agrees")
    if method.tube_keeps is None:
        days = NumberField(label=_("Storage time of sampled tubes, days"), positive=True, max_value=MAX_STORAGE_DAYS)
        add("storage_days", days, None)
    for condition in _assumed_conditions(method):
        for end, words in _ENDS.items():
            label = format_lazy("{}: {}, {}", _("Sampling"), _(condition.title), words)
            add(f"{condition.key}_{end}", NumberField(label=label, unit=_(condition.unit)), getattr(condition, end))
    return declared


def _assumed_conditions(method: SorbentMethod) -> list[Condition]:
    assumed = method.sampling_conditions if method.conditions_are_assumed else ()
    return [each for each in assumed if each.key != "pressure_mmhg"]


_SETTINGS = {key: _declare(method) for key, method in SORBENT_METHODS.items()}


@dataclass(frozen=True)
class MethodSettings:
    declared: SorbentMethod
    states: dict[str, SettingState]

    def value(self, name: str) -> Any:
        return self.states[name].value if name in self.states else None

    def range_mg_m3(self, analyte: str) -> list[Decimal] | None:
        """None until both ends are entered, the lower under the upper."""
        low, high = self.declared.range_mg_m3 or (self.value(f"range_{analyte}_{end}") for end in _ENDS)
        return [low, high] if low and high and low < high else None

    def inputs_of(self, step: str) -> dict[str, Any]:
        return {each.key: self.value(each.key) for each in self.declared.assumptions if each.step == step}

    @property
    def version(self) -> int:
        """Rises whenever any of them is saved."""
        return sum(each.version for each in self.states.values())

    @property
    def unconfirmed(self) -> list[SettingState]:
        """Those that a sample's result uses. A range that nobody has entered blocks its own analyte instead."""
        of_checks = {each.key for each in self.declared.assumptions if each.step not in ("", "sample")}
        used = (each for name, each in self.states.items() if name not in of_checks and each.value is not None)
        return [each for each in used if each.awaits_confirmation]

    @property
    def contradicted(self) -> list[SettingState]:
        return [each for each in self.states.values() if each.value == "differs"]

    @property
    def method(self) -> SorbentMethod:
        days = self.value("storage_days")
        keeps = timedelta(days=float(days)) if days else self.declared.tube_keeps
        conditions = tuple(self._condition(each) for each in self.declared.sampling_conditions)
        return replace(self.declared, tube_keeps=keeps, sampling_conditions=conditions)

    def _condition(self, condition: Condition) -> Condition:
        if not self.declared.conditions_are_assumed:
            return condition
        if condition.key != "pressure_mmhg":
            return replace(condition, **{end: self.value(f"{condition.key}_{end}") for end in _ENDS})
        # Whole millimetres, as the documents print them: 84.0 kPa is 630 mm Hg.
        low, high = (Decimal(round(self.value(f"pressure_kpa_{end}") * 760 / Decimal("101.325"))) for end in _ENDS)
        return replace(condition, low=low, high=high)


def settings_of(method: str) -> MethodSettings:
    """One query."""
    declared = _SETTINGS[method]
    return MethodSettings(SORBENT_METHODS[method], dict(zip(declared, states(declared.values()), strict=True)))


def configured_method(method: str) -> SorbentMethod:
    """The method's declaration with the laboratory's storage time and conditions in it."""
    return settings_of(method).method


@service(Role.QA_MANAGER)
def confirm_settings(user: User, method: str, values: dict[str, Any], *, version: int | None = None) -> None:
    """Save those that were changed or await confirmation. An empty value leaves its setting as it is."""
    current = settings_of(method)
    if version not in (None, current.version):
        raise conflict(gettext("A colleague changed these settings meanwhile. Saving again replaces their values."))
    for name, low in values.items():
        upper = name.removesuffix("_low") + "_high"
        if low is not None and values.get(upper) is not None and low >= values[upper]:
            raise refuse(gettext("The lower end of the range must be less than the upper end."), upper)
    for name, value in values.items():
        state = current.states[name]
        if value is not None and (state.awaits_confirmation or value != state.value):
            set_setting(user, state.setting, value)
