from decimal import Decimal

import pytest

from methods.calculator import calculate
from methods.condensate.calibration import coefficient_source


def calibrate(*areas, **options):
    mixture = {"propane": {"certified_percent": 4, "areas": list(areas)}}
    return calculate("condensate.calibration", {"basis": "molar", "mode": "absolute", "components": mixture, **options})


def sulfur(first, second, shares=(0.02, 0.08), basis="molar"):
    points = [{"certified_percent": x, "areas": [s] * 3} for x, s in zip(shares, (first, second), strict=True)]
    return calculate("condensate.sulfur_calibration", {"basis": basis, "points": points})


def failed(answer):
    return [check["id"] for check in answer["checks"] if not check["passed"]]


def warned(answer):
    return [warning["id"] for warning in answer["warnings"]]


def test_the_first_three_that_agree_are_taken_and_earlier_ones_are_not_failures():
    answer = calibrate(500, 1000, 1000, 1000, 1010)
    assert answer["values"]["components"]["propane"]["used"] == [2, 3, 4]
    assert (answer["values"]["components"]["propane"]["coefficient"], failed(answer)) == (Decimal("0.004"), [])


@pytest.mark.parametrize(
    ("areas", "status"),
    [([1, 1], "incomplete"), ([1, 2, 1, 2], "incomplete"), ([1, 2, 1, 2, 1], "rejected"), ([1] * 6, "invalid"),
     ([0, 0, 0], "invalid")],
)  # fmt: skip
def test_a_series_without_three_that_agree(areas, status):
    assert calibrate(*areas)["status"] == status


def test_the_reference_component_must_be_in_the_mixture_and_should_be_a_usual_one():
    options = {"mode": "relative", "reference_uncertainty_percent": 3}
    assert calibrate(1, 1, 1, **options, reference_component="n_butane")["errors"][0]["field"] == "reference_component"
    assert warned(calibrate(1, 1, 1, **options, reference_component="propane")) == ["reference"]


def test_an_isomer_that_the_mixture_lacks_takes_its_n_alkanes_coefficient():
    calibrated = {"n_pentane": 1, "isopentane": 2}
    sources = [coefficient_source(name, calibrated) for name in ("neopentane", "isopentane", "isobutane")]
    assert sources == ["n_pentane", "isopentane", None]


def test_sulfur_power_law():
    values = sulfur(1600, 100, shares=(0.08, 0.02))["values"]
    assert [round(values[key], 20) for key in ("exponent", "factor", "low")] == [2, 250000, Decimal("0.02")]
    assert failed(sulfur(1600, 100)) == failed(sulfur(100, 100)) == ["exponent"]
    assert sulfur(100, 1600, shares=(0.02, 0.02))["errors"][0]["field"] == "points.1.certified_percent"
    assert sulfur(100, 1600, basis="mass")["errors"][0]["field"] == "points.0.density_g_cm3"


@pytest.mark.parametrize(
    ("name", "share", "allowed"),
    [("nitrogen", "0.10", "0.01026"), ("ethane", 1, "0.07"), ("ethane", 10, "0.295"), ("methane", 20, "0.41"),
     ("hydrogen_sulfide", 20, "0.545")],
)  # fmt: skip
def test_table_a1_bounds_the_certified_error(name, share, allowed):
    def check(error):
        return calculate(
            "condensate.mixture", {"components": {name: {"certified_percent": share, "error_percent": error}}}
        )

    assert check(allowed)["status"] == "accepted"
    assert failed(check(Decimal(allowed) + Decimal("0.00001"))) == ["certified_error"]


def test_coefficient_check_judges_the_change_and_warns_of_drift():
    def check(area, **history):
        propane = {"certified_percent": 4, "areas": [area], "coefficient": 1, **history}
        given = {"basis": "molar", "mode": "absolute", "components": {"propane": propane}}
        return calculate("condensate.coefficient_check", given)

    assert (failed(check(3.6)), failed(check(3.5))) == ([], ["stability"])
    assert warned(check(4, first_coefficient=0.76)) == ["far_from_first"]
    assert warned(check(4, earlier_coefficients=[0.95, 0.96, 0.97, 0.98, 0.99])) == ["monotonic"]
    assert warned(check(4, earlier_coefficients=[0.95, 0.96, 0.96, 0.98, 0.99])) == []


def test_resolution_noise_and_what_to_do():
    def check(norm, **more):
        first, second = {"retention_s": 100, "half_width_s": 2}, {"retention_s": 106.796, "half_width_s": 2}
        first |= {"height": 5} if more else {}
        return calculate("condensate.resolution", {"first": first, "second": second, "norm": norm, **more})

    assert (check(2)["values"]["resolution"], check(2)["status"]) == (2, "accepted")
    assert "12.2" in check(2.5)["advice"][0]["message"]
    assert "11.1.6" in check(3)["advice"][0]["message"]
    assert failed(check(2, noise=0.5, verified_noise=0.2)) == []
    assert failed(check(2, noise=0.61, verified_noise=0.2)) == ["signal_to_noise", "noise"]


@pytest.mark.parametrize(("part_2", "status"), [(5.22, "accepted"), (5.23, "rejected")])
def test_comparison_with_part_2_adds_the_two_uncertainties(part_2, status):
    propane = {"part_2_percent": part_2, "part_2_uncertainty_percent": 0.5, "measured_percent": 4}
    assert (
        calculate("condensate.comparison", {"basis": "molar", "components": {"propane": propane}})["status"] == status
    )


@pytest.mark.parametrize(
    ("name", "share", "warns"),
    [("n_butane", 3, False), ("n_hexane", 10, False), ("n_butane", 11, True), ("propane", 5, True)],
)
def test_an_unusual_reference_component_only_warns(name, share, warns):
    given = {"basis": "molar", "mode": "relative", "reference_component": name, "reference_uncertainty_percent": 3}
    mixture = {name: {"certified_percent": share, "areas": [100, 101, 99]}}
    answer = calculate("condensate.calibration", given | {"components": mixture})
    assert (answer["status"], [each["id"] for each in answer["warnings"]]) == ("accepted", ["reference"] * warns)
