from decimal import Decimal

import pytest

from methods.calculator import calculate
from methods.charts.judge import Judge, Policy, coefficient_limits
from methods.charts.limits import accuracy_limits, limits_from_norm

HANDBOOK = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1]


def signals(values, center=0, sigma=1):
    answer = calculate("chart.individuals", {"values": values, "center": center, "sigma": sigma})
    return {rule: points for rule, points in answer["values"]["signals"].items() if points}


def test_nist_sematech_individuals_example():
    values = calculate("chart.individuals", {"values": HANDBOOK})["values"]
    assert values["center"] == Decimal("50.81")
    assert [round(limit, 4) for limit in values["action_limits"]] == [Decimal("45.8159"), Decimal("55.8041")]
    assert not any(values["signals"].values())


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([3], {}),
        ([3.001], {"beyond_action": [1]}),
        ([2.1, 0, 2.1], {"two_of_three": [3]}),
        ([2.1, 2.1, 0], {"two_of_three": [2]}),
        ([2.1, -2.1, 2], {}),
        ([1.1, 1.1, 0, 1.1, 1.1], {"four_of_five": [5]}),
        ([1.1, 1.1, 0, 1.1, 1], {}),
        ([0.5] * 10, {"nine_on_one_side": [9, 10]}),
        ([0.5] * 8 + [0, 0.5], {}),
        ([-0.3, -0.2, -0.1, 0.1, 0.2, 0.3], {"six_in_trend": [6]}),
        ([-0.3, -0.2, -0.1, -0.1, 0.1, 0.2, 0.3], {}),
        ([1.5, -1.5] * 4, {"eight_outside_one_sigma": [8]}),
        ([1.5] * 8, {"four_of_five": [4, 5, 6, 7, 8]}),
    ],
)
def test_each_rule_fires_on_its_pattern_and_not_on_its_line(values, expected, side):
    assert signals([side * value for value in values]) == expected


def test_a_missing_value_keeps_its_number():
    assert signals([2.5, None, 2.5]) == {"two_of_three": [3]}
    sums = calculate("chart.cusum", {"values": [3, None, 3], "center": 0, "sigma": 1})["values"]
    assert (sums["upper"], sums["signals"]["upper"]) == ([Decimal("2.5"), None, 5], [3])


@pytest.mark.parametrize(
    ("operation", "given", "field", "words"),
    [
        ("chart.individuals", {"values": [5]}, "values", "One point"),
        ("chart.individuals", {"values": [5, 5, 5]}, "values", "All points are equal"),
        ("chart.individuals", {"values": [None]}, "values", "missing"),
        ("chart.cusum", {"values": [1, 2], "sigma": 0}, "sigma", "greater than 0"),
        ("chart.range", {"subgroups": [[1, 1], [2, 2]]}, "subgroups", "Every range is zero"),
        ("chart.range", {"subgroups": [[1, 2], [1, 2, 3]]}, "subgroups.1", "as many values as the first: 2"),
        ("chart.range", {"subgroups": [[1, 2, 3, 4, 5, 6]]}, "subgroups.0", "at most 5"),
    ],
)
def test_a_series_that_cannot_be_charted_gets_a_sentence(operation, given, field, words):
    [error] = calculate(operation, given)["errors"]
    assert error["field"] == field
    assert words in error["message"]


def test_range_rules_look_upward_only():
    def found(ranges):
        answer = calculate("chart.range", {"subgroups": [[0, each] for each in ranges], "sigma": 1})
        return {rule: points for rule, points in answer["values"]["signals"].items() if points}

    assert found([1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1]) == {}
    assert found([0.1, 0.2, 0.3, 0.4, 0.5, 0.6]) == {"six_in_trend": [6]}
    assert found([2.834, 2.9, 3.686, 3.687]) == {"beyond_action": [4], "two_of_three": [3, 4], "four_of_five": [4]}


def test_a_point_exactly_at_a_norm_that_three_does_not_divide_is_inside():
    judge = Judge(Policy(["beyond_action"]))
    limits = limits_from_norm(Decimal(7))
    assert [judge.add(Decimal(value), limits).signals for value in ("7", "-7", "7.0001")] == [[], [], ["beyond_action"]]


def test_accuracy_chart_by_rmg_76():
    borrowed, own = accuracy_limits(Decimal(25)), accuracy_limits(Decimal(25), Decimal(10))
    assert (borrowed.warning, borrowed.action, own.warning, own.action) == (21, Decimal("31.5"), 10, 15)


def test_condensate_coefficient_warnings():
    judge = Judge(Policy(["monotonic_run", "change_from_first"]))
    limits = coefficient_limits(Decimal("4e-7"))
    found = [judge.add(Decimal(f"{value}e-7"), limits).signals for value in (4, 3.8, 3.5, 3.2, 3, 2.8, 2.8, 2.79)]
    assert found == [[], [], [], [], [], ["monotonic_run"], [], ["change_from_first"]]


def test_review_takes_up_patterns_and_sums_from_before_the_period():
    def point(value, **more):
        return {"value": value, "center": 0, "warning": 2, "action": 3, **more}

    rules = ["two_of_three", "cusum"]
    runs = [
        {"rules": rules, "earlier": [point(2.5)], "upper_sum": 3, "points": [point(2.5)]},
        {"rules": rules, "points": [point(2.5), point(1, passed=False)]},
    ]
    values = calculate("chart.review", {"runs": runs})["values"]
    found = {each["point"]: each["signals"] for each in values["signalled"]}
    assert found == {1: ["two_of_three", "cusum"], 3: ["failed_check"]}
    assert (values["count"], values["signalled_count"], values["mean"]) == (3, 2, 2)
    assert round(values["standard_deviation"], 4) == Decimal("0.8660")
