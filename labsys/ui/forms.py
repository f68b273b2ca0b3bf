"""Forms in the product's look, and how a service's refusal is shown on one."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.db import models
from django.forms.renderers import TemplatesSetting
from django.utils.html import format_html

from labsys.records.errors import Problem, Refusal
from labsys.ui.fields import DateField, DateTimeField
from labsys.ui.navigation import may_follow
from labsys.ui.widgets import BY_TEMPLATE


class StyledField(forms.BoundField):
    def build_widget_attrs(self, attrs: dict[str, Any], widget: Any = None) -> dict[str, Any]:
        attrs, widget = super().build_widget_attrs(attrs, widget), widget or self.field.widget
        if widget.is_hidden:
            return attrs
        if isinstance(widget, forms.CheckboxInput | forms.RadioSelect):
            style = "choice"
        else:
            style = "form-select" if isinstance(widget, forms.Select) else "form-control"
        classes = [style, widget.attrs.get("class", ""), attrs.get("class", ""), "is-invalid" if self.errors else ""]
        return {**attrs, "class": " ".join(str(name) for name in classes if name)}

    @property
    def unit(self) -> Any:
        return getattr(self.field, "unit", "")

    @property
    def is_checkbox(self) -> bool:
        return isinstance(self.field.widget, forms.CheckboxInput)


class Renderer(TemplatesSetting):
    form_template_name = "labsys/ui/form.html"
    field_template_name = "labsys/ui/field.html"
    bound_field_class = StyledField

    def render(self, template_name: str, context: dict[str, Any], request: Any = None) -> str:
        write = BY_TEMPLATE.get(template_name)
        return write(context["widget"]) if write else super().render(template_name, context, request)


class Form(forms.Form):
    # The server's messages are in the page's language and name the cause; the browser's are neither.
    use_required_attribute = False


def _form_field(model_field: models.Field[Any, Any], **options: Any) -> forms.Field | None:
    if isinstance(model_field, models.DateField):
        options.setdefault("form_class", DateTimeField if isinstance(model_field, models.DateTimeField) else DateField)
    elif isinstance(model_field, models.TextField):
        options.setdefault("widget", forms.Textarea({"rows": 3}))
    return model_field.formfield(**options)


class _ModelFormType(forms.models.ModelFormMetaclass):
    def __new__(cls, name: str, bases: tuple[type, ...], attrs: dict[str, Any]) -> Any:
        if "Meta" in attrs:
            attrs["Meta"].formfield_callback = _form_field
        return super().__new__(cls, name, bases, attrs)


class ModelForm(forms.ModelForm, metaclass=_ModelFormType):
    use_required_attribute = False


def problem_html(problem: Problem) -> str:
    if not (problem.remedy_url and may_follow(problem.remedy_url)):
        return format_html("{}", problem.message)
    return format_html('{} <a class="remedy" href="{}">{}</a>', problem.message, problem.remedy_url, problem.remedy)


def show_refusal(form: forms.BaseForm, refusal: Refusal, field_name: Callable[[str], str] = str) -> None:
    """Each problem goes to its field, or above the form if it has none. `field_name` maps a path to a field."""
    for problem in refusal.problems:
        name = field_name(problem.field)
        shown = name in form.fields and not form.fields[name].widget.is_hidden
        form.add_error(name if shown else None, forms.ValidationError(problem_html(problem), problem.code))
