"""A report's data as XLSX: every point, every nonconformity, every analysis reviewed."""

import io
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any

from django.utils.translation import gettext as _

from calibration.control.models import Chart, Nonconformity, Point
from calibration.control.review import protocols_by_analysis
from labsys.ui.export import Sheet, write_xlsx


def build_workbook(charts: dict[Chart, list[Point]], nonconformities: Sequence[Nonconformity]) -> bytes:
    target = io.BytesIO()
    write_xlsx(target, [_points(charts), _nonconformities(nonconformities), _analyses(nonconformities)])
    return target.getvalue()


def _subject(record: Chart | Nonconformity) -> list[str]:
    return [str(record.instrument), record.get_method_display(), record.get_kind_display()]


def _subject_headings() -> list[str]:
    return [_("Instrument"), _("Method"), _("What is controlled")]


def _points(charts: dict[Chart, list[Point]]) -> Sheet:
    def rows() -> Iterator[list[Any]]:
        for chart, points in charts.items():
            subject = [*_subject(chart), chart.subject]
            for point in points:
                measured = [point.measured_at, point.record_number, point.value, chart.unit, point.norm]
                limits = [point.center, point.warning_limit, point.action_limit]
                yield [*subject, *measured, *limits, point.signal_titles, point.exclusion_reason]

    headings = [
        *(*_subject_headings(), _("Analyte"), _("When"), _("Record"), _("Value"), _("Unit"), _("The method's norm")),
        *(_("Centre line"), _("Warning limit"), _("Action limit"), _("Signals"), _("Reason for exclusion")),
    ]
    return _("Points of the charts"), headings, rows()


def _nonconformities(records: Sequence[Nonconformity]) -> Sheet:
    headings = [
        *(_("Number"), *_subject_headings(), _("Detected"), _("Cause"), _("Corrective action")),
        *(_("How the action was shown to work"), _("Closed on"), _("Closed by")),
    ]
    facts = attrgetter("detected_at", "cause", "action", "conclusion", "closed_at", "closed_by")
    rows = ([each.number, *_subject(each), *facts(each)] for each in records)
    return _("Nonconformities"), headings, rows


def _analyses(records: Sequence[Nonconformity]) -> Sheet:
    headings = [_("Nonconformity"), _("Analysis"), _("Analysed at"), _("Protocols"), _("Decision"), _("Grounds")]
    rows = (
        [record.number, row.record_number, row.analysed_at, [each.number for each in protocols], row.badge, row.grounds]
        for record in records
        for row, protocols in protocols_by_analysis(list(record.analyses.order_by("analysed_at"))).items()
    )
    return _("Analyses reviewed"), headings, rows
