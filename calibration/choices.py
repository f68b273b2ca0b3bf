"""Choices among registered things, on the forms of a laboratory that has registered few or none."""

from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from labsys.records.errors import Problem
from labsys.ui.forms import problem_html


def guide_choice(field: Any, register_page: str, *, query: str = "") -> None:
    """With nothing to choose from, lead to the register. The only possible answer is filled in."""
    offered = list(field.queryset.values_list("pk", flat=True)[:2])
    if not offered:
        message, url = _("There is nothing suitable in the register yet."), reverse(register_page) + query
        field.help_text = problem_html(Problem(message, remedy_url=url, remedy=_("Add it, then reload this page")))
    elif len(offered) == 1 and field.required and getattr(field, "empty_label", None):
        field.empty_label = None
