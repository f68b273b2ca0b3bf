from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration.materials.forms import MaterialFilter, MaterialForm
from calibration.materials.models import Material
from calibration.materials.services import save_material, status_badge
from labsys.accounts.roles import KEEPERS
from labsys.records.fields import folded
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage, RecordFormPage
from labsys.ui.sections import sections_of


class MaterialList(ListPage):
    title = _("Standards and reagents")
    empty_text = _("Register each lot of reference material, solvent and sorbent with its expiry date.")
    queryset = Material.objects.all()
    search_fields = Material.SEARCHED
    filterset_class = MaterialFilter
    actions = [Link(_("Add a lot"), "material-new")]
    columns = [
        Column(_("Name"), "name", sort=folded("name"), link=True),
        Column(_("Kind"), "get_kind_display", sort="kind"),
        Column(_("Lot"), "lot_number", sort="lot_number"),
        Column(_("Approved type"), "type_number"),
        Column(_("Shelf life"), status_badge, sort="expires_on"),
    ]


class MaterialPage(DetailPage):
    model = Material
    template_name = "calibration/materials/material.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        sections = sections_of(self.request, self.object)
        return super().get_context_data(status=status_badge(self.object), sections=sections, **kwargs)


class MaterialEdit(RecordFormPage):
    roles = KEEPERS
    form_class = MaterialForm
    new_title = _("New lot")
    list_url = "materials"
    save = staticmethod(save_material)
