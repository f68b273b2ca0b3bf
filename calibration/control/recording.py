"""How checks and analyses put their points on the charts. Every call is safe to repeat."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal, localcontext
from typing import Any

from django.db import models, transaction
from django.utils.translation import gettext as _

from calibration.control.judging import RESTARTED_KINDS, judge_from, lock_charts
from calibration.control.models import Chart, Kind, Mark, MarkKind, Point
from calibration.control.policy import default_limit_set, limit_set_of, limits_of
from calibration.instruments.models import Instrument
from methods.core.numbers import ARITHMETIC, at_most

__all__ = ["Kind", "MarkKind", "Reading", "mark_event", "record_readings", "withdraw_record"]

# All that is left, in percent, of a difference that is mathematically zero.
_RESIDUE = Decimal("1e-24")

Touched = dict[Chart, datetime]


@dataclass(frozen=True)
class Reading:
    """`value` and `norm` are in percent, except on a chart of coefficients, which has no norm.

    `name` and `variant` are English and translated when shown; a variant may join several words with ", ".
    Each variant has a chart of its own, while `part` tells apart the points of one record on one chart.
    """

    analyte: str
    name: str
    value: Decimal
    norm: Decimal | None = None
    passed: bool | None = None
    variant: str = ""
    part: str = ""
    replicates: int | None = None

    @property
    def meets_norm(self) -> bool:
        if self.passed is not None:
            return self.passed
        return self.norm is None or at_most(abs(self.value), self.norm)


@transaction.atomic(savepoint=False)
def record_readings(
    record: models.Model, *, kind: str, instrument: Instrument, method: str, at: datetime, readings: Iterable[Reading]
) -> list[Point]:
    """Make these the record's points of this kind."""
    lock_charts(kind)
    own = Point.objects.filter(chart__kind=kind, **Point.key_of(record)).select_related("chart")
    stored = {(point.chart_id, point.part): point for point in own}
    subject = {"instrument": instrument, "method": method, "kind": kind}
    charts = {
        (each.analyte, each.variant, each.replicates): each
        for each in Chart.objects.filter(**subject).prefetch_related("limit_sets")
    }
    firsts = _first_coefficients(charts.values(), at, stored.values()) if kind == Kind.COEFFICIENT else {}
    points, touched = [], Touched()
    for reading in readings:
        key = (reading.analyte, reading.variant, reading.replicates)
        if key not in charts:
            charts[key] = Chart.objects.create(
                analyte=key[0], variant=key[1], replicates=key[2], analyte_name=reading.name, **subject
            )
        chart, part = charts[key], str(reading.part)
        point = stored.pop((chart.pk, part), None) or Point(
            chart=chart, part=part, record_number=Point.number_of(record), **Point.key_of(record)
        )
        since = min(at, point.measured_at) if point.pk else at
        if _fill(point, chart, reading, at, firsts.get(chart.pk)):
            _touch(touched, chart, since)
            if point.pk:
                point.save()
        points.append(point)
    Point.objects.bulk_create([point for point in points if not point.pk])
    _withdraw(stored.values(), _("The record no longer has this value."), touched)
    judge_from(touched)
    return points


@transaction.atomic(savepoint=False)
def mark_event(
    record: models.Model,
    *,
    kind: str,
    at: datetime,
    instrument: Instrument | None = None,
    method: str = "",
    analytes: Sequence[str] = (),
    note: str = "",
) -> Mark:
    details: dict[str, Any] = {
        "occurred_at": at,
        "instrument": instrument,
        "analytes": list(analytes),
        "note": note[:300],
        "record_number": Mark.number_of(record),
    }
    lock_charts(Kind.STABILITY)
    identity = {"kind": kind, "method": method, **Mark.key_of(record)}
    earlier = list(Mark.objects.filter(**identity))
    mark, _created = Mark.objects.update_or_create(defaults=details, **identity)
    judge_from(_restarted_by([*earlier, mark]))
    return mark


@transaction.atomic(savepoint=False)
def withdraw_record(record: models.Model, reason: str) -> None:
    """For a cancelled or superseded record: its points stay in sight but no longer count, and its marks go."""
    key = Point.key_of(record)
    kinds = set(Point.objects.filter(**key).values_list("chart__kind", flat=True))
    # An analysis that is also a control sample records its ranges first: take the locks in that order.
    for kind in sorted(kinds, key=lambda each: each != Kind.REPLICATES):
        lock_charts(kind)
    if marks := list(Mark.objects.filter(**key)):
        lock_charts(Kind.STABILITY)
        Mark.objects.filter(**key).delete()
    touched = _restarted_by(marks)
    points = Point.objects.filter(**key).select_related("chart")
    _withdraw(points, str(reason).strip() or _("The record no longer has this value."), touched)
    judge_from(touched)


def _fill(point: Point, chart: Chart, reading: Reading, at: datetime, first: Decimal | None) -> bool:
    """Returns whether the point is new or different. One that stays at its time keeps its choice of limits."""
    value = reading.value if chart.is_coefficient or abs(reading.value) > _RESIDUE else Decimal(0)
    measured = (at, value, reading.norm, reading.meets_norm)
    if point.pk and not point.is_withdrawn and measured == (point.measured_at, point.value, point.norm, point.passed):
        return False
    if point.is_withdrawn:
        point.is_withdrawn, point.exclusion_reason = False, ""
    if point.pk and point.measured_at == at:
        chosen = point.limit_set or default_limit_set(chart)
    else:
        chosen = limit_set_of(chart, at)
        point.limit_set_id = chosen.pk
    reference = (first or value) if chart.is_coefficient else reading.norm
    assert reference, "A reading needs its norm."
    with localcontext(ARITHMETIC):
        limits = limits_of(chart, chosen, reference)
    point.measured_at, point.value, point.norm, point.passed = measured
    point.center, point.warning_limit, point.action_limit = limits.center, limits.warning, limits.action
    return True


def _first_coefficients(charts: Iterable[Chart], up_to: datetime, besides: Iterable[Point]) -> dict[int, Decimal]:
    counted = Point.objects.filter(chart__in=list(charts), exclusion_reason="", measured_at__lte=up_to)
    firsts = counted.exclude(pk__in=[each.pk for each in besides]).order_by("chart_id", "measured_at", "id")
    return dict(firsts.distinct("chart_id").values_list("chart_id", "value"))


def _withdraw(points: Iterable[Point], reason: str, touched: Touched) -> None:
    for point in points:
        if not point.is_withdrawn:
            point.is_withdrawn, point.exclusion_reason = True, reason
            point.save()
            _touch(touched, point.chart, point.measured_at)


def _restarted_by(marks: Iterable[Mark]) -> Touched:
    touched = Touched()
    for mark in marks:
        if mark.kind == MarkKind.CALIBRATION:
            charts = Chart.objects.filter(kind__in=RESTARTED_KINDS, last_measured_at__gte=mark.occurred_at)
            for chart in charts.filter(instrument=mark.instrument_id) if mark.instrument_id else charts:
                _touch(touched, chart, mark.occurred_at)
    return touched


def _touch(touched: Touched, chart: Chart, since: datetime) -> None:
    touched[chart] = min(since, touched.get(chart, since))
