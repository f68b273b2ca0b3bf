"""The first three consecutive values within the limit of their range (12.5.3.6, 12.5.4.7, 12.5.6.5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from methods.condensate.inputs import MAX_INJECTIONS
from methods.core.numbers import mean, range_percent
from methods.core.text import Text
from methods.core.worksheet import Rule, Worksheet

TRIPLE = 3


@dataclass(frozen=True)
class Triple:
    """`used` numbers the injections from 1, and is empty while no three agree."""

    values: Sequence[Decimal]
    used: list[int]
    range_percent: Decimal | None
    limit_percent: Decimal

    @property
    def chosen(self) -> list[Decimal]:
        return [self.values[number - 1] for number in self.used]

    @property
    def mean(self) -> Decimal:
        return mean(self.chosen)

    def as_json(self) -> dict[str, Any]:
        state = "agreed" if self.used else "due" if len(self.values) < MAX_INJECTIONS else "rejected"
        return {
            "injections": self.values,
            "used": self.used,
            "range_percent": self.range_percent,
            "limit_percent": self.limit_percent,
            "state": state,
        }


def first_triple(sheet: Worksheet, rule: Rule, subject: Text, values: Sequence[Decimal], limit: Decimal) -> Triple:
    if len(values) < TRIPLE:
        sheet.ask_for_more(Text("More injections are due: at least {count}.", count=TRIPLE - len(values)), subject)
        return Triple(values, [], None, limit)
    last = len(values) - TRIPLE
    for start in range(last + 1):
        spread = range_percent(values[start : start + TRIPLE])
        if start == last or rule.holds(spread, limit):
            break
        superseded = Text(
            "Injections {first}–{last}: the range {range} % is over {limit} %, so the next three are taken.",
            first=start + 1,
            last=start + TRIPLE,
            range=spread,
            limit=limit,
        )
        sheet.remark(rule.clause, superseded, subject)
    exhausted = len(values) == MAX_INJECTIONS
    if sheet.check(rule, spread, limit, subject, failure="rejected" if exhausted else "incomplete"):
        return Triple(values, list(range(start + 1, start + TRIPLE + 1)), spread, limit)
    if exhausted:
        sheet.advise(Text("No three of five injections agree. Find the cause and calibrate again."), subject)
    else:
        sheet.ask_for_more(Text("One more injection is due."), subject)
    return Triple(values, [], spread, limit)
