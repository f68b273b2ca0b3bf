"""A wrong unit scales a whole calibration, so that none of the method's checks can notice it."""

from decimal import Decimal

import pytest
from django.utils import timezone

from calibration.series.conditions import clean_series
from calibration.series.evaluation import evaluate
from calibration.series.jumps import coefficient_jumps
from calibration.series.models import Series
from demo.series_readings import calibration_readings
from labsys.records.errors import Refusal
from methods.sorbent.registry import SORBENT_METHODS
from tests.support.series import COEFFICIENTS, calibrate, record


def readings_of(method, coefficient):
    declared = SORBENT_METHODS[method]
    return calibration_readings(declared, {each.key: Decimal(coefficient) for each in declared.analytes})


@pytest.mark.parametrize(("method", "factor"), [("alkanes", "0.001"), ("aldehydes", "1000"), ("aldehydes", "0.1")])
def test_a_weighing_off_the_recipe_needs_a_reason(technician, chromatograph, method, factor):
    readings = readings_of(method, COEFFICIENTS[method])
    readings["stock"] = {name: mass * Decimal(factor) for name, mass in readings["stock"].items()}
    with pytest.raises(Refusal) as refusal:
        record(technician, chromatograph, method, "calibration", readings)
    assert [each.field for each in refusal.value.problems] == ["deviation_reason"]
    recorded = record(technician, chromatograph, method, "calibration", readings, deviation_reason="Так задумано")
    assert len(recorded.deviations) == 1


@pytest.mark.parametrize(
    ("method", "coefficient", "unit", "warns"),
    [
        ("alkanes", "0.0012", "mV·s", False),
        ("alkanes", "0.001", "µV·s", True),
        ("alkanes", "0.06", "mV·min", False),
        ("aromatics", "0.1", "mV·s", True),
        ("aromatics", "100000", "µV·s", False),
    ],
)
def test_a_coefficient_far_from_the_last_is_pointed_out(technician, chromatograph, method, coefficient, unit, warns):
    calibrate(technician, chromatograph, method, area_unit="mV·s")
    series = Series(
        kind="calibration", method=method, instrument=chromatograph, measured_at=timezone.now(), performer=technician
    )
    series.area_unit, series.readings = unit, readings_of(method, coefficient)
    clean_series(series, [])
    evaluation = evaluate(series)
    assert evaluation.status == "accepted"
    assert bool(coefficient_jumps(series, evaluation)) == warns
