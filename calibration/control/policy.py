"""Which limits and rules apply to a point."""

from datetime import datetime
from decimal import Decimal

from calibration.control.models import Basis, Chart, Kind, LimitSet
from methods.charts.judge import CUSUM, WARNINGS, Policy, coefficient_limits
from methods.charts.limits import Limits, accuracy_limits, individual_limits, limits_from_norm, range_limits
from methods.charts.ranges import RANGE_RULES
from methods.charts.rules import RUN_RULES

ACCURACY_KINDS = (Kind.TRUENESS, Kind.CONTROL_SAMPLE)
# Ranges come by the hundred in a week, and among so many the longer patterns turn up by chance alone.
DEFAULT_RANGE_RULES = ["beyond_action", "two_of_three"]


def available_rules(chart: Chart) -> list[str]:
    if chart.is_coefficient:
        return list(WARNINGS)
    return [*(RANGE_RULES if chart.is_range else RUN_RULES), CUSUM]


def available_bases(chart: Chart) -> list[Basis]:
    if chart.is_coefficient:
        return [Basis.NORM, Basis.GIVEN]
    return [basis for basis in Basis if basis != Basis.ACCURACY or chart.kind in ACCURACY_KINDS]


def default_limit_set(chart: Chart) -> LimitSet:
    """What a chart goes by until a QA manager chooses otherwise.

    It is never saved, so a release that changes it must first store it as a set for the points that it has judged.
    """
    rules = DEFAULT_RANGE_RULES if chart.is_range else available_rules(chart)
    if chart.kind == Kind.DESORPTION:
        # Each point is another lot: one bad lot says nothing of the next, so nothing should accumulate.
        rules = ["beyond_action"]
    elif chart.kind not in ACCURACY_KINDS:
        rules = [rule for rule in rules if rule != "eight_outside_one_sigma"]
    return LimitSet(chart=chart, basis=Basis.NORM, rules=rules)


def limit_set_of(chart: Chart, at: datetime | None = None) -> LimitSet:
    """The newest choice, or the one for a point measured at that time. Uses prefetched sets."""
    chosen = [each for each in chart.limit_sets.all() if at is None or each.applies_after <= at]
    return max(chosen, key=lambda each: each.pk) if chosen else default_limit_set(chart)


def limit_sets_by_id(chart: Chart) -> dict[int | None, LimitSet]:
    """A point that was judged by the default has no set of its own."""
    return {each.pk: each for each in [default_limit_set(chart), *chart.limit_sets.all()]}


def policy_of(chart: Chart, chosen: LimitSet) -> Policy:
    return Policy(chosen.rules, chart.is_range, chosen.cusum_k, chosen.cusum_h, chosen.monotonic_points)


def limits_of(chart: Chart, chosen: LimitSet, reference: Decimal) -> Limits:
    """`reference` is the method's norm for the point or, on a chart of coefficients, the first of them."""
    if chart.is_coefficient:
        return coefficient_limits(chosen.center or reference)
    if chosen.basis == Basis.NORM:
        return limits_from_norm(reference, chart.replicates)
    if chosen.basis == Basis.ACCURACY:
        return accuracy_limits(reference, chosen.laboratory_accuracy)
    if chart.replicates:
        return range_limits(chosen.sigma, chart.replicates)
    return individual_limits(chosen.center, chosen.sigma)
