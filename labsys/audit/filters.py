from typing import Any

import django_filters
from django.apps import apps
from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from labsys.accounts.models import User
from labsys.audit.models import Entry
from labsys.records.models import Audited
from labsys.ui.filters import FilterSet, FromDay, ToDay

SEARCHED = ["reason", "before_text", "after_text"]


def record_types() -> list[tuple[str, str]]:
    audited = (model._meta for model in apps.get_models() if issubclass(model, Audited))
    return sorted(((meta.label_lower, capfirst(str(meta.verbose_name))) for meta in audited), key=lambda pair: pair[1])


def searchable_entries() -> QuerySet[Entry]:
    entries: Any = Entry.objects.select_related("actor")
    return entries.alias(before_text=Cast("before", TextField()), after_text=Cast("after", TextField()))


class EntryFilter(FilterSet):
    actor = django_filters.ModelChoiceFilter(label=_("Who"), queryset=User.objects.all())
    record_type = django_filters.ChoiceFilter(label=_("Kind of record"), choices=record_types)
    since = FromDay("at")
    until = ToDay("at")

    class Meta:
        model = Entry
        fields = ["actor", "action", "record_type", "source"]
