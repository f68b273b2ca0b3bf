"""Filters, search and cursor pages of the API's lists."""

from collections.abc import Collection
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django_filters.rest_framework import DjangoFilterBackend
from django_filters.utils import translate_validation
from rest_framework.filters import BaseFilterBackend
from rest_framework.pagination import CursorPagination
from rest_framework.request import Request

from labsys.records.errors import refuse
from labsys.ui.filters import MAX_SEARCH_LENGTH, FilterSet, search


class Filters(DjangoFilterBackend):
    """A filter that is misspelt or not understood is refused: passed over, it would give every record as a match."""

    filterset_base = FilterSet

    def filter_queryset(self, request: Request, queryset: QuerySet[Any], view: Any) -> QuerySet[Any]:
        filterset = self.get_filterset(request, queryset, view)
        if getattr(view, "action", None) == "list":
            searching = ["search"] if getattr(view, "search_fields", []) else []
            require_known(request, [*(filterset.filters if filterset else ()), *searching, "cursor", "page_size"])
        if filterset is None:
            return queryset
        if not filterset.is_valid():
            raise translate_validation(filterset.errors)
        for name, value in filterset.form.cleaned_data.items():
            if value is None and request.query_params.get(name):
                raise refuse(_("This value is not valid here."), name)
        return filterset.qs


def require_known(request: Request, known: Collection[str]) -> None:
    for name, values in request.query_params.lists():
        if name not in known:
            message = _("This parameter is not known. These are: %(names)s.") % {"names": ", ".join(sorted(known))}
            raise refuse(message, name[:80], code="unknown")
        if len(values) > 1:
            raise refuse(_("Give this parameter only once."), name)


class Search(BaseFilterBackend):
    def filter_queryset(self, request: Request, queryset: QuerySet[Any], view: Any) -> QuerySet[Any]:
        return search(queryset, getattr(view, "search_fields", []), request.query_params.get("search", ""))

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        parameter = {
            "name": "search",
            "required": False,
            "in": "query",
            "description": "Words that must all occur, whatever their case and with ё as е.",
            "schema": {"type": "string", "maxLength": MAX_SEARCH_LENGTH},
        }
        return [parameter] if getattr(view, "search_fields", []) else []


class Pages(CursorPagination):
    ordering = "-id"
    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 500

    def decode_cursor(self, request: Request) -> Any:
        cursor = super().decode_cursor(request)
        if cursor and self.ordering[0].lstrip("-") == "id" and not str(cursor.position or 0).isdecimal():
            return None
        return cursor
