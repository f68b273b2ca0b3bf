"""Filtering and searching, the same for pages and the API."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import django_filters
from django.db import models
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from labsys.records.fields import fold, folded
from labsys.ui.fields import DateField, DateTimeField
from labsys.ui.forms import Form

MAX_SEARCH_LENGTH = 200
MAX_SEARCH_WORDS = 8
# A column of this name is taken to hold folded text already, as a generated field does.
FOLDED_COLUMN = "search_text"


def search(queryset: QuerySet[Any], fields: Sequence[str], query: str) -> QuerySet[Any]:
    """Rows in which every word occurs, whatever its case and with ё as е."""
    words = fold(query.replace("\0", "")[:MAX_SEARCH_LENGTH]).split()[:MAX_SEARCH_WORDS]
    if not words or not fields:
        return queryset
    # A table too large to be read through brings a search of its own, which an index serves.
    if hasattr(queryset, "matching"):
        return queryset.matching(" ".join(words))
    is_folded = len(fields) == 1 and fields[0].endswith(FOLDED_COLUMN)
    queryset = queryset.alias(searched=models.F(fields[0]) if is_folded else folded(*fields))
    for word in words:
        queryset = queryset.filter(searched__contains=word)
    return queryset


class DayFilter(django_filters.DateFilter):
    field_class = DateField


class MomentFilter(django_filters.IsoDateTimeFilter):
    field_class = DateTimeField


class _DayBound(DayFilter):
    """Compares with the day's edge in the laboratory's zone, so that an index on the column still serves."""

    def _edge(self, day: date) -> date | datetime:
        field = django_filters.utils.get_model_field(self.model, self.field_name)
        return timezone.make_aware(datetime.combine(day, time())) if isinstance(field, models.DateTimeField) else day


class FromDay(_DayBound):
    def __init__(self, field_name: str, **kwargs: Any) -> None:
        super().__init__(field_name, "gte", **{"label": _("From date"), **kwargs})

    def filter(self, qs: QuerySet[Any], value: date | None) -> QuerySet[Any]:
        return super().filter(qs, value and self._edge(value))


class ToDay(_DayBound):
    def __init__(self, field_name: str, **kwargs: Any) -> None:
        super().__init__(field_name, "lt", **{"label": _("To date"), **kwargs})

    def filter(self, qs: QuerySet[Any], value: date | None) -> QuerySet[Any]:
        return super().filter(qs, value and self._edge(value + timedelta(days=1)))


class FilterSet(django_filters.FilterSet):
    FILTER_DEFAULTS = {
        **django_filters.FilterSet.FILTER_DEFAULTS,
        models.DateField: {"filter_class": DayFilter},
        models.DateTimeField: {"filter_class": MomentFilter},
    }

    def get_form_class(self) -> Any:
        return type("FilterForm", (Form,), {name: each.field for name, each in self.filters.items()})
