from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration.drafts import DraftPage
from calibration.materials.services import status_badge
from calibration.mixtures.forms import ADDED_COLUMNS, LOT_FIELDS, MixtureForm
from calibration.mixtures.grid import ComponentGrid, GridColumn, GridPage
from calibration.mixtures.models import CertifiedShare, Mixture
from calibration.mixtures.services import IN_USE, is_in_use, save_mixture
from labsys.accounts.roles import KEEPERS
from labsys.ui.badges import Badge
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage
from labsys.ui.sections import sections_of
from methods.condensate import components

MIXTURES = Mixture.objects.select_related("material", "calculation")
SPARE_LINES = 3
SHARE_COLUMNS = ("certified_percent", "error_percent")
GROUPS = {
    "light": (_("Hydrocarbons C1–C5 and other gases"), ("hydrocarbon", "other")),
    "alkanes": (_("n-Alkanes from C6"), ("alkane",)),
    "sulfur": (_("Sulfur compounds"), ("sulfur",)),
}


def fitness_badge(mixture: Mixture) -> Badge:
    return Badge(_("Meets annex А"), "good") if mixture.calculation.is_accepted else Badge(_("Fails annex А"), "bad")


class MixtureList(ListPage):
    title = _("Certified mixtures")
    empty_text = _("Register a certified mixture from its passport. The chromatograph is then calibrated with it.")
    queryset = MIXTURES
    search_fields = Mixture.SEARCHED
    actions = [Link(_("Register a mixture"), "mixture-new")]
    columns = [
        Column(_("Name"), "material.name", link=True),
        Column(_("Lot"), "material.lot_number"),
        Column(_("Approved type"), "material.type_number"),
        Column(_("Certified in"), "get_basis_display"),
        Column(_("Certified errors"), fitness_badge),
        Column(_("Shelf life"), lambda mixture: status_badge(mixture.material), sort="material__expires_on"),
    ]


class MixturePage(DetailPage):
    queryset = MIXTURES
    template_name = "calibration/mixtures/mixture.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        mixture, judged = self.object, self.object.calculation.values
        return super().get_context_data(
            badges=[fitness_badge(mixture), status_badge(mixture.material)],
            rows=[(share, judged["components"][name]) for name, share in mixture.passport.items()],
            total=judged["sum_percent"],
            is_in_use=is_in_use(mixture),
            sections=sections_of(self.request, mixture),
            **kwargs,
        )


class MixtureEdit(DraftPage, GridPage):
    roles = KEEPERS
    title = _("Passport of a certified mixture")
    form_class = MixtureForm
    template_name = "calibration/mixtures/mixture_form.html"
    extra_context = {"added_titles": list(ADDED_COLUMNS.values())}
    success_message = _("Saved.")

    def get_record(self) -> Mixture:
        return get_object_or_404(MIXTURES, pk=self.kwargs["pk"]) if "pk" in self.kwargs else Mixture()

    def why_closed(self) -> str:
        return str(IN_USE) if is_in_use(self.record) else ""

    def back_url(self) -> str:
        return super().back_url() if self.record.pk else reverse("mixtures")

    @cached_property
    def passport(self) -> dict[str, CertifiedShare]:
        return self.record.passport if self.record.pk else {}

    def get_form_kwargs(self) -> dict[str, Any]:
        added = [share for name, share in self.passport.items() if components.find(name) is None]
        initial = {name: getattr(self.record.material, name) for name in LOT_FIELDS} if self.record.pk else {}
        for line, share in enumerate(added):
            initial |= {f"added.{line}.{column}": getattr(share, column) for column in ADDED_COLUMNS}
        extra = {"instance": copy(self.record), "initial": initial, "added_lines": len(added) + SPARE_LINES}
        return {**super().get_form_kwargs(), **extra}

    def get_grids(self, posted: Mapping[str, Any] | None) -> list[ComponentGrid]:
        columns = [GridColumn(str(ADDED_COLUMNS[name])) for name in SHARE_COLUMNS]
        stored = {name: [share.certified_percent, share.error_percent] for name, share in self.passport.items()}
        listed = {**components.INDIVIDUAL, **components.HEAVY_ALKANES}
        return [
            ComponentGrid(
                key,
                str(title),
                columns,
                {name: stored.get(name, []) for name, each in listed.items() if each.kind in kinds},
                posted,
            )
            for key, (title, kinds) in GROUPS.items()
        ]

    def perform(self, form: MixtureForm) -> Mixture:
        shares = [
            {"component": name, "certified_percent": share, "error_percent": error}
            for grid in self.grids
            for name, (share, error) in grid.values.items()
            if share is not None or error is not None
        ]
        lot = {name: form.cleaned_data[name] for name in LOT_FIELDS}
        shares += form.added_shares()
        with self.marking_cells(shares, SHARE_COLUMNS):
            return save_mixture(self.user, form.instance, lot=lot, shares=shares, version=self.version)
