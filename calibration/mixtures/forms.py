from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.materials.models import Material
from calibration.mixtures.models import Mixture
from labsys.ui.fields import NumberField
from labsys.ui.forms import ModelForm
from methods.condensate.inputs import MAX_NAME_LENGTH

LOT_FIELDS = ("name", "type_number", "lot_number", "manufacturer", "made_on", "expires_on")
ADDED_COLUMNS = {
    "component": _("Name"),
    "certified_percent": _("Certified share, %"),
    "error_percent": _("Absolute error, %"),
    "molar_mass": _("Molar mass, g/mol"),
}


class _LotForm(ModelForm):
    class Meta:
        model = Material
        fields = LOT_FIELDS


class MixtureForm(ModelForm):
    """The lot, the basis, and a few lines for sulfur compounds that the standard does not list."""

    class Meta:
        model = Mixture
        fields = ("basis", "density_g_cm3")

    def __init__(self, *args: Any, added_lines: int, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {**_LotForm().fields, **self.fields}
        self.heading_fields, self.added_lines = list(self.fields), added_lines
        for line in range(added_lines):
            for column, title in ADDED_COLUMNS.items():
                field = (
                    forms.CharField(max_length=MAX_NAME_LENGTH, required=False)
                    if column == "component"
                    else NumberField(required=False, positive=True)
                )
                field.widget.attrs["aria-label"] = title
                self.fields[f"added.{line}.{column}"] = field

    def heading(self) -> list[forms.BoundField]:
        return [self[name] for name in self.heading_fields]

    def added_rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"added.{line}.{column}"] for column in ADDED_COLUMNS] for line in range(self.added_lines)]

    def added_shares(self) -> list[dict[str, Any]]:
        lines = (
            {column: self.cleaned_data.get(f"added.{line}.{column}") for column in ADDED_COLUMNS}
            for line in range(self.added_lines)
        )
        return [line for line in lines if any(line.values())]

    def clean(self) -> None:
        if any(not share["component"] for share in self.added_shares()):
            self.add_error(None, _("Name each added sulfur compound."))
