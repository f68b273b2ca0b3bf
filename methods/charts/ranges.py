"""The Shewhart chart of ranges, for replicate injections."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from methods.charts.limits import CLAUSE, MAX_POINTS, RANGE_FACTORS, range_limits
from methods.charts.rules import RUN_RULES, find_signals
from methods.core.inputs import Input, Number, Positive
from methods.core.numbers import mean
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Worksheet

# A small range is no fault, so the one rule that needs points on both sides does not apply.
RANGE_RULES = [rule for rule in RUN_RULES if rule != "eight_outside_one_sigma"]

SIGMA = Formula(CLAUSE, gettext_noop("Standard deviation from the mean range"), "σ = R_mean / d_2")
WARNING = Formula(CLAUSE, gettext_noop("Warning limit"), "UWL = D_w * σ")
ACTION = Formula(CLAUSE, gettext_noop("Action limit"), "UCL = D_2 * σ")

Subgroup = Annotated[list[Number], Field(min_length=min(RANGE_FACTORS), max_length=max(RANGE_FACTORS))]


class RangeInput(Input):
    """A `null` among the subgroups is a missing measurement."""

    subgroups: Annotated[list[Subgroup | None], Field(min_length=1, max_length=MAX_POINTS)]
    sigma: Positive | None = None


def sigma_from_ranges(ranges: Sequence[Decimal], replicates: int, sheet: Worksheet) -> Decimal:
    mean_range, d2 = mean(ranges), RANGE_FACTORS[replicates].center
    if not mean_range:
        raise TextError(Text("Every range is zero, so limits cannot be estimated from them."), "subgroups")
    return sheet.step(SIGMA, mean_range / d2, R_mean=mean_range, d_2=d2)


def _common_size(subgroups: Sequence[Sequence[Decimal] | None]) -> int:
    sizes = [(index, len(subgroup)) for index, subgroup in enumerate(subgroups) if subgroup]
    if not sizes:
        raise TextError(Text("Every value is missing, so there is nothing to chart."), "subgroups")
    expected = sizes[0][1]
    for index, size in sizes:
        if size != expected:
            unequal = Text("Every subgroup needs as many values as the first: {count}.", count=expected)
            raise TextError(unequal, f"subgroups.{index}")
    return expected


def compute_range(given: RangeInput, sheet: Worksheet) -> None:
    replicates = _common_size(given.subgroups)
    factors = RANGE_FACTORS[replicates]
    ranges = [max(subgroup) - min(subgroup) if subgroup else None for subgroup in given.subgroups]
    sigma = given.sigma or sigma_from_ranges([each for each in ranges if each is not None], replicates, sheet)
    limits = range_limits(sigma, replicates)
    sheet.values.update(
        ranges=ranges,
        sigma=sigma,
        center=limits.center,
        lower_warning_limit=factors.lower_warning and factors.lower_warning * sigma,
        warning_limit=sheet.step(WARNING, limits.warning, D_w=factors.warning, σ=sigma),
        action_limit=sheet.step(ACTION, limits.action, D_2=factors.action, σ=sigma),
        signals=find_signals(ranges, limits, RANGE_RULES, upward_only=True),
    )
