"""Calibration coefficients of channels А and Б (12.5.3, 12.5.4)."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from methods.condensate import components, uncertainty
from methods.condensate.components import Basis, Mode
from methods.condensate.inputs import (
    MAX_COMPONENTS,
    Density,
    Name,
    Share,
    Signals,
    require_density,
    require_reference_uncertainty,
)
from methods.condensate.triples import first_triple
from methods.core.inputs import Input
from methods.core.operation import Operation
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Rule, Worksheet

RANGE_FACTOR = {"absolute": Decimal("0.75"), "relative": Decimal("0.5")}  # (12.4), (12.9), (12.10)
USUAL_REFERENCES = ("n_butane", "n_pentane", "n_hexane")  # 12.5.4.1
REFERENCE_SHARE_PERCENT = (3, 10)

_ONE = gettext_noop("Coefficient from one injection")
ABSOLUTE_MOLAR = Formula("(12.1)", _ONE, "K = x / S")
ABSOLUTE_MASS = Formula("(12.2)", _ONE, "K = w * rho / S")
RELATIVE = {
    "molar": Formula("(12.6)", _ONE, "K = S_ref * x / (x_ref * S)"),
    "mass": Formula("(12.7)", _ONE, "K = S_ref * x / (x_ref * S)"),
}
MEAN = Formula("12.5.4.7", gettext_noop("Calibration coefficient"), "K_mean = mean(K)")
RANGE = {
    "absolute": Rule("range", "12.5.3.5", gettext_noop("Range of three coefficients"), "%"),
    "relative": Rule("range", "12.5.4.6", gettext_noop("Range of three coefficients"), "%"),
}


class CertifiedComponent(Input):
    certified_percent: Share
    areas: Signals


class MixtureRun(Input):
    """How a certified mixture was injected."""

    basis: Basis
    mode: Mode
    density_g_cm3: Density | None = None
    reference_component: Name | None = None
    reference_uncertainty_percent: Share | None = None


class CalibrationInput(MixtureRun):
    components: Annotated[dict[Name, CertifiedComponent], Field(min_length=1, max_length=MAX_COMPONENTS)]
    mass_range_factor: Annotated[Share, Field(le=2)] = RANGE_FACTOR["absolute"]


def relative_uncertainty(run: MixtureRun, share_percent: Decimal) -> Decimal:
    reference = require_reference_uncertainty(run.reference_uncertainty_percent) if run.mode == "relative" else None
    return uncertainty.relative_percent(share_percent, run.basis, reference)


def injection_coefficients(
    sheet: Worksheet, run: MixtureRun, mixture: Mapping[str, CertifiedComponent], name: str
) -> list[Decimal]:
    """A component's coefficient from each injection."""
    subject, x, areas = components.label(name), mixture[name].certified_percent, mixture[name].areas
    if run.mode == "relative":
        if run.reference_component is None or run.reference_component not in mixture:
            raise TextError(Text("Name a reference component that the mixture holds."), "reference_component")
        reference = mixture[run.reference_component]
        if len(areas) > len(reference.areas):
            raise TextError(
                Text("Each injection needs the reference component's area too."), f"components.{name}.areas"
            )
        x_ref = reference.certified_percent
        return [
            sheet.step(RELATIVE[run.basis], s_ref * x / (x_ref * s), subject, S_ref=s_ref, x=x, x_ref=x_ref, S=s)
            for s, s_ref in zip(areas, reference.areas, strict=False)
        ]
    if run.basis == "mass":
        rho = require_density(run.density_g_cm3)
        return [sheet.step(ABSOLUTE_MASS, x * rho / s, subject, w=x, rho=rho, S=s) for s in areas]
    return [sheet.step(ABSOLUTE_MOLAR, x / s, subject, x=x, S=s) for s in areas]


def _calibrate(given: CalibrationInput, sheet: Worksheet) -> None:
    factor = given.mass_range_factor if (given.basis, given.mode) == ("mass", "absolute") else RANGE_FACTOR[given.mode]
    results = sheet.values["components"] = {}
    for name, component in given.components.items():
        subject = components.label(name)
        coefficients = injection_coefficients(sheet, given, given.components, name)
        limit = factor * relative_uncertainty(given, component.certified_percent)
        triple = first_triple(sheet, RANGE[given.mode], subject, coefficients, limit)
        results[name] = triple.as_json()
        if triple.used:
            results[name]["coefficient"] = sheet.step(MEAN, triple.mean, subject, K=triple.chosen)
        if components.find(name) is None:
            sheet.warn("unknown_component", Text("The standard does not list this component."), subject)
    if given.mode == "relative" and given.reference_component:
        share = given.components[given.reference_component].certified_percent
        low, high = REFERENCE_SHARE_PERCENT
        if given.reference_component not in USUAL_REFERENCES or not low <= share <= high:
            sheet.warn("reference", Text("The reference component should be n-C4, n-C5 or n-C6 at 3–10 % (12.5.4.1)."))


def coefficient_source(name: str, calibrated: Mapping[str, object]) -> str | None:
    """Whose coefficient a component takes: its own, or for an isomer that the mixture lacks its n-alkane's."""
    return next((each for each in (name, components.NORMAL_ISOMER.get(name)) if each in calibrated), None)


OPERATIONS = [Operation("condensate.calibration", CalibrationInput, _calibrate)]
