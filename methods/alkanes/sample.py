"""The result of a sample (8.1, 9 and 11)."""

from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from methods.core.inputs import Input, NonNegative, Positive
from methods.core.numbers import mean
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Worksheet
from methods.sorbent import sample, units
from methods.sorbent.injections import ask_for_injections
from methods.sorbent.norms import Norm
from methods.sorbent.sample import EXTRACT_VOLUME_CM3, MASS_ON_TUBE, SampleFormulas, Tube

RANGE_MG_M3 = (Decimal("0.80"), Decimal(10000))
MAX_TUBES = 3  # 8.1, for emissions and a workplace. Ambient air is sampled by another document.

PAIR = Norm("area_difference", "9.1", "(12)", gettext_noop("Difference of two injections"), "S", Decimal(12))
FOUR = Norm("area_range", "9.1", "9.1", gettext_noop("Range of four injections"), "S", Decimal(16))
MEAN_SUM = Formula("9.1", gettext_noop("Mean total area of C12–C19"), "S_mean = mean(S)")
MASS = Formula("(13)", MASS_ON_TUBE, "m = K * S_mean * v", units.MG)
FORMULAS = SampleFormulas(
    volume="(9)", normal_volume="(10′)", standard_volume="(10″)", concentration="(14)", result="11"
)


class AlkaneTube(Tube):
    """Each area is one injection's total from dodecane to nonadecane, formula (11)."""

    areas: Annotated[list[NonNegative], Field(max_length=4)]


class SampleInput(Input):
    coefficient: Positive
    medium: Literal["emission", "ambient", "workplace"]
    extract_volume_cm3: Positive = EXTRACT_VOLUME_CM3
    tubes: Annotated[list[AlkaneTube], Field(min_length=1, max_length=sample.MAX_TUBES)]

    @model_validator(mode="after")
    def _few_tubes(self) -> Self:
        if self.medium != "ambient" and len(self.tubes) > MAX_TUBES:
            raise TextError(Text("Too many values: at most {count} allowed.", count=MAX_TUBES), "tubes")
        return self


def choose_injections(sheet: Worksheet, areas: list[Decimal], subject: Text) -> dict[str, Any]:
    """9.1 and its note: the first two if they agree, else all four. `injections_used` is absent while more are due."""
    if len(areas) < 2:
        ask_for_injections(sheet, 2 - len(areas), subject)
        return {}
    difference = PAIR.show_range(sheet, areas[:2], subject)
    pair = {"pair_difference_percent": difference, "pair_exceeded": not PAIR.rule.holds(difference, PAIR.percent)}
    pair["pair_limit_percent"] = PAIR.percent
    if not pair["pair_exceeded"]:
        sheet.check(PAIR.rule, difference, PAIR.percent, subject)
        if len(areas) > 2:
            sheet.remark("9.1", Text("The first two injections agree, so the later ones are not used."), subject)
        return {**pair, "injections_used": 2, "area_range_percent": difference}
    if len(areas) < 4:
        sheet.check(PAIR.rule, difference, PAIR.percent, subject, failure="incomplete")
        ask_for_injections(sheet, 4 - len(areas), subject)
        return pair
    superseded = Text("The first two injections differ by more than {limit} %, so four are used.", limit=PAIR.percent)
    sheet.remark("9.1", superseded, subject)
    spread = FOUR.check_range(sheet, areas, subject)
    if not FOUR.rule.holds(spread, FOUR.percent):
        sheet.advise(Text("The injections do not agree. Check the syringe and the septum, then repeat."), subject)
    return {**pair, "injections_used": 4, "area_range_percent": spread}


def analyse(given: SampleInput, sheet: Worksheet) -> None:
    def mass_of(tube: AlkaneTube, subject: Text) -> dict[str, Any]:
        """9.2, formula (13)."""
        values = choose_injections(sheet, tube.areas, subject)
        if "injections_used" in values:
            used = tube.areas[: values["injections_used"]]
            area = values["mean_area"] = sheet.step(MEAN_SUM, mean(used), subject, S=used)
            extract = tube.extract_volume_cm3 or given.extract_volume_cm3
            mass = given.coefficient * area * extract
            values["mass_mg"] = sheet.step(MASS, mass, subject, K=given.coefficient, S_mean=area, v=extract)
        return values

    FORMULAS.evaluate(sheet, given.tubes, mass_of, RANGE_MG_M3, given.medium)
