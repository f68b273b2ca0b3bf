"""The two comparisons that every control rule is made of: the range of a series, and a deviation from a reference."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from methods.core.numbers import deviation_percent, range_percent
from methods.core.text import Text
from methods.core.worksheet import Formula, Relation, Rule, Worksheet
from methods.sorbent.declaration import Limit


@dataclass(frozen=True)
class Norm:
    """A limit in percent. `symbol` is the quantity's letter in the formula numbered `formula`."""

    id: str
    clause: str
    formula: str
    title: str
    symbol: str
    percent: Decimal
    relation: Relation = "≤"

    @property
    def rule(self) -> Rule:
        return Rule(self.id, self.clause, self.title, "%", self.relation)

    @property
    def limit(self) -> Limit:
        return Limit(self.title, self.clause, self.relation, self.percent)

    def show_range(self, sheet: Worksheet, values: Sequence[Decimal], subject: Text | None = None) -> Decimal:
        if not any(values):
            sheet.remark(self.formula, Text("All values are zero: nothing was detected, and the range is 0."), subject)
            return Decimal(0)
        x = self.symbol
        formula = Formula(self.formula, self.title, f"r = (max({x}) - min({x})) / mean({x}) * 100", "%")
        return sheet.step(formula, range_percent(values), subject, **{x: list(values)})

    def check_range(self, sheet: Worksheet, values: Sequence[Decimal], subject: Text | None = None) -> Decimal:
        spread = self.show_range(sheet, values, subject)
        sheet.check(self.rule, spread, self.percent, subject)
        return spread

    def check_deviation(
        self, sheet: Worksheet, found: Decimal, reference: Decimal, subject: Text | None = None
    ) -> Decimal:
        """Judge the modulus, and hand back the deviation with its sign, which a control chart needs."""
        x = self.symbol
        formula = Formula(self.formula, self.title, f"δ = abs({x}_prime - {x}) / {x} * 100", "%")
        signed = deviation_percent(found, reference)
        sheet.step(formula, abs(signed), subject, **{f"{x}_prime": found, x: reference})
        sheet.check(self.rule, abs(signed), self.percent, subject)
        return signed
