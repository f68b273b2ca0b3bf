from decimal import Decimal

import pytest

from methods.calculator import calculate
from tests.methods.sorbent.cases import advice, failed, fields, warned

WEIGHINGS = {
    "flask_g": "31.2000",
    "with_butanal_g": "31.2817",
    "with_isobutanal_g": "31.3611",
    "with_propanal_g": "31.4418",
    "with_acetaldehyde_g": "31.5201",
}


def alkanes(areas=(2000, 1000, 500, 100, 10), aliquots=(10, 5, "2.5", "0.5", "0.05"), mass=125):
    levels = [{"aliquot_cm3": each, "areas": [area] * 3} for each, area in zip(aliquots, areas, strict=False)]
    return {"hexadecane_mass_mg": mass, "levels": levels}


def aldehydes():
    levels = zip((None, 5, 3, "0.5", "0.3"), (2500, 500, 300, 50, 30), strict=True)
    return {"mass_g": "0.08", "levels": [{"aliquot_cm3": each, "areas": [area] * 3} for each, area in levels]}


def aromatics():
    return {"levels": [{"concentration_mg_cm3": each, "areas": [each * 100] * 3} for each in (1, 2, 3)]}


every_calibration = pytest.mark.parametrize("build", [alkanes, aldehydes, aromatics])


@every_calibration
def test_a_missing_injection_or_standard_is_incomplete_and_gives_no_coefficient(build):
    short_series, short_of_standards = build(), build()
    short_series["levels"][1]["areas"].pop()
    short_of_standards["levels"].pop()
    for given, due in [(short_series, "One more injection"), (short_of_standards, "Standards still to be measured: 1")]:
        answer = calculate(f"{build.__name__}.calibration", given)
        assert answer["status"] == "incomplete"
        assert "coefficient" not in answer["values"]
        assert advice(answer)[0].startswith(due)


@every_calibration
@pytest.mark.parametrize("areas", [[0, 0, 0], [1, 1, 1, 1]])
def test_a_standard_with_no_peak_or_a_fourth_injection_is_bad_input(build, areas):
    given = build()
    given["levels"][2]["areas"] = areas
    assert fields(calculate(f"{build.__name__}.calibration", given)) == ["levels.2.areas"]


@pytest.mark.parametrize("build", [alkanes, aldehydes])
def test_a_sixth_standard_is_bad_input(build):
    given = build()
    given["levels"].append(given["levels"][-1])
    assert fields(calculate(f"{build.__name__}.calibration", given)) == ["levels"]


def test_listing_the_standards_in_another_order_does_not_hide_a_trend():
    shuffled = alkanes((1005, 2000, 505, "101.5", "10.2"), (5, 10, "2.5", "0.5", "0.05"))
    assert failed(calculate("alkanes.calibration", shuffled)) == {"no_trend"}


def test_a_departure_from_the_recipe_only_warns():
    heavy = calculate("alkanes.calibration", alkanes(mass=160))
    assert (heavy["status"], warned(heavy)) == ("accepted", {"recipe"})
    by_recipe = calculate("aldehydes.calibration", aldehydes())
    assert (by_recipe["status"], warned(by_recipe)) == ("accepted", {"standard_span"})


def test_a_tiny_coefficient_keeps_its_digits():
    answer = calculate("alkanes.calibration", alkanes((6250000, 3125000, 1562500, 312500, 31250)))
    assert answer["values"]["coefficient"] == Decimal("4e-7")


def test_the_stock_comes_from_successive_weighings():
    analytes = calculate("aldehydes.stock", WEIGHINGS)["values"]["analytes"]
    assert {key: str(each["mass_g"]) for key, each in analytes.items()} == {
        "butanal": "0.0817",
        "isobutanal": "0.0794",
        "propanal": "0.0807",
        "acetaldehyde": "0.0783",
    }
    assert analytes["butanal"]["standards_mg_cm3"][2] == Decimal("0.0470592")
    assert fields(calculate("aldehydes.stock", WEIGHINGS | {"with_propanal_g": "31.3611"})) == ["with_propanal_g"]


def test_a_control_solution_with_no_peak():
    silent = {"concentration_mg_cm3": 1, "areas": [0, 0, 0]}
    assert fields(calculate("alkanes.stability", {"coefficient": 1, **silent})) == ["areas"]
    assert failed(calculate("aromatics.stability", {"coefficient": 1, "solutions": [silent] * 2})) == {"stability"}


def test_a_stability_check_keeps_the_sign_for_the_charts():
    values = calculate("alkanes.stability", {"coefficient": 1, "concentration_mg_cm3": 95, "areas": [100] * 3})[
        "values"
    ]
    assert (values["deviation_percent"], values["signed_deviation_percent"]) == (5, -5)


def test_aromatics_need_both_control_solutions():
    answer = calculate("aromatics.stability", {"coefficient": 100, "solutions": aromatics()["levels"][:1]})
    assert answer["status"] == "incomplete"


@pytest.mark.parametrize(("count", "status"), [(8, "incomplete"), (9, "accepted"), (10, "invalid")])
def test_a_desorption_factor_takes_nine_tubes(count, status):
    tubes = [{"spiked_mass_mg": "0.06", "areas": [16] * 3}] * count
    assert calculate("aldehydes.desorption", {"coefficient": "0.01", "tubes": tubes})["status"] == status


def test_a_spiked_tube_obeys_the_range_of_areas():
    tubes = [{"spiked_mass_mg": "0.06", "areas": [14, 16, 18]}] * 3
    answer = calculate("aldehydes.desorption_check", {"coefficient": "0.01", "desorption_factor": 1.5, "tubes": tubes})
    assert failed(answer) == {"area_range"}
