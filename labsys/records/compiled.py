"""Queries whose SQL is written once. Nothing is cached but the SQL: every call reads the database.

Django takes about a millisecond to build and compile a queryset, several times what PostgreSQL takes to answer it.
That matters only where a request makes dozens of small queries while a person types; elsewhere, use a plain queryset.
"""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from datetime import date, datetime
from functools import cache, wraps
from typing import Any, TypeVar, TypeVarTuple

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models import QuerySet
from django.db.transaction import TransactionManagementError
from django.http import Http404

Arguments = TypeVarTuple("Arguments")
Row = TypeVar("Row")
M = TypeVar("M", bound=models.Model)

_PLAIN = (int, str, date, datetime, type(None))


class _Argument(models.Expression):
    def __init__(self, position: int) -> None:
        super().__init__(output_field=models.Field())
        self.position = position

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        return "%s", [self]


def among(values: Any, kind: str = "bigint") -> models.Func:
    """A list argument, for an `__in` lookup."""
    return models.Func(values, template=f"(SELECT unnest(%(expressions)s::{kind}[]))", output_field=models.Field())


def _plain(value: Any) -> Any:
    """No field prepares these values, and psycopg would send a choice's name in place of its value."""
    if isinstance(value, list):
        return [_plain(each) for each in value]
    if isinstance(value, models.Choices):
        return value.value
    if type(value) not in _PLAIN:
        raise TypeError(f"A compiled query takes keys, texts and times, not {type(value).__name__}.")
    return value


def compiled(build: Callable[[*Arguments], QuerySet[Any, Row]]) -> Callable[[*Arguments], list[Row]]:
    """`build` runs once, on stand-ins for its arguments, which it may only compare with fields. None equals nothing."""

    @cache
    def written(count: int) -> Any:
        queryset = build(*map(_Argument, range(count))).all()  # type: ignore[arg-type]
        compiler = queryset.query.chain().get_compiler(DEFAULT_DB_ALIAS)
        sql, parameters = compiler.as_sql()
        if any(isinstance(each, date) for each in parameters):
            raise TypeError("A compiled query would keep this time for good: make it an argument.")
        return queryset, compiler, sql, parameters

    @wraps(build)
    def run(*arguments: *Arguments) -> list[Row]:
        queryset, template, sql, parameters = written(len(arguments))
        values = [_plain(arguments[each.position]) if isinstance(each, _Argument) else each for each in parameters]
        rows, compiler = queryset.all(), copy(template)
        compiler.connection = connections[DEFAULT_DB_ALIAS]
        if rows.query.select_for_update and compiler.connection.get_autocommit():
            raise TransactionManagementError("A row can be locked only in a transaction.")
        compiler.as_sql = lambda: (sql, values)
        rows.query.get_compiler = lambda *_args, **_kwargs: compiler
        return list(rows)

    return run


def first(rows: Iterable[Row]) -> Row | None:
    return next(iter(rows), None)


def or_404(rows: Sequence[Row]) -> Row:
    if not rows:
        raise Http404
    return rows[0]


@cache
def _reader(model: type[models.Model], locking: bool) -> Callable[[int], list[Any]]:
    rows = model._default_manager.order_by()
    return compiled(lambda pk: (rows.select_for_update(no_key=True, of=["self"]) if locking else rows).filter(pk=pk))


def by_key(model: type[M], pk: int, *, locking: bool = False) -> M:
    if found := _reader(model, locking)(pk):
        return found[0]
    raise model.DoesNotExist(f"There is no {model.__name__} {pk}.")  # type: ignore[attr-defined]


def load_parents(record: models.Model, *names: str) -> None:
    """Read those of these foreign keys that have not been read."""
    for name in names:
        field: Any = record._meta.get_field(name)
        if not field.is_cached(record) and (key := getattr(record, field.attname)) is not None:
            field.set_cached_value(record, by_key(field.related_model, key))


def load_children(records: Sequence[models.Model], name: str, read: Callable[[list[int]], list[Any]]) -> None:
    """As `prefetch_related_objects`, with the rows that `read` gives for the records' keys."""
    wanting: list[Any] = [each for each in records if name not in vars(each).get("_prefetched_objects_cache", ())]
    rows = read([each.pk for each in wanting]) if wanting else []
    for record in wanting:
        children = getattr(record, name)
        held = children.get_queryset()
        held._result_cache = [row for row in rows if getattr(row, children.field.attname) == record.pk]
        for row in held._result_cache:
            children.field.set_cached_value(row, record)
        vars(record).setdefault("_prefetched_objects_cache", {})[name] = held
