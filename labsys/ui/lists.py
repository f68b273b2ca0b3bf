"""A list page: search, filters, sorting, pages and export, from a declaration of its columns."""

import gc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import islice
from typing import Any

from django.db.models import F, QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils.html import conditional_escape
from django.utils.safestring import mark_safe
from django.utils.translation import gettext_lazy as _
from django.views.generic import TemplateView

from labsys.accounts.roles import EVERYONE, Role
from labsys.ui.display import display
from labsys.ui.export import EXPORTS
from labsys.ui.filters import search
from labsys.ui.markup import show
from labsys.ui.navigation import may_open
from labsys.ui.tags import signing_token

PAGE_SIZE = 50
# Counting further costs more than showing the page, and tells a person nothing.
MAX_COUNTED = 500
MAX_PAGE = 1_000_000
EXPORT_BATCH = 1000


@dataclass(frozen=True)
class Link:
    """Shown only to people whose role may open the named URL."""

    label: Any
    url_name: str
    query: str = ""


@dataclass(frozen=True)
class Column:
    """`value` is a dotted path or a function of the row. It gives text, a number, a date, a record or a Badge."""

    title: Any
    value: str | Callable[[Any], Any]
    sort: Any = None
    link: bool = False
    numeric: bool = False

    def of(self, row: Any) -> Any:
        if callable(self.value):
            return self.value(row)
        for name in self.value.split("."):
            row = None if row is None else getattr(row, name)
            row = row() if callable(row) else row
        return row

    def cell(self, row: Any) -> str:
        """Built here: a template loop over several hundred cells costs more than the list's queries."""
        value = self.of(row)
        if self.link:
            inner = f'<a class="row-link" href="{escape(row.get_absolute_url())}">{escape(display(value) or "—")}</a>'
        elif type(value) is str:
            inner = escape(value) or "—"
        else:
            inner = conditional_escape(show(value))
        return f'<td class="number">{inner}</td>' if self.numeric else f"<td>{inner}</td>"


def _tick(row: Any) -> str:
    box = f'name="record" value="{signing_token(row)}" aria-label="{escape(str(row))}"'
    return f'<td class="tick"><input class="choice" type="checkbox" {box}></td>'


class ListPage(TemplateView):
    roles: Sequence[Role] = EVERYONE
    template_name = "labsys/ui/list_page.html"
    title: Any = ""
    intro: Any = ""
    empty_text: Any = _("There is nothing here yet.")
    queryset: Any
    columns: Sequence[Column]
    ordering: Sequence[Any] = ("-pk",)
    search_fields: Sequence[str] = ()
    filterset_class: Any = None
    # Buttons above the list; a link in each row, given the row's pk; buttons that take the ticked rows by GET.
    actions: Sequence[Link] = ()
    row_action: Link | None = None
    bulk_actions: Sequence[Link] = ()

    def get_queryset(self) -> QuerySet[Any]:
        return self.queryset.all()

    def prepare(self, rows: list[Any]) -> list[Any]:
        """What the columns are given for one batch of records."""
        return rows

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:  # type: ignore[override]
        queryset, filter_form = self.get_queryset(), None
        if self.filterset_class:
            filterset = self.filterset_class(request.GET, queryset, request=request)
            queryset, filter_form = filterset.qs if filterset.is_valid() else queryset.none(), filterset.form
        queryset = search(queryset, self.search_fields, request.GET.get("q", "")).order_by(*self._ordering(), "-pk")
        if export := EXPORTS.get(request.GET.get("export", "")):
            return export(request, str(self.title), [str(each.title) for each in self.columns], self._cells(queryset))
        return self.render_to_response(self.get_context_data(filter_form=filter_form, **self._page(queryset)))

    def _ordering(self) -> list[Any]:
        wanted = self.request.GET.get("sort", "")
        for number, column in enumerate(self.columns, 1):
            if column.sort is not None and wanted in (f"{number}", f"-{number}"):
                key = F(column.sort) if isinstance(column.sort, str) else column.sort
                return [key.desc() if wanted.startswith("-") else key.asc()]
        return list(self.ordering)

    def _page(self, queryset: QuerySet[Any]) -> dict[str, Any]:
        asked = self.request.GET.get("page", "")
        page = min(max(int(asked), 1), MAX_PAGE) if asked.isascii() and asked.isdigit() and len(asked) < 10 else 1
        skipped = (page - 1) * PAGE_SIZE
        # Keys first: the rows that are skipped are then never joined or read whole.
        keys = list(queryset.values_list("pk", flat=True)[skipped : skipped + MAX_COUNTED + 1])
        found = self.get_queryset().order_by().in_bulk(keys[:PAGE_SIZE])
        rows = self.prepare([found[key] for key in keys[:PAGE_SIZE] if key in found])
        bulk_actions = [link for link in self.bulk_actions if may_open(self.request.user, link.url_name)]
        cells = [*([_tick] if bulk_actions else []), *(column.cell for column in self.columns)]
        return {
            "rows": [(row, mark_safe("".join(cell(row) for cell in cells))) for row in rows],
            "headings": [self._heading(number, column) for number, column in enumerate(self.columns, 1)],
            "bulk_actions": bulk_actions,
            "row_action": self.row_action and may_open(self.request.user, self.row_action.url_name) and self.row_action,
            "records": rows,
            "page": page,
            "first": skipped + 1,
            "last": skipped + len(rows),
            "total": skipped + min(len(keys), MAX_COUNTED),
            "total_is_exact": len(keys) <= MAX_COUNTED,
            "has_next": len(keys) > PAGE_SIZE,
            "is_narrowed": any(value for name, value in self.request.GET.items() if name != "sort"),
        }

    def _heading(self, number: int, column: Column) -> dict[str, Any]:
        order = {f"{number}": "ascending", f"-{number}": "descending"}.get(self.request.GET.get("sort", ""))
        sort = f"-{number}" if order == "ascending" else f"{number}"
        return {"column": column, "order": order, "sort": column.sort is not None and sort}

    def _cells(self, queryset: QuerySet[Any]) -> Iterator[list[Any]]:
        records = queryset.iterator(EXPORT_BATCH)
        while batch := list(islice(records, EXPORT_BATCH)):
            for row in self.prepare(batch):
                yield [column.of(row) for column in self.columns]
            # Records and their related rows refer to each other, so only a collection frees the last batch.
            if len(batch) == EXPORT_BATCH:
                gc.collect()
