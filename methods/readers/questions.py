"""What a file leaves open, and the answers that settle it."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from math import isfinite
from typing import Any

from methods.core.text import Text, TextError


@dataclass(frozen=True)
class Question:
    """`likely` is the answer that the file suggests, where it suggests one."""

    key: str
    text: Text
    choices: Mapping[str, Text | str]
    likely: str | None = None

    def as_json(self) -> dict[str, Any]:
        choices = [
            {"value": value, "label": label.as_json() if isinstance(label, Text) else label}
            for value, label in self.choices.items()
        ]
        return {"key": self.key, "text": self.text.as_json(), "choices": choices, "likely": self.likely}


class AmbiguousFile(TextError):
    """The file can be read in more than one way. `rows` are its first rows, to show beside the question."""

    def __init__(self, question: Question, rows: list[list[str]]) -> None:
        super().__init__(question.text)
        self.question = question
        self.rows = rows


class Answers:
    """The answers at hand. With `assume`, an open question takes its likely answer, and that is noted in `assumed`."""

    def __init__(self, given: Mapping[str, str] | None = None, *, assume: bool = False) -> None:
        self.given = dict(given or {})
        self.assume = assume
        self.used: dict[str, str] = {}
        self.assumed: dict[str, str] = {}
        self.rows: list[list[str]] = []

    def show(self, rows: list[list[str]]) -> None:
        """Keep the top of the table that the next questions are about."""
        self.rows = [[cell[:60] for cell in row[:20]] for row in rows[:8]]

    def settle(self, question: Question) -> str:
        answer = self.given.get(question.key)
        if answer is not None and answer in question.choices:
            self.used[question.key] = answer
            return answer
        if self.assume and question.likely is not None:
            self.assumed[question.key] = question.likely
            return question.likely
        raise AmbiguousFile(question, self.rows)

    def column(self, role: str, text: Text, samples: Mapping[int, str], width: int) -> int:
        """The index of a column. The key holds the width, so an answer never reaches a table of another shape."""
        return int(self.settle(Question(f"{role}_column_of_{width}", text, _column_choices(samples)))) - 1

    def optional_column(self, role: str, text: Text, samples: Mapping[int, str], width: int) -> int | None:
        choices = _column_choices(samples) | {"none": Text("None of them")}
        answer = self.settle(Question(f"{role}_column_of_{width}", text, choices))
        return None if answer == "none" else int(answer) - 1


def _column_choices(samples: Mapping[int, str]) -> dict[str, Text]:
    return {str(at + 1): Text("Column {number}: {cell}", number=at + 1, cell=cell) for at, cell in samples.items()}


def time_unit_question(key: str, likely: str, latest: float) -> Question:
    choices = {"min": Text("Minutes"), "s": Text("Seconds"), "ms": Text("Milliseconds")}
    shown = Decimal(f"{latest:.6g}") if isfinite(latest) else "?"
    text = Text("The file does not name the unit of time, and its times reach {latest}. Which is it?", latest=shown)
    return Question(key, text, choices, likely)
