"""Every reference case, and that the working shown for it is true."""

import statistics
from decimal import Decimal
from pathlib import Path

import pytest

from methods.calculator import calculate, find_operation
from methods.core import exact_json

CASES = [
    pytest.param(exact_json.loads(line), id=f"{file.stem}-{number}")
    for file in sorted((Path(__file__).parent / "vectors").glob("*.jsonl"))
    if find_operation(file.stem)
    for number, line in enumerate(file.read_text(encoding="utf-8").splitlines(), 1)
]
FUNCTIONS = {
    "sqrt": lambda x: x**0.5,
    "lg": lambda x: float(Decimal(x).log10()),
    "mean": statistics.fmean,
    "stdev": statistics.stdev,
}


def assert_subset(expected, actual, path=""):
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_subset(value, actual[key], f"{path}.{key}")
    elif isinstance(expected, list):
        assert len(actual) == len(expected), path
        for index, pair in enumerate(zip(expected, actual, strict=True)):
            assert_subset(*pair, f"{path}.{index}")
    elif isinstance(expected, str) and expected[:2] in ("< ", "> "):
        assert (actual[:2], Decimal(actual[2:])) == (expected[:2], Decimal(expected[2:])), path
    elif isinstance(expected, str):
        assert actual == expected, path
    else:
        assert float(actual) == pytest.approx(float(expected), rel=1e-9, abs=0 if expected else 1e-12), path


def as_floats(value):
    return [float(each) for each in value] if isinstance(value, list | tuple) else float(value)


@pytest.mark.parametrize("case", CASES)
def test_case_gives_its_answer_and_shows_true_working(case):
    answer = calculate(case["operation"], case["input"])
    answer["failed"] = sorted({check["id"] for check in answer.get("checks", []) if not check["passed"]})
    assert_subset({key: value for key, value in case["expected"].items() if value != {}}, answer)

    for step in answer.get("working", []):
        if "expression" in step:
            numbers = {name: as_floats(value) for name, value in step["inputs"].items()}
            shown = eval(step["expression"].partition("=")[2].strip(), dict(FUNCTIONS), numbers)
            assert shown == pytest.approx(float(step["result"]), rel=1e-7, abs=0 if step["result"] else 1e-9), step
