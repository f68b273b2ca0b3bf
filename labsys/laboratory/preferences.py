"""Settings of the laboratory. Each app declares its own; only values that somebody chose or confirmed are stored."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from labsys.accounts.models import User
from labsys.accounts.roles import MANAGERS, Role, require_role
from labsys.laboratory.models import SettingValue
from labsys.records.compiled import among, compiled
from labsys.records.errors import Problem, Refusal
from labsys.records.services import save_record, service
from labsys.ui.display import display


@dataclass(frozen=True, eq=False)
class Setting:
    """`field` gives the label, help and validation; what it cleans to must be JSON (a decimal is fine)."""

    key: str
    group: Any
    field: forms.Field
    default: Any
    # The laboratory's copy of the document must confirm it: ours lacks the rule.
    assumed: bool = False
    roles: tuple[Role, ...] = (Role.QA_MANAGER,)
    # Called in the transaction that saves it, for what was computed with the old value.
    on_change: Callable[[], object] | None = None

    @property
    def label(self) -> Any:
        return self.field.label

    def value(self) -> Any:
        return states([self])[0].value


@dataclass(frozen=True)
class SettingState:
    setting: Setting
    stored: SettingValue | None

    @property
    def value(self) -> Any:
        if self.stored is None:
            return self.setting.default
        return None if self.stored.value is None else self.setting.field.to_python(self.stored.value)

    @property
    def awaits_confirmation(self) -> bool:
        return self.setting.assumed and self.stored is None

    @property
    def version(self) -> int:
        return self.stored.version if self.stored else 0

    @property
    def text(self) -> str:
        labels = {str(key): label for key, label in getattr(self.setting.field, "choices", [])}
        shown = labels.get(str(self.value)) or display(self.value)
        return f"{shown} {getattr(self.setting.field, 'unit', '')}".strip() if shown else ""


SETTINGS: dict[str, Setting] = {}
_values = compiled(lambda keys: SettingValue.objects.filter(key__in=among(keys, "text")))


def declare(setting: Setting) -> Setting:
    SETTINGS[setting.key] = setting
    return setting


def states(settings: Iterable[Setting]) -> list[SettingState]:
    """Several settings in one query."""
    settings = list(settings)
    stored = {row.key: row for row in _values([each.key for each in settings])}
    return [SettingState(each, stored.get(each.key)) for each in settings]


@service(*MANAGERS)
def set_setting(
    user: User, setting: Setting, value: Any, *, version: int | None = None, reason: str = ""
) -> SettingState:
    """Saving the present value is how an assumed one is confirmed."""
    require_role(user, setting.roles)
    try:
        cleaned = setting.field.clean(value)
    except ValidationError as error:
        raise Refusal(*(Problem(message, "value") for message in error.messages)) from error
    stored = SettingValue.objects.filter(key=setting.key).first() or SettingValue(key=setting.key)
    stored.value, stored.confirmed_by = cleaned, user
    state = SettingState(setting, save_record(stored, version))
    if setting.on_change:
        setting.on_change()
    return state
