"""Keeps each point's signals, and each chart's digest, true as points come, go and are excluded."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from decimal import localcontext

from django.db import connection
from django.db.models import Q, QuerySet

from calibration.control.models import Chart, Kind, Mark, MarkKind, Nonconformity, Point, Standing
from calibration.control.policy import default_limit_set, policy_of
from labsys.laboratory.numbering import next_number
from labsys.laboratory.scope import local_date
from methods.charts.cusum import Sums
from methods.charts.judge import CUSUM, WARNINGS, Judge
from methods.charts.rules import BEYOND_WARNING, LONGEST_PATTERN, signed_zone
from methods.core.numbers import ARITHMETIC

RECENT_POINTS = 20
# These are measured against a calibration, so a new one starts them afresh.
RESTARTED_KINDS = (Kind.STABILITY, Kind.TRUENESS, Kind.DESORPTION, Kind.CONTROL_SAMPLE)
_LOCK_CLASS = 17
_VERDICT_FIELDS = ["signals", "starts_run", "upper_sum", "lower_sum", "nonconformity"]


def lock_charts(kind: str) -> None:
    """One writer at a time, until the transaction ends. Analyses and checks do not wait for each other."""
    assert connection.in_atomic_block
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [_LOCK_CLASS, int(kind == Kind.REPLICATES)])


def counted_points(chart: Chart) -> QuerySet[Point]:
    return chart.points.filter(exclusion_reason="").order_by("measured_at", "id")


def marks_of(chart: Chart) -> QuerySet[Mark]:
    return Mark.objects.filter(
        Q(instrument=chart.instrument_id) | Q(instrument=None),
        Q(analytes=[]) | Q(analytes__contains=[chart.analyte]),
        method__in=[chart.method, ""],
    )


def current_run(points: Sequence[Point]) -> Sequence[Point]:
    """Those of these points that a pattern ending after them may reach."""
    start = max((index for index, point in enumerate(points) if point.starts_run), default=0)
    return points[start:][-LONGEST_PATTERN:]


def judge_from(chart: Chart, since: datetime) -> None:
    """Judge the points from that moment on, each by the limits that it already has."""
    earlier = list(counted_points(chart).filter(measured_at__lt=since).reverse()[:RECENT_POINTS])[::-1]
    later = list(counted_points(chart).filter(measured_at__gte=since))
    with localcontext(ARITHMETIC):
        changed = list(_judge(chart, current_run(earlier), later))
    if len(changed) == 1:
        changed[0].save(update_fields=_VERDICT_FIELDS)
    else:
        Point.objects.bulk_update(changed, _VERDICT_FIELDS, batch_size=200)
    _digest(chart, [*earlier, *later][-RECENT_POINTS:])


def refresh_digests(charts: Iterable[Chart]) -> None:
    for chart in charts:
        _digest(chart, list(counted_points(chart).reverse()[:RECENT_POINTS])[::-1])


def open_nonconformity(instrument_id: int, method: str, kind: str, detected_at: datetime) -> Nonconformity:
    """The one that is open for this, or a new one."""
    subject = {"instrument_id": instrument_id, "method": method, "kind": kind}
    if found := Nonconformity.objects.filter(closed_at=None, **subject).first():
        return found
    year = local_date().year
    number = f"{year}-{next_number(f'nonconformity {year}'):03}"
    return Nonconformity.objects.create(number=number, detected_at=detected_at, **subject)


def _judge(chart: Chart, earlier: Sequence[Point], later: Sequence[Point]) -> Iterator[Point]:
    """Yields the points whose verdict is new."""
    limit_sets = {each.pk: each for each in [default_limit_set(chart), *chart.limit_sets.all()]}
    previous = earlier[-1] if earlier else None
    calibrations = _calibration_times(chart, previous)
    judge = None
    for point in later:
        before = _verdict(point)
        point.starts_run = previous is None or _is_break(previous, point, calibrations)
        carried = Sums() if point.starts_run or previous is None else Sums(previous.upper_sum, previous.lower_sum)
        if judge is None or point.starts_run:
            lead_in = [] if point.starts_run else [(each.value, each.limits) for each in earlier]
            judge = Judge(policy_of(chart, limit_sets[point.limit_set_id]), lead_in, carried)
        point.signals, sums = judge.add(point.value, point.limits, passed=point.passed)
        point.upper_sum, point.lower_sum = sums
        if point.nonconformity_id is None and _calls_for_action(point, is_growing=_grows(chart, carried, sums)):
            point.nonconformity = open_nonconformity(chart.instrument_id, chart.method, chart.kind, point.measured_at)
        if _verdict(point) != before:
            yield point
        previous = point


def _verdict(point: Point) -> tuple[object, ...]:
    return point.signals, point.starts_run, point.upper_sum, point.lower_sum, point.nonconformity_id


def _calibration_times(chart: Chart, previous: Point | None) -> list[tuple[datetime, datetime]]:
    if chart.kind not in RESTARTED_KINDS:
        return []
    marks = marks_of(chart).filter(kind=MarkKind.CALIBRATION)
    marks = marks.filter(occurred_at__gte=previous.measured_at) if previous else marks
    return list(marks.values_list("occurred_at", "created_at"))


def _is_break(previous: Point, point: Point, calibrations: list[tuple[datetime, datetime]]) -> bool:
    # Times are typed to the minute, so the order of entry settles a tie.
    start, end = (previous.measured_at, previous.created_at), (point.measured_at, point.created_at)
    return previous.limit_set_id != point.limit_set_id or any(start < each <= end for each in calibrations)


def _grows(chart: Chart, before: Sums, after: Sums) -> bool:
    if chart.is_range or after.upper > after.lower:
        return after.upper > before.upper
    return after.lower > before.lower


def _calls_for_action(point: Point, *, is_growing: bool) -> bool:
    """A sum that is still high but already falling tells of a fault that has been put right."""
    return any(signal not in WARNINGS and (signal != CUSUM or is_growing) for signal in point.signals)


def _digest(chart: Chart, newest: Sequence[Point]) -> None:
    """`recent` holds each point's place, with the centre at 0 and the action limit at 1, and whether it signalled."""
    chart.recent = [[_place(point), bool(point.signals)] for point in newest]
    chart.last_measured_at = newest[-1].measured_at if newest else None
    chart.standing = _standing(chart, newest[-1] if newest else None)
    place = chart.recent[-1][0] if newest else 0
    distance = max(place, 0) if chart.is_range else abs(place)
    chart.concern = Standing.values[::-1].index(chart.standing) + distance / (1 + distance)
    chart.save(update_fields=["recent", "last_measured_at", "standing", "concern"])


def _place(point: Point) -> float:
    return round(float((point.value - point.center) / (point.action_limit - point.center)), 3)


def _standing(chart: Chart, newest: Point | None) -> str:
    subject = {"instrument": chart.instrument_id, "method": chart.method, "kind": chart.kind}
    open_id = Nonconformity.objects.filter(closed_at=None, **subject).values_list("pk", flat=True).first()
    if open_id and chart.points.filter(nonconformity=open_id).exists():
        return Standing.SIGNAL
    if newest is None:
        return Standing.STABLE
    zone = signed_zone(newest.value, newest.limits)
    is_far = (zone if chart.is_range else abs(zone)) >= BEYOND_WARNING
    return Standing.WARNING if newest.signals or is_far else Standing.STABLE
