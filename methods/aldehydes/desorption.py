"""The correction for incomplete desorption (annex В), and its check for a new lot of sorbent (11.2)."""

from collections import Counter
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from methods.aldehydes.areas import Dosing, Injections, measure
from methods.core.inputs import Positive
from methods.core.numbers import mean
from methods.core.text import Text, gettext_noop
from methods.core.worksheet import Formula, Worksheet
from methods.sorbent import units
from methods.sorbent.injections import require_peak
from methods.sorbent.norms import Norm
from methods.sorbent.sample import EXTRACT_VOLUME_CM3, tube_subject

LEVELS = 3
TUBES_PER_LEVEL = 3

FOUND_MASS = Formula("(1А)", gettext_noop("Mass found after desorption"), "m_found = v * K * S", units.MG)
FACTOR = Formula("(2А)", gettext_noop("Desorption factor"), "k_i = m_spiked / m_found")
MEAN_FACTOR = Formula("В", gettext_noop("Mean desorption factor"), "k_mean = mean(k_i)")
NINE_TUBES = Norm("factor_range", "В", "(3А)", gettext_noop("Range of nine desorption factors"), "k", Decimal(20))
THREE_TUBES = Norm("factor_range", "В", "(3А)", gettext_noop("Range of three desorption factors"), "k", Decimal(15))
NEW_LOT = Norm("stability", "11.2", "(14)", gettext_noop("Deviation of the new lot's factor"), "k", Decimal(9))


class SpikedTube(Injections):
    spiked_mass_mg: Positive
    extract_volume_cm3: Positive | None = None


class DesorptionInput(Dosing):
    coefficient: Positive
    extract_volume_cm3: Positive = EXTRACT_VOLUME_CM3
    tubes: Annotated[list[SpikedTube], Field(max_length=LEVELS * TUBES_PER_LEVEL)]


class DesorptionCheckInput(DesorptionInput):
    desorption_factor: Positive
    tubes: Annotated[list[SpikedTube], Field(max_length=TUBES_PER_LEVEL)]


def establish_factor(given: DesorptionInput, sheet: Worksheet) -> None:
    _mean_factor(sheet, given, LEVELS, NINE_TUBES)


def check_factor(given: DesorptionCheckInput, sheet: Worksheet) -> None:
    found = _mean_factor(sheet, given, 1, THREE_TUBES)
    if found is None:
        return
    signed = NEW_LOT.check_deviation(sheet, found, given.desorption_factor)
    sheet.values.update(deviation_percent=abs(signed), signed_deviation_percent=signed)
    if not NEW_LOT.rule.holds(abs(signed), NEW_LOT.percent):
        sheet.advise(Text("This lot needs a desorption factor of its own, from nine tubes."))


def _mean_factor(sheet: Worksheet, given: DesorptionInput, levels: int, norm: Norm) -> Decimal | None:
    tubes = sheet.values["tubes"] = [_factor_of(sheet, given, index) for index in range(len(given.tubes))]
    if missing := levels * TUBES_PER_LEVEL - len(tubes):
        sheet.ask_for_more(Text("Spiked tubes still due: {count}.", count=missing))
    if missing or not all(tubes):
        return None
    if list(Counter(tube.spiked_mass_mg for tube in given.tubes).values()) != [TUBES_PER_LEVEL] * levels:
        sheet.warn("spike_levels", Text("The document asks for three tubes with the same mass at each level."))
    factors = [tube["desorption_factor"] for tube in tubes]
    factor = sheet.values["desorption_factor"] = sheet.step(MEAN_FACTOR, mean(factors), k_i=factors)
    sheet.values["factor_range_percent"] = norm.check_range(sheet, factors)
    return factor


def _factor_of(sheet: Worksheet, given: DesorptionInput, index: int) -> dict[str, Decimal]:
    """Formulas (1А) and (2А)."""
    tube, subject = given.tubes[index], tube_subject(index)
    require_peak(tube.areas, f"tubes.{index}.areas")
    if values := measure(sheet, tube.areas, *tube.dosing(given), subject):
        extract, area = tube.extract_volume_cm3 or given.extract_volume_cm3, values["reduced_area"]
        found = extract * given.coefficient * area
        values["found_mass_mg"] = sheet.step(FOUND_MASS, found, subject, v=extract, K=given.coefficient, S=area)
        spiked = tube.spiked_mass_mg
        values["desorption_factor"] = sheet.step(FACTOR, spiked / found, subject, m_spiked=spiked, m_found=found)
    return values
