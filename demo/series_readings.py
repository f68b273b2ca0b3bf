"""Synthetic readings of calibrations and checks, worked back from the coefficients that they are to give."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from methods.calculator import calculate
from methods.sorbent.declaration import SorbentMethod

STOCKS = {
    "alkanes": {"hexadecane_mass_mg": Decimal("125.0")},
    "aldehydes": {
        "flask_g": Decimal("38.2140"),
        "with_butanal_g": Decimal("38.2965"),
        "with_isobutanal_g": Decimal("38.3760"),
        "with_propanal_g": Decimal("38.4570"),
        "with_acetaldehyde_g": Decimal("38.5350"),
    },
}
CONCENTRATIONS_MG_CM3 = [Decimal(each) for each in ("0.005", "0.02", "0.1", "0.5", "1.0")]
SPIKES_MG = [Decimal(each) for each in ("0.006", "0.06", "0.36")]

Coefficients = Mapping[str, Decimal]
Inject = Callable[[Decimal], list[Decimal]]


def exactly(area: Decimal) -> list[Decimal]:
    return [Decimal(f"{area:.12g}").normalize() + 0] * 3


def _area(method: SorbentMethod, concentration: Decimal, coefficient: Decimal) -> Decimal:
    area = concentration * coefficient if method.inverse_coefficient else concentration / coefficient
    return area * (method.dose_mm3 or 1)


def _readings(
    method: SorbentMethod, coefficients: Coefficients, inject: Inject, choose: Callable[[list[Decimal]], list[Decimal]]
) -> dict[str, Any]:
    stock = STOCKS.get(method.key)
    solutions = calculate(method.operation("stock"), stock)["values"]["analytes"] if stock else {}
    analytes = {
        analyte: [
            {"areas": inject(_area(method, each, coefficient)), **({} if stock else {"concentration_mg_cm3": each})}
            for each in choose(solutions[analyte]["standards_mg_cm3"] if stock else CONCENTRATIONS_MG_CM3)
        ]
        for analyte, coefficient in coefficients.items()
    }
    return {"analytes": analytes, **({"stock": dict(stock)} if stock else {})}


def calibration_readings(method: SorbentMethod, coefficients: Coefficients, inject: Inject = exactly) -> dict[str, Any]:
    return {**_readings(method, coefficients, inject, list), "windows": method.guide_windows()}


def stability_readings(method: SorbentMethod, coefficients: Coefficients, inject: Inject = exactly) -> dict[str, Any]:
    def control_solutions(standards: list[Decimal]) -> list[Decimal]:
        return [standards[method.recipe.control_standard - 1]] if method.recipe else [standards[0], standards[-1]]

    return _readings(method, coefficients, inject, control_solutions)


def desorption_readings(
    method: SorbentMethod, coefficients: Coefficients, factor: Decimal, tubes: int, inject: Inject = exactly
) -> dict[str, Any]:
    spikes = [each for each in (SPIKES_MG if tubes > 3 else SPIKES_MG[1:2]) for _tube in range(3)]
    return {
        "analytes": {
            analyte: [
                {"spiked_mass_mg": each, "areas": inject(_area(method, each / factor, coefficient))} for each in spikes
            ]
            for analyte, coefficient in coefficients.items()
        }
    }
