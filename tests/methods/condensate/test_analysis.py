from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from methods.calculator import calculate
from methods.condensate import uncertainty

SEGMENTS = [
    {"factor": 1000, "exponent": 1, "low": 0.02, "high": 0.08},
    {"factor": 10000, "exponent": 2, "low": 0.1, "high": 0.4},
]


def reading(component, *areas, channel="B", **more):
    law = {"factor": 1, "exponent": 1} if channel == "C" else {"coefficient": 1}
    return {
        "component": component,
        "channel": channel,
        "areas": list(areas),
        **({} if "segments" in more else law),
        **more,
    }


def analyse(*readings, **options):
    return calculate(
        "condensate.analysis", {"basis": "molar", "mode": "absolute", "readings": list(readings), **options}
    )


def relative(*readings, **options):
    return analyse(*readings, mode="relative", reference_uncertainty_percent=3, **options)


def states(answer):
    return {(row["component"], row["channel"]): row["state"] for row in answer["values"]["readings"]}


REST = (reading("C7", 48, 48), reading("C8", 48, 48))


@pytest.mark.parametrize(
    ("share", "basis", "expected"),
    [("0.10", "molar", 30), ("0.5", "molar", 25), (1, "mass", 20), (10, "molar", 15), (25, "molar", "10.5"),
     (45, "molar", 6), (45, "mass", 7), (80, "molar", 5)],
)  # fmt: skip
def test_uncertainty_follows_tables_2_and_3_with_inclusive_upper_ends(share, basis, expected):
    assert uncertainty.relative_percent(Decimal(share), basis) == Decimal(expected)


def test_worked_example():
    answer = analyse(
        reading("propane", 410, 418, channel="A", coefficient=0.01),
        reading("C6", 5200, 5260, coefficient=0.004),
        reading("C7", 8400, 8360, coefficient=0.0035),
        reading("C8", 9900, 9980, coefficient=0.003),
        reading("C9", 5000, 5040, coefficient=0.0027),
    )
    assert answer["values"]["measured_sum_percent"] == Decimal("97.764")
    propane = answer["values"]["components"]["propane"]
    assert (propane["molar_reported"], propane["mass_reported"]) == ("4.2 ± 0.8", "1.9 ± 0.4")
    assert round(answer["values"]["molar_mass"], 2) == Decimal("96.28")


@settings(max_examples=25, deadline=None)
@given(st.lists(st.integers(1, 10**6), min_size=6, max_size=6))
def test_shares_sum_to_100_and_molar_to_mass_to_molar_is_the_identity(areas):
    names = ["methane", "isobutane", "n_pentane", "C6", "C19", "C44"]
    there = relative(*map(reading, names, areas), instrument="process")["values"]
    masses = [there["components"][name]["mass_percent"] for name in names]
    back = relative(*map(reading, names, masses), instrument="process", basis="mass")["values"]
    for basis in ("molar", "mass"):
        assert abs(sum(each[f"{basis}_percent"] for each in there["components"].values()) - 100) < 1e-25
    for name in names:
        assert abs(back["components"][name]["molar_percent"] - there["components"][name]["molar_percent"]) < 1e-25
    assert abs(back["molar_mass"] - there["molar_mass"]) < 1e-25


def test_a_difference_exactly_at_the_limit_passes_after_a_division_that_does_not_end():
    rest = [reading(name, 33.6, 33.6) for name in ("C7", "C8")]
    assert analyse(reading("propane", 2.548, 3.052), *rest, basis="mass", density_g_cm3=0.7)["status"] == "accepted"


@pytest.mark.parametrize(
    ("total", "status"), [(85, "accepted"), (115, "accepted"), (84.99, "incomplete"), (0, "incomplete")]
)
def test_the_sum_may_be_85_to_115(total, status):
    assert analyse(reading("C7", total, total))["status"] == status


def test_one_injection_on_a_laboratory_chromatograph_asks_for_another():
    answer = analyse(reading("C7", 100))
    assert (answer["status"], answer["values"]["channels_due"]) == ("incomplete", ["B"])


@pytest.mark.parametrize(("on_a", "channel"), [(1.0, "B"), (1.001, "A")])
def test_a_hydrocarbon_comes_from_a_only_over_one_percent(on_a, channel):
    answer = analyse(reading("ethane", on_a, on_a, channel="A"), reading("ethane", 1.1, 1.1), *REST)
    assert answer["values"]["components"]["ethane"]["channel"] == channel


@pytest.mark.parametrize(("on_a", "channel"), [(0.1, "C"), (0.101, "A")])
def test_hydrogen_sulfide_comes_from_a_only_over_a_tenth(on_a, channel):
    both = reading("hydrogen_sulfide", on_a, on_a, channel="A"), reading("hydrogen_sulfide", 0.1, 0.1, channel="C")
    assert analyse(*both, *REST)["values"]["components"]["hydrogen_sulfide"]["channel"] == channel


def test_the_reading_not_chosen_is_not_judged_until_the_analyst_chooses_it():
    both = reading("ethane", 4, 4, channel="A"), reading("ethane", 2, 6)
    assert analyse(*both, *REST)["status"] == "accepted"
    overridden = analyse(*both, *REST, chosen_channels={"ethane": "B"})
    assert overridden["status"] == "incomplete"
    assert [warning["id"] for warning in overridden["warnings"]] == ["channel_chosen"]


