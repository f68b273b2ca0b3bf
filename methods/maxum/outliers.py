"""Grubbs' test for one outlying value. It only points: 6.3.3 leaves the exclusion to the verifier."""

from collections.abc import Sequence
from decimal import Decimal

from methods.core.numbers import below, mean

# Two-sided, at 5 %, by the number of values.
_CRITICAL = (
    "1.155 1.481 1.715 1.887 2.020 2.127 2.215 2.290 2.355 2.412 2.462 2.507 2.548 2.586 2.620 2.652 2.681 2.708"
)
GRUBBS_CRITICAL = {count: Decimal(value) for count, value in enumerate(_CRITICAL.split(), start=3)}


def standard_deviation(values: Sequence[Decimal]) -> Decimal:
    centre = mean(values)
    return (sum(((value - centre) ** 2 for value in values), Decimal(0)) / (len(values) - 1)).sqrt()


def suspect(values: Sequence[Decimal]) -> int | None:
    """The position of the value furthest from the mean, if it is further than chance allows."""
    if len(values) not in GRUBBS_CRITICAL:
        return None
    centre = mean(values)
    furthest = max(range(len(values)), key=lambda position: abs(values[position] - centre))
    allowed = GRUBBS_CRITICAL[len(values)] * standard_deviation(values)
    return furthest if below(allowed, abs(values[furthest] - centre)) else None
