"""Audit entries in words: labels for columns, names for keys, the laboratory's time for moments."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.dateparse import parse_date, parse_datetime
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from labsys.audit.models import Action, Entry
from labsys.ui.display import display

MAX_VALUE_LENGTH = 600
EVENT_DETAILS = {
    "file": gettext_lazy("File"),
    "username": gettext_lazy("Username"),
    "address": gettext_lazy("Network address"),
    "command": gettext_lazy("Command"),
    "made_at": gettext_lazy("Date"),
}

Rows = dict[tuple[Any, Any], models.Model]


@dataclass(frozen=True)
class Change:
    label: str
    before: str
    after: str


@dataclass(frozen=True)
class Told:
    entry: Entry
    kind: str
    name: str
    url: str
    changes: list[Change]


def model_named(label: str) -> Any:
    try:
        return apps.get_model(label)
    except (LookupError, ValueError):
        return None


def tell(entries: Iterable[Entry]) -> list[Told]:
    entries = list(entries)
    rows = _fetch_mentioned(entries)
    return [_tell_one(entry, rows) for entry in entries]


def _columns(entry: Entry) -> Iterable[tuple[Any, Any, Any]]:
    model = model_named(entry.record_type)
    before, after = entry.before or {}, entry.after or {}
    for field in model._meta.concrete_fields if model else []:
        if field.primary_key or field.name in (
            getattr(model, "audit_parent", ""),
            *getattr(model, "audit_unworded", ()),
        ):
            continue
        old, new = before.get(field.column), after.get(field.column)
        if old not in (None, "", [], {}) or new not in (None, "", [], {}):
            yield field, old, new


def _fetch_mentioned(entries: list[Entry]) -> Rows:
    wanted: dict[Any, set[Any]] = defaultdict(set)
    for entry in entries:
        wanted[model_named(entry.record_type)].add(entry.record_id)
        wanted[model_named(entry.parent_type)].add(entry.parent_id)
        for field, *values in _columns(entry):
            if field.is_relation:
                wanted[field.related_model].update(values)
    wanted.pop(None, None)
    return {
        (model, row.pk): row
        for model, keys in wanted.items()
        for row in model._default_manager.filter(pk__in=keys - {None})
    }


def _tell_one(entry: Entry, rows: Rows) -> Told:
    model = model_named(entry.record_type)
    row = rows.get((model, entry.record_id))
    pages: list[Any] = [row, rows.get((model_named(entry.parent_type), entry.parent_id))]
    url = next((page.get_absolute_url() for page in pages if hasattr(page, "get_absolute_url")), "")
    if entry.action in (Action.CREATED, Action.CHANGED, Action.DELETED):
        changes = [change for column in _columns(entry) for change in _changes(row, *column, rows=rows)]
    else:
        details = (entry.after or {}).items()
        changes = [Change(str(EVENT_DETAILS.get(key, key)), "", display(value)) for key, value in details]
    kind = capfirst(str(model._meta.verbose_name)) if model else ""
    return Told(entry, kind, _name(row), url, changes)


def _changes(row: models.Model | None, field: Any, old: Any, new: Any, *, rows: Rows) -> list[Change]:
    """A record may word a column of many values itself: `describe_COLUMN(old, new)` gives (label, before, after)."""
    if describe := getattr(row, f"describe_{field.name}", None):
        return [Change(*each) for each in describe(old, new)]
    return [Change(capfirst(str(field.verbose_name)), _value(field, old, rows), _value(field, new, rows))]


def _name(row: models.Model | None) -> str:
    return str(row) if row is not None and type(row).__str__ is not models.Model.__str__ else ""


def _value(field: Any, value: Any, rows: Rows) -> str:
    if value in (None, ""):
        return ""
    if value == "***":
        return _("(hidden)")
    if field.is_relation:
        return _name(rows.get((field.related_model, value))) or f"№ {value}"
    if hasattr(field, "describe"):
        return field.describe(value)
    if isinstance(field, ArrayField):
        return "; ".join(_value(field.base_field, each, rows) for each in value)
    if field.choices:
        return str(dict(field.flatchoices).get(value, value))
    if isinstance(field, models.DateField):
        value = (parse_datetime if isinstance(field, models.DateTimeField) else parse_date)(value) or value
    text = f"{display(value)} {getattr(field, 'unit', '')}".strip()
    return text if len(text) <= MAX_VALUE_LENGTH else text[:MAX_VALUE_LENGTH] + "…"
