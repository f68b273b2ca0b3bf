"""The result of a sample (9, 10 and 12), from both zones of each tube."""

from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import Field

from methods.aldehydes.areas import Dosing, Injections, measure
from methods.core.inputs import Positive
from methods.core.text import Text, gettext_noop
from methods.core.worksheet import Formula, Worksheet
from methods.sorbent import units
from methods.sorbent.injections import Areas
from methods.sorbent.sample import EXTRACT_VOLUME_CM3, MASS_ON_TUBE, MAX_TUBES, SampleFormulas, Tube

RANGE_MG_M3 = (Decimal("2.5"), Decimal(200))

ZONE_MASS = Formula("(11)", gettext_noop("Mass in the zone"), "m = k * v * K * S", units.MG)
BOTH_ZONES = Formula("9", MASS_ON_TUBE, "m = m_1 + m_2", units.MG)
BREAKTHROUGH = Formula("9", gettext_noop("Breakthrough into the control zone"), "b = m_2 / m * 100", "%")
FORMULAS = SampleFormulas(volume="8", normal_volume="(10)", concentration="(12)", result="12")


class TwoZoneTube(Tube, Injections):
    """`areas` are of the working zone. The control zone's traces may be recorded on a scale of their own."""

    backup_areas: Areas | None = None
    backup_scale: Positive | None = None


class SampleInput(Dosing):
    coefficient: Positive
    desorption_factor: Positive
    medium: Literal["emission"] = "emission"
    extract_volume_cm3: Positive = EXTRACT_VOLUME_CM3
    tubes: Annotated[list[TwoZoneTube], Field(min_length=1, max_length=MAX_TUBES)]


def analyse(given: SampleInput, sheet: Worksheet) -> None:
    FORMULAS.evaluate(sheet, given.tubes, lambda tube, subject: _mass_of(sheet, given, tube, subject), RANGE_MG_M3)


def _mass_of(sheet: Worksheet, given: SampleInput, tube: TwoZoneTube, subject: Text) -> dict[str, Any]:
    """Clause 9: what is found in the control zone is added to the working zone's mass."""
    dose, scale = tube.dosing(given)
    extract = tube.extract_volume_cm3 or given.extract_volume_cm3
    factor, coefficient = given.desorption_factor, given.coefficient

    def zone_mass_mg(area: Decimal, zone: Text) -> Decimal:
        """10.2, formula (11)."""
        mass = factor * extract * coefficient * area
        return sheet.step(ZONE_MASS, mass, zone, k=factor, v=extract, K=coefficient, S=area)

    working_zone = Text("{tube}, working zone", tube=subject)
    if values := measure(sheet, tube.areas, dose, scale, working_zone):
        values["working_mass_mg"] = zone_mass_mg(values["reduced_area"], working_zone)
    if tube.backup_areas is None:
        sheet.warn("no_backup_zone", Text("The control zone has no injections, so nothing is added for it."), subject)
        return {**values, "mass_mg": values["working_mass_mg"]} if values else {}

    control_zone = Text("{tube}, control zone", tube=subject)
    backup = measure(sheet, tube.backup_areas, dose, tube.backup_scale or scale, control_zone, only_warn=True)
    if values and backup:
        held, passed = values["working_mass_mg"], zone_mass_mg(backup["reduced_area"], control_zone)
        total = sheet.step(BOTH_ZONES, held + passed, subject, m_1=held, m_2=passed)
        share = sheet.step(BREAKTHROUGH, passed / total * 100, subject, m_2=passed, m=total) if passed else Decimal(0)
        values.update(backup_mass_mg=passed, mass_mg=total, breakthrough_percent=share)
    return values
