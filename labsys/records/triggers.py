"""Guards that hold whoever connects to the database. Their functions are in guards.sql.

They call shared functions directly, rather than the one that pgtrigger writes for each trigger, which any session
could switch off with a setting.
"""

from collections.abc import Iterable
from typing import Any

import pgtrigger
from django.apps import apps
from django.db import models


def _array(names: Iterable[str]) -> str:
    return "{" + ",".join(sorted(names)) + "}"


def _derived_columns(model: Any) -> list[str]:
    return [str(field.column) for field in model._meta.local_fields if isinstance(field, models.GeneratedField)]


class _Guard(pgtrigger.Trigger):
    when = pgtrigger.Before
    func = "RETURN NULL;"
    function = "labsys_refuse"

    def arguments(self, model: Any) -> list[str]:
        return []

    def render_execute(self, model: Any) -> str:
        # makemigrations hands over its own copy of the model, which lacks the class's attributes.
        declared = apps.get_model(model._meta.label)
        quoted = ", ".join(f"'{argument}'" for argument in self.arguments(declared))
        return f"{self.function}({quoted})"


class Audit(_Guard):
    name = "audit"
    when = pgtrigger.After
    operation = pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete
    function = "labsys_audit"

    def arguments(self, model: Any) -> list[str]:
        parent = model._meta.get_field(model.audit_parent) if model.audit_parent else None
        return [
            model._meta.label_lower,
            parent.related_model._meta.label_lower if parent else "",
            parent.column if parent else "",
            _array(["version", "created_at", "updated_at", *model.audit_ignored, *_derived_columns(model)]),
            _array(model.audit_secret),
        ]


class NeverDeleted(_Guard):
    name = "never_deleted"
    operation = pgtrigger.Delete


class NeverTruncated(_Guard):
    """TRUNCATE passes row triggers by."""

    name = "never_truncated"
    level = pgtrigger.Statement
    operation = pgtrigger.Truncate


class AppendOnly(_Guard):
    name = "append_only"
    operation = pgtrigger.Update | pgtrigger.Delete


class FrozenOnceApproved(_Guard):
    name = "frozen_once_approved"
    operation = pgtrigger.Update
    function = "labsys_freeze_approved"

    def arguments(self, model: Any) -> list[str]:
        return [_array(_derived_columns(model))]


class FrozenExcept(_Guard):
    """Only the `free` columns may change, and the `once` columns while they are NULL."""

    name = "frozen_except"
    operation = pgtrigger.Update
    function = "labsys_freeze_except"

    def __init__(self, once: list[str], free: list[str] | None = None) -> None:
        super().__init__()
        self.once, self.free = once, free or []

    def arguments(self, model: Any) -> list[str]:
        return [_array(["version", "updated_at", *self.free, *_derived_columns(model)]), _array(self.once)]


class FrozenWith(_Guard):
    """For the rows of a reviewed record: `FrozenWith("analysis")`, or through another row, `"tube__analysis"`."""

    name = "frozen_with_owner"
    operation = pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete
    function = "labsys_freeze_with_owner"

    def __init__(self, path: str) -> None:
        super().__init__()
        self.path = path.split("__")

    def arguments(self, model: Any) -> list[str]:
        first = field = model._meta.get_field(self.path[0])
        key = "$1"
        for name in self.path[1:]:
            table = field.related_model._meta.db_table
            field = field.related_model._meta.get_field(name)
            key = f"(SELECT {field.column} FROM {table} WHERE id = {key})"
        # FOR SHARE waits for an approval that is under way, so no row slips in beside it.
        return [first.column, f"SELECT state FROM {field.related_model._meta.db_table} WHERE id = {key} FOR SHARE"]


class FrozenWithNamedRecord(_Guard):
    """For rows that name a record of any kind by their `record_type` and `record_id`."""

    name = "frozen_with_record"
    operation = pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete
    function = "labsys_freeze_with_named_record"
