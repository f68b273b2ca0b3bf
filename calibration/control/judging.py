"""Keeps each point's signals, and each chart's digest, true as points come, go and are excluded."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from decimal import localcontext
from typing import Any

from django.db import connection
from django.db.models import QuerySet, prefetch_related_objects

from calibration.control.models import Chart, Kind, Mark, MarkKind, Nonconformity, Point, Standing
from calibration.control.policy import limit_sets_by_id, policy_of
from labsys.laboratory.numbering import next_number
from labsys.laboratory.scope import local_date
from methods.charts.cusum import Sums
from methods.charts.judge import CUSUM, WARNINGS, Judge
from methods.charts.rules import BEYOND_WARNING, LONGEST_PATTERN, signed_zone
from methods.core.numbers import ARITHMETIC, below

RECENT_POINTS = 20
# An excess that the method allows as a one-off is none if another came within so many points before it.
ONE_OFF_POINTS = 10
# These are measured against a calibration, so a new one starts them afresh.
RESTARTED_KINDS = (Kind.STABILITY, Kind.TRUENESS, Kind.DESORPTION, Kind.CONTROL_SAMPLE)
_LOCK_CLASS = 17
_VERDICT_FIELDS = ["signals", "starts_run", "upper_sum", "lower_sum", "nonconformity"]
_AFTER_EVERY_POINT = datetime(9999, 1, 1, tzinfo=UTC)
_POINTS_AROUND = """
    SELECT point.* FROM unnest(%s::bigint[], %s::timestamptz[]) AS wanted (chart, since), LATERAL (
        (SELECT * FROM control_point WHERE chart_id = chart AND exclusion_reason = '' AND measured_at < since
         ORDER BY measured_at DESC, id DESC LIMIT %s)
        UNION ALL
        SELECT * FROM control_point WHERE chart_id = chart AND exclusion_reason = '' AND measured_at >= since
    ) AS point ORDER BY measured_at, id
"""

# When it happened and when it was entered. Times are typed to the minute, so the order of entry settles a tie.
Moment = tuple[datetime, datetime]


def lock_charts(kind: str) -> None:
    """One writer at a time, until the transaction ends. Analyses and checks do not wait for each other."""
    assert connection.in_atomic_block
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [_LOCK_CLASS, int(kind == Kind.REPLICATES)])


def counted_points(chart: Chart) -> QuerySet[Point]:
    return chart.points.filter(exclusion_reason="").order_by("measured_at", "id")


def current_run(points: Sequence[Point]) -> Sequence[Point]:
    """Those of these points that a pattern ending after them may reach."""
    start = max((index for index, point in enumerate(points) if point.starts_run), default=0)
    return points[start:][-LONGEST_PATTERN:]


def judge_from(starts: Mapping[Chart, datetime]) -> None:
    """Judge each chart's points from its moment on, by the limits that they already have.

    A condensate run touches dozens of charts, so all of them share the same few queries.
    """
    if not starts:
        return
    prefetch_related_objects(list(starts), "limit_sets")
    points, changed = _points_around(starts), list[Point]()
    calibrations = _calibrations_along(starts, points)
    with localcontext(ARITHMETIC):
        for chart, since in starts.items():
            earlier = [point for point in points[chart.pk] if point.measured_at < since]
            later = points[chart.pk][len(earlier) :]
            changed += _judge(chart, earlier, later, _times_for(chart, calibrations))
    _write(Point, changed, _VERDICT_FIELDS)
    still_open = Nonconformity.objects.filter(closed_at=None)
    signalled = Point.objects.filter(nonconformity__in=list(still_open.values_list("pk", flat=True)))
    signalling = set(signalled.values_list("chart", flat=True).distinct())
    for chart in starts:
        _digest(chart, points[chart.pk][-RECENT_POINTS:], is_signalling=chart.pk in signalling)
    _write(Chart, list(starts), ["recent", "last_measured_at", "standing", "concern"])


def refresh_digests(charts: Iterable[Chart]) -> None:
    judge_from(dict.fromkeys(charts, _AFTER_EVERY_POINT))


def open_nonconformity(instrument_id: int, method: str, kind: str, detected_at: datetime) -> Nonconformity:
    """The one that is open for this, or a new one."""
    subject = {"instrument_id": instrument_id, "method": method, "kind": kind}
    if found := Nonconformity.objects.filter(closed_at=None, **subject).first():
        return found
    year = local_date().year
    number = f"{year}/{next_number(f'nonconformity {year}'):03}"
    return Nonconformity.objects.create(number=number, detected_at=detected_at, **subject)


def _points_around(starts: Mapping[Chart, datetime]) -> dict[int, list[Point]]:
    """For each chart, in order of time: the last few points that count before its moment, and all from it on."""
    found: dict[int, list[Point]] = {chart.pk: [] for chart in starts}
    for point in Point.objects.raw(_POINTS_AROUND, [list(found), list(starts.values()), RECENT_POINTS]):
        found[point.chart_id].append(point)
    return found


def _calibrations_along(charts: Iterable[Chart], points: dict[int, list[Point]]) -> list[Mark]:
    firsts = [point.measured_at for chart in charts if chart.kind in RESTARTED_KINDS for point in points[chart.pk][:1]]
    return list(Mark.objects.filter(kind=MarkKind.CALIBRATION, occurred_at__gte=min(firsts))) if firsts else []


def _times_for(chart: Chart, calibrations: Iterable[Mark]) -> list[Moment]:
    own = (mark for mark in calibrations if chart.kind in RESTARTED_KINDS and mark.is_on(chart))
    return [(mark.occurred_at, mark.created_at) for mark in own]


def _write(model: Any, rows: list[Any], fields: list[str]) -> None:
    """An upsert, because bulk_update spends milliseconds a row on building its CASE."""
    model.objects.bulk_create(rows, 500, update_conflicts=True, unique_fields=["id"], update_fields=fields)


def _judge(
    chart: Chart, earlier: Sequence[Point], later: Sequence[Point], calibrations: list[Moment]
) -> Iterator[Point]:
    """Yields the points whose verdict is new."""
    limit_sets = limit_sets_by_id(chart)
    previous = earlier[-1] if earlier else None
    judge, recent = None, deque(earlier, ONE_OFF_POINTS)
    for point in later:
        before = _verdict(point)
        point.starts_run = previous is None or _is_break(previous, point, calibrations)
        carried = Sums() if point.starts_run or previous is None else Sums(previous.upper_sum, previous.lower_sum)
        if judge is None or point.starts_run:
            lead_in = [] if point.starts_run else [(each.value, each.limits) for each in current_run(earlier)]
            judge = Judge(policy_of(chart, limit_sets[point.limit_set_id]), lead_in, carried)
        point.signals, sums = judge.add(point.value, point.limits, passed=point.passed)
        point.upper_sum, point.lower_sum = sums
        is_called_for = _calls_for_action(point, is_growing=_grows(chart, carried, sums))
        if point.nonconformity_id is None and is_called_for and not _is_one_off(chart, point, recent):
            point.nonconformity = open_nonconformity(chart.instrument_id, chart.method, chart.kind, point.measured_at)
        if _verdict(point) != before:
            yield point
        previous = point
        recent.append(point)


def _is_one_off(chart: Chart, point: Point, recent: Iterable[Point]) -> bool:
    """The note to the alkanes' 9.1 allows a lone excess of two injections, and has two more made instead."""
    is_allowed = chart.is_range and point.passed and _is_over_norm(point) and point.signals == ["beyond_action"]
    return is_allowed and not any(map(_is_over_norm, recent))


