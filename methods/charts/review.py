"""A period of one running chart, judged again from its values and limits: what a quality-control report prints."""

from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from methods.charts.cusum import DEFAULT_H, DEFAULT_K, Sums
from methods.charts.judge import DEFAULT_MONOTONIC_POINTS, SIGNALS, Judge, Policy
from methods.charts.limits import CLAUSE, MAX_POINTS, Limits
from methods.charts.rules import LONGEST_PATTERN
from methods.core.inputs import Input, NonNegative, Number, Positive
from methods.core.numbers import mean
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Worksheet

MEAN = Formula(CLAUSE, gettext_noop("Mean of the period"), "x_mean = x_total / n")

if TYPE_CHECKING:
    Signal = str
else:
    Signal = Literal[tuple(SIGNALS)]


class Point(Input):
    value: Number
    center: Number
    warning: Number
    action: Number
    passed: bool = True

    @model_validator(mode="after")
    def _lines_are_in_order(self) -> Self:
        if not self.center < self.warning <= self.action:
            raise TextError(Text("The lines must rise from the centre through the warning limit to the action limit."))
        return self

    @property
    def limits(self) -> Limits:
        return Limits(self.center, self.warning, self.action)


class Run(Input):
    """Points with no recalibration or change of limits among them. `earlier` and the sums lead in from before."""

    rules: Annotated[list[Signal], Field(max_length=len(SIGNALS))]
    k: NonNegative = DEFAULT_K
    h: Positive = DEFAULT_H
    monotonic_points: Annotated[int, Field(ge=3, le=LONGEST_PATTERN)] = DEFAULT_MONOTONIC_POINTS
    earlier: Annotated[list[Point], Field(max_length=LONGEST_PATTERN)] = []
    upper_sum: NonNegative = Decimal(0)
    lower_sum: NonNegative = Decimal(0)
    points: Annotated[list[Point], Field(min_length=1, max_length=MAX_POINTS)]


class ReviewInput(Input):
    runs: Annotated[list[Run], Field(min_length=1, max_length=MAX_POINTS)]
    upward_only: bool = False


def compute_review(given: ReviewInput, sheet: Worksheet) -> None:
    values: list[Decimal] = []
    signalled = []
    for run in given.runs:
        policy = Policy(run.rules, given.upward_only, run.k, run.h, run.monotonic_points)
        judge = Judge(policy, [(each.value, each.limits) for each in run.earlier], Sums(run.upper_sum, run.lower_sum))
        for point in run.points:
            values.append(point.value)
            if signals := judge.add(point.value, point.limits, passed=point.passed).signals:
                signalled.append({"point": len(values), "value": point.value, "signals": signals})
    average = sheet.step(MEAN, mean(values), x_total=sum(values, Decimal(0)), n=len(values))
    squares = sum(((value - average) ** 2 for value in values), Decimal(0))
    deviation = (squares / (len(values) - 1)).sqrt() if len(set(values)) > 1 else None
    sheet.values.update(
        count=len(values),
        mean=average,
        standard_deviation=deviation,
        signalled=signalled,
        signalled_count=len(signalled),
    )
