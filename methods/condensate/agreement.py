"""Agreement of a component's injections on a laboratory chromatograph (13.3.2–13.6.5)."""

from decimal import Decimal

from methods.condensate import uncertainty
from methods.condensate.inputs import MAX_INJECTIONS
from methods.condensate.readings import AnalysisInput
from methods.condensate.shares import Row
from methods.core.numbers import at_most, below, is_monotonic, mean
from methods.core.text import Text, gettext_noop
from methods.core.worksheet import Formula, Rule, Worksheet

SULFUR_FACTOR = Decimal("1.2")  # (13.18)
MINOR_FACTOR, MINOR_UNDER_PERCENT = Decimal("0.8"), Decimal("1.0")  # (13.12)
MIDDLE_FACTOR, MIDDLE_UP_TO_PERCENT = Decimal("0.5"), Decimal("10.0")  # (13.11)

MEAN = Formula("13.3.4", gettext_noop("Mean share before normalising"), "x_prime = mean(x)", "%")
NO_TREND = Rule("trend", "13.3.4", gettext_noop("The five shares neither rise nor fall throughout"))


def _factor(given: AnalysisInput, row: Row, share: Decimal) -> tuple[Decimal, str]:
    """The multiple of U that two injections may differ by, and the clause that says so."""
    if row.reading.channel == "C":
        return SULFUR_FACTOR, "13.6.3"
    if not given.is_relative(row.reading):
        return Decimal(1), "13.3.2" if given.basis == "molar" else "13.4.2"
    if below(share, MINOR_UNDER_PERCENT):
        return MINOR_FACTOR, "13.5.2"
    return MIDDLE_FACTOR if at_most(share, MIDDLE_UP_TO_PERCENT) else given.major_agreement_factor, "13.5.2"


def _accept(sheet: Worksheet, row: Row, state: str, used: range) -> None:
    chosen = [row.shares[index] for index in used]
    row.state, row.used = state, [index + 1 for index in used]
    row.accepted = chosen[0] if len(chosen) == 1 else sheet.step(MEAN, mean(chosen), row.subject, x=chosen)


def judge(sheet: Worksheet, given: AnalysisInput, row: Row) -> None:
    """Set the row's state: `single`, `agreed`, `under_range`, `mean_of_five`, `due` or `rejected`."""
    if given.instrument == "process":
        return _accept(sheet, row, "single", range(1))
    row.state = "due"
    for first in range(len(row.shares) - 1):
        pair = row.shares[first : first + 2]
        share = mean(pair)
        if below(share, row.reading.described.lower_percent[given.basis]):
            row.difference = row.limit = None
            return _accept(sheet, row, "under_range", range(first, first + 2))
        factor, clause = _factor(given, row, share)
        rule = Rule("agreement", clause, gettext_noop("Difference of two injections"), "%")
        row.difference = abs(pair[0] - pair[1])
        row.limit = factor * uncertainty.absolute_percent(share, given.basis, given.reference_for(row.reading))
        if rule.holds(row.difference, row.limit):
            sheet.check(rule, row.difference, row.limit, row.subject)
            return _accept(sheet, row, "agreed", range(first, first + 2))
        if first + 2 == len(row.shares) < MAX_INJECTIONS:
            sheet.check(rule, row.difference, row.limit, row.subject, failure="incomplete")
        else:
            superseded = Text(
                "Injections {first} and {second} differ by {difference} %, over the limit of {limit} %.",
                first=first + 1,
                second=first + 2,
                difference=row.difference,
                limit=row.limit,
            )
            sheet.remark(clause, superseded, row.subject)
    if len(row.shares) < MAX_INJECTIONS:
        return None
    if sheet.check_that(NO_TREND, not is_monotonic(row.shares), row.subject):
        return _accept(sheet, row, "mean_of_five", range(MAX_INJECTIONS))
    row.state = "rejected"
    return sheet.advise(
        Text("The share drifts over all five injections. Find the cause and analyse anew."), row.subject
    )


def ask_for_injections(sheet: Worksheet, rows: list[Row]) -> None:
    """One line for each channel that needs another injection."""
    due = sorted({row.reading.channel for row in rows if row.state == "due"})
    sheet.values["channels_due"] = due
    for channel in due:
        letter = {"A": "А", "B": "Б", "C": "В"}[channel]
        sheet.ask_for_more(Text("One more injection is due on channel {channel}.", channel=letter))
