"""Collect what a protocol's numbers rest on, while its content is put together."""

from collections.abc import Sequence
from typing import Any

from methods.calculator import calculate
from methods.core import exact_json
from reports.proof.formats import format_value
from reports.proof.schema import Calculation, Document, Link, RawFile, Result, value_at


class Evidence:
    def __init__(self) -> None:
        self.document = Document()
        self._known: dict[tuple[str, str, str], int] = {}

    def add(self, stored: Any, title: str) -> int:
        """Take in a stored calculation: anything with `operation`, `rules_version`, `input` and `output`."""
        return self._add(Calculation(title, stored.operation, stored.rules_version, stored.input, stored.output))

    def calculate(self, operation: str, given: dict[str, Any], title: str) -> int:
        """Compute something that only the protocol needs, such as the comparison with a limit."""
        given = exact_json.loads(exact_json.dumps(given))
        output = calculate(operation, given)
        output.pop("working", None)
        if output["status"] == "invalid":
            raise ValueError(f"{title}: {output['errors']}")
        return self._add(Calculation(title, operation, output["version"], given, output))

    def value(self, calculation: int, path: str) -> Any:
        entry = self.document.calculations[calculation]
        return value_at(entry.input, entry.output, path)

    def link(self, target: int, target_path: str, source: int, source_path: str) -> None:
        """State that one calculation took this value from another."""
        self.document.links.append(Link(target, target_path, source, source_path))

    def file(self, sha256: str, name: str) -> None:
        if all(known.sha256 != sha256 for known in self.document.files):
            self.document.files.append(RawFile(sha256, name))

    def result(
        self,
        calculation: int,
        path: str,
        *,
        row: Sequence[str] | str,
        column: str = "",
        places: int | None = None,
        digits: int | None = None,
        shift: int = 0,
        words: dict[str, str] | None = None,
    ) -> dict[str, Any]:
        """Declare a value that will be printed beside the labels `row` and under `column`, with `{{ it|result }}`."""
        labels = [str(label) for label in ([row] if isinstance(row, str) else row) if str(label).strip()]
        text = format_value(self.value(calculation, path), places, digits, shift, words)
        self.document.results.append(Result(calculation, path, text, labels, column, places, digits, shift, words))
        return {"result": len(self.document.results) - 1, "text": text}

    def _add(self, calculation: Calculation) -> int:
        key = (calculation.title, calculation.operation, exact_json.dumps(calculation.input))
        if key not in self._known:
            self._known[key] = len(self.document.calculations)
            self.document.calculations.append(calculation)
        return self._known[key]
