from typing import Any

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from labsys.accounts.roles import EVERYONE, OVERSEERS, allow, require_role
from labsys.audit.filters import SEARCHED, EntryFilter, searchable_entries
from labsys.audit.services import history_of
from labsys.audit.wording import Told, model_named, tell
from labsys.ui.lists import Column, ListPage

HISTORY_PAGE_SIZE = 100


def _changes_text(told: Told) -> str:
    return "; ".join(f"{each.label}: {each.before + ' → ' if each.before else ''}{each.after}" for each in told.changes)


class TrailPage(ListPage):
    roles = OVERSEERS
    title = _("Audit trail")
    template_name = "labsys/audit/trail.html"
    filterset_class = EntryFilter
    search_fields = SEARCHED
    columns = [
        Column(_("Time"), "entry.at"),
        Column(_("Who"), "entry.actor"),
        Column(_("Through"), "entry.get_source_display"),
        Column(_("Action"), "entry.get_action_display"),
        Column(_("Kind of record"), "kind"),
        Column(_("Record"), "name"),
        Column(_("Changes"), _changes_text),
        Column(_("Reason"), "entry.reason"),
    ]

    def get_queryset(self) -> Any:
        return searchable_entries()

    def prepare(self, rows: list[Any]) -> list[Any]:
        return tell(rows)


@allow(*EVERYONE)
def history(request: HttpRequest, label: str, pk: int) -> HttpResponse:
    model = model_named(label)
    if model is None:
        raise Http404
    if model._meta.app_label == "accounts":
        require_role(request.user, OVERSEERS)
    page = Paginator(history_of(label, pk).select_related("actor"), HISTORY_PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "labsys/audit/history.html", {"told": tell(page), "page": page})
