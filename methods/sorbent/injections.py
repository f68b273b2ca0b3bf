"""Three injections of one solution."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

from pydantic import Field

from methods.core.inputs import NonNegative
from methods.core.numbers import mean
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Worksheet
from methods.sorbent.norms import Norm

INJECTIONS = 3
AREA_RANGE = gettext_noop("Range of peak areas")
MEAN_AREA = gettext_noop("Mean peak area")

Areas = Annotated[list[NonNegative], Field(max_length=INJECTIONS)]


def ask_for_injections(sheet: Worksheet, count: int, subject: Text | None) -> None:
    if count == 1:
        sheet.ask_for_more(Text("One more injection is due."), subject)
    elif count == 2:
        sheet.ask_for_more(Text("Two more injections are due."), subject)
    else:
        sheet.ask_for_more(Text("Three injections are due."), subject)


def require_peak(areas: Sequence[Decimal], field: str) -> None:
    """A solution of known concentration that gives no peak has no coefficient."""
    if len(areas) == INJECTIONS and not any(areas):
        raise TextError(Text("All three areas are zero, though this solution must give a peak."), field)


@dataclass(frozen=True)
class Triplicate:
    """`mean_formula` is the number of the document's formula for the mean area."""

    mean_formula: str
    area_range: Norm

    def measure(
        self, sheet: Worksheet, areas: Sequence[Decimal], subject: Text | None, *, only_warn: bool = False
    ) -> dict[str, Any]:
        """`mean_area` and `area_range_percent`, or nothing while injections are still due."""
        if len(areas) < INJECTIONS:
            ask_for_injections(sheet, INJECTIONS - len(areas), subject)
            return {}
        formula = Formula(self.mean_formula, MEAN_AREA, "S_mean = mean(S)")
        mean_area = sheet.step(formula, mean(areas), subject, S=list(areas))
        norm = self.area_range
        spread = (norm.show_range if only_warn else norm.check_range)(sheet, areas, subject)
        if only_warn and not norm.rule.holds(spread, norm.percent):
            scattered = Text("The areas scatter by more than {limit} %, as traces do.", limit=norm.percent)
            sheet.warn(norm.id, scattered, subject)
        return {"mean_area": mean_area, "area_range_percent": spread}
