"""A table of numbers on a form: a row for each component. Plain inputs, since it may have five hundred cells."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext as _

from calibration.mixtures.models import component_label
from calibration.mixtures.names import spellings_of
from labsys.records.errors import Refusal
from labsys.ui.fields import NumberField, NumberInput
from labsys.ui.pages import FormPage

_NUMBER, _WIDGET = NumberField(required=False, min_value=0), NumberInput()


@dataclass(frozen=True)
class GridColumn:
    """`slot` names the injection whose file may fill the column; `spare` is its number if a series may end sooner."""

    title: str
    slot: str = ""
    spare: int = 0


@dataclass(frozen=True)
class GridRow:
    label: str
    spellings: str
    cells: str


def spare(injection: int, usual: int) -> int:
    return injection if injection > usual else 0


def injection_columns(slot_prefix: object, count: int, usual: int) -> list[GridColumn]:
    return [
        GridColumn(_("Injection %(number)d") % {"number": number}, f"{slot_prefix}.{number}", spare(number, usual))
        for number in range(1, count + 1)
    ]


class ComponentGrid:
    """`values` holds each row's stored numbers, and then what was posted. `fixed` cells are shown but not read."""

    def __init__(
        self,
        key: str,
        title: str,
        columns: Sequence[GridColumn],
        values: Mapping[str, Sequence[Decimal | None]],
        posted: Mapping[str, Any] | None,
        *,
        fixed: Mapping[str, Mapping[int, str]] | None = None,
        from_files: Collection[str] | None = None,
    ) -> None:
        self.key, self.title, self.columns, self.posted = key, title, columns, posted or {}
        self.fixed, self.from_files = fixed or {}, values if from_files is None else from_files
        self.errors: dict[str, str] = {}
        self.values = {
            name: [self._read(name, place, stored) for place in range(len(columns))] for name, stored in values.items()
        }

    def _field(self, name: str, place: int) -> str:
        return f"{self.key}.{name}.{place + 1}"

    def _read(self, name: str, place: int, stored: Sequence[Decimal | None]) -> Decimal | None:
        field = self._field(name, place)
        if field not in self.posted:
            return stored[place] if place < len(stored) else None
        try:
            return _NUMBER.clean(self.posted[field])
        except ValidationError as error:
            self.errors[field] = error.messages[0]
            return None

    def mark(self, name: str, place: int, message: str) -> None:
        if name in self.values:
            self.errors[self._field(name, place)] = message

    def mistakes(self) -> list[str]:
        """For a live preview, which stands far from the cell."""
        return [
            f"{component_label(name)}, {column.title.lower()}: {message}"
            for name in self.values
            for place, column in enumerate(self.columns)
            if (message := self.errors.get(self._field(name, place)))
        ]

    def rows(self) -> list[GridRow]:
        labels = {name: component_label(name) for name in self.values}
        places = range(len(self.columns))
        return [
            GridRow(
                label,
                "|".join(spellings_of(name)),
                format_html_join("", "{}", ((self._cell(name, label, place),) for place in places)),
            )
            for name, label in labels.items()
        ]

    def _cell(self, name: str, label: str, place: int) -> str:
        if place in self.fixed.get(name, {}):
            return format_html('<td class="number muted">{}</td>', self.fixed[name][place])
        field, column = self._field(name, place), self.columns[place]
        error, drop = self.errors.get(field), ""
        if column.slot and name in self.from_files:
            drop = format_html(
                ' data-area-slot="{}" data-area-spare="{}" data-area-target="{}"', column.slot, column.spare, name
            )
        return format_html(
            '<td><input type="text" class="form-control number{}" inputmode="decimal" autocomplete="off" name="{}"'
            ' value="{}" aria-label="{}, {}" aria-invalid="{}"{}>{}</td>',
            " is-invalid" if error else "",
            field,
            self.posted.get(field, _WIDGET.format_value(self.values[name][place]) or ""),
            label,
            column.title,
            "true" if error else "false",
            drop,
            format_html('<div class="field-error">{}</div>', error) if error else "",
        )


class GridPage(FormPage):
    def get_grids(self, posted: Mapping[str, Any] | None) -> list[ComponentGrid]:
        raise NotImplementedError

    @cached_property
    def grids(self) -> list[ComponentGrid]:
        return self.get_grids(self.request.POST if self.request.method == "POST" else None)

    @contextmanager
    def marking_cells(self, rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> Iterator[None]:
        """Shows a refusal of `components.<place in rows>.<column>` at its cell too."""
        try:
            yield
        except Refusal as refusal:
            for problem in refusal.problems:
                match problem.field.split("."):
                    case ["components", index, column] if index.isdigit() and column in columns:
                        name = rows[int(index)]["component"]
                        for grid in self.grids:
                            grid.mark(name, columns.index(column), str(problem.message))
            raise

    def form_valid(self, form: Any) -> HttpResponse:
        if any(grid.errors for grid in self.grids):
            form.add_error(None, _("Nothing was saved. Put the marked fields right."))
            return self.form_invalid(form)
        return super().form_valid(form)
