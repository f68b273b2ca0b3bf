"""Points for the control charts. A lot stands in for the check that they come from: any record with a page will do."""

from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from calibration.control.models import Chart
from calibration.control.recording import Kind, Reading, record_readings
from tests.support import factories


def ago(days):
    return timezone.now().replace(second=0, microsecond=0) - timedelta(days=days)


def check(instrument, value, at, kind=Kind.STABILITY, norm=9, record=None, method="alkanes", **details):
    """With the default norm, σ is 3."""
    reading = Reading("benzene", "Benzene", Decimal(str(value)), norm and Decimal(norm), **details)
    record = record or factories.material()
    [point] = record_readings(record, kind=kind, instrument=instrument, method=method, at=at, readings=[reading])
    point.refresh_from_db()
    point.record = record
    return point


def chart_with(values, instrument=None, first_days_ago=100, **details):
    """One point a day."""
    instrument = instrument or factories.instrument()
    points = [check(instrument, value, ago(first_days_ago - day), **details) for day, value in enumerate(values)]
    return Chart.objects.get(pk=points[0].chart_id)


def signals(chart):
    return [point.signals for point in chart.points.order_by("measured_at", "id")]
