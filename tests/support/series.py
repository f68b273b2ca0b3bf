"""Air calibrations and checks in one call each. Every builder gives readings whose result is the figure asked for."""

from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from calibration.series.models import Series
from calibration.series.services import save_series
from demo.series_readings import calibration_readings, desorption_readings, stability_readings
from labsys.laboratory.models import SettingValue
from methods.sorbent.registry import SORBENT_METHODS
from tests.support.jobs import finish_jobs

COEFFICIENTS = {"alkanes": Decimal("0.001"), "aldehydes": Decimal("0.01"), "aromatics": Decimal(100)}


def hours_ago(hours):
    return (timezone.now() - timedelta(hours=hours)).replace(second=0, microsecond=0)


def record(user, instrument, method, kind, readings, at=None, draft=False, standards=None, **details):
    details.setdefault("area_unit", SORBENT_METHODS[method].area_unit)
    series = Series(
        kind=kind, method=method, instrument=instrument, measured_at=at or hours_ago(24), readings=readings, **details
    )
    series = save_series(user, series, draft=draft, standards=standards)
    finish_jobs()
    return Series.objects.get(pk=series.pk)


def enter_ranges(user, low="0.5", high="500"):
    for analyte in SORBENT_METHODS["aromatics"].analytes:
        for end, value in (("low", low), ("high", high)):
            stored = {"value": Decimal(value), "confirmed_by": user}
            SettingValue.objects.get_or_create(key=f"aromatics.range_{analyte.key}_{end}", defaults=stored)


def calibrate(user, instrument, method="alkanes", at=None, coefficient=None, analytes=None, **details):
    declared = SORBENT_METHODS[method]
    if declared.range_mg_m3 is None:
        enter_ranges(user)
    keys = analytes or [each.key for each in declared.analytes]
    readings = calibration_readings(declared, dict.fromkeys(keys, Decimal(str(coefficient or COEFFICIENTS[method]))))
    return record(user, instrument, method, "calibration", readings, at, **details)


def coefficients_of(calibration):
    return {each.analyte: each.value for each in calibration.results.all()}


def check_stability(user, calibration, at=None, deviation_percent=0, **details):
    drift = 1 + Decimal(str(deviation_percent)) / 100
    found = {analyte: value * drift for analyte, value in coefficients_of(calibration).items()}
    readings = stability_readings(calibration.declaration, found)
    at = at or calibration.measured_at + timedelta(hours=1)
    return record(user, calibration.instrument, calibration.method, "stability", readings, at, **details)


def establish_desorption(user, instrument, sorbent_lot, at=None, factor="1.5", kind="desorption", **details):
    """The instrument must be calibrated for aldehydes. `kind="desorption_check"` checks a new lot instead."""
    calibration = Series.objects.accepted().filter(kind="calibration", method="aldehydes", instrument=instrument)[0]
    tubes = 9 if kind == "desorption" else 3
    readings = desorption_readings(calibration.declaration, coefficients_of(calibration), Decimal(str(factor)), tubes)
    at = at or calibration.measured_at
    return record(user, instrument, "aldehydes", kind, readings, at, sorbent_lot=sorbent_lot, **details)
