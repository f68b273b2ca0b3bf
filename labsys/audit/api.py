from typing import Any

import django_filters
from django.db.models import QuerySet
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from labsys.accounts.roles import OVERSEERS
from labsys.api.lists import require_known
from labsys.api.serializers import ModelSerializer
from labsys.api.views import ApiView, ReadOnlyViewSet
from labsys.audit.filters import SEARCHED, EntryFilter, record_types, searchable_entries
from labsys.audit.models import CHANGES, Entry
from labsys.audit.services import last_final_entry_id

MAX_FEED_PAGE = 1000


class AuditEntrySerializer(ModelSerializer):
    class Meta:
        model = Entry
        fields = (
            *("id", "at", "actor", "source", "action", "record_type", "record_id", "parent_type", "parent_id"),
            *("before", "after", "reason"),
        )


class _EntryApiFilter(EntryFilter):
    record_id = django_filters.NumberFilter()


class EntryViewSet(ReadOnlyViewSet):
    """The audit trail, newest first."""

    read_roles = OVERSEERS
    serializer_class = AuditEntrySerializer
    filterset_class = _EntryApiFilter
    search_fields = SEARCHED

    def get_queryset(self) -> QuerySet[Entry]:
        return searchable_entries()


class FeedQuery(serializers.Serializer):
    since = serializers.IntegerField(
        min_value=0, max_value=2**62, default=0, help_text="The `next_since` of the previous answer."
    )
    record_type = serializers.ChoiceField(sorted(name for name, _title in record_types()), required=False)
    limit = serializers.IntegerField(min_value=1, max_value=MAX_FEED_PAGE, default=MAX_FEED_PAGE)


class ChangeSerializer(ModelSerializer):
    class Meta:
        model = Entry
        fields = ("id", "at", "action", "record_type", "record_id", "parent_type", "parent_id")


class FeedSerializer(serializers.Serializer):
    results = ChangeSerializer(many=True)
    next_since = serializers.IntegerField()
    has_more = serializers.BooleanField()


class ChangeFeed(ApiView):
    """Which records changed, oldest first. Following `next_since` misses none, whatever order writers commit in."""

    @extend_schema(operation_id="changes_list", parameters=[FeedQuery], responses=FeedSerializer)
    def get(self, request: Request) -> Response:
        query = FeedQuery(data=request.query_params)
        require_known(request, query.fields)
        query.is_valid(raise_exception=True)
        wanted: dict[str, Any] = dict(query.validated_data)
        since, limit, final = wanted.pop("since"), wanted.pop("limit"), last_final_entry_id()
        entries = Entry.objects.filter(id__gt=since, id__lte=final, action__in=CHANGES, **wanted)
        page = list(entries.defer("before", "after").order_by("id")[:limit])
        has_more = len(page) == limit
        feed = {"results": page, "next_since": page[-1].id if has_more else max(final, since), "has_more": has_more}
        return Response(FeedSerializer(feed).data)


router = SimpleRouter()
router.register("audit-entries", EntryViewSet, basename="api-audit-entry")
urlpatterns = [*router.urls, path("changes/", ChangeFeed.as_view(), name="api-changes")]
