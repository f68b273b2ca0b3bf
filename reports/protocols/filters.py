from typing import Any

import django_filters
from django import forms
from django.core.validators import RegexValidator
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from labsys.ui.filters import FilterSet, FromDay, ToDay
from reports.protocols.kinds import kind_choices
from reports.protocols.models import NEEDS_REVIEW, Basis, Protocol, Standing


class ProtocolFilter(FilterSet):
    kind = django_filters.ChoiceFilter(label=_("Kind of document"), choices=kind_choices)
    standing = django_filters.ChoiceFilter(label=_("Standing"), choices=Standing.choices)
    since = FromDay("issued_on")
    until = ToDay("issued_on")
    number = django_filters.CharFilter(widget=forms.HiddenInput)
    needs_review = django_filters.BooleanFilter(
        method="by_review", widget=forms.HiddenInput, help_text="Valid, but its data were cancelled or corrected since."
    )
    record = django_filters.CharFilter(
        method="by_record",
        widget=forms.HiddenInput,
        validators=[RegexValidator(r"^[a-z_]+\.[a-z_]+:[0-9]{1,18}\Z", _("Give it as app.model:id."))],
        help_text="Those that rest on this record, given as `app.model:id`.",
    )

    class Meta:
        model = Protocol
        fields = ()

    def by_record(self, queryset: QuerySet[Protocol], name: str, value: str) -> QuerySet[Protocol]:
        label, _colon, key = value.partition(":")
        return queryset.filter(pk__in=Basis.objects.filter(record_type=label, record_id=key).values("protocol"))

    def by_review(self, queryset: QuerySet[Protocol], name: str, value: Any) -> QuerySet[Protocol]:
        return queryset.filter(NEEDS_REVIEW if value else ~NEEDS_REVIEW)
