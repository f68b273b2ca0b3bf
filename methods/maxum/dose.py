"""The mass of control substance in one injection: 6.2.3.3, formulas (5) and (6)."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from methods.core.inputs import Input, Number, Positive
from methods.core.text import gettext_noop
from methods.core.worksheet import Formula, Worksheet

GAS_CONSTANT = Decimal("8.3e6")  # Pa·cm³/(mol·K), as printed
ZERO_CELSIUS_K = 273
PPM_PER_PERCENT = 10_000
MOLAR_MASS = {"propane": Decimal(44), "hydrogen_sulfide": Decimal(34)}
COUNTED_SHARE = {"propane": Decimal(1), "hydrogen_sulfide": Decimal("0.941")}  # C₀: only the sulfur of H₂S counts

_TITLE = gettext_noop("Mass of the control substance injected")
LIQUID_MASS = Formula("(5)", _TITLE, "G = C_k * V", gettext_noop("g"))
GAS_MASS = Formula("(6)", _TITLE, "G = V * 0.01 * P * M * C * C_0 / (R * (t + 273))", gettext_noop("g"))

Share = Annotated[Positive, Field(le=1)]


class Liquid(Input):
    concentration_mg_cm3: Positive
    volume_cm3: Positive
    sulfur_share: Share = Decimal(1)


class Gas(Input):
    substance: Literal["propane", "hydrogen_sulfide"]
    fraction_ppm: Annotated[Positive, Field(le=1_000_000)]
    volume_cm3: Positive
    pressure_kpa: Positive
    temperature_c: Annotated[Number, Field(gt=-ZERO_CELSIUS_K)]


def liquid_mass_g(liquid: Liquid, sheet: Worksheet) -> Decimal:
    """(5), which takes the concentration in g/cm³."""
    concentration = liquid.concentration_mg_cm3 / 1000
    return sheet.step(LIQUID_MASS, concentration * liquid.volume_cm3, C_k=concentration, V=liquid.volume_cm3)


def gas_mass_g(gas: Gas, sheet: Worksheet) -> Decimal:
    """(6), which takes the pressure in Pa and the fraction in %."""
    pressure_pa, percent = gas.pressure_kpa * 1000, gas.fraction_ppm / PPM_PER_PERCENT
    molar_mass, share = MOLAR_MASS[gas.substance], COUNTED_SHARE[gas.substance]
    moles = gas.volume_cm3 * percent / 100 * pressure_pa / (GAS_CONSTANT * (gas.temperature_c + ZERO_CELSIUS_K))
    return sheet.step(
        GAS_MASS,
        moles * molar_mass * share,
        V=gas.volume_cm3,
        P=pressure_pa,
        M=molar_mass,
        C=percent,
        C_0=share,
        R=GAS_CONSTANT,
        t=gas.temperature_c,
    )
