"""Areas from instrument files: for a series, and what its calibration then asks of the files of samples."""

from collections.abc import Iterable, Mapping
from copy import copy
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.chromatograms import sources
from calibration.chromatograms.receivers import Receiver, Slot, Taken, Target, Wanted, register
from calibration.series.forms import series_as_typed
from calibration.series.layouts import injected_name, row_labels, tables_of
from calibration.series.models import CALIBRATED_KINDS, Kind, Series
from calibration.series.readings import cells_of, flatten, nest
from calibration.series.services import replace_readings
from calibration.series.settings import settings_of
from calibration.series.standing import calibration_at, no_calibration
from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS
from labsys.records.errors import Refusal
from methods.sorbent.declaration import Analyte


def wanted_for_samples(calibration: Series, analytes: Iterable[str]) -> Wanted:
    """In the calibration's unit and from its source of areas, where an absent peak is a zero."""
    return Wanted(
        _analyte_targets(calibration, analytes),
        calibration.area_origin,
        calibration.area_unit,
        calibration.instrument,
        absent_is_zero=True,
    )


def _window_s(series: Series, analyte: str) -> tuple[Decimal, Decimal] | None:
    window = series.readings.get("windows", {}).get(analyte, {})
    return (window["start_min"] * 60, window["end_min"] * 60) if len(window) == 2 else None


def _analyte_targets(calibration: Series, analytes: Iterable[str]) -> list[Target]:
    times = sources.retention_times(calibration) if calibration.pk else {}
    chosen = [calibration.declaration.analyte(key) for key in analytes]
    return [
        _sum_target(calibration, each) if each.is_sum else _peak_target(calibration, each, times) for each in chosen
    ]


def _sum_target(calibration: Series, analyte: Analyte) -> Target:
    names = analyte.peak_names
    if settings_of(calibration.method).value("sum_rule") == "named_peaks":
        return Target(analyte.key, _(analyte.name), names, add_up=True)
    window = _window_s(calibration, analyte.key)
    return Target(analyte.key, _(analyte.name), window_s=window, between=(names[0], names[-1]))


def _peak_target(calibration: Series, analyte: Analyte, times: Mapping[str, Decimal]) -> Target:
    """By name; else within the calibration's window; else where the calibration's own files had the peak."""
    label = injected_name(analyte, Kind.CALIBRATION)
    names = (analyte.calibrant,) if analyte.calibrant else analyte.peak_names
    window = None if analyte.calibrant else _window_s(calibration, analyte.key)
    where: dict[str, Any] = {"windows_s": [window]} if window else {"retention_s": times.get(analyte.key)}
    return Target(analyte.key, label, names, add_up=analyte.adds_peaks, **where)


@register
class SeriesAreas(Receiver):
    model = Series
    roles = ANALYSTS

    def slots(self, record: Series) -> list[Slot]:
        values, labels = flatten(record.readings), row_labels(record.declaration, record.kind)
        areas: dict[str, dict[str, Decimal]] = {}
        for cell in cells_of(tables_of(record.declaration, record.kind)).values():
            if cell.slot:
                held = areas.setdefault(cell.slot, {})
                held.update({cell.target: values[cell.path]} if cell.path in values else {})
        places = {key: [int(each) for each in key.split(".")] for key in areas}
        return [
            Slot(
                key,
                _("%(solution)s, injection %(number)d") % {"solution": labels[row - 1], "number": number},
                areas[key],
            )
            for key, (row, number) in places.items()
        ]

    def wanted(self, record: Series | None, slot: str, form: Mapping[str, Any]) -> Wanted:
        series = series_as_typed(form)[0] if form else record
        assert series
        every = [each.key for each in series.declaration.analytes]
        if series.kind == Kind.CALIBRATION:
            # With a weighed stock every analyte is in each standard; else those that were given a concentration.
            keys = every if series.declaration.recipe else list(series.readings.get("analytes", {})) or every
            targets = [_peak_target(series, series.declaration.analyte(key), {}) for key in every if key in keys]
            return Wanted(targets, series.area_origin, series.area_unit, _instrument_of(series))
        calibration = series.calibration if series.kind in CALIBRATED_KINDS else _calibration_or_guide(series)
        if calibration is None:
            raise Refusal(no_calibration(series.method, series.instrument_id))
        if series.kind == Kind.SOLVENT:
            return Wanted(_analyte_targets(calibration, every), None, None, _instrument_of(series), absent_is_zero=True)
        times = sources.retention_times(calibration)
        analytes = [series.declaration.analyte(each.analyte) for each in calibration.results.all()]
        targets = [_peak_target(calibration, each, times) for each in analytes]
        return Wanted(targets, calibration.area_origin, calibration.area_unit, calibration.instrument)

    def store(self, record: Series, taken: dict[str, Taken], user: User) -> None:
        values = flatten(record.readings)
        for cell in cells_of(tables_of(record.declaration, record.kind)).values():
            if cell.slot in taken and cell.target in taken[cell.slot].areas:
                values[cell.path] = taken[cell.slot].areas[cell.target]
        replace_readings(user, record, nest(values))


def _instrument_of(series: Series) -> Any:
    return series.instrument if series.instrument_id else None


def _calibration_or_guide(series: Series) -> Series:
    """A solvent may be checked before the first calibration: the document's guide times then say where to look."""
    known = series.instrument_id and series.measured_at
    if known and (calibration := calibration_at(series.instrument_id, series.method, series.measured_at)):
        return calibration
    guide = copy(series)
    guide.pk, guide.readings = None, {"windows": series.declaration.guide_windows()}
    return guide
