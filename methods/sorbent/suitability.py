"""Whether the column, the solvent and the sorbent are fit for the work."""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, model_validator

from methods.core.inputs import Input, NonNegative, Positive
from methods.core.operation import Operation
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Rule, Worksheet

RESOLUTION = gettext_noop("Resolution of the two peaks")
SIGNAL_TO_NOISE = gettext_noop("Signal-to-noise ratio")
LEAST_RESOLUTION = gettext_noop("Least resolution of two neighbouring peaks")
_NO_INTERFERENCE = gettext_noop("No peak at the analyte's retention time")


class ResolutionPeak(Input):
    """The width is taken at half height."""

    retention_min: Positive
    width_min: Positive


class ResolutionInput(Input):
    peaks: Annotated[list[ResolutionPeak], Field(min_length=2, max_length=2)]
    signal_to_noise: NonNegative | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.peaks[1].retention_min < self.peaks[0].retention_min:
            raise TextError(Text("The second peak must not come before the first."), "peaks.1.retention_min")
        return self


def check_resolution(
    sheet: Worksheet, given: ResolutionInput, clause: str, formula: str, least: Decimal, least_signal: Decimal
) -> None:
    first, second = given.peaks
    resolution = sheet.values["resolution"] = sheet.step(
        Formula(formula, RESOLUTION, "R = (t_2 - t_1) / (b_1 + b_2)"),
        (second.retention_min - first.retention_min) / (first.width_min + second.width_min),
        t_1=first.retention_min,
        t_2=second.retention_min,
        b_1=first.width_min,
        b_2=second.width_min,
    )
    if not sheet.check(Rule("resolution", clause, RESOLUTION, relation="≥"), resolution, least):
        sheet.advise(Text("Adjust the oven programme or the carrier flow, or renew the column, and check again."))
    if given.signal_to_noise is not None:
        rule = Rule("signal_to_noise", clause, SIGNAL_TO_NOISE, relation="≥")
        sheet.check(rule, given.signal_to_noise, least_signal)


class BackgroundInput(Input):
    """What each injection of a pure solvent, or of an unexposed tube's extract, shows where the analyte would be."""

    areas: Annotated[list[NonNegative], Field(max_length=4)]


def background_operations(method: str, solvent_clause: str) -> list[Operation]:
    """A solvent with an interfering peak is unfit. A blank with one only warns: the documents subtract nothing."""

    def largest_area(given: BackgroundInput, sheet: Worksheet) -> Decimal | None:
        if not given.areas:
            sheet.ask_for_more(Text("One injection is due. Enter 0 if it shows no peak."))
            return None
        sheet.values["largest_area"] = max(given.areas)
        return max(given.areas)

    def check_solvent(given: BackgroundInput, sheet: Worksheet) -> None:
        area = largest_area(given, sheet)
        rule = Rule("no_interference", solvent_clause, _NO_INTERFERENCE)
        if area is not None and not sheet.check_that(rule, not area):
            sheet.advise(Text("Take another lot of the solvent, or distil this one, and check again."))

    def check_blank(given: BackgroundInput, sheet: Worksheet) -> None:
        if largest_area(given, sheet):
            sheet.warn("blank_peaks", Text("The unexposed tube shows peaks. Nothing is subtracted from the results."))

    return [
        Operation(f"{method}.solvent", BackgroundInput, check_solvent),
        Operation(f"{method}.blank", BackgroundInput, check_blank),
    ]
