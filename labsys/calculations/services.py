from typing import Any

from labsys.calculations.models import Calculation
from labsys.records.errors import Problem, Refusal
from labsys.ui.display import translate
from methods.calculator import calculate, find_operation
from methods.core import exact_json


def prepare_calculation(operation: str, given: dict[str, Any]) -> Calculation:
    """Computed but not saved, for bulk_create. Bad input gives the status `invalid`."""
    found = find_operation(operation)
    if found is None:
        raise LookupError(operation)
    # Computed from the very form in which it is stored, so that a recomputation starts from the same digits.
    stored = exact_json.loads(exact_json.dumps(given))
    output = calculate(operation, stored, found.version)
    output.pop("working", None)
    return Calculation(
        operation=operation, rules_version=found.version, input=stored, output=output, status=output["status"]
    )


def store_calculation(operation: str, given: dict[str, Any]) -> Calculation:
    calculation = prepare_calculation(operation, given)
    calculation.save()
    return calculation


def refuse_invalid(answer: dict[str, Any]) -> dict[str, Any]:
    """Turn the calculator's errors into a refusal that names the same fields."""
    if answer["status"] == "invalid":
        raise Refusal(*(Problem(translate(error), error["field"]) for error in answer["errors"]))
    return answer
