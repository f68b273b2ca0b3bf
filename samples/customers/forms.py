from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from labsys.ui.fields import NumberField
from labsys.ui.forms import ModelForm
from samples.customers.models import Customer, Point, Site, analyte_choices


class CustomerForm(ModelForm):
    class Meta:
        model = Customer
        fields = ["name", "inn", "address", "contact"]


class SiteForm(ModelForm):
    class Meta:
        model = Site
        fields = ["name", "address"]


class PointForm(ModelForm):
    """With a row for the limit of each analyte."""

    class Meta:
        model = Point
        fields = ["name", "medium", "note"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        value_label, source_label = _("Limit, mg/m³"), _("Source of the limit")
        for key, name in analyte_choices():
            value = self.fields[f"{key}_value_mg_m3"] = NumberField(required=False, positive=True)
            source = self.fields[f"{key}_source"] = forms.CharField(required=False, max_length=300)
            value.widget.attrs["aria-label"] = f"{name}: {value_label}"
            source.widget.attrs["aria-label"] = f"{name}: {source_label}"
        for limit in self.instance.limits.all() if self.instance.pk else []:
            self.initial[f"{limit.analyte}_value_mg_m3"] = limit.value_mg_m3
            self.initial[f"{limit.analyte}_source"] = limit.source

    def limit_rows(self) -> list[tuple[str, forms.BoundField, forms.BoundField]]:
        return [(name, self[f"{key}_value_mg_m3"], self[f"{key}_source"]) for key, name in analyte_choices()]

    def limits(self) -> list[dict[str, Any]]:
        given = self.cleaned_data
        return [
            {"analyte": key, "value_mg_m3": given[f"{key}_value_mg_m3"], "source": given[f"{key}_source"]}
            for key, _name in analyte_choices()
            if given[f"{key}_value_mg_m3"] is not None
        ]
