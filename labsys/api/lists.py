"""Filters, search and cursor pages of the API's lists."""

from typing import Any

from django.db.models import QuerySet
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework.filters import BaseFilterBackend
from rest_framework.pagination import CursorPagination
from rest_framework.request import Request

from labsys.ui.filters import MAX_SEARCH_LENGTH, FilterSet, search


class Filters(DjangoFilterBackend):
    filterset_base = FilterSet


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
