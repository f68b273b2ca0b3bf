from datetime import date
from typing import Any

from django.db import models
from django.utils.html import format_html

from labsys.ui.badges import Badge
from labsys.ui.display import display


def show(value: Any) -> str:
    """Any value as a page shows it: a record as a link, a Badge as a badge, nothing as a dash."""
    if isinstance(value, Badge):
        return format_html('<span class="tag tag-{}">{}</span>', value.tone, value.text)
    if isinstance(value, models.Model) and hasattr(value, "get_absolute_url"):
        return format_html('<a href="{}">{}</a>', value.get_absolute_url(), value)
    if isinstance(value, date):
        return format_html('<time datetime="{}">{}</time>', value.isoformat(), display(value))
    return value if hasattr(value, "__html__") else display(value) or "—"
