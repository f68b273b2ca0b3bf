from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from labsys.accounts.roles import EVERYONE, STAFF, Role, allow, public
from labsys.accounts.signing import confirm_signature
from labsys.files.services import read_upload
from labsys.records.fields import folded
from labsys.ui.fields import PasswordField, ReasonField
from labsys.ui.forms import Form
from labsys.ui.lists import Column, ListPage
from labsys.ui.pages import DetailPage, FormPage
from methods.calculator import calculate
from reports.proof import MAX_PDF_BYTES
from reports.protocols import downloads, services
from reports.protocols.dossier import by_section
from reports.protocols.filters import ProtocolFilter
from reports.protocols.models import DetachedSignature, Protocol
from reports.protocols.templatetags.protocols import standing_badge
from reports.protocols.uploads import check_upload
from reports.signing.detached import MAX_SIGNATURE_BYTES


class ProtocolList(ListPage):
    title = _("Protocols")
    template_name = "reports/protocols/list.html"
    empty_text = _("No document has been issued yet. One is issued when a QA manager approves the work.")
    queryset = Protocol.objects.defer("search_text", "search_index", "signers")
    ordering = ["-issued_on"]
    search_fields = ["search_text"]
    filterset_class = ProtocolFilter
    columns = [
        Column(_("Number"), "number", sort="number", link=True),
        Column(_("Date of issue"), "issued_on", sort="issued_on"),
        Column(_("Kind of document"), "get_kind_display", sort="kind"),
        Column(_("Customer"), "customer", sort=folded("customer")),
        Column(pgettext_lazy("protocol", "Subject"), "summary"),
        Column(_("Standing"), standing_badge),
    ]

    def get_queryset(self) -> Any:
        """Searched word by word, В-2026-0002 would also find ПП-2026-0002, and might put it first."""
        protocols, text = super().get_queryset(), self.request.GET.get("q", "").replace("\0", "").strip()
        numbered = protocols.filter(number__in=[text, text.upper()])
        return numbered if any(map(str.isdigit, text)) and numbered.exists() else protocols


class ProtocolPage(DetailPage):
    queryset = Protocol.objects.select_related("content", "replaces", "replaced_by")
    template_name = "reports/protocols/protocol.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        protocol = self.object
        return super().get_context_data(
            printed=protocol.content.printed,
            evidence=protocol.content.evidence,
            sections=by_section(protocol),
            detached=list(protocol.detached_signatures.all()),
            **kwargs,
        )


@allow(*EVERYONE)
def calculation_page(request: HttpRequest, pk: int, index: int) -> HttpResponse:
    """One calculation of the evidence, worked again from the frozen inputs."""
    protocol = get_object_or_404(Protocol.objects.select_related("content"), pk=pk)
    evidence = protocol.content.evidence
    if index >= len(evidence.calculations):
        raise Http404
    calculation = evidence.calculations[index]
    sources = dict.fromkeys(link.source for link in evidence.links if link.target == index)
    context = {
        "protocol": protocol,
        "calculation": calculation,
        "answer": calculate(calculation.operation, calculation.input, calculation.version),
        "results": [result for result in evidence.results if result.calculation == index],
        "sources": [(source, evidence.calculations[source].title) for source in sources],
    }
    return render(request, "reports/protocols/calculation.html", context)


@allow(*EVERYONE)
def pdf(request: HttpRequest, pk: int) -> HttpResponse:
    protocol = get_object_or_404(Protocol, pk=pk)
    return downloads.pdf_of(request, protocol, inline="view" in request.GET) if protocol.pdf_id else redirect(protocol)


@allow(*EVERYONE)
def dossier(request: HttpRequest, pk: int) -> HttpResponseBase:
    protocol = get_object_or_404(Protocol, pk=pk)
    return downloads.dossier_of(request, protocol) if protocol.pdf_id else redirect(protocol)


@allow(*EVERYONE)
def signature_file(request: HttpRequest, pk: int) -> HttpResponse:
    return downloads.signature_file(request, get_object_or_404(DetachedSignature, pk=pk))


@public
def public_page(request: HttpRequest, token: str) -> HttpResponse:
    """Where the QR code leads. It names no customer, result or reason."""
    protocol = Protocol.objects.select_related("replaced_by").filter(public_token=token).first()
    response = render(request, "reports/protocols/public.html", {"protocol": protocol}, status=200 if protocol else 404)
    response["X-Robots-Tag"] = "noindex"
    return response


class EndingForm(Form):
    reason = ReasonField()
    password = PasswordField(label=_("Your password"))


class _ProtocolForm(FormPage):
    def get_record(self) -> Protocol:
        return get_object_or_404(Protocol, pk=self.kwargs["pk"])

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(subtitle=str(self.record), **kwargs)


class _Ending(_ProtocolForm):
    roles = (Role.QA_MANAGER,)
    form_class = EndingForm
    act: Any

    def perform(self, form: EndingForm) -> Protocol:
        signature = confirm_signature(self.user, form.cleaned_data["password"])
        return self.act(signature, self.record, reason=form.cleaned_data["reason"], version=self.version)


class Replacement(_Ending):
    act = staticmethod(services.replace_protocol)
    title = _("Replacing a document")
    intro = _(
        "A new document with its own number is made from today's approved data, so correct those first. "
        "It names this one, your reason and what changed. The old PDF stays as it is."
    )
    submit_label = _("Sign the replacement")


class Withdrawal(_Ending):
    act = staticmethod(services.withdraw_protocol)
    title = _("Withdrawing a document")
    intro = _("Its QR code will say that it is withdrawn. The PDF and its number stay on record. Tell the customer.")
    submit_label = _("Withdraw the document")


class SignatureForm(Form):
    file = forms.FileField(label=_("Signature file"), help_text=_("A .sig or .p7s file of at most 1 MB."))


class SignatureUpload(_ProtocolForm):
    roles = STAFF
    form_class = SignatureForm
    title = _("Attaching a detached signature")
    intro = _("Download the PDF, sign it with your own program without changing the file, and attach the signature.")
    submit_label = _("Attach")
    success_message = _("The signature is attached.")

    def perform(self, form: SignatureForm) -> Protocol:
        services.attach_signature(
            self.user, self.record, read_upload(form.cleaned_data["file"], limit=MAX_SIGNATURE_BYTES)
        )
        return self.record


class CheckForm(Form):
    file = forms.FileField(
        label=_("PDF file"), help_text=_("At most 50 MB. It is not stored."), widget=forms.FileInput({"accept": ".pdf"})
    )


class CheckPage(FormPage):
    roles = EVERYONE
    form_class = CheckForm
    template_name = "reports/protocols/check.html"
    title = _("Checking a PDF")
    intro = _("Its signatures are validated, and each result on its pages is computed again from the raw data inside.")
    submit_label = _("Check the file")

    def back_url(self) -> str:
        return reverse("protocols")

    def perform(self, form: CheckForm) -> HttpResponse:
        upload = form.cleaned_data["file"]
        verdict = check_upload(read_upload(upload, limit=MAX_PDF_BYTES))
        return self.render_to_response(self.get_context_data(form=CheckForm(), verdict=verdict, name=upload.name))
