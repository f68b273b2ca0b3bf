"""Values as a person reads them, in the active language. Nothing here feeds a calculation."""

from datetime import date, datetime
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from django.utils import timezone
from django.utils.translation import get_language, gettext

from methods.core.numbers import plain
from methods.core.text import Text

SHOWN_DIGITS = 6
# Nobody types more digits than this, so a longer number was computed and may be shortened for display.
TYPED_DIGITS = 12
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _is_russian() -> bool:
    return (get_language() or "ru").startswith("ru")


def with_separator(text: str) -> str:
    return text.replace(".", ",") if _is_russian() else text


def number(value: Decimal | float | int, digits: int = SHOWN_DIGITS, *, keep: int = TYPED_DIGITS) -> str:
    """A number of up to `keep` digits is shown whole; a longer one to `digits` significant, but every whole digit."""
    exact = value if isinstance(value, Decimal) else Decimal(str(value))
    if not exact:
        return with_separator(plain(abs(exact))) if exact.adjusted() > -SHOWN_DIGITS else "0"
    if not exact.is_finite():
        return "—"
    if len(exact.as_tuple().digits) > (digits if isinstance(value, float) else keep):
        rounded = Context(prec=max(digits, min(exact.adjusted() + 1, 15)), rounding=ROUND_HALF_UP).plus(exact)
        exact = rounded.normalize() if rounded == exact else rounded
    power = exact.adjusted()
    if -5 <= power < 15:
        return with_separator(plain(exact)).replace("-", "−")
    mantissa = with_separator(plain(exact.scaleb(-power))).replace("-", "−")
    return f"{mantissa}·10{str(power).translate(_SUPERSCRIPTS)}"


def reported(text: str) -> str:
    """`4.5 ± 1.1` and `< 0.80` as «4,5 ± 1,1» and «менее 0,80»."""
    if text.startswith("< "):
        return gettext("less than %(limit)s") % {"limit": with_separator(text[2:])}
    if text.startswith("> "):
        return gettext("more than %(limit)s") % {"limit": with_separator(text[2:])}
    return with_separator(text)


def translate(text: Text | dict[str, Any] | str) -> str:
    """A sentence from `methods`, live or as stored."""
    if isinstance(text, str):
        return gettext(text) if text else ""
    stored = text.as_json() if isinstance(text, Text) else text
    if "template" not in stored:
        return translate(stored["message"])
    params = {name: translate(each) if _is_text(each) else display(each) for name, each in stored["params"].items()}
    return gettext(stored["template"]).format(**params)


def _is_text(value: Any) -> bool:
    return isinstance(value, dict) and "message" in value


def display(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return gettext("yes") if value else gettext("no")
        case Decimal() | float():
            return number(value)
        case datetime():
            local = timezone.localtime(value)
            return f"{display(local.date())} {local:%H:%M}"
        case date():
            return f"{value:%d.%m.%Y}" if _is_russian() else value.isoformat()
        case list() | tuple():
            return "; ".join(map(display, value))
        case dict():
            return "(" + ", ".join(f"{key}: {display(each)}" for key, each in value.items()) + ")"
        case _:
            return str(value)
