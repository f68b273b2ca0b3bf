"""The lines of a chart, from σ or from a method's norm."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

CLAUSE = "6"
MAX_POINTS = 100_000

WARNING_SIGMAS = 2
ACTION_SIGMAS = 3
# Fewer points estimate σ too loosely to replace the method's norm.
MIN_POINTS_FOR_OWN_LIMITS = 20
# РМГ 76: a laboratory with no accuracy figure of its own takes this share of the method's.
LABORATORY_ACCURACY_SHARE = Decimal("0.84")


class RangeFactors(NamedTuple):
    """Multiples of σ for the range of a subgroup."""

    center: Decimal
    lower_warning: Decimal | None
    warning: Decimal
    action: Decimal


RANGE_FACTORS = {
    2: RangeFactors(Decimal("1.128"), None, Decimal("2.834"), Decimal("3.686")),
    3: RangeFactors(Decimal("1.693"), None, Decimal("3.469"), Decimal("4.358")),
    4: RangeFactors(Decimal("2.059"), Decimal("0.299"), Decimal("3.819"), Decimal("4.698")),
    5: RangeFactors(Decimal("2.326"), Decimal("0.598"), Decimal("4.054"), Decimal("4.918")),
}


@dataclass(frozen=True, slots=True)
class Limits:
    """`warning` and `action` are the upper lines. A two-sided chart mirrors them about the centre."""

    center: Decimal
    warning: Decimal
    action: Decimal

    @property
    def zone(self) -> Decimal:
        """One standard deviation of the plotted value: the warning line is two of them above the centre."""
        return (self.warning - self.center) / WARNING_SIGMAS

    def mirrored(self, line: Decimal) -> Decimal:
        return 2 * self.center - line


def individual_limits(center: Decimal, sigma: Decimal) -> Limits:
    return Limits(center, center + WARNING_SIGMAS * sigma, center + ACTION_SIGMAS * sigma)


def range_limits(sigma: Decimal, replicates: int) -> Limits:
    factors = RANGE_FACTORS[replicates]
    return Limits(factors.center * sigma, factors.warning * sigma, factors.action * sigma)


def limits_from_norm(norm: Decimal, replicates: int | None = None) -> Limits:
    """The method's norm is the first action limit, of a deviation about zero or of a range of `replicates` values."""
    if replicates is None:
        return Limits(Decimal(0), norm * WARNING_SIGMAS / ACTION_SIGMAS, norm)
    inner = range_limits(norm / RANGE_FACTORS[replicates].action, replicates)
    return Limits(inner.center, inner.warning, norm)


def accuracy_limits(method_accuracy: Decimal, laboratory_accuracy: Decimal | None = None) -> Limits:
    """РМГ 76: warning at the laboratory's Δл, action at 1.5 Δл."""
    accuracy = laboratory_accuracy or LABORATORY_ACCURACY_SHARE * method_accuracy
    return individual_limits(Decimal(0), accuracy / WARNING_SIGMAS)
