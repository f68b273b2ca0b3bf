"""The result of a sample. The amendment gives U and the check of the areas; the formulas are assumed."""

from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import Field

from methods.aromatics.calibration import TRIPLICATE
from methods.core.inputs import Input, Positive
from methods.core.text import Text
from methods.core.worksheet import Formula, Worksheet
from methods.sorbent import units
from methods.sorbent.injections import Areas
from methods.sorbent.sample import EXTRACT_VOLUME_CM3, MASS_ON_TUBE, MAX_TUBES, MeasuringRange, SampleFormulas, Tube

ASSUMED_DESORPTION_FACTOR = Decimal(1)

MASS = Formula("", MASS_ON_TUBE, "m = k * v * S_mean / K", units.MG)
FORMULAS = SampleFormulas(volume="", normal_volume="", concentration="", result="1")


class AromaticTube(Tube):
    areas: Areas


class SampleInput(Input):
    coefficient: Positive
    range_mg_m3: MeasuringRange
    desorption_factor: Positive = ASSUMED_DESORPTION_FACTOR
    medium: Literal["emission"] = "emission"
    extract_volume_cm3: Positive = EXTRACT_VOLUME_CM3
    tubes: Annotated[list[AromaticTube], Field(min_length=1, max_length=MAX_TUBES)]


def analyse(given: SampleInput, sheet: Worksheet) -> None:
    def mass_of(tube: AromaticTube, subject: Text) -> dict[str, Any]:
        if values := TRIPLICATE.measure(sheet, tube.areas, subject):
            factor, area, coefficient = given.desorption_factor, values["mean_area"], given.coefficient
            extract = tube.extract_volume_cm3 or given.extract_volume_cm3
            mass = factor * extract * area / coefficient
            values["mass_mg"] = sheet.step(MASS, mass, subject, k=factor, v=extract, S_mean=area, K=coefficient)
        return values

    FORMULAS.evaluate(sheet, given.tubes, mass_of, given.range_mg_m3)
