"""The one entrance to every calculation: pages, API, workers, the command line and the check of a protocol."""

from decimal import localcontext
from functools import cache
from importlib import import_module
from typing import Any

from pydantic import ValidationError

from methods.core.inputs import describe_error, describe_errors
from methods.core.numbers import ARITHMETIC
from methods.core.operation import Operation
from methods.core.text import Text, TextError
from methods.core.worksheet import Worksheet

# The first part of an operation's name, and the module whose OPERATIONS hold it. Imported on first use.
MODULES = {
    "round": "methods.core.rounding",
    "alkanes": "methods.alkanes",
    "aldehydes": "methods.aldehydes",
    "aromatics": "methods.aromatics",
    "air": "methods.sorbent.air",
    "condensate": "methods.condensate",
    "maxum": "methods.maxum",
    "chart": "methods.charts",
}


@cache
def _family(prefix: str) -> list[Operation]:
    return import_module(MODULES[prefix]).OPERATIONS


def all_operations() -> list[Operation]:
    """The newest version of each."""
    every = sorted((each for prefix in MODULES for each in _family(prefix)), key=lambda each: each.version)
    return list({each.name: each for each in every}.values())


def find_operation(name: str, version: int | None = None) -> Operation | None:
    prefix = name.partition(".")[0]
    family = _family(prefix) if prefix in MODULES else []
    matches = [each for each in family if each.name == name and version in (None, each.version)]
    return max(matches, key=lambda each: each.version, default=None)


def calculate(name: str, given: Any, version: int | None = None) -> dict[str, Any]:
    """Answer with the worksheet, or with status `invalid` and the errors. Bad input never raises."""
    operation = find_operation(name, version)
    if operation is None:
        unknown = Text("The operation “{name}” is not known in this version of the rules.", name=name[:80])
        return invalid(name, [{"field": "operation", **unknown.as_json()}])
    sheet = Worksheet()
    try:
        with localcontext(ARITHMETIC):
            operation.compute(operation.input_type.model_validate(given), sheet)
    except ValidationError as error:
        return invalid(name, describe_errors(error))
    except TextError as error:
        return invalid(name, [describe_error(error, [])])
    except ArithmeticError:
        impossible = Text("These numbers lead to a division by zero or an overflow. Check their values and units.")
        return invalid(name, [{"field": "", **impossible.as_json()}])
    return {"operation": name, "version": operation.version, **sheet.as_json()}


def invalid(name: str | None, errors: list[dict[str, Any]]) -> dict[str, Any]:
    return {"operation": name, "status": "invalid", "errors": errors}
