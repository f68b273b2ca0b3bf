from decimal import Decimal

import pytest

from methods.sorbent.registry import SORBENT_METHODS
from tests.methods.sorbent.cases import advice, failed, fields, sample, warned

every_method = pytest.mark.parametrize("method", SORBENT_METHODS)


@every_method
@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"volume_dm3": 0}, "volume_dm3"),
        ({"volume_dm3": None}, "volume_dm3"),
        ({"volume_dm3": None, "flow_dm3_min": "0.2"}, "duration_min"),
        ({"volume_dm3": None, "duration_min": 20}, "flow_dm3_min"),
        ({"gas_temperature_c": -273}, "gas_temperature_c"),
        ({"pressure_kpa": 0}, "pressure_kpa"),
        ({"gauge_pressure_kpa": "-101.3"}, "gauge_pressure_kpa"),
        ({"areas": [1, -1, 1]}, "areas.1"),
        ({"areas": [1] * 5}, "areas"),
        ({"temperature_c": 20}, "temperature_c"),
    ],
)
def test_bad_input_names_its_field(method, change, field):
    assert fields(sample(method, {"areas": [1, 1, 1]}, {"areas": [1, 1, 1], **change})) == [f"tubes.1.{field}"]


@every_method
def test_zero_areas_are_a_valid_result_under_the_range(method):
    answer = sample(method, {"areas": [0, 0, 0]})
    assert (answer["status"], answer["values"]["uncertainty_mg_m3"]) == ("accepted", None)
    assert answer["values"]["reported"].startswith("< ")


@pytest.mark.parametrize(("method", "limit"), [("alkanes", 10000), ("aldehydes", 200), ("aromatics", 500)])
def test_above_the_range_the_limit_is_reported(method, limit):
    assert sample(method, {"areas": [10**6] * 3})["values"]["reported"] == f"> {limit}"


@every_method
def test_a_rejected_tube_outranks_an_incomplete_one_and_no_result_is_given(method):
    scattered = [100, 150, 100, 100][: SORBENT_METHODS[method].injections[1]]
    answer = sample(method, {"areas": []}, {"areas": scattered})
    assert answer["status"] == "rejected"
    assert "reported" not in answer["values"]


@every_method
def test_the_meter_outranks_flow_and_the_extract_volume_multiplies(method):
    def mass_and_volume(answer):
        return answer["values"]["tubes"][0]["mass_mg"], answer["values"]["tubes"][0]["normal_volume_dm3"]

    tube = {"areas": [8, 8, 8], "flow_dm3_min": 1, "duration_min": 1}
    mass, volume = mass_and_volume(sample(method, tube))
    assert volume == 10
    assert mass_and_volume(sample(method, tube, extract_volume_cm3=2)) == (2 * mass, 10)
    assert mass_and_volume(sample(method, tube | {"extract_volume_cm3": 3}, extract_volume_cm3=2)) == (3 * mass, 10)


def test_tubes_are_averaged_unrounded_even_if_one_is_under_the_range():
    answer = sample("alkanes", {"areas": [0, 0]}, {"areas": [17, 17]})
    assert answer["values"]["reported"] == "0.85 ± 0.21"


def test_workplace_air_ignores_the_gauge_pressure():
    answer = sample("alkanes", {"areas": [1, 1], "gas_temperature_c": 20, "gauge_pressure_kpa": -9}, medium="workplace")
    assert answer["values"]["tubes"][0]["normal_volume_dm3"] == 10


@pytest.mark.parametrize(
    ("areas", "due"),
    [([], "Two more"), ([100], "One more"), ([100, 114], "Two more"), ([100, 114, 106], "One more")],
)
def test_alkanes_say_how_many_injections_are_due(areas, due):
    answer = sample("alkanes", {"areas": areas})
    assert answer["status"] == "incomplete"
    assert advice(answer)[0].startswith(due)


def test_alkanes_use_the_first_two_when_they_agree():
    tube = sample("alkanes", {"areas": [100, 102, 500, 1]})["values"]["tubes"][0]
    assert (tube["mean_area"], tube["injections_used"], tube["pair_exceeded"]) == (101, 2, False)


def test_a_superseded_pair_is_working_and_no_failed_check():
    answer = sample("alkanes", {"areas": [92, 108, 100, 100]})
    assert (answer["status"], failed(answer)) == ("accepted", set())
    assert answer["values"]["tubes"][0]["pair_exceeded"]
    assert any(step.get("result") == 16 and step["formula"] == "(12)" for step in answer["working"])


def test_alkanes_take_one_to_three_tubes():
    assert fields(sample("alkanes")) == fields(sample("alkanes", *[{"areas": [1, 1]}] * 4)) == ["tubes"]


def test_the_control_zone_is_added_and_its_share_shown():
    answer = sample("aldehydes", {"areas": [90] * 3, "backup_areas": [5] * 3, "backup_scale": 2})
    tube = answer["values"]["tubes"][0]
    assert (tube["mass_mg"], tube["breakthrough_percent"]) == (Decimal("0.375"), 10)


def test_a_control_zone_scatters_with_a_warning_but_needs_its_three_injections():
    assert warned(sample("aldehydes", {"areas": [50] * 3, "backup_areas": [0, 1, 1]})) == {"area_range"}
    assert sample("aldehydes", {"areas": [50] * 3, "backup_areas": [0]})["status"] == "incomplete"
    assert warned(sample("aldehydes", {"areas": [50] * 3})) == {"no_backup_zone"}


def test_dose_and_scale_may_be_given_for_the_sample_or_the_tube():
    common = sample("aldehydes", {"areas": [50] * 3}, dose_mm3=2, scale=3)
    own = sample("aldehydes", {"areas": [50] * 3, "dose_mm3": 2, "scale": 3})
    assert common["values"]["tubes"][0]["reduced_area"] == own["values"]["tubes"][0]["reduced_area"] == 75


def test_neither_the_aldehydes_factor_nor_the_aromatics_range_has_a_default():
    assert fields(sample("aldehydes", {"areas": []}, desorption_factor=None)) == ["desorption_factor"]
    assert fields(sample("aromatics", {"areas": []}, range_mg_m3=None)) == ["range_mg_m3"]
    assert fields(sample("aromatics", {"areas": []}, range_mg_m3=[5, 5])) == ["range_mg_m3"]


def test_aromatics_divide_by_the_coefficient():
    answer = sample("aromatics", {"areas": [20] * 3}, desorption_factor="1.2")
    assert answer["values"]["concentration_mg_m3"] == 24


def test_the_document_does_not_limit_the_tubes_of_ambient_air():
    tubes = [{"areas": [area, area]} for area in (100, 200, 300, 400)]
    assert sample("alkanes", *tubes, medium="ambient")["values"]["concentration_mg_m3"] == 25
    assert fields(sample("alkanes", *tubes, medium="workplace")) == ["tubes"]


@every_method
@pytest.mark.parametrize(("volume", "warns"), [(6, False), ("6.01", True), (50, True), ("0.5", True)])
def test_a_meter_that_disagrees_with_flow_and_time_warns(method, volume, warns):
    answer = sample(method, {"areas": [1, 1, 1], "volume_dm3": volume, "flow_dm3_min": "0.25", "duration_min": 20})
    assert (answer["status"], answer["values"]["tubes"][0]["volume_dm3"]) == ("accepted", Decimal(volume))
    assert ("volume_disagrees" in warned(answer)) == warns
