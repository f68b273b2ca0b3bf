"""The search box at the top of every page. Each app says what of its own can be found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from labsys.accounts.roles import EVERYONE, allow
from labsys.ui.filters import MAX_SEARCH_LENGTH, search
from labsys.ui.lists import MAX_COUNTED

SHOWN = 8


@dataclass(frozen=True)
class Searchable:
    title: Any
    queryset: QuerySet[Any]
    # With none, only `exact` finds it.
    fields: Sequence[str]
    list_url: str
    # The record that this very text names, such as a scanned barcode or a protocol's number: it opens at once.
    exact: Callable[[str], Any] | None = None
    detail: Callable[[Any], Any] = lambda record: ""


_SEARCHABLE: list[Searchable] = []


def register_search(searchable: Searchable) -> None:
    _SEARCHABLE.append(searchable)


def _newest_matches(searchable: Searchable, query: str) -> list[Any]:
    if not searchable.fields:
        return []
    matches = search(searchable.queryset.order_by("-pk"), searchable.fields, query)
    if not hasattr(matches, "matching"):
        return list(matches[: SHOWN + 1])
    # Asked for only a few, the planner would pass over the index of words and read the table from its end.
    keys = list(matches.values_list("pk", flat=True)[:MAX_COUNTED])
    return list(searchable.queryset.filter(pk__in=keys[: SHOWN + 1]).order_by("-pk"))


@allow(*EVERYONE)
def search_page(request: HttpRequest) -> HttpResponse:
    query = request.GET.get("q", "").replace("\0", "").strip()[:MAX_SEARCH_LENGTH]
    groups = []
    for each in _SEARCHABLE if query else []:
        if each.exact and (record := each.exact(query)):
            return redirect(record)
    for each in reversed(_SEARCHABLE) if query else []:
        if found := _newest_matches(each, query):
            hits = [(record, each.detail(record)) for record in found[:SHOWN]]
            groups.append({"searchable": each, "hits": hits, "has_more": len(found) > SHOWN})
    return render(request, "labsys/ui/search.html", {"query": query, "groups": groups})
