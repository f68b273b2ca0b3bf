"""Copy a period's charts and nonconformities into a report. It runs in a worker, in Russian."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from django.utils import timezone

from calibration.control.judging import counted_points, current_run
from calibration.control.models import Chart, Decision, Nonconformity, Point
from calibration.control.policy import limit_sets_by_id
from calibration.control.review import protocols_by_analysis
from labsys.calculations.services import store_calculation
from labsys.files.services import store_file
from labsys.ui.display import display
from methods.charts.rules import LONGEST_PATTERN
from reports.control.models import QualityReport, ReportedChart
from reports.control.period import charts_of, nonconformities_of, points_of
from reports.control.plots import plots_of
from reports.control.workbook import build_workbook

MAX_LISTED = 200


def compile_report(report: QualityReport) -> None:
    # One query, so that the table, the plots and the workbook see the same points whatever is recorded meanwhile.
    points = list(points_of(report).order_by("chart_id", "measured_at", "id"))
    by_id = {chart_id: list(own) for chart_id, own in groupby(points, lambda point: point.chart_id)}
    charts = {chart: by_id[chart.pk] for chart in charts_of(report) if chart.pk in by_id}
    nonconformities = list(nonconformities_of(report))

    report.charts.all().delete()
    for chart, own in charts.items():
        if counted := [point for point in own if not point.exclusion_reason]:
            calculation = store_calculation("chart.review", _review_input(chart, counted))
            signalled = [counted[each["point"] - 1] for each in calculation.values["signalled"]]
            content = {
                "plots": plots_of(chart, own) if signalled or report.draws_every_chart else [],
                "signalled": [[display(point.measured_at), point.record_number] for point in signalled],
            }
            ReportedChart.objects.create(report=report, chart=chart, calculation=calculation, content=content)
    excluded = [(chart, point) for chart, own in charts.items() for point in own if point.exclusion_reason]
    report.content = {
        "nonconformities": [_printed(each) for each in nonconformities],
        "excluded": [
            [display(point.measured_at), str(chart), point.record_number, point.exclusion_reason]
            for chart, point in excluded[:MAX_LISTED]
        ],
        "excluded_count": len(excluded),
    }
    report.workbook, report.compiled_at = store_file(build_workbook(charts, nonconformities)), timezone.now()
    report.save(update_fields=["content", "workbook", "compiled_at"])


def _review_input(chart: Chart, points: Sequence[Point]) -> dict[str, Any]:
    limit_sets = limit_sets_by_id(chart)
    runs: list[dict[str, Any]] = []
    for point in points:
        if point.starts_run or not runs:
            chosen = limit_sets[point.limit_set_id]
            settings = {"k": chosen.cusum_k, "h": chosen.cusum_h, "monotonic_points": chosen.monotonic_points}
            runs.append({"rules": chosen.rules, **settings, **_lead_in(chart, point), "points": []})
        runs[-1]["points"].append(_numbers(point))
    return {"runs": runs, "upward_only": chart.is_range}


def _lead_in(chart: Chart, first: Point) -> dict[str, Any]:
    """A pattern or a sum may have begun before the period."""
    if first.starts_run:
        return {}
    before = counted_points(chart).filter(measured_at__lt=first.measured_at).reverse()[:LONGEST_PATTERN]
    earlier = current_run(list(before)[::-1])
    sums = {"upper_sum": earlier[-1].upper_sum, "lower_sum": earlier[-1].lower_sum} if earlier else {}
    return {"earlier": [_numbers(point) for point in earlier], **sums}


def _numbers(point: Point) -> dict[str, Any]:
    limits = {"center": point.center, "warning": point.warning_limit, "action": point.action_limit}
    return {"value": point.value, **limits, "passed": point.passed}


def _printed(record: Nonconformity) -> dict[str, Any]:
    analyses = list(record.analyses.all())
    protocols = {each.number for found in protocols_by_analysis(analyses).values() for each in found}
    decisions = [each.decision for each in analyses]
    return {
        "id": record.pk,
        "number": record.number,
        "detected": display(record.detected_at),
        "subject": f"{record.get_kind_display()}; {record.get_method_display()}; {record.instrument}",
        "cause": record.cause,
        "action": record.action,
        "conclusion": record.conclusion,
        "closed": f"{display(record.closed_at)}, {record.closed_by}" if record.closed_at else "",
        "analyses": len(analyses),
        "standing": decisions.count(Decision.STANDS),
        "withdrawn": decisions.count(Decision.WITHDRAWN),
        "protocols": sorted(protocols)[:MAX_LISTED],
    }
