"""Filters of the list of analyses, the same on its page and in the API."""

from collections.abc import Iterator
from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.forms.models import ModelChoiceIterator
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema_field

from labsys.records.compiled import compiled
from labsys.records.models import State
from labsys.ui.filters import FilterSet, FromDay, ToDay
from samples.air.models import Analysis, Progress
from samples.customers.models import Customer, Point
from samples.tubes.models import method_choices

_customer_names = compiled(lambda: Customer.objects.values_list("pk", "name"))


class _CustomerNames(ModelChoiceIterator):
    """Names only: a laboratory has hundreds of customers, and each would be read whole for every page of the list."""

    def __iter__(self) -> Iterator[Any]:
        yield "", self.field.empty_label
        yield from _customer_names()


class _CustomerField(django_filters.fields.ModelChoiceField):
    iterator = _CustomerNames


class _CustomerFilter(django_filters.ModelChoiceFilter):
    field_class = _CustomerField


class AnalysisFilter(FilterSet):
    state = django_filters.ChoiceFilter(label=_("State"), choices=State.choices)
    status = django_filters.ChoiceFilter(label=_("Outcome"), choices=Progress.choices)
    method = django_filters.ChoiceFilter(label=_("Method"), choices=method_choices)
    customer = _CustomerFilter(label=_("Customer"), queryset=Customer.objects.all(), method="of")
    since = FromDay("sampled_at")
    until = ToDay("sampled_at")
    number = django_filters.CharFilter(widget=forms.HiddenInput)

    class Meta:
        model = Analysis
        fields = ["act", "point", "instrument", "calibration"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in self.Meta.fields:
            self.filters[name].extra["widget"] = forms.HiddenInput

    @extend_schema_field(int)
    def of(self, queryset: QuerySet[Analysis], name: str, customer: Customer) -> QuerySet[Analysis]:
        """By the points' keys, so that the planner knows how few or how many samples that is."""
        return queryset.filter(
            point__in=list(Point.objects.filter(site__customer=customer).values_list("pk", flat=True))
        )
