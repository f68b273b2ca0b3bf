"""Recompute a protocol's calculations, and follow the values that pass from one to another."""

from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import Any

from methods.calculator import calculate
from methods.core import exact_json
from methods.core.text import Text
from reports.proof.findings import Findings
from reports.proof.formats import format_value
from reports.proof.schema import Calculation, Document, Result, value_at

# Logarithms and roots may go through binary floats, whose last digits differ between machines.
_TOLERANCE = Decimal("1e-12")

# Inputs that are never raw data. Evidence that only states such a number, without the calculation it came from, fails.
DERIVED_INPUTS = {
    "alkanes.sample": ["coefficient"],
    "aldehydes.sample": ["coefficient", "desorption_factor"],
    "aromatics.sample": ["coefficient"],
    "condensate.fractions": ["alkanes.*.coefficient"],
    "condensate.analysis": [
        *(f"readings.*.{name}" for name in ("coefficient", "factor", "exponent")),
        *(f"readings.*.segments.*.{name}" for name in ("factor", "exponent")),
    ],
}


def check_calculations(document: Document, findings: Findings) -> list[str | None]:
    """Answer with the text that each result must be printed as, worked out from the inputs alone."""
    outputs = [_recompute(calculation, findings) for calculation in document.calculations]
    _check_links(document, outputs, findings)
    return [_expected_text(result, document, outputs, findings) for result in document.results]


def _recompute(calculation: Calculation, findings: Findings) -> dict[str, Any]:
    names = {"title": calculation.title, "operation": calculation.operation, "version": str(calculation.version)}
    answer = calculate(calculation.operation, calculation.input, calculation.version)
    output: dict[str, Any] = exact_json.loads(exact_json.dumps(answer))
    if output["status"] == "invalid":
        error = output["errors"][0]
        cause = f"{error['field']}: {error['message']}"
        findings.fail(Text("“{title}” cannot be recomputed ({cause})", title=calculation.title, cause=cause))
    elif difference := next(differences(_substance(calculation.output), _substance(output)), None):
        path, stated, recomputed = difference
        findings.fail(
            Text(
                "“{title}” does not follow from its inputs: {path} is given as {stated}, recomputed as {recomputed}.",
                title=calculation.title,
                path=path,
                stated=_brief(stated),
                recomputed=_brief(recomputed),
            )
        )
    else:
        findings.ok(Text("Recomputed “{title}” ({operation}, rules version {version}).", **names))
    return output


def _substance(output: dict[str, Any]) -> dict[str, Any]:
    """Status, values and checks. Wording is left out, so that a better sentence never breaks an old protocol."""
    checks: dict[str, list[Any]] = {}
    for check in output.get("checks") or []:
        checks.setdefault(check["id"], []).append({name: check.get(name) for name in ("value", "limit", "passed")})
    for same_rule in checks.values():
        same_rule.sort(key=lambda check: (check["value"] or 0, check["limit"] or 0, check["passed"]))
    return {"status": output.get("status"), "values": output.get("values"), "checks": checks}


