from decimal import Decimal

import pytest

from methods.calculator import calculate
from methods.core.text import Text
from methods.core.worksheet import Rule, Worksheet


@pytest.mark.parametrize(
    ("relation", "verdicts"),
    [("≤", [True, True, False]), ("<", [True, False, False]), ("≥", [False, True, True]), (">", [False, False, True])],
)
def test_a_rule_judges_under_at_and_over_its_limit(relation, verdicts):
    rule = Rule("rule", "1", "Rule", relation=relation)
    assert [rule.holds(value, 10) for value in (9, 10, 11)] == verdicts


def test_rejected_outranks_incomplete_and_a_warning_decides_nothing():
    sheet = Worksheet()
    sheet.warn("note", Text("Note."))
    assert sheet.status == "accepted"
    sheet.check(Rule("rule", "1", "Rule"), 11, 10)
    sheet.ask_for_more(Text("More."))
    assert sheet.status == "rejected"


def test_a_text_keeps_its_template_for_translation():
    stored = Text("{a} of {b}", a=Decimal("1.5"), b=Text("tube")).as_json()
    assert stored == {
        "message": "1.5 of tube",
        "template": "{a} of {b}",
        "params": {"a": Decimal("1.5"), "b": {"message": "tube"}},
    }


@pytest.mark.parametrize("value", [True, None, [1], float("nan"), float("inf"), 1e300, "много"])
def test_what_is_no_number_names_its_field(value):
    answer = calculate("round", {"value": value, "uncertainty": 1})
    assert (answer["status"], [error["field"] for error in answer["errors"]]) == ("invalid", ["value"])


def test_an_unknown_operation_or_version_is_invalid():
    assert calculate("alkanes.nothing", {})["errors"][0]["field"] == "operation"
    assert calculate("round", {"value": 1, "uncertainty": 1}, version=99)["status"] == "invalid"
