"""Choosing a chart's limits, and excluding its points."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal, localcontext

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibration.control.judging import counted_points, judge_from, lock_charts
from calibration.control.models import Basis, Chart, LimitSet, Point
from calibration.control.policy import available_bases, available_rules, limit_set_of, limits_of, policy_of
from labsys.accounts.models import User
from labsys.accounts.roles import Role
from labsys.laboratory.scope import laboratory_zone
from labsys.records.errors import conflict, refuse
from labsys.records.services import lock, require_reason, service, validate
from labsys.ui.display import number, translate
from methods.charts.individuals import IndividualsInput, center_and_sigma
from methods.charts.judge import Judge
from methods.charts.limits import MIN_POINTS_FOR_OWN_LIMITS, Limits
from methods.charts.ranges import sigma_from_ranges
from methods.core.numbers import ARITHMETIC, below
from methods.core.text import TextError
from methods.core.worksheet import Worksheet

MAX_POINTS_FOR_LIMITS = 10_000
PREVIEWED_POINTS = 100
RULE_FIELDS = ("rules", "cusum_k", "cusum_h", "monotonic_points")
SMALLEST_SPREAD_PERCENT, LARGEST_PERCENT = Decimal("0.0001"), Decimal(1000)

# What each basis takes from the person; the rest is cleared.
_TYPED = {
    Basis.NORM: (),
    Basis.DATA: ("data_from", "data_until"),
    Basis.ACCURACY: ("laboratory_accuracy",),
    Basis.GIVEN: ("center", "sigma"),
}


@dataclass(frozen=True)
class Preview:
    """The newest points as the chosen limits would have judged them. None of it is saved."""

    choice: LimitSet
    limits: Limits
    points: list[Point]
    wider_than_norm: bool

    @property
    def lower_warning(self) -> Decimal:
        return self.limits.mirrored(self.limits.warning)

    @property
    def lower_action(self) -> Decimal:
        return self.limits.mirrored(self.limits.action)

    @property
    def signalled_count(self) -> int:
        return sum(bool(point.signals) for point in self.points)


def preview_limits(chart: Chart, choice: LimitSet) -> Preview:
    with localcontext(ARITHMETIC):
        _complete(chart, choice)
        points = list(counted_points(chart).reverse()[:PREVIEWED_POINTS])[::-1]
        if not points:
            raise conflict(_("Every point of this chart is excluded, so there is nothing to set limits for."))
        first = counted_points(chart)[0].value
        for index, point in enumerate(points):
            limits = limits_of(chart, choice, first if chart.is_coefficient else point.norm)
            if index == 0 or point.starts_run:
                judge = Judge(policy_of(chart, choice))
            point.center, point.warning_limit, point.action_limit = limits.center, limits.warning, limits.action
            point.signals = judge.add(point.value, limits, passed=point.passed).signals
        reach = limits.action if chart.is_range else max(abs(limits.action), abs(limits.mirrored(limits.action)))
        return Preview(choice, limits, points, wider_than_norm=bool(point.norm) and below(point.norm, reach))


@service(Role.QA_MANAGER)
def set_limits(
    user: User, chart: Chart, choice: LimitSet, *, reason: str, share_rules: bool = False, version: int | None = None
) -> LimitSet:
    """For the points to come. Those already on the chart keep the limits that they were judged by.

    `share_rules` gives the same rules to the other analytes' charts, each of which keeps its own limits.
    """
    lock_charts(chart.kind)
    chart = lock(chart, version)
    preview_limits(chart, choice)
    reason = require_reason(reason)
    others = Chart.objects.filter(instrument=chart.instrument_id, method=chart.method, kind=chart.kind)
    for other in others.exclude(pk=chart.pk).prefetch_related("limit_sets") if share_rules else []:
        own = limit_set_of(other)
        own.pk, own._state.adding = None, True
        for name in RULE_FIELDS:
            setattr(own, name, getattr(choice, name))
        _adopt(user, other, own, reason)
    return _adopt(user, chart, choice, reason)


def _adopt(user: User, chart: Chart, choice: LimitSet, reason: str) -> LimitSet:
    choice.reason, choice.set_by = reason, user
    choice.applies_after = chart.points.latest("measured_at").measured_at
    choice.save()
    chart.version += 1
    chart.save(update_fields=["version", "updated_at"])
    return choice


@service(Role.QA_MANAGER)
def exclude_point(user: User, point: Point, *, reason: str, version: int | None = None) -> Point:
    """It stays in sight but counts in no pattern, sum or estimate. The verdict of its own check is not touched."""
    point = _lock_point(point, version)
    if point.exclusion_reason:
        raise conflict(_("This point is already excluded."), code="wrong_state")
    return _save_exclusion(point, require_reason(reason))


@service(Role.QA_MANAGER)
def restore_point(user: User, point: Point, *, reason: str, version: int | None = None) -> Point:
    point = _lock_point(point, version)
    require_reason(reason)
    if point.is_withdrawn:
        raise conflict(_("The record of this point was cancelled or corrected, so it cannot count."), "wrong_state")
    if not point.exclusion_reason:
        raise conflict(_("This point is not excluded."), code="wrong_state")
    return _save_exclusion(point, "")


def points_between(points: QuerySet[Point], first_day: date | None, last_day: date | None) -> QuerySet[Point]:
    if first_day:
        points = points.filter(measured_at__gte=start_of(first_day))
    return points.filter(measured_at__lt=start_of(last_day + timedelta(days=1))) if last_day else points


def start_of(day: date) -> datetime:
    return datetime.combine(day, time(), laboratory_zone())


def _lock_point(point: Point, version: int | None) -> Point:
    lock_charts(point.chart.kind)
    return lock(point, version)


def _save_exclusion(point: Point, reason: str) -> Point:
    point.exclusion_reason = reason
    point.version += 1
    point.save(update_fields=["exclusion_reason", "version", "updated_at"])
    judge_from({point.chart: point.measured_at})
    return point


def _complete(chart: Chart, choice: LimitSet) -> None:
    """Check what was chosen, and work out the centre and σ where they come from the chart's own points."""
    if choice.basis not in available_bases(chart):
        raise refuse(_("A chart of this kind cannot take its limits from there."), "basis")
    if not set(choice.rules) <= set(available_rules(chart)):
        raise refuse(_("One of these rules does not apply to a chart of this kind."), "rules")
    choice.chart, choice.rules = chart, [rule for rule in available_rules(chart) if rule in choice.rules]
    unused = "sigma" if chart.is_coefficient else "center" if chart.is_range else ""
    typed = [name for name in _TYPED[Basis(choice.basis)] if name != unused]
    for name in {name for names in _TYPED.values() for name in names} - set(typed):
        setattr(choice, name, None)
    validate(choice)
    if choice.basis == Basis.DATA:
        _estimate(chart, choice)
    for name in typed if choice.basis == Basis.GIVEN else []:
        if getattr(choice, name) is None:
            raise refuse(_("A value is required here."), name, code="required")
    _check_magnitudes(chart, choice)


