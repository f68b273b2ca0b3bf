"""The tabular chart of cumulative sums, which shows a small lasting shift sooner than a Shewhart chart."""

from decimal import Decimal
from typing import NamedTuple

from methods.charts.individuals import IndividualsInput, center_and_sigma
from methods.charts.limits import CLAUSE
from methods.core.inputs import NonNegative, Positive
from methods.core.numbers import below
from methods.core.text import gettext_noop
from methods.core.worksheet import Formula, Worksheet

DEFAULT_K = Decimal("0.5")
DEFAULT_H = Decimal("4.79")

DECISION_INTERVAL = Formula(CLAUSE, gettext_noop("Decision interval"), "H = h * σ")


class CusumInput(IndividualsInput):
    k: NonNegative = DEFAULT_K
    h: Positive = DEFAULT_H


class Sums(NamedTuple):
    upper: Decimal = Decimal(0)
    lower: Decimal = Decimal(0)

    def after(self, deviation: Decimal, allowance: Decimal) -> "Sums":
        """`deviation` is x − centre, and `allowance` is kσ."""
        return Sums(_floored(self.upper + deviation, allowance), _floored(self.lower - deviation, allowance))


def _floored(total: Decimal, allowance: Decimal) -> Decimal:
    return total - allowance if below(allowance, total) else Decimal(0)


def compute_cusum(given: CusumInput, sheet: Worksheet) -> None:
    center, sigma = center_and_sigma(given, sheet)
    interval = sheet.step(DECISION_INTERVAL, given.h * sigma, h=given.h, σ=sigma)
    sums = Sums()
    series: dict[str, list[Decimal | None]] = {side: [] for side in Sums._fields}
    for value in given.values:
        if value is not None:
            sums = sums.after(value - center, given.k * sigma)
        for side, total in zip(Sums._fields, sums, strict=True):
            series[side].append(None if value is None else total)
    signals = {
        side: [number for number, total in enumerate(totals, 1) if total is not None and below(interval, total)]
        for side, totals in series.items()
    }
    sheet.values.update(center=center, sigma=sigma, decision_interval=interval, **series, signals=signals)
