"""The verdict on each point of a laboratory's running chart: run rules, cumulative sums and the method's own check."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from methods.charts.cusum import DEFAULT_H, DEFAULT_K, Sums
from methods.charts.limits import Limits
from methods.charts.rules import RUN_RULES, RunRules
from methods.core.numbers import below
from methods.core.text import gettext_noop

# ГОСТ Р 57851.3-2017, 16.1. It does not say how long a monotonic run is: the default is that of `six_in_trend`.
COEFFICIENT_CHANGE_PERCENT = Decimal(30)
DEFAULT_MONOTONIC_POINTS = 6

FAILED_CHECK = "failed_check"
CUSUM = "cusum"
WARNINGS = {
    "monotonic_run": gettext_noop("The coefficient rises or falls monotonically"),
    "change_from_first": gettext_noop("The coefficient is over 30 % from the first calibration"),
}
SIGNALS = {
    FAILED_CHECK: gettext_noop("The method's norm is not met"),
    **RUN_RULES,
    CUSUM: gettext_noop("The cumulative sum is beyond its decision interval"),
    **WARNINGS,
}


@dataclass(frozen=True)
class Policy:
    """What a chart looks for. A failed check is a signal under any policy."""

    rules: Collection[str]
    upward_only: bool = False
    k: Decimal = DEFAULT_K
    h: Decimal = DEFAULT_H
    monotonic_points: int = DEFAULT_MONOTONIC_POINTS


class Verdict(NamedTuple):
    signals: list[str]
    sums: Sums


def coefficient_limits(first: Decimal) -> Limits:
    """16.1 has one line on each side, so warning and action coincide."""
    line = first * (1 + COEFFICIENT_CHANGE_PERCENT / 100)
    return Limits(first, line, line)


class Judge:
    """Judges one unbroken run of points, taking up where `earlier` points and their `sums` left off.

    The sums are kept in units of σ, because σ may differ from point to point with the method's norm.
    """

    def __init__(
        self, policy: Policy, earlier: Iterable[tuple[Decimal, Limits]] = (), sums: Sums | None = None
    ) -> None:
        self._policy = policy
        self._run = RunRules(upward_only=policy.upward_only)
        self._sums = sums or Sums()
        for value, limits in earlier:
            self._run.add(value, limits)

    def add(self, value: Decimal, limits: Limits, *, passed: bool = True) -> Verdict:
        policy = self._policy
        found = set(self._run.add(value, limits))
        if "beyond_action" in found:
            found.add("change_from_first")
        if self._run.trend_length >= policy.monotonic_points:
            found.add("monotonic_run")
        self._sums = self._sums.after((value - limits.center) / limits.zone, policy.k)
        if below(policy.h, self._sums.upper if policy.upward_only else max(self._sums)):
            found.add(CUSUM)
        signals = [signal for signal in SIGNALS if signal in found and signal in policy.rules]
        return Verdict(signals if passed else [FAILED_CHECK, *signals], self._sums)
