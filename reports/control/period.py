"""Which points and nonconformities belong to a report."""

from datetime import timedelta
from typing import Any

from django.db.models import Q, QuerySet

from calibration.control.models import Chart, Nonconformity, Point
from calibration.control.services.charts import points_between, start_of
from reports.control.models import QualityReport


def _scope(report: QualityReport) -> dict[str, Any]:
    return {name: value for name, value in [("instrument", report.instrument_id), ("method", report.method)] if value}


def points_of(report: QualityReport) -> QuerySet[Point]:
    points = Point.objects.filter(chart__in=Chart.objects.filter(**_scope(report)))
    return points_between(points, report.first_day, report.last_day)


def charts_of(report: QualityReport) -> QuerySet[Chart]:
    charts = Chart.objects.filter(pk__in=points_of(report).values("chart")).select_related("instrument")
    return charts.order_by("instrument_id", "method", "-kind", "pk").prefetch_related("limit_sets")


def nonconformities_of(report: QualityReport) -> QuerySet[Nonconformity]:
    """Those that were open at some time in the period."""
    still_open = Q(closed_at=None) | Q(closed_at__gte=start_of(report.first_day))
    end = start_of(report.last_day + timedelta(days=1))
    found = Nonconformity.objects.filter(still_open, detected_at__lt=end, **_scope(report))
    return found.select_related("instrument", "closed_by").order_by("pk")
