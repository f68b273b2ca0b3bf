"""Control solutions: annex А."""

from decimal import ROUND_HALF_UP, Decimal
from typing import Annotated, Self

from pydantic import Field, model_validator

from methods.core.inputs import Input, NonNegative, Positive
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Rule, Worksheet

FLASK_CM3 = 100
MASS_RANGE_MG = (100, 1000)  # 1.5
LOWEST_MG_CM3 = Decimal("0.00005")  # 1.9
STOCK_KEEPS_DAYS = 5  # А.2.1
MAX_DILUTIONS = 6
# The annex lists graduated pipettes of 1, 2 and 5 cm³. Less than half of the smallest is too uncertain to offer.
PIPETTES_CM3 = (Decimal(5), Decimal(2), Decimal(1))
SMALLEST_ALIQUOT_CM3 = Decimal("0.5")
GRADUATION_CM3 = Decimal("0.01")

_MG, _MG_CM3 = gettext_noop("mg"), gettext_noop("mg/cm³")
MASS = Formula("(А.2)", gettext_noop("Mass of the control substance"), "m = m_2 - m_1", _MG)
STOCK = Formula("(А.1)", gettext_noop("Concentration of the stock solution"), "C_0 = m / 100", _MG_CM3)
DILUTION = Formula("(А.5)", gettext_noop("Concentration after dilution"), "C_n = C_prime * V_n / 100", _MG_CM3)
ENOUGH = Rule("mass_lower", "А 1.5", MASS.title, _MG, "≥")
NOT_TOO_MUCH = Rule("mass_upper", "А 1.5", MASS.title, _MG)
NOT_TOO_DILUTE = Rule("concentration_lower", "А 1.9", DILUTION.title, _MG_CM3, "≥")


class SolutionInput(Input):
    """With `wanted_mg_cm3` and no aliquots, the aliquots are chosen."""

    flask_mg: NonNegative
    flask_with_substance_mg: Positive
    aliquots_cm3: Annotated[list[Annotated[Positive, Field(lt=FLASK_CM3)]], Field(max_length=MAX_DILUTIONS)] = []
    wanted_mg_cm3: Annotated[Positive, Field(ge=LOWEST_MG_CM3)] | None = None

    @model_validator(mode="after")
    def _gains_mass(self) -> Self:
        if self.flask_with_substance_mg <= self.flask_mg:
            heavier = Text("The flask with the substance must weigh more than the empty flask.")
            raise TextError(heavier, "flask_with_substance_mg")
        return self


def prepare_solution(given: SolutionInput, sheet: Worksheet) -> None:
    full, empty = given.flask_with_substance_mg, given.flask_mg
    mass_mg = sheet.step(MASS, full - empty, m_2=full, m_1=empty)
    sheet.check(ENOUGH, mass_mg, MASS_RANGE_MG[0])
    sheet.check(NOT_TOO_MUCH, mass_mg, MASS_RANGE_MG[1])
    concentration = stock = sheet.step(STOCK, mass_mg / FLASK_CM3, m=mass_mg)
    aliquots = given.aliquots_cm3
    if given.wanted_mg_cm3 and not aliquots:
        aliquots = offer_aliquots(stock, given.wanted_mg_cm3)
    dilutions = []
    for number, aliquot in enumerate(aliquots, 1):
        subject = Text("Dilution {number}", number=number)
        diluted = concentration * aliquot / FLASK_CM3
        concentration = sheet.step(DILUTION, diluted, subject, C_prime=concentration, V_n=aliquot)
        dilutions.append({"aliquot_cm3": aliquot, "concentration_mg_cm3": concentration})
    if dilutions:
        sheet.check(NOT_TOO_DILUTE, concentration, LOWEST_MG_CM3)
    sheet.values.update(mass_mg=mass_mg, stock_mg_cm3=stock, dilutions=dilutions, concentration_mg_cm3=concentration)


def offer_aliquots(stock_mg_cm3: Decimal, wanted_mg_cm3: Decimal) -> list[Decimal]:
    """1.10: whole pipettes while one dilution is not enough, then the aliquot that gives the wanted concentration."""
    if wanted_mg_cm3 > stock_mg_cm3:
        weaker = Text("Dilution cannot give more than the stock solution holds. Use a ready-made standard.")
        raise TextError(weaker, "wanted_mg_cm3")
    aliquots = []
    last = wanted_mg_cm3 / stock_mg_cm3 * FLASK_CM3
    while last < SMALLEST_ALIQUOT_CM3:
        enough = (pipette for pipette in PIPETTES_CM3 if last * FLASK_CM3 / pipette >= SMALLEST_ALIQUOT_CM3)
        aliquots.append(next(enough, PIPETTES_CM3[-1]))
        last = last * FLASK_CM3 / aliquots[-1]
    last = last.quantize(GRADUATION_CM3, ROUND_HALF_UP)
    return aliquots if last == FLASK_CM3 else [*aliquots, last]
