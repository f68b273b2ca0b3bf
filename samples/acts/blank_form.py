from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from labsys.ui.fields import NumberField
from labsys.ui.forms import Form
from methods.sorbent.declaration import SorbentMethod
from samples.acts.blanks import MAX_BLANKS
from samples.acts.fields import tidy_areas
from samples.acts.models import Act, Blank
from samples.tubes.models import MAX_BARCODE_LENGTH

EMPTY_ROWS = 2


class BlanksForm(Form):
    """A row for each unexposed tube of one method, with the areas of its first injection."""

    def __init__(self, *args: Any, act: Act, method: SorbentMethod, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.method, self.changed_rows = method, list[int]()
        stored = list(act.blanks.filter(method=method.key).select_related("tube"))
        self.blanks = [*stored, *(Blank(act=act, method=method.key) for _row in range(EMPTY_ROWS))][:MAX_BLANKS]
        for index, blank in enumerate(self.blanks):
            self._add(
                index, "barcode", _("Tube's barcode"), forms.CharField(max_length=MAX_BARCODE_LENGTH), blank.barcode
            )
            for analyte in method.analytes:
                first = blank.areas.get(analyte.key, [None])[0]
                self._add(index, analyte.key, _(analyte.name), NumberField(min_value=0), first)
            self._add(
                index, "version", "", forms.IntegerField(widget=forms.HiddenInput), blank.version if blank.pk else 0
            )

    def _add(self, index: int, name: str, label: str, field: forms.Field, initial: Any) -> None:
        field.required, field.label = False, label
        if label:
            field.widget.attrs["aria-label"] = f"{_('Blank tube')} {index + 1}: {label}"
        self.fields[f"b{index}-{name}"], self.initial[f"b{index}-{name}"] = field, initial

    def rows(self) -> list[Sequence[forms.BoundField]]:
        names = ["barcode", *(analyte.key for analyte in self.method.analytes)]
        return [[self[f"b{index}-{name}"] for name in names] for index in range(len(self.blanks))]

    def changes(self) -> list[tuple[Blank, str, int | None]]:
        changes = []
        for index, blank in enumerate(self.blanks):
            given = {
                name.partition("-")[2]: v for name, v in self.cleaned_data.items() if name.startswith(f"b{index}-")
            }
            typed = {each.key: [given[each.key], *blank.areas.get(each.key, [])[1:]] for each in self.method.analytes}
            if blank.pk and not given["version"]:
                # A colleague added this row meanwhile: what was typed here is another tube.
                blank = Blank(act=blank.act, method=blank.method)
            if (tidy_areas(typed), given["barcode"]) != (blank.areas, blank.barcode):
                blank.areas = typed
                changes.append((blank, given["barcode"], given["version"] or None))
                self.changed_rows.append(index)
        return changes

    def field_at(self, path: str) -> str:
        match path.split("."):
            case ["blanks", index, "barcode"]:
                return f"b{self.changed_rows[int(index)]}-barcode"
        return path
