import re
from pathlib import Path

import pytest

from methods.calculator import calculate
from methods.core import exact_json
from methods.sorbent.registry import SORBENT_METHODS

ROOT = Path(__file__).parents[3]
PAGES = {method: (ROOT / "docs" / "methods" / f"{method}.md").read_text("utf-8") for method in SORBENT_METHODS}


@pytest.mark.parametrize("method", PAGES)
def test_the_worked_example_is_true(method):
    example = exact_json.loads(re.search(r"```json\n(.*?)```", PAGES[method], re.S)[1])
    values = calculate(example["operation"], example["input"])["values"]
    expected = example["expected"]
    assert values["reported"] == expected["reported"]
    assert {name: values["tubes"][0][name].quantize(shown) for name, shown in expected["tube"].items()} == expected[
        "tube"
    ]
