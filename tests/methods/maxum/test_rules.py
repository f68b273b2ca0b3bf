from datetime import date
from decimal import Decimal

import pytest
from scipy.stats import t as student

from methods.calculator import calculate
from methods.maxum.outliers import GRUBBS_CRITICAL
from methods.maxum.verdict import valid_until

ROOM = {"temperature_c": 21, "humidity_percent": 45, "pressure_kpa": 100, "voltage_v": 220, "frequency_hz": 50}
FIT = {
    "kind": "periodic",
    "verified_on": "2026-03-12",
    "conditions": ROOM,
    "conditions_48h": ROOM,
    "leak_tight": True,
    "inspection": {"housing": True, "indicators": True, "marking": True},
    "software_version": "CAC_SH4_MAXUM 3.07.02 retail",
    "detectors": [{"detector": "tcd", "status": "accepted", "interval_h": 48}],
}


def rows(*areas):
    return [{"retention_s": 60, "height_v": 10, "area_v_s": area} for area in areas]


def detector(**changes):
    liquid = {"concentration_mg_cm3": "0.002", "volume_cm3": "0.001"}
    given = {"detector": "fpd", "noise_v": "0.004", "drift_mv_min": "0.1", "liquid": liquid}
    series = {"series": rows(40, 40, 41, 39, 40), "series_48h": rows(41, 41)}
    return calculate("maxum.detector", given | series | changes)


def verdict(**changes):
    return calculate("maxum.verification", FIT | changes)["values"]["verdict"]


def test_grubbs_table_agrees_with_students_distribution():
    for n, critical in GRUBBS_CRITICAL.items():
        t = student.isf(0.05 / (2 * n), n - 2)
        assert float(critical) == pytest.approx((n - 1) / n**0.5 * (t * t / (n - 2 + t * t)) ** 0.5, abs=0.001)


def test_an_outlier_is_pointed_at_but_still_counts():
    answer = detector(series=rows(40, 40.1, 47, 39.9, 40))
    assert answer["values"]["suspected_outliers"] == [3]
    assert answer["status"] == "rejected"


def test_an_excluded_injection_is_replaced_and_leaves_every_mean():
    series = rows(47, 40, 42, 41, 40, 41)
    series[0]["excluded"] = True
    assert detector(series=series[:5])["status"] == "incomplete"
    answer = detector(series=series)
    assert (answer["status"], answer["values"]["area_v_s"]) == ("accepted", 41)


def test_the_third_injection_after_48_hours_is_not_used():
    assert detector(series_48h=rows(41, 41, 90))["values"]["change_48h_percent"] == Decimal("2.5")
    assert detector(series_48h=rows(41))["status"] == "incomplete"


def test_working_noise_split_and_sulfur_share_scale_the_detection_limit():
    assert detector()["values"]["detection_limit"] == Decimal("4e-13")
    liquid = {"concentration_mg_cm3": "0.002", "volume_cm3": "0.001", "sulfur_share": "0.5"}
    values = detector(working_noise_v="0.002", split_share="0.1", liquid=liquid)["values"]
    assert (values["detection_limit"], values["mass_g"]) == (Decimal("1e-14"), Decimal("2e-9"))


PROPANE = {"substance": "propane", "fraction_ppm": 1000, "volume_cm3": 1, "pressure_kpa": 100, "temperature_c": 20}


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"liquid": None}, "liquid"),
        ({"gas": PROPANE}, "liquid"),
        ({"liquid": None, "gas": PROPANE}, "gas.substance"),
        ({"detector": "tcd"}, "carrier_flow_cm3_s"),
        ({"split_share": 50}, "split_share"),
        ({"series": rows(40, -1)}, "series.1.area_v_s"),
    ],
)
def test_bad_input_names_its_field(changes, field):
    assert [error["field"] for error in detector(**changes)["errors"]] == [field]


@pytest.mark.parametrize(
    ("screen", "expected"),
    [("3.00.00", "fit"), ("3.0", "fit"), ("10.01.00", "fit"), ("CAC_SH4_MAXUM 2.99.99", "unfit"), ("", "undecided")],
)
def test_software_versions_are_compared_as_numbers(screen, expected):
    assert verdict(software_version=screen) == expected


