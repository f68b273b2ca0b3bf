from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from labsys.accounts.roles import EVERYONE, allow
from labsys.files.services import download, read_file
from labsys.records.models import VALID_STATES
from labsys.ui.filters import FilterSet
from labsys.ui.forms import Form, ModelForm
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage, FormPage, RecordFormPage
from reports.verification import services
from reports.verification.deadlines import due_on, standing
from reports.verification.models import RegisterBatch, RegisterEntry
from reports.verification.settings import REGISTER_WORKING_DAYS

ENTRIES = RegisterEntry.objects.select_related("verification__instrument", "batch")


class EntryFilter(FilterSet):
    stage = django_filters.ChoiceFilter(
        label=_("State"),
        method="at_stage",
        choices=[
            ("not_exported", _("Not exported")),
            ("exported", _("Exported, awaits its number")),
            ("registered", _("In the register")),
        ],
    )

    def at_stage(self, entries: Any, name: str, stage: str) -> QuerySet[RegisterEntry]:
        if stage == "registered":
            return entries.exclude(record_number="")
        return entries.awaited().filter(batch__isnull=stage == "not_exported")


class EntryList(ListPage):
    title = _("ФГИС «Аршин»")
    intro = _(
        "Export approved verifications, upload the file on the portal, and enter the record numbers that it gives."
    )
    empty_text = _("A verification appears here once it is approved.")
    queryset = ENTRIES.filter(Q(verification__state__in=VALID_STATES) | Q(batch__isnull=False))
    filterset_class = EntryFilter
    search_fields = ["record_number", "verification__number", "verification__instrument__serial_number"]
    actions = [Link(_("Export a file"), "register-export")]
    row_action = Link(_("Enter the number"), "register-entry-edit")
    columns = [
        Column(_("Verification"), "verification.full_number", sort="verification_id", link=True),
        Column(_("Instrument"), "verification.instrument"),
        Column(_("Date"), "verification.verified_on", sort="verification__verified_on"),
        Column(_("Send by"), "due_on"),
        Column(_("State"), lambda row: standing(row, row.due_on)),
        Column(_("File"), "batch"),
        Column(_("Record number"), "record_number"),
    ]

    def prepare(self, rows: list[Any]) -> list[Any]:
        working_days = REGISTER_WORKING_DAYS.value()
        for row in rows:
            row.due_on = due_on(row.verification.verified_on, working_days)
        return rows


class _EntriesField(forms.ModelMultipleChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        label = f"{obj.verification}: {obj.verification.instrument}"
        return (
            _("%(entry)s (already exported in %(file)s)") % {"entry": label, "file": obj.batch}
            if obj.batch_id
            else label
        )


class ExportForm(Form):
    entries = _EntriesField(
        ENTRIES.awaited().order_by("pk"), label=_("Verifications"), widget=forms.CheckboxSelectMultiple
    )


class ExportPage(FormPage):
    roles = services.EXPORTERS
    form_class = ExportForm
    template_name = "reports/verification/export.html"
    title = _("Export a file for ФГИС «Аршин»")
    submit_label = _("Make the file")

    def get_initial(self) -> dict[str, Any]:
        return {"entries": list(ENTRIES.awaited().filter(batch=None).order_by("pk")[: services.MAX_ENTRIES_IN_BATCH])}

    def back_url(self) -> str:
        return reverse("register-entries")

    def perform(self, form: Any) -> RegisterBatch:
        return services.export_entries(self.user, list(form.cleaned_data["entries"]))


class BatchPage(DetailPage):
    queryset = RegisterBatch.objects.select_related("made_by").prefetch_related("entries__verification__instrument")
    context_object_name = "batch"
    template_name = "reports/verification/batch.html"


def batch_download(request: Any, batch: RegisterBatch) -> HttpResponse:
    return download(request, read_file(batch.file_id), batch.filename, "application/xml", batch)


@allow(*EVERYONE)
def batch_file(request: HttpRequest, pk: int) -> HttpResponse:
    return batch_download(request, get_object_or_404(RegisterBatch, pk=pk))


class EntryForm(ModelForm):
    class Meta:
        model = RegisterEntry
        fields = ["record_number", "sticker_number", "mark_in_passport", "mark_on_instrument"]


class EntryEdit(RecordFormPage):
    roles = services.EXPORTERS
    form_class = EntryForm
    intro = _("To have the record number printed on the certificate, a QA manager then replaces that document.")
    save = staticmethod(services.save_entry)
