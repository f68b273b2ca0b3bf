from decimal import Decimal
from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from reports.pdf.svg import draw_plot, draw_qr
from reports.proof.formats import NO_VALUE, format_value

register = template.Library()


@register.filter
def result(cell: dict[str, Any] | None) -> str:
    """Print what `Evidence.result` gave, marked so that its place on the page is recorded."""
    if not cell:
        return NO_VALUE
    return format_html('<span class="result" data-result="{}">{}</span>', cell["result"], cell["text"])


@register.filter
def comma(value: Decimal | int | str | None) -> str:
    return format_value(None if value == "" else value)


@register.simple_tag
def plot(description: dict[str, Any] | None) -> str:
    if not description:
        return ""
    drawing = mark_safe(draw_plot(description))
    return format_html("<figure>{}<figcaption>{}</figcaption></figure>", drawing, description["caption"])


@register.simple_tag
def qr(address: str, side_mm: int = 24) -> SafeString:
    return mark_safe(draw_qr(address, side_mm))