@pytest.mark.parametrize("screen", ["CAC_SH4_MAXUM", "2.00.50 3.07.02"])
def test_a_line_without_exactly_one_version_is_bad_input(screen):
    assert calculate("maxum.verification", FIT | {"software_version": screen})["status"] == "invalid"


@pytest.mark.parametrize(
    ("name", "lowest", "highest"),
    [
        ("temperature_c", 18, 25),
        ("humidity_percent", 20, 80),
        ("pressure_kpa", 84, 106),
        ("voltage_v", 187, 242),
        ("frequency_hz", 49, 51),
    ],
)
def test_outside_the_conditions_there_is_no_verdict_either_way(name, lowest, highest):
    for value in (lowest, highest):
        assert verdict(conditions=ROOM | {name: value}) == "fit"
    for value in (lowest - 0.1, highest + 0.1):
        assert verdict(conditions_48h=ROOM | {name: value}) == "undecided"
        assert verdict(conditions=ROOM | {name: value}, software_version="2.0") == "undecided"


def test_one_failure_is_enough_and_every_detector_is_needed():
    passed, unfinished = FIT["detectors"][0], {"detector": "fid", "status": "incomplete"}
    assert verdict(detectors=[passed, unfinished]) == "undecided"
    assert verdict(detectors=[unfinished, {"detector": "fpd", "status": "rejected"}]) == "unfit"
    assert verdict(detectors=[], inspection={"marking": False}) == "unfit"
    assert verdict(detectors=[]) == verdict(leak_tight=False) == verdict(conditions_48h=None) == "undecided"
    assert verdict(detectors=[passed | {"interval_h": 47.9}]) == "undecided"


def test_an_attested_method_replaces_the_detector_tests_of_a_periodic_verification_only():
    attested = {"attested_method": True, "software_version": "", "detectors": []}
    outcomes = [verdict(**attested, controls_passed=records) for records in ([True], [True, False], [])]
    assert outcomes == ["fit", "unfit", "undecided"]
    assert calculate("maxum.verification", FIT | attested | {"kind": "primary"})["status"] == "invalid"


@pytest.mark.parametrize(
    ("day", "last"),
    [
        ("2026-03-12", "2027-03-11"),
        ("2028-02-29", "2029-02-28"),
        ("2027-03-01", "2028-02-29"),
        ("2026-01-01", "2026-12-31"),
    ],
)
def test_a_verification_holds_for_a_year_less_a_day(day, last):
    assert valid_until(date.fromisoformat(day)).isoformat() == last


def solution(mass_mg, **more):
    return calculate("maxum.solution", {"flask_mg": 52000, "flask_with_substance_mg": 52000 + mass_mg, **more})


def test_a_solution_is_diluted_step_by_step():
    assert solution(400, aliquots_cm3=[5, 1])["values"]["concentration_mg_cm3"] == Decimal("0.002")
    assert [solution(mass)["status"] for mass in (99, 100, 1000, 1001)] == [
        "rejected",
        "accepted",
        "accepted",
        "rejected",
    ]


@pytest.mark.parametrize("mass_mg", [100, 437, 1000])
@pytest.mark.parametrize("wanted", ["0.04", "0.0018", "0.00006", "1"])
def test_offered_aliquots_can_be_pipetted_and_give_the_wanted_concentration(mass_mg, wanted):
    values = solution(mass_mg, wanted_mg_cm3=wanted)["values"]
    assert float(values["concentration_mg_cm3"]) == pytest.approx(float(wanted), rel=0.01)
    assert all(step["aliquot_cm3"] >= Decimal("0.5") for step in values["dilutions"])


def test_the_recipe_cannot_make_the_solution_for_a_tcd():
    assert "ready-made" in solution(1000, wanted_mg_cm3=40)["errors"][0]["message"]


def test_no_verdict_until_an_excluded_injection_is_replaced():
    missed = {"retention_s": 0, "height_v": 0, "area_v_s": 0}
    series = [missed | {"excluded": True}, *rows(40, 40, 41, 39, 40)]
    assert detector(series=series)["status"] == "accepted"
    assert detector(series=series[:5], noise_v="0.011")["status"] == "incomplete"
    assert detector(series=series, noise_v="0.011")["status"] == "rejected"
    assert detector(series=[], noise_v="0.011")["status"] == "rejected"
    assert detector(series=[missed, *series[1:]])["errors"][0]["field"] == "series.0.retention_s"