def test_one_tie_breaks_a_trend():
    assert states(analyse(reading("propane", 2, 3, 4, 5, 6.5), *REST))["propane", "B"] == "rejected"
    answer = analyse(reading("propane", 2, 3, 4, 6, 4), *REST)
    assert states(answer)["propane", "B"] == "mean_of_five"
    assert all(check["passed"] for check in answer["checks"])


def test_channel_b_is_judged_provisionally_while_a_is_unsettled():
    answer = relative(reading("nitrogen", 0.5, 0.9, channel="A"), reading("propane", 3, 5), *REST)
    assert (answer["status"], answer["values"]["channels_due"]) == ("incomplete", ["A", "B"])


def test_nothing_left_for_channel_b_is_rejected():
    assert relative(reading("methane", 100, 100, channel="A"), *REST)["status"] == "rejected"


def test_zero_area_is_reported_as_under_the_limit_with_no_uncertainty():
    found = analyse(reading("neopentane", 0, 0), reading("methyl_mercaptan", 0, 0, channel="C"), *REST)
    neopentane = found["values"]["components"]["neopentane"]
    assert (neopentane["molar_reported"], neopentane["molar_uncertainty_percent"]) == ("< 0.005", None)


def test_over_the_range_the_number_stands_with_a_warning():
    answer = analyse(
        reading("ethyl_mercaptan", 0.35, 0.35, channel="C"), *(reading(f"C{n}", 24.9, 24.9) for n in (6, 7, 8, 9))
    )
    assert answer["values"]["components"]["ethyl_mercaptan"]["molar_reported"] == "0.35 ± 0.09"
    assert {warning["subject"]["message"] for warning in answer["warnings"]} == {"Ethyl mercaptan", "Fraction C9"}


@pytest.mark.parametrize(
    ("signal", "share", "state"),
    [(50, "0.05", "agreed"), (400, "0.2", "agreed"), (16, "0.016", "agreed"), (2304, "0.48", "agreed"),
     (15, "0.015", "extrapolated"), (2500, "0.5", "extrapolated"), (5, "0.005", "under_range")],
)  # fmt: skip
def test_sulfur_takes_its_segment_and_is_not_extrapolated_over_20_percent(signal, share, state):
    answer = analyse(reading("ethyl_mercaptan", signal, signal, channel="C", segments=SEGMENTS), *REST)
    row = answer["values"]["readings"][0]
    assert (round(row["shares_percent"][0], 20), row["state"]) == (Decimal(share), state)
    assert answer["status"] == ("incomplete" if state == "extrapolated" else "accepted")


def test_a_laboratory_may_add_a_sulfur_compound():
    answer = analyse(reading("Тиофен {0}", 0.05, 0.05, channel="C", molar_mass=84.14), *REST)
    assert answer["values"]["components"]["Тиофен {0}"]["molar_reported"] == "0.052 ± 0.016"


@pytest.mark.parametrize(
    ("readings", "options", "field"),
    [
        ([], {}, "readings"),
        ([reading("C7")], {}, "readings.0.areas"),
        ([reading("C7", -1, 1)], {}, "readings.0.areas.0"),
        ([reading("C7", *[1] * 6)], {}, "readings.0.areas"),
        ([reading("C7", 1, 1)], {"instrument": "process"}, "readings.0.areas"),
        ([reading("C7", 1, 1)], {"basis": "mass"}, "density_g_cm3"),
        ([reading("C7", 1, 1)], {"basis": "mass", "density_g_cm3": 661}, "density_g_cm3"),
        ([reading("C7", 1, 1)], {"mode": "relative"}, "reference_uncertainty_percent"),
        ([reading("C7", 1, 1)], {"chosen_channels": {"C7": "A"}}, "chosen_channels.C7"),
        ([reading("C45", 1, 1)], {}, "readings.0.component"),
        ([reading("110-100", 1, 1)], {}, "readings.0.component"),
        ([reading("n_hexane", 1, 1)], {}, "readings.0.component"),
        ([reading("thiophene", 1, 1, channel="C")], {}, "readings.0.component"),
        ([reading("nitrogen", 1, 1)], {}, "readings.0.channel"),
        ([reading("C12+", 1, 1)], {}, "readings.0.molar_mass"),
        ([reading("C7", 1, 1, coefficient=None)], {}, "readings.0.coefficient"),
        ([reading("C7", 1, 1, factor=2)], {}, "readings.0.factor"),
        ([reading("methyl_mercaptan", 1, 1, channel="C", exponent=0)], {}, "readings.0.exponent"),
        ([reading("C7", 1, 1), reading("C7", 1, 1)], {}, "readings.1.component"),
        ([reading("C7", 1, 1), reading("80-90", 1, 1)], {}, "readings.1.component"),
        ([reading("C12", 1, 1), reading("C12+", 1, 1, molar_mass=200)], {}, "readings.1.component"),
        ([reading("C12+", 1, 1, molar_mass=200), reading("C20", 1, 1)], {}, "readings.1.component"),
    ],
)
def test_bad_input_names_its_field(readings, options, field):
    assert [error["field"] for error in analyse(*readings, **options)["errors"]] == [field]


@pytest.mark.parametrize(
    "readings",
    [[reading("C7", 1, 1), reading("C8", 1, 1, 1)], [reading("C7", 1, 0)], [reading("nitrogen", 1, 1, channel="A")]],
)
def test_relative_coefficients_need_whole_injections_on_channel_b(readings):
    assert relative(*readings)["status"] == "invalid"
