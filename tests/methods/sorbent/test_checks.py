from decimal import Decimal

import pytest

from methods.calculator import calculate
from methods.sorbent.registry import SORBENT_METHODS
from tests.methods.sorbent.cases import failed, fields, warned


def column(first, second, width, **more):
    return {"peaks": [{"retention_min": each, "width_min": width} for each in (first, second)], **more}


@pytest.mark.parametrize(
    ("given", "failures"),
    [
        (column(7, 10, 1, signal_to_noise=3), set()),
        (column(7, "9.99", 1), {"resolution"}),
        (column(7, 10, 1, signal_to_noise="2.9"), {"signal_to_noise"}),
        (column("7.2", "12.35", 1), set()),
        (column("7.2", "12.36", 1), {"relative_retention"}),
    ],
)
def test_the_column_of_the_alkanes(given, failures):
    assert failed(calculate("alkanes.resolution", given)) == failures


def test_assumed_limits_are_inputs():
    assert failed(calculate("aldehydes.resolution", column(4, 6, 1, signal_to_noise=9))) == {
        "resolution",
        "signal_to_noise",
    }
    assert failed(calculate("aromatics.resolution", column(4, 6, 1, min_resolution=1))) == set()
    mixture = {"assigned_mg_m3": 100, "measured_mg_m3": [75, 125]}
    assert failed(calculate("aldehydes.trueness", mixture)) == set()
    assert failed(calculate("aldehydes.trueness", mixture | {"trueness_limit_percent": 20})) == {"trueness"}


def test_peaks_out_of_order_are_bad_input():
    assert fields(calculate("alkanes.resolution", column(9, 7, 1))) == ["peaks.1.retention_min"]


@pytest.mark.parametrize("method", SORBENT_METHODS)
@pytest.mark.parametrize(("measured", "status"), [([10], "incomplete"), ([0, 0], "rejected"), ([10] * 3, "invalid")])
def test_a_mixture_is_measured_twice(method, measured, status):
    assert calculate(f"{method}.trueness", {"assigned_mg_m3": 10, "measured_mg_m3": measured})["status"] == status


def test_an_unfit_mixture_warns():
    given = {"assigned_mg_m3": "0.5", "assigned_error_percent": 9, "measured_mg_m3": ["0.5", "0.5"]}
    assert warned(calculate("alkanes.trueness", given)) == {"mixture_range", "mixture_error"}


@pytest.mark.parametrize("method", SORBENT_METHODS)
def test_a_peak_rejects_a_solvent_and_only_warns_in_a_blank(method):
    statuses = [calculate(f"{method}.solvent", {"areas": areas})["status"] for areas in ([], [0], [0, "0.1"])]
    assert statuses == ["incomplete", "accepted", "rejected"]
    blank = calculate(f"{method}.blank", {"areas": [0, "0.1"]})
    assert (blank["status"], warned(blank)) == ("accepted", {"blank_peaks"})


@pytest.mark.parametrize(
    ("value", "limit", "simple", "guarded", "straddles"),
    [
        (8, 10, "complies", "complies", False),
        (9, 10, "complies", "inconclusive", True),
        (10, 10, "complies", "inconclusive", True),
        (12, 9, "exceeds", "inconclusive", True),
        (14, 10, "exceeds", "exceeds", False),
        (0, "2.5", "complies", "complies", False),
        (0, 1, "inconclusive", "inconclusive", False),
        (900, 200, "exceeds", "exceeds", False),
        (900, 300, "inconclusive", "inconclusive", False),
    ],
)
def test_conformity(value, limit, simple, guarded, straddles):
    given = {"concentration_mg_m3": value, "range_mg_m3": ["2.5", 200], "limit_mg_m3": limit}
    for rule, verdict in [("simple", simple), ("guarded", guarded)]:
        values = calculate("air.conformity", given | {"decision_rule": rule})["values"]
        assert (values["verdict"], values["straddles"]) == (verdict, straddles)


@pytest.mark.parametrize(("value", "reported"), [(28, "0.035"), (0, "< 0.0031"), (900, "> 0.24")])
def test_mass_emission(value, reported):
    given = {"concentration_mg_m3": value, "range_mg_m3": ["2.5", 200]}
    for flow in ({"flow_m3_s": "1.235"}, {"flow_m3_h": 4446}):
        assert calculate("air.emission", given | flow)["values"]["reported"] == reported
    assert fields(calculate("air.emission", given)) == ["flow_m3_s"]


def test_pressure_in_millimetres_of_mercury():
    assert calculate("air.pressure", {"pressure_mmhg": 760})["values"]["pressure_kpa"] == Decimal("101.325")


@pytest.mark.parametrize(
    ("expected", "volumes"), [(20000, "0.2 1"), (2000, "0.2 1"), (1999, "1 1.5"), (30, "10 30"), ("0.1", "90 90")]
)
def test_table_3_recommends_a_volume(expected, volumes):
    assert SORBENT_METHODS["alkanes"].recommended_volume_dm3(Decimal(expected)) == tuple(map(Decimal, volumes.split()))


def test_the_budget_adds_up_to_its_printed_totals():
    budget = SORBENT_METHODS["alkanes"].budget
    squares = [line.percent**2 for line in budget.lines if line.percent]
    assert round(sum(squares).sqrt(), 1) == budget.combined_percent == budget.expanded_percent / 2
    assert round(2 * sum(squares[:-1]).sqrt()) == budget.systematic_percent
