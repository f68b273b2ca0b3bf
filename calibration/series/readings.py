"""The numbers of a series: nested as they are stored and served, or flat by the dotted path of each cell."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from labsys.records.errors import Problem, Refusal
from labsys.ui.display import display
from labsys.ui.fields import NumberField

# Several times what the largest layout holds, so that a mistaken input is refused before it is walked.
MAX_VALUES = 2000
MAX_DEPTH = 6
SHORT_LABEL = 12


@dataclass(frozen=True)
class Cell:
    """`slot` names the injection whose file can fill it, and `target` the analyte that is taken from that file."""

    path: str
    may_be_zero: bool = False
    default: Decimal | None = None
    slot: str = ""
    target: str = ""

    def field(self, **options: Any) -> NumberField:
        return NumberField(required=False, positive=not self.may_be_zero, min_value=0, **options)


@dataclass(frozen=True)
class Row:
    """A spare row is offered only once the one above it is in use. None is a place with nothing to enter."""

    label: str
    cells: list[Cell | None]
    is_spare: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: list[Row]
    hint: str = ""

    @property
    def has_long_labels(self) -> bool:
        return any(len(row.label) > SHORT_LABEL for row in self.rows)


def cells_of(tables: list[Table]) -> dict[str, Cell]:
    return {cell.path: cell for table in tables for row in table.rows for cell in row.cells if cell}


def flatten(readings: Any) -> dict[str, Any]:
    return {path: value for path, value in _leaves(readings, ()) if value is not None and value != ""}


def _leaves(node: Any, path: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    if isinstance(node, dict | list) and len(path) < MAX_DEPTH:
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(child, (*path, str(key)))
    else:
        yield ".".join(path), node


def changed_rows(tables: list[Table], old: Any, new: Any) -> Iterator[tuple[str, str, str]]:
    """The label of each row that differs, with its values before and after."""
    states = flatten(old), flatten(new)
    for table in tables:
        for row in table.rows:
            values = [[state.get(cell.path) for cell in row.cells if cell] for state in states]
            if values[0] != values[1]:
                before, after = ("; ".join(display(one) or "—" for one in each).rstrip("—; ") for each in values)
                yield f"{table.title}, {row.label}", before, after


def nest(values: dict[str, Decimal]) -> dict[str, Any]:
    """A cell that is skipped in a list leaves null in its place, so that each number keeps its injection."""
    root: dict[str, Any] = {}
    for path, value in values.items():
        *parents, last = path.split(".")
        node = root
        for key in parents:
            node = node.setdefault(key, {})
        node[last] = value
    return _with_lists(root)


def _with_lists(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    if node and all(key.isdigit() for key in node):
        return [_with_lists(node.get(str(index))) for index in range(max(map(int, node)) + 1)]
    return {key: _with_lists(child) for key, child in node.items()}


def clean_readings(readings: Any, tables: list[Table]) -> dict[str, Any]:
    """Exact decimals, with the recipe's figures where none is given. Refuses each bad value by its path."""
    if not isinstance(readings, dict):
        raise Refusal(Problem(_("An object with named fields is expected."), "readings"))
    cells, given = cells_of(tables), flatten(readings)
    if len(given) > MAX_VALUES:
        raise Refusal(Problem(_("Too many values: at most {count} allowed.").format(count=MAX_VALUES), "readings"))
    values = {path: cell.default for path, cell in cells.items() if cell.default is not None}
    problems = []
    for path, value in given.items():
        try:
            if path not in cells:
                raise ValidationError(_("This method and kind of record have no such value."))
            if (number := cells[path].field().clean(value)) is not None:
                values[path] = number
        except ValidationError as error:
            problems.append(Problem(error.messages[0], f"readings.{path[:100]}"))
    if problems:
        raise Refusal(*problems)
    return nest(values)