def differences(stated: Any, actual: Any, path: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Values that a later release computes in addition to the stated ones are no difference."""
    if isinstance(stated, dict) and isinstance(actual, dict):
        for key in stated | actual if path == "checks" else stated:
            yield from differences(stated.get(key), actual.get(key), f"{path}.{key}".lstrip("."))
    elif isinstance(stated, list) and isinstance(actual, list) and len(stated) == len(actual):
        for index, pair in enumerate(zip(stated, actual, strict=True)):
            yield from differences(*pair, f"{path}.{index}")
    elif not _same(stated, actual):
        yield path, stated, actual


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, str) and isinstance(second, str):
        return first == second
    try:
        one, other = Decimal(str(first)), Decimal(str(second))
        return abs(one - other) <= _TOLERANCE * abs(other)
    except InvalidOperation:
        return type(first) is type(second) and first == second


def _check_links(document: Document, outputs: list[dict[str, Any]], findings: Findings) -> None:
    held = 0
    for link in document.links:
        target, source = document.calculations[link.target], document.calculations[link.source]
        names = {"target": target.title, "path": link.target_path, "source": source.title}
        try:
            taken = value_at(target.input, outputs[link.target], link.target_path)
            given = value_at(source.input, outputs[link.source], link.source_path)
        except LookupError:
            findings.fail(Text("“{target}” should take {path} from “{source}”, but the value is missing.", **names))
            continue
        if next(differences(taken, given), None):
            findings.fail(
                Text(
                    "“{target}” uses {taken} as {path}, but “{source}” gives {given}.",
                    taken=_brief(taken),
                    given=_brief(given),
                    **names,
                )
            )
        else:
            held += 1
    if held:
        findings.ok(Text("Values passed between calculations, such as coefficients, agree: {count}.", count=held))
    _check_derived_inputs(document, outputs, findings)
    _check_detectors_behind_verdict(document, findings)


def _check_detectors_behind_verdict(document: Document, findings: Findings) -> None:
    """A verification may call a detector passed only on the strength of that detector's own, whole calculation."""
    shown = {
        (link.target, link.target_path)
        for link in document.links
        for source in document.calculations[link.source : link.source + 1]
        if link.source_path == "status" and source.operation == "maxum.detector"
    }
    for index, calculation in enumerate(document.calculations):
        is_verdict = calculation.operation == "maxum.verification" and calculation.output.get("status") == "accepted"
        detectors = calculation.input.get("detectors") if is_verdict and isinstance(calculation.input, dict) else None
        for name in (f"detectors.{n}.status" for n in range(len(detectors) if isinstance(detectors, list) else 0)):
            if (index, f"input.{name}") not in shown:
                names = {"title": calculation.title, "name": name}
                findings.fail(Text("“{title}” does not show the calculation that its {name} came from.", **names))


def _paths(given: Any, pattern: str) -> list[str]:
    """`*` stands for each item of a list that has what follows it."""
    head, star, rest = pattern.partition(".*.")
    if not star:
        return [pattern]
    items = given.get(head) if isinstance(given, dict) else None
    return [
        f"{head}.{index}.{path}"
        for index, item in enumerate(items if isinstance(items, list) else [])
        if isinstance(item, dict) and item.get(rest.partition(".")[0]) is not None
        for path in _paths(item, rest)
    ]


def _check_derived_inputs(document: Document, outputs: list[dict[str, Any]], findings: Findings) -> None:
    sources = {
        (link.target, link.target_path): link.source
        for link in document.links
        if link.source != link.target and link.source_path.startswith("values.")
    }
    for index, calculation in enumerate(document.calculations):
        patterns = DERIVED_INPUTS.get(calculation.operation, [])
        for name in (path for pattern in patterns for path in _paths(calculation.input, pattern)):
            source = sources.get((index, f"input.{name}"))
            names = {"title": calculation.title, "name": name}
            if source is None:
                findings.fail(Text("“{title}” does not show the calculation that its {name} came from.", **names))
            elif outputs[source]["status"] != "accepted":
                findings.fail(Text("“{title}” takes its {name} from a calculation that is not accepted.", **names))


def _expected_text(result: Result, document: Document, outputs: list[dict[str, Any]], findings: Findings) -> str | None:
    calculation = document.calculations[result.calculation]
    try:
        value = value_at(calculation.input, outputs[result.calculation], result.path)
        return format_value(value, result.places, result.digits, result.shift, result.words)
    except (LookupError, ValueError, ArithmeticError):
        findings.fail(
            Text("The result “{result}” is not given by “{title}”.", result=result.title, title=calculation.title)
        )
        return None


def _brief(value: Any) -> str:
    return (value if isinstance(value, str) else exact_json.dumps(value))[:80]
