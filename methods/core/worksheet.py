"""The sheet on which an operation writes its values, checks and working."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from methods.core.numbers import at_most, below
from methods.core.text import Text

Status = Literal["accepted", "incomplete", "rejected"]
Relation = Literal["≤", "<", "≥", ">"]
Operand = Decimal | int | Sequence[Decimal]


@dataclass(frozen=True)
class Formula:
    """A formula as the document prints it.

    `expression` is `name = arithmetic` in Python's syntax, with the functions abs, sqrt, lg, min, max, sum, mean and
    stdev. It is only ever displayed: `K_i` is set with a subscript, `K_prime` as K′ and `S_mean` with a bar.
    `title` and a unit that has words in it are marked with gettext_noop.
    """

    number: str
    title: str
    expression: str
    unit: str = ""


@dataclass(frozen=True)
class Rule:
    """A check as the document states it."""

    id: str
    clause: str
    title: str
    unit: str = ""
    relation: Relation = "≤"

    def holds(self, value: Decimal | int, limit: Decimal | int) -> bool:
        left, right = (value, limit) if self.relation in "≤<" else (limit, value)
        return at_most(left, right) if self.relation in "≤≥" else below(left, right)


class Worksheet:
    """A failed check rejects, unless the operation says that it only calls for more work; rejected outranks that."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.checks: list[dict[str, Any]] = []
        self.working: list[dict[str, Any]] = []
        self.warnings: list[dict[str, Any]] = []
        self.advice: list[dict[str, Any]] = []
        self.status: Status = "accepted"

    def step(self, formula: Formula, result: Decimal, subject: Text | None = None, /, **inputs: Operand) -> Decimal:
        """Show `result` as the outcome of `formula` for these numbers, and hand it back."""
        self.working.append(
            {
                "formula": formula.number,
                "title": formula.title,
                "expression": formula.expression,
                "inputs": inputs,
                "result": result,
                "unit": formula.unit,
                **_about(subject),
            }
        )
        return result

    def remark(self, clause: str, text: Text, subject: Text | None = None) -> None:
        """A line of the working that is no formula: which injections were used, a check since superseded."""
        self.working.append({"formula": clause, "remark": text.as_json(), **_about(subject)})

    def check(
        self,
        rule: Rule,
        value: Decimal | int,
        limit: Decimal | int,
        subject: Text | None = None,
        *,
        failure: Status = "rejected",
    ) -> bool:
        return self._judge(rule, rule.holds(value, limit), value, limit, subject, failure)

    def check_that(
        self, rule: Rule, passed: bool, subject: Text | None = None, *, failure: Status = "rejected"
    ) -> bool:
        """A check with no figure, such as the absence of a trend."""
        return self._judge(rule, passed, None, None, subject, failure)

    def warn(self, warning_id: str, text: Text, subject: Text | None = None) -> None:
        self.warnings.append({"id": warning_id, **text.as_json(), **_about(subject)})

    def advise(self, text: Text, subject: Text | None = None) -> None:
        """Say what to do next, without deciding the status."""
        self.advice.append({**text.as_json(), **_about(subject)})

    def ask_for_more(self, text: Text, subject: Text | None = None) -> None:
        """The document calls for more injections or a repeat: `text` says how many."""
        self.advise(text, subject)
        self._lower("incomplete")

    def as_json(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "values": self.values,
            "checks": self.checks,
            "warnings": self.warnings,
            "advice": self.advice,
            "working": self.working,
        }

    def _judge(
        self,
        rule: Rule,
        passed: bool,
        value: Decimal | int | None,
        limit: Decimal | int | None,
        subject: Text | None,
        failure: Status,
    ) -> bool:
        self.checks.append(
            {
                "id": rule.id,
                "clause": rule.clause,
                "title": rule.title,
                "value": value,
                "relation": rule.relation,
                "limit": limit,
                "unit": rule.unit,
                "passed": passed,
                **_about(subject),
            }
        )
        if not passed:
            self._lower(failure)
        return passed

    def _lower(self, status: Status) -> None:
        if self.status != "rejected":
            self.status = status


def _about(subject: Text | None) -> dict[str, Any]:
    return {"subject": subject.as_json()} if subject else {}
