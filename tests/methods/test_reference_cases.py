"""Every reference case, that the working shown for it is true, and that no damaged copy of it raises."""

import copy
import random
import statistics
from decimal import Decimal

import pytest

from methods.calculator import calculate
from methods.core import exact_json
from methods.reference.check import disagreements, reference_cases

CASES = reference_cases()
FUNCTIONS = {
    "sqrt": lambda x: x**0.5,
    "lg": lambda x: float(Decimal(x).log10()),
    "mean": statistics.fmean,
    "stdev": statistics.stdev,
}
ODD_VALUES = [0, -1, 101, Decimal("1e30"), Decimal("1e-30"), -273, None, "", "x", [], {}, [0], [0, 0, 0], True]


def as_floats(value):
    return [float(each) for each in value] if isinstance(value, list | tuple) else float(value)


@pytest.mark.parametrize("operation", sorted({case.operation for case in CASES}))
def test_cases_give_their_answers_and_show_true_working(operation):
    for case in (case for case in CASES if case.operation == operation):
        assert disagreements(case) == [], case.name
        for step in calculate(case.operation, case.input).get("working", []):
            if "expression" in step:
                numbers = {name: as_floats(value) for name, value in step["inputs"].items()}
                shown = eval(step["expression"].partition("=")[2].strip(), dict(FUNCTIONS), numbers)
                assert shown == pytest.approx(float(step["result"]), rel=1e-7, abs=0 if step["result"] else 1e-9), step


def places(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(value, dict | list):
            yield from places(value)


def test_bad_input_is_answered_and_never_raises():
    chance, statuses = random.Random(1), set()
    for case in CASES * 6:
        damaged = copy.deepcopy(case.input)
        holder, key = chance.choice(list(places(damaged)))
        if chance.random() < 0.2:
            del holder[key]
        else:
            holder[key] = chance.choice(ODD_VALUES)
        answer = exact_json.loads(exact_json.dumps(calculate(case.operation, damaged)))
        assert answer["status"] != "invalid" or answer["errors"][0]["message"]
        statuses.add(answer["status"])
    assert statuses == {"accepted", "incomplete", "rejected", "invalid"}
