from typing import Any

from django import forms
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration.materials.models import Kind, Material
from labsys.accounts.roles import ANALYSTS
from labsys.ui.badges import Badge
from labsys.ui.filters import FilterSet
from labsys.ui.forms import Form
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage, FormPage, ReasonPage
from samples.tubes import services
from samples.tubes.models import MAX_BARCODE_LENGTH, Stage, Tube, method_choices

_TONES = {Stage.PREPARED: "good", Stage.SPENT: "plain"}


def stage_badge(tube: Tube) -> Badge:
    return Badge(tube.get_stage_display(), _TONES.get(Stage(tube.stage), "info"))


class TubeFilter(FilterSet):
    class Meta:
        model = Tube
        fields = ["stage", "method"]


class TubeList(ListPage):
    title = _("Sorbent tubes")
    empty_text = _("Prepare tubes to print their labels. A sample can also be registered without them.")
    queryset = Tube.objects.select_related("lot")
    search_fields = ["barcode", "used_for"]
    filterset_class = TubeFilter
    actions = [Link(_("Prepare tubes"), "tubes-prepare")]
    bulk_actions = [Link(_("Print labels"), "tube-labels")]
    columns = [
        Column(_("Barcode"), "barcode", sort="barcode", link=True),
        Column(_("Method"), "get_method_display", sort="method"),
        Column(_("Sorbent lot"), "lot"),
        Column(_("Stage"), stage_badge, sort="stage"),
        Column(_("Used for"), "used_for"),
        Column(_("Last changed"), "updated_at"),
    ]


class TubePage(DetailPage):
    queryset = Tube.objects.select_related("lot")
    template_name = "samples/tubes/tube.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        tube = self.object
        return super().get_context_data(
            badge=stage_badge(tube),
            custody=sorted(
                tube.custody.select_related("recorded_by"),
                key=lambda step: (step.filling, Stage.values.index(step.stage)),
            ),
            uses=tube.uses.select_related("analysis__point").order_by("-pk"),
            blanks=tube.blanks.select_related("act"),
            **kwargs,
        )


class LotForm(Form):
    lot = forms.ModelChoiceField(Material.objects.filter(kind=Kind.SORBENT), label=_("Sorbent lot"), required=False)


class PrepareForm(LotForm):
    field_order = ["method"]

    method = forms.ChoiceField(label=_("Method"), choices=method_choices)
    count = forms.IntegerField(
        label=_("Number of tubes"), min_value=1, required=False, help_text=_("They get new barcodes.")
    )
    barcodes = forms.CharField(
        label=_("Or the barcodes that they already bear"),
        required=False,
        max_length=services.MAX_TUBES_AT_ONCE * (MAX_BARCODE_LENGTH + 2),
        widget=forms.Textarea({"rows": 4}),
        help_text=_("One on each line, as a scanner enters them."),
    )


class PrepareTubes(FormPage):
    roles = ANALYSTS
    form_class = PrepareForm
    title = submit_label = _("Prepare tubes")
    success_message = _("The tubes are registered.")

    def back_url(self) -> str:
        return reverse("tubes")

    def perform(self, form: PrepareForm) -> str:
        barcodes = [line for line in form.cleaned_data["barcodes"].splitlines() if line.strip()]
        tubes = services.prepare_tubes(self.user, **{**form.cleaned_data, "barcodes": barcodes})
        return f"{reverse('tube-labels')}?first={tubes[0].pk}&last={tubes[-1].pk}"


class RefillTube(FormPage):
    roles = ANALYSTS
    form_class = LotForm
    title = submit_label = _("Fill the tube again")

    def get_record(self) -> Tube:
        return get_object_or_404(Tube, pk=self.kwargs["pk"])

    def get_initial(self) -> dict[str, Any]:
        return {"lot": self.record.lot_id}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(subtitle=str(self.record), **kwargs)

    def perform(self, form: LotForm) -> Tube:
        return services.refill_tube(self.user, self.record, form.cleaned_data["lot"], version=self.version)


class WriteOffTube(ReasonPage):
    roles = ANALYSTS
    queryset = Tube.objects.all()
    title = submit_label = _("Write the tube off")
    intro = _("For a tube that broke or was lost. If it holds a sample, cancel or change that sample too.")
    act = staticmethod(services.write_off_tube)
