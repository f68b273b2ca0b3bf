import re
from pathlib import Path

from methods.calculator import calculate
from methods.core import exact_json

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "methods" / "maxum.md").read_text("utf-8")


def test_the_worked_example_of_the_verification_is_true():
    example = exact_json.loads(re.search(r"```json\n(.*?)```", PAGE, re.S)[1])
    answer, expected = calculate(example["operation"], example["input"]), example["expected"]
    assert answer["status"] == "accepted"
    assert {name: answer["values"][name].quantize(shown) for name, shown in expected.items()} == expected
