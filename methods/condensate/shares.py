"""A component's share from each injection (13.3–13.6), and the channel that it is taken from (14.1.1, 7.2.3)."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from methods.condensate import sulfur
from methods.condensate.components import HYDROGEN_SULFIDE
from methods.condensate.inputs import require_density
from methods.condensate.readings import AnalysisInput, Reading
from methods.core.numbers import MAX_EXPONENT, below, mean
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Worksheet

# Over these shares the thermal conductivity detector of channel А is used.
HYDROCARBON_ON_A_PERCENT = Decimal("1.0")  # 14.1.1
HYDROGEN_SULFIDE_ON_A_PERCENT = Decimal("0.10")  # 7.2.3

_ONE = gettext_noop("Share from one injection")
MOLAR = Formula("(13.2)", _ONE, "x = K * S", "%")
MASS = Formula("(13.5)", _ONE, "w = K * S / rho", "%")
RELATIVE = Formula("(13.8)", _ONE, "x = K * S / sum_KS * (100 - sum_AC)", "%")
SULFUR_MOLAR = Formula("(13.15)", _ONE, "x = (S / k)**(1 / l)", "%")
SULFUR_MASS = Formula("(13.16)", _ONE, "w = (S / k)**(1 / l) * 100 / rho", "%")


@dataclass
class Row:
    """A reading on its way to a result. `used` numbers from 1 the injections whose mean is `accepted`."""

    index: int
    reading: Reading
    shares: list[Decimal] = field(default_factory=list)
    segment: sulfur.Segment | None = None
    state: str = "not_chosen"
    used: list[int] = field(default_factory=list)
    accepted: Decimal | None = None
    difference: Decimal | None = None
    limit: Decimal | None = None

    @property
    def subject(self) -> Text:
        return self.reading.described.label

    def as_json(self) -> dict[str, Any]:
        return {
            "component": self.reading.component,
            "channel": self.reading.channel,
            "shares_percent": self.shares,
            "state": self.state,
            "used": self.used,
            "difference_percent": self.difference,
            "limit_percent": self.limit,
        }


def compute_absolute(sheet: Worksheet, given: AnalysisInput, row: Row) -> None:
    reading, subject = row.reading, row.subject
    rho = require_density(given.density_g_cm3) if given.basis == "mass" else None
    if (k := reading.coefficient) is not None:
        row.shares = [
            sheet.step(MASS, k * s / rho, subject, K=k, S=s, rho=rho)
            if rho
            else sheet.step(MOLAR, k * s, subject, K=k, S=s)
            for s in reading.areas
        ]
        return
    row.segment = sulfur.segment_for(reading.segments, mean(reading.areas)) if reading.segments else None
    law = row.segment or reading
    assert law.factor and law.exponent
    for s in reading.areas:
        amount = sulfur.amount_of(s, law.factor, law.exponent)
        if amount and abs(amount.adjusted()) > 3 * MAX_EXPONENT:
            absurd = Text("This signal and power law give an impossible share. Check their units.")
            raise TextError(absurd, f"readings.{row.index}.areas")
        row.shares.append(
            sheet.step(SULFUR_MASS, amount * 100 / rho, subject, S=s, k=law.factor, l=law.exponent, rho=rho)
            if rho
            else sheet.step(SULFUR_MOLAR, amount, subject, S=s, k=law.factor, l=law.exponent)
        )


def compute_relative(sheet: Worksheet, rows: list[Row], absolute_sum: Decimal) -> None:
    """Channel Б shares out what channels А and В leave."""
    injections = len(rows[0].reading.areas)
    if uneven := next((row for row in rows if len(row.reading.areas) != injections), None):
        problem = Text("With relative coefficients every component of channel Б needs an area in every injection.")
        raise TextError(problem, f"readings.{uneven.index}.areas")
    coefficients = [row.reading.coefficient or Decimal(0) for row in rows]
    totals = [
        sum((k * row.reading.areas[injection] for k, row in zip(coefficients, rows, strict=True)), Decimal(0))
        for injection in range(injections)
    ]
    if not all(totals):
        empty = Text("Injection {number} has no area at all on channel Б.", number=totals.index(Decimal(0)) + 1)
        raise TextError(empty, f"readings.{rows[0].index}.areas")
    for k, row in zip(coefficients, rows, strict=True):
        row.shares = [
            sheet.step(
                RELATIVE, k * s / total * (100 - absolute_sum), row.subject, K=k, S=s, sum_KS=total, sum_AC=absolute_sum
            )
            for s, total in zip(row.reading.areas, totals, strict=True)
        ]


def choose_channels(sheet: Worksheet, given: AnalysisInput, rows: list[Row]) -> list[Row]:
    """One row for each component. The shares of channel А must have been computed."""
    by_component: dict[str, dict[str, Row]] = {}
    for row in rows:
        by_component.setdefault(row.reading.component, {})[row.reading.channel] = row
    return [_choose(sheet, given, name, read) for name, read in by_component.items()]


def _choose(sheet: Worksheet, given: AnalysisInput, name: str, read: dict[str, Row]) -> Row:
    if len(read) == 1:
        return next(iter(read.values()))
    on_a = read["A"]
    other, threshold, clause = (
        (read["C"], HYDROGEN_SULFIDE_ON_A_PERCENT, "7.2.3")
        if name == HYDROGEN_SULFIDE
        else (read["B"], HYDROCARBON_ON_A_PERCENT, "14.1.1")
    )
    share = mean(on_a.shares)
    if below(threshold, share):
        usual, why = on_a, Text("Channel А gives {share} %, over {limit} %: it is taken.", share=share, limit=threshold)
    else:
        usual = other
        why = Text("Channel А gives {share} %, not over {limit} %: the other is taken.", share=share, limit=threshold)
    chosen = read[given.chosen_channels.get(name, usual.reading.channel)]
    if chosen is usual:
        sheet.remark(clause, why, on_a.subject)
    else:
        sheet.warn("channel_chosen", Text("The analyst chose the other channel than 14.1.1 recommends."), on_a.subject)
    return chosen
