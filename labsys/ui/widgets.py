"""Inputs and selects as HTML, without the template engine.

Django renders three nested templates for an input and two for each option. A grid of several hundred cells then costs
more than all else on its page.
"""

from collections.abc import Callable
from html import escape
from typing import Any

from django.db.models.fields import BLANK_CHOICE_DASH


def _attributes(attrs: dict[str, Any]) -> str:
    return "".join(
        f" {name}" if value is True else f' {name}="{escape(str(value))}"'
        for name, value in attrs.items()
        if value is not False
    )


def _input(widget: dict[str, Any]) -> str:
    value = {} if widget["value"] is None else {"value": str(widget["value"])}
    return f"<input{_attributes({'type': widget['type'], 'name': widget['name'], **value, **widget['attrs']})}>"


def _option(option: dict[str, Any]) -> str:
    label = str(option["label"])
    shown = "—" if label == BLANK_CHOICE_DASH[0][1] else escape(label)
    return f'<option value="{escape(str(option["value"]))}"{_attributes(option["attrs"])}>{shown}</option>'


def _select(widget: dict[str, Any]) -> str:
    groups = []
    for title, options, _index in widget["optgroups"]:
        inner = "".join(map(_option, options))
        groups.append(f"<optgroup{_attributes({'label': title})}>{inner}</optgroup>" if title else inner)
    return f"<select{_attributes({'name': widget['name'], **widget['attrs']})}>{''.join(groups)}</select>"


BY_TEMPLATE: dict[str, Callable[[dict[str, Any]], str]] = {
    "django/forms/widgets/select.html": _select,
    **{f"django/forms/widgets/{kind}.html": _input for kind in ("text", "hidden", "number", "checkbox", "password")},
}
