"""The Shewhart chart of individual values."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from methods.charts.limits import CLAUSE, MAX_POINTS, RANGE_FACTORS, individual_limits
from methods.charts.rules import RUN_RULES, find_signals
from methods.core.inputs import Input, Number, Positive
from methods.core.numbers import mean
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Worksheet

CENTER = Formula(CLAUSE, gettext_noop("Centre line"), "x_mean = x_total / n")
SIGMA = Formula(CLAUSE, gettext_noop("Standard deviation from the mean moving range"), "σ = R_mean / d_2")
LOWER_ACTION = Formula(CLAUSE, gettext_noop("Lower action limit"), "LCL = x_mean - 3 * σ")
UPPER_ACTION = Formula(CLAUSE, gettext_noop("Upper action limit"), "UCL = x_mean + 3 * σ")


class IndividualsInput(Input):
    """A `null` among the values is a missing measurement."""

    values: Annotated[list[Number | None], Field(min_length=1, max_length=MAX_POINTS)]
    center: Number | None = None
    sigma: Positive | None = None


def center_and_sigma(given: IndividualsInput, sheet: Worksheet) -> tuple[Decimal, Decimal]:
    """As given, or the mean and the mean moving range over d₂."""
    present = [value for value in given.values if value is not None]
    if not present:
        raise TextError(Text("Every value is missing, so there is nothing to chart."), "values")
    center = given.center
    if center is None:
        center = sheet.step(CENTER, mean(present), x_total=sum(present, Decimal(0)), n=len(present))
    return center, given.sigma or _sigma_from_moving_ranges(present, sheet)


def _sigma_from_moving_ranges(values: Sequence[Decimal], sheet: Worksheet) -> Decimal:
    if len(values) < 2:
        raise TextError(Text("One point shows no scatter, so limits cannot be estimated from it."), "values")
    moving_range = mean([abs(later - earlier) for earlier, later in pairwise(values)])
    if not moving_range:
        raise TextError(Text("All points are equal, so limits cannot be estimated from them."), "values")
    d2 = RANGE_FACTORS[2].center
    return sheet.step(SIGMA, moving_range / d2, R_mean=moving_range, d_2=d2)


def compute_individuals(given: IndividualsInput, sheet: Worksheet) -> None:
    center, sigma = center_and_sigma(given, sheet)
    limits = individual_limits(center, sigma)
    sheet.values.update(
        center=center,
        sigma=sigma,
        warning_limits=[limits.mirrored(limits.warning), limits.warning],
        action_limits=[
            sheet.step(LOWER_ACTION, limits.mirrored(limits.action), x_mean=center, σ=sigma),
            sheet.step(UPPER_ACTION, limits.action, x_mean=center, σ=sigma),
        ],
        signals=find_signals(given.values, limits, RUN_RULES),
    )
