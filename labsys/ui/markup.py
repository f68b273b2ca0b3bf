from datetime import date
from html import escape
from typing import Any

from django.db import models
from django.utils.html import conditional_escape, format_html
from django.utils.safestring import mark_safe

from labsys.ui.badges import Badge
from labsys.ui.display import display


def show(value: Any) -> str:
    """Any value as a page shows it: a record as a link, a Badge as a badge, nothing as a dash."""
    if isinstance(value, Badge):
        return mark_safe(f'<span class="tag tag-{escape(value.tone)}">{conditional_escape(value.text)}</span>')
    if isinstance(value, models.Model) and hasattr(value, "get_absolute_url"):
        return format_html('<a href="{}">{}</a>', value.get_absolute_url(), value)
    if isinstance(value, date):
        return mark_safe(f'<time datetime="{value.isoformat()}">{display(value)}</time>')
    return value if hasattr(value, "__html__") else display(value) or "—"
