"""Multiply rows that the services wrote, in SQL: through the services, ten years of work would take hours."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from django.core.management.color import no_style
from django.db import connection, models
from django.db.models import Max

# Pairs of columns that point at a row of any table.
_REFERENCES = {"record_id": "record_type", "subject_id": "subject_type", "parent_id": "parent_type"}


@dataclass
class Pattern:
    """The rows of a table that were written after this object was made."""

    model: Any
    # SQL for the columns that must differ. `copy` counts the copies from 1, and `{id}` is the new row's key.
    columns: Mapping[str, str] = field(default_factory=dict)
    where: str = "true"
    after: int = 0
    last: int = 0

    def __post_init__(self) -> None:
        self.after = self.highest_key()

    def highest_key(self) -> int:
        return self.model.objects.aggregate(key=Max("pk"))["key"] or 0

    def moved(self, column: str) -> str:
        return f"CASE WHEN {column} > {self.after} THEN {column} + copy * {self.last - self.after} ELSE {column} END"


def clone(patterns: list[Pattern], copies: int, spacing: timedelta) -> None:
    """The copies lie `spacing` apart and end just before their originals. Keys between the patterns follow them."""
    by_model = {pattern.model: pattern for pattern in patterns}
    for pattern in patterns:
        pattern.last = pattern.highest_key()
    shift = f"({copies + 1} - copy) * interval '{spacing.total_seconds()} seconds'"
    with connection.cursor() as cursor:
        # No triggers: the copies are history, and their entries in the trail are copied too.
        cursor.execute("SET session_replication_role = replica")
        for pattern in patterns:
            fields = [each for each in pattern.model._meta.concrete_fields if not each.generated]
            table = pattern.model._meta.db_table
            print(f"  {table}", file=sys.stderr)
            names = ", ".join(f'"{each.column}"' for each in fields)
            values = ", ".join(_value(pattern, each, by_model, shift) for each in fields)
            cursor.execute(
                f"WITH seed AS MATERIALIZED (SELECT * FROM {table} WHERE id > {pattern.after} AND {pattern.where}"
                f" ORDER BY id) INSERT INTO {table} ({names}) SELECT {values} FROM generate_series(1, {copies}) copy,"
                " LATERAL (SELECT * FROM seed WHERE copy > 0 OFFSET 0) seed"
            )
        for statement in connection.ops.sequence_reset_sql(no_style(), list(by_model)):
            cursor.execute(statement)
        cursor.execute("RESET session_replication_role")


def _value(pattern: Pattern, each: Any, by_model: dict[Any, Pattern], shift: str) -> str:
    column = f'seed."{each.column}"'
    if each.column in pattern.columns:
        return pattern.columns[each.column].format(id=f"({pattern.moved('seed.id')})")
    if each.primary_key:
        return pattern.moved(column)
    if each.related_model in by_model:
        return by_model[each.related_model].moved(column)
    if each.column in _REFERENCES:
        cases = " ".join(f"WHEN '{model._meta.label_lower}' THEN {to.moved(column)}" for model, to in by_model.items())
        return f"CASE {_REFERENCES[each.column]} {cases} ELSE {column} END"
    return f"{column} - {shift}" if isinstance(each, models.DateField) else column