def _is_over_norm(point: Point) -> bool:
    return point.norm is not None and below(point.norm, point.value)


def _verdict(point: Point) -> tuple[object, ...]:
    return point.signals, point.starts_run, point.upper_sum, point.lower_sum, point.nonconformity_id


def _is_break(previous: Point, point: Point, calibrations: list[Moment]) -> bool:
    start, end = (previous.measured_at, previous.created_at), (point.measured_at, point.created_at)
    return previous.limit_set_id != point.limit_set_id or any(start < each <= end for each in calibrations)


def _grows(chart: Chart, before: Sums, after: Sums) -> bool:
    if chart.is_range or after.upper > after.lower:
        return after.upper > before.upper
    return after.lower > before.lower


def _calls_for_action(point: Point, *, is_growing: bool) -> bool:
    """A sum that is still high but already falling tells of a fault that has been put right."""
    return any(signal not in WARNINGS and (signal != CUSUM or is_growing) for signal in point.signals)


def _digest(chart: Chart, newest: Sequence[Point], *, is_signalling: bool) -> None:
    """`recent` holds each point's place, with the centre at 0 and the action limit at 1, and whether it signalled."""
    chart.recent = [[_place(point), bool(point.signals)] for point in newest]
    chart.last_measured_at = newest[-1].measured_at if newest else None
    chart.standing = Standing.SIGNAL if is_signalling else _standing(chart, newest[-1] if newest else None)
    # Among charts of one standing, the newest point weighs most, and then how far the others have strayed.
    distances = [max(place, 0) if chart.is_range else abs(place) for place, _signalled in chart.recent]
    strayed = sum(distances[-1:]) + sum(distances) / 4
    chart.concern = Standing.values[::-1].index(chart.standing) + strayed / (1 + strayed)


def _place(point: Point) -> float:
    return round(float((point.value - point.center) / (point.action_limit - point.center)), 3)


def _standing(chart: Chart, newest: Point | None) -> str:
    if newest is None:
        return Standing.STABLE
    zone = signed_zone(newest.value, newest.limits)
    is_far = (zone if chart.is_range else abs(zone)) >= BEYOND_WARNING
    return Standing.WARNING if newest.signals or is_far else Standing.STABLE