def _estimate(chart: Chart, choice: LimitSet) -> None:
    chosen = points_between(counted_points(chart), choice.data_from, choice.data_until)
    values = list(chosen.reverse().values_list("value", flat=True)[:MAX_POINTS_FOR_LIMITS])
    if len(values) < MIN_POINTS_FOR_OWN_LIMITS:
        message = _("The laboratory's own limits need at least %(needed)d points, and there are %(count)d.")
        raise refuse(message % {"needed": MIN_POINTS_FOR_OWN_LIMITS, "count": len(values)}, "basis", code="too_few")
    choice.data_count = len(values)
    try:
        if chart.replicates:
            choice.sigma = sigma_from_ranges(values, chart.replicates, Worksheet())
        else:
            choice.center, choice.sigma = center_and_sigma(IndividualsInput.model_construct(values=values), Worksheet())
    except TextError as error:
        raise refuse(translate(error.text), "basis") from error


def _check_magnitudes(chart: Chart, choice: LimitSet) -> None:
    if chart.is_coefficient:
        if choice.center is not None and choice.center <= 0:
            raise refuse(_("The value must be greater than zero."), "center")
        return
    lowest = {"center": -LARGEST_PERCENT, "sigma": SMALLEST_SPREAD_PERCENT}
    for name in ("center", "sigma", "laboratory_accuracy"):
        value, low = getattr(choice, name), lowest.get(name, SMALLEST_SPREAD_PERCENT)
        if value is not None and not low <= value <= LARGEST_PERCENT:
            message = _("The value must lie between %(low)s and %(high)s.")
            raise refuse(message % {"low": number(low), "high": number(LARGEST_PERCENT)}, name)
