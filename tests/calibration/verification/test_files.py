from decimal import Decimal

import pytest

from calibration.chromatograms import sources
from calibration.chromatograms.receivers import Choice
from calibration.verification.detectors import save_detector
from labsys.records.errors import Refusal
from methods.peaks.synthetic import generate_zero_line
from methods.readers import writers
from tests.support.chromatograms import signal_of
from tests.support.factories import fresh
from tests.support.verification import begun, measured


@pytest.fixture
def test(verifier):
    empty = {"noise": None, "drift": None, "series": [], "series_48h": []}
    return measured(verifier, begun(verifier), time_unit="min", **empty)


def give(verifier, test, slot, data):
    sources.assign(test.verification, {slot: Choice(signal_of(verifier, data))}, verifier)
    return fresh(test)


def zero_line(unit="µV", **options):
    return writers.andi(*generate_zero_line(180, -4800, **{"duration_s": 1800, "rate_hz": 2, **options}), unit=unit)


def run(area):
    return writers.labsolutions(peaks=[(20, 5e8, 1e8, "воздух"), (90, area, 9e6, "Пропан")])


def test_noise_and_drift_come_from_a_zero_line_unless_typed(verifier, test):
    test = give(verifier, test, test.zero_line_slot, zero_line(spikes=[(100, 3, 2000)]))
    assert float(test.calculation.input["noise_v"]) == pytest.approx(180e-6, rel=0.1)
    assert float(test.calculation.input["drift_mv_min"]) == pytest.approx(-0.08, rel=0.02)
    assert test.zero_line["excursions_s"] == [100]

    test = save_detector(verifier, test, {"zero_line_start_min": Decimal(5), "noise": Decimal("0.25")})
    assert (test.zero_line["noise_stretch_s"], test.zero_line["excursions_s"]) == ([300, 900], [])
    assert test.calculation.input["noise_v"] == Decimal("0.00025")


@pytest.mark.parametrize(("options", "cause"), [({"unit": "pA"}, "pA"), ({"duration_s": 300}, "10")])
def test_a_zero_line_that_cannot_serve_is_refused_and_not_linked(verifier, test, options, cause):
    with pytest.raises(Refusal, match=cause):
        give(verifier, test, test.zero_line_slot, zero_line(**options))
    assert sources.sources_of(test.verification) == {}


def test_time_height_and_area_come_from_a_file_in_the_detectors_units(verifier, test):
    test = give(verifier, test, test.slot(1, 1), run(4e7))
    [row] = test.series
    assert (row.retention, row.area, row.height) == (1.5, 40_000, 9_000)

    save_detector(verifier, test, {"series": [{"retention": row.retention, "area": row.area, "height": Decimal(8000)}]})
    assert sources.sources_of(test.verification) == {}


def test_a_file_cannot_leave_a_gap_in_a_series(verifier, test):
    with pytest.raises(Refusal) as refusal:
        give(verifier, test, test.slot(1, 3), run(4e7))
    assert refusal.value.problems[0].field == "1.1.3"
