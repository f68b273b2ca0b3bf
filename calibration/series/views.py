from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from calibration.chromatograms.receivers import unit_name
from calibration.control.review import nonconformity_for
from calibration.series.conditions import stock_expires_at
from calibration.series.dependents import resting_on
from calibration.series.evaluation import evaluate
from calibration.series.forms import CalibrationFilter, CheckFilter
from calibration.series.layouts import tables_of
from calibration.series.models import CALIBRATED_KINDS, Kind, Series, State, kinds_of
from calibration.series.overview import calibrations_in_use, in_use, latest_calibrations, stocks_in_date
from calibration.series.presentation import figure_of, outcome_context, series_badge
from calibration.series.readings import flatten
from calibration.series.services import cancel_series, why_no_verdict
from calibration.series.standing import with_results
from labsys.accounts.roles import ANALYSTS
from labsys.jobs.services import latest_job
from labsys.ui.lists import Column, ListPage
from labsys.ui.pages import DetailPage, ReasonPage
from methods.sorbent.registry import SORBENT_METHODS

MAX_LISTED = 100


def _figures(series: Series) -> str:
    """One figure; of several analytes, the worst deviation, or how many coefficients there are."""
    values = [each.value for each in series.results.all() if each.value is not None]
    if len(values) > 1 and series.kind in (Kind.CALIBRATION, Kind.DESORPTION):
        return _("Analytes: %(count)d") % {"count": len(values)}
    return figure_of(series.kind, max(values, key=abs, default=None))


class _SeriesList(ListPage):
    template_name = "calibration/series/list.html"
    search_fields = Series.SEARCHED
    ordering = ("-measured_at",)
    columns = [
        Column(_("Number"), "label", sort="number", link=True),
        Column(_("Measured"), "measured_at", sort="measured_at"),
        Column(_("Method"), "get_method_display", sort="method"),
        Column(_("Chromatograph"), "instrument", sort="instrument__name"),
        Column(_("Result"), _figures, numeric=True),
        Column(_("Outcome"), series_badge, sort="status"),
    ]

    def get_queryset(self) -> QuerySet[Series]:
        return self.queryset.select_related("instrument").prefetch_related("results").defer("readings")


class CalibrationList(_SeriesList):
    title = _("Air calibrations")
    empty_text = _("An analysis needs a calibration of its chromatograph. Choose the method above to enter the first.")
    queryset = Series.objects.filter(kind=Kind.CALIBRATION)
    filterset_class = CalibrationFilter

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        starts = [(_(each.name), each.key, [Kind.CALIBRATION]) for each in SORBENT_METHODS.values()]
        return super().get_context_data(starts=starts, in_use=calibrations_in_use(), stocks=stocks_in_date(), **kwargs)


class CheckList(_SeriesList):
    title = _("Checks of the air methods")
    empty_text = _("Check each calibration's stability at least once a quarter, and each new lot before you use it.")
    queryset = Series.objects.exclude(kind=Kind.CALIBRATION)
    filterset_class = CheckFilter
    columns = [*_SeriesList.columns[:2], Column(_("Kind"), "get_kind_display", sort="kind"), *_SeriesList.columns[2:]]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        starts = [(_(each.name), each.key, kinds_of(each)[1:]) for each in SORBENT_METHODS.values()]
        return super().get_context_data(starts=starts, stocks=stocks_in_date(), **kwargs)


def _filled_tables(series: Series) -> list[tuple[Any, list[tuple[str, list[Any]]]]]:
    values, tables = flatten(series.readings), []
    for table in tables_of(series.declaration, series.kind):
        rows = [(row.label, [cell and values.get(cell.path) for cell in row.cells]) for row in table.rows]
        if rows := [(label, cells) for label, cells in rows if any(each is not None for each in cells)]:
            tables.append((table, rows))
    return tables


class SeriesPage(DetailPage):
    template_name = "calibration/series/series.html"
    context_object_name = "series"
    queryset = with_results(
        Series.objects.select_related(
            *("instrument", "performer", "solvent_lot", "sorbent_lot", "balance", "syringe"),
            *("calibration", "desorption", "corrects", "stock_calculation"),
        )
    )

    def get_object(self, queryset: Any = None) -> Series:
        # The job is read first: if it finished after the record was read, the page would wait for nothing.
        self.job = latest_job(Series(pk=self.kwargs["pk"]))
        return super().get_object(queryset)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        series = self.object
        answers = [(each.analyte, each.calculation.answer) for each in series.results.all()]
        has_areas = series.is_calibration or (series.kind in CALIBRATED_KINDS and series.calibration)
        is_latest = series.is_calibration and series in latest_calibrations().filter(method=series.method)
        evaluation = evaluate(series) if series.is_draft else None
        checks = series.checks.all() if series.is_calibration else series.lot_checks.all()
        resting = [list(each[: MAX_LISTED + 1]) for each in resting_on(series)]
        return super().get_context_data(
            badge=series_badge(series),
            tables=_filled_tables(series),
            standards=list(series.standards.all()),
            area_unit=unit_name(series.area_unit) if has_areas else "",
            stock=series.stock_calculation,
            stock_expires_at=stock_expires_at(series),
            standing=in_use(series) if is_latest else None,
            unfinished=why_no_verdict(series, evaluation)[:6] if evaluation and not evaluation.has_verdict else [],
            corrections=list(series.corrections.exclude(state=State.CANCELLED)),
            nonconformity=nonconformity_for(series) if series.status == "rejected" else None,
            records=list(checks.exclude(state=State.SUPERSEDED).defer("readings")[:MAX_LISTED]),
            resting=[each for records in resting for each in records[:MAX_LISTED]],
            rests_more=any(len(records) > MAX_LISTED for records in resting),
            **outcome_context(series, answers),
            **kwargs,
        )


class SeriesCancel(ReasonPage):
    roles = ANALYSTS
    queryset = Series.objects.all()
    title = _("Cancel the calibration or check")
    intro = _("It stays on record but no longer counts. To put a mistake right, correct it instead.")
    submit_label = _("Cancel the record")
    act = staticmethod(cancel_series)
