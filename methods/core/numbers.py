"""Decimal arithmetic and the series statistics that all five documents share."""

import re
from collections.abc import Sequence
from decimal import ROUND_HALF_EVEN, Context, Decimal
from itertools import pairwise

from methods.core.text import Text, TextError

# Arithmetic carries 34 digits and decisions read the first 26. The spare digits absorb the residue of a division that
# does not terminate, so a value that is mathematically at a limit, or at a rounding tie, is treated as being there.
ARITHMETIC = Context(prec=34, rounding=ROUND_HALF_EVEN)
_DECISIONS = Context(prec=26, rounding=ROUND_HALF_EVEN)

MAX_DIGITS = 40
MAX_EXPONENT = 30

_SIGNS = str.maketrans({"−": "-", "–": "-", "‒": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", ",": "."})
_TYPED_NUMBER = re.compile(r"[+-]?(?:(?:\d{1,3}(?: \d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:[eе][+-]?\d{1,4})?", re.A | re.I)


def parse_number(typed: str) -> Decimal:
    """Read a number as people type it: `1,5`, `1.5`, `1 234,5`, `1,2e-3`, with a plain or typographic minus."""
    text = typed.strip().translate(_SIGNS).lower()
    if not _TYPED_NUMBER.fullmatch(text):
        raise TextError(Text("“{typed}” is not a number. Type digits only, such as 12.5.", typed=typed.strip()[:40]))
    return within_bounds(Decimal(text.replace(" ", "").replace("е", "e")))


def within_bounds(number: Decimal) -> Decimal:
    """Refuse what no measurement gives, so that no later step overflows."""
    if not number.is_finite() or abs(number.adjusted()) > MAX_EXPONENT + (0 if number else MAX_DIGITS):
        raise TextError(Text("The number must be zero or lie between 1e-30 and 1e30 in magnitude."))
    if len(number.as_tuple().digits) > MAX_DIGITS:
        raise TextError(Text("A number may have at most {count} digits.", count=MAX_DIGITS))
    return number if number else abs(number)


def settled(value: Decimal | int) -> Decimal:
    """The value as limits and rounding must see it. Every comparison of a computed number goes through this."""
    return _DECISIONS.plus(Decimal(value))


def at_most(value: Decimal | int, limit: Decimal | int) -> bool:
    return settled(value) <= settled(limit)


def below(value: Decimal | int, limit: Decimal | int) -> bool:
    return settled(value) < settled(limit)


def mean(values: Sequence[Decimal]) -> Decimal:
    return sum(values, Decimal(0)) / len(values)


def range_percent(values: Sequence[Decimal]) -> Decimal:
    """The spread as a percentage of the mean. Injections that all show no peak agree, though their mean is 0."""
    spread = max(values) - min(values)
    return spread / mean(values) * 100 if spread else Decimal(0)


def deviation_percent(value: Decimal, reference: Decimal) -> Decimal:
    """Signed: (value − reference) / reference · 100."""
    return (value - reference) / reference * 100


def is_monotonic(values: Sequence[Decimal]) -> bool:
    """Strictly rising or strictly falling: one tie or reversal breaks it."""
    pairs = list(pairwise(values))
    return all(below(a, b) for a, b in pairs) or all(below(b, a) for a, b in pairs)


def plain(value: Decimal) -> str:
    """Every digit, with no exponent."""
    return format(value, "f")
