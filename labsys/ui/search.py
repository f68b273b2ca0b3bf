"""The search box at the top of every page. Each app says what of its own can be found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from labsys.accounts.roles import EVERYONE, allow
from labsys.ui.filters import MAX_SEARCH_LENGTH, search

SHOWN = 8


@dataclass(frozen=True)
class Searchable:
    title: Any
    queryset: QuerySet[Any]
    fields: Sequence[str]
    list_url: str
    # The record that this very text names, such as a scanned barcode or a protocol's number: it opens at once.
    exact: Callable[[str], Any] | None = None
    detail: Callable[[Any], Any] = lambda record: ""


_SEARCHABLE: list[Searchable] = []


def register_search(searchable: Searchable) -> None:
    _SEARCHABLE.append(searchable)


@allow(*EVERYONE)
def search_page(request: HttpRequest) -> HttpResponse:
    query = request.GET.get("q", "").replace("\0", "").strip()[:MAX_SEARCH_LENGTH]
    groups = []
    for each in _SEARCHABLE if query else []:
        if each.exact and (record := each.exact(query)):
            return redirect(record)
    for each in reversed(_SEARCHABLE) if query else []:
        if found := list(search(each.queryset.order_by("-pk"), each.fields, query)[: SHOWN + 1]):
            hits = [(record, each.detail(record)) for record in found[:SHOWN]]
            groups.append({"searchable": each, "hits": hits, "has_more": len(found) > SHOWN})
    return render(request, "labsys/ui/search.html", {"query": query, "groups": groups})
