"""What a check of a protocol has found, in sentences that the command prints and the page translates."""

from dataclasses import dataclass, field
from typing import Any, Literal

from methods.core.text import Text

Outcome = Literal["ok", "note", "failed"]


@dataclass
class Findings:
    lines: list[tuple[Outcome, Text]] = field(default_factory=list)

    def ok(self, text: Text) -> None:
        self.lines.append(("ok", text))

    def note(self, text: Text) -> None:
        """Something that was not established, though nothing speaks against it."""
        self.lines.append(("note", text))

    def fail(self, text: Text) -> None:
        self.lines.append(("failed", text))

    @property
    def failures(self) -> list[str]:
        return [str(text) for outcome, text in self.lines if outcome == "failed"]

    @property
    def passed(self) -> bool:
        return all(outcome != "failed" for outcome, _ in self.lines)

    def as_json(self) -> dict[str, Any]:
        lines = [{"outcome": outcome, **text.as_json()} for outcome, text in self.lines]
        return {"passed": self.passed, "findings": lines}
