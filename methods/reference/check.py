"""Run the reference cases through the calculator."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from methods.calculator import calculate
from methods.core import exact_json

# The answers are written to twelve digits.
RELATIVE_TOLERANCE = 1e-9
_ZERO_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Case:
    name: str
    operation: str
    input: dict[str, Any]
    # A part of the answer; `failed` lists the ids of the checks that are not met.
    expected: dict[str, Any]


def reference_cases() -> list[Case]:
    return [
        Case(f"{file.stem}-{number}", case["operation"], case["input"], case["expected"])
        for file in sorted(Path(__file__).with_name("cases").glob("*.jsonl"))
        for number, case in enumerate(map(exact_json.loads, file.read_bytes().splitlines()), 1)
    ]


def disagreements(case: Case) -> list[str]:
    answer = calculate(case.operation, case.input)
    answer["failed"] = sorted({check["id"] for check in answer.get("checks", []) if not check["passed"]})
    return list(_differences({key: value for key, value in case.expected.items() if value != {}}, answer, ()))


def _differences(expected: Any, actual: Any, path: tuple[str, ...]) -> Iterator[str]:
    if isinstance(expected, dict) and isinstance(actual, dict):
        for key, value in expected.items():
            yield from _differences(value, actual.get(key), (*path, key))
    elif isinstance(expected, list) and isinstance(actual, list) and len(expected) == len(actual):
        for index, value in enumerate(expected):
            yield from _differences(value, actual[index], (*path, str(index)))
    elif not _agree(expected, actual):
        yield f"{'.'.join(path)}: {actual} ≠ {expected}"


def _agree(expected: Any, actual: Any) -> bool:
    if isinstance(expected, int | Decimal) and isinstance(actual, int | Decimal):
        return math.isclose(expected, actual, rel_tol=RELATIVE_TOLERANCE, abs_tol=0 if expected else _ZERO_TOLERANCE)
    if isinstance(expected, str) and isinstance(actual, str) and expected[:2] == actual[:2] in ("< ", "> "):
        return Decimal(expected[2:]) == Decimal(actual[2:])
    return expected == actual
