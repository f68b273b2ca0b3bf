"""The fractions of channel Б: their boiling points, coefficients, molar masses and cuts (12.5.4.8, 13.2, 14.4)."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, StrictBool

from methods.condensate import alkanes, components
from methods.condensate.components import BACKFLUSH, Component
from methods.condensate.inputs import MAX_COMPONENTS, MeasuredShare, Name, Share
from methods.core.inputs import AsWhole, Input, Number, Positive
from methods.core.operation import Operation
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Worksheet

Scheme = Literal["carbon", "boiling"]
USUAL_STEP_C = 10  # 13.2.2
MAX_STEP_C = components.BOILING_END_C - components.BOILING_FIRST_END_C

_BOILING_POINT = gettext_noop("Boiling point of the fraction")
_LINE = "y_1 + (y_2 - y_1) * (x - x_1) / (x_2 - x_1)"
MIDDLE = Formula("12.5.4.9", _BOILING_POINT, "t = (t_1 + t_2) / 2", "°C")
WEIGHTED = Formula("(12.11)", _BOILING_POINT, "t = sum(x_t) / sum(x)", "°C")
AT_MEDIAN = Formula("12.5.4.9", _BOILING_POINT, f"t = {_LINE}", "°C")
COEFFICIENT = Formula("12.5.4.8", gettext_noop("Coefficient of the fraction"), f"K = {_LINE}")
MOLAR_MASS = Formula("14.4.3", gettext_noop("Molar mass of the fraction"), f"M = {_LINE}", gettext_noop("g/mol"))
CUT = Formula("(13.1)", gettext_noop("Time of the cut"), f"tau = {_LINE}", gettext_noop("min"))
HEAVY_MASS = Formula("14.4.4", gettext_noop("Molar mass of C12+"), "M = sum(x_M) / sum(x)", gettext_noop("g/mol"))


class Alkane(Input):
    carbon_number: Annotated[int, Field(ge=1, le=alkanes.HEAVIEST), AsWhole]
    retention_min: Positive
    coefficient: Positive


class Constituent(Input):
    molar_percent: Share
    boiling_point_c: Number


Constituents = Annotated[list[Constituent], Field(min_length=1, max_length=MAX_COMPONENTS)]


class FractionsInput(Input):
    """A fraction named in `constituents` or `median_min` takes a weighted boiling point (12.5.4.9, note 1)."""

    scheme: Scheme
    alkanes: Annotated[list[Alkane], Field(min_length=2, max_length=alkanes.HEAVIEST)]
    step_c: Annotated[int, Field(ge=1, le=MAX_STEP_C), AsWhole] = USUAL_STEP_C
    constituents: Annotated[dict[Name, Constituents], Field(max_length=MAX_COMPONENTS)] = {}
    median_min: Annotated[dict[Name, Positive], Field(max_length=MAX_COMPONENTS)] = {}
    backflush: StrictBool = False
    backflush_coefficient: Positive | None = None


def fraction_names(scheme: Scheme, step_c: int = USUAL_STEP_C, *, backflush: bool = False) -> list[str]:
    """Every fraction of a scheme, lightest first; C12+ is not among them."""
    if scheme == "carbon":
        last = components.LAST_BEFORE_BACKFLUSH if backflush else alkanes.HEAVIEST
        return [f"C{number}" for number in range(components.FIRST_FRACTION, last + 1)]
    inner = range(components.BOILING_FIRST_END_C, components.BOILING_END_C, step_c)
    return [f"{start}-{end}" for start, end in pairwise([components.BOILING_START_C, *inner, components.BOILING_END_C])]


def _ladder(given: FractionsInput) -> list[Alkane]:
    ordered = sorted(enumerate(given.alkanes), key=lambda pair: pair[1].carbon_number)
    for (_, lighter), (index, heavier) in pairwise(ordered):
        if lighter.carbon_number == heavier.carbon_number:
            raise TextError(Text("n-C{n} is listed twice.", n=heavier.carbon_number), f"alkanes.{index}.carbon_number")
        if heavier.retention_min <= lighter.retention_min:
            problem = Text(
                "Retention times must rise with carbon number, but n-C{heavier} is not later than n-C{lighter}.",
                heavier=heavier.carbon_number,
                lighter=lighter.carbon_number,
            )
            raise TextError(problem, f"alkanes.{index}.retention_min")
    return [alkane for _, alkane in ordered]


def _on_curve(sheet: Worksheet, formula: Formula, subject: Text, curve: list[alkanes.Point], x: Decimal) -> Decimal:
    (x_1, y_1), (x_2, y_2) = alkanes.neighbours(curve, x)
    return sheet.step(formula, alkanes.interpolate(curve, x), subject, x=x, x_1=x_1, x_2=x_2, y_1=y_1, y_2=y_2)


def _boiling_point(sheet: Worksheet, given: FractionsInput, fraction: Component, times: list[alkanes.Point]) -> Decimal:
    assert fraction.boiling_range_c
    outside = Text("This lies outside the n-alkanes of the calibration, and extrapolation is not allowed.")
    if parts := given.constituents.get(fraction.name):
        shares = [part.molar_percent for part in parts]
        products = [part.molar_percent * part.boiling_point_c for part in parts]
        weighted = sum(products, Decimal(0)) / sum(shares)
        if not alkanes.covers(times, weighted):
            raise TextError(outside, f"constituents.{fraction.name}")
        return sheet.step(WEIGHTED, weighted, fraction.label, x_t=products, x=shares)
    if median := given.median_min.get(fraction.name):
        by_time = [(time, boiling) for boiling, time in times]
        if not alkanes.covers(by_time, median):
            raise TextError(outside, f"median_min.{fraction.name}")
        return _on_curve(sheet, AT_MEDIAN, fraction.label, by_time, median)
    start, end = fraction.boiling_range_c
    return sheet.step(MIDDLE, (start + end) / 2, fraction.label, t_1=start, t_2=end)


def _fractions(given: FractionsInput, sheet: Worksheet) -> None:
    if given.backflush and given.scheme != "carbon":
        raise TextError(Text("A back-flushed analysis is cut by carbon number only."), "scheme")
    ladder = _ladder(given)
    times = [(alkanes.BOILING_POINT_C[each.carbon_number], each.retention_min) for each in ladder]
    coefficients = [(alkanes.BOILING_POINT_C[each.carbon_number], each.coefficient) for each in ladder]
    names = fraction_names(given.scheme, given.step_c, backflush=given.backflush)
    found: dict[str, dict[str, Any]] = {}
    for fraction in map(components.describe, names):
        assert fraction.boiling_range_c
        if not all(alkanes.covers(times, end) for end in fraction.boiling_range_c):
            continue
        boiling = _boiling_point(sheet, given, fraction, times)
        found[fraction.name] = {
            "boiling_point_c": boiling,
            "molar_mass": _on_curve(sheet, MOLAR_MASS, fraction.label, alkanes.MOLAR_MASS_CURVE, boiling),
            "coefficient": _on_curve(sheet, COEFFICIENT, fraction.label, coefficients, boiling),
        }
        if given.scheme == "boiling":
            start, end = (_on_curve(sheet, CUT, fraction.label, times, each) for each in fraction.boiling_range_c)
            found[fraction.name].update(start_min=start, end_min=end)
    if not found:
        raise TextError(Text("No fraction lies between these n-alkanes."), "alkanes")
    for field, named in (("constituents", given.constituents), ("median_min", given.median_min)):
        if stray := next((name for name in named if name not in found), None):
            raise TextError(Text("There is no such fraction in this scheme."), f"{field}.{stray}")
    if len(found) < len(names):
        covered = Text(
            "The n-alkanes cover only the fractions from {first} to {last}; the others would need extrapolation.",
            first=next(iter(found)),
            last=next(reversed(found)),
        )
        sheet.warn("coverage", covered)
    if given.backflush:
        found[BACKFLUSH] = {"coefficient": given.backflush_coefficient or ladder[-1].coefficient}
    sheet.values["fractions"] = found


class FractionShare(Input):
    molar_percent: MeasuredShare
    molar_mass: Positive | None = None


class HeavyMassInput(Input):
    """The fractions by carbon number of a full analysis. Those lighter than C12 are passed over."""

    fractions: Annotated[dict[Name, FractionShare], Field(min_length=1, max_length=MAX_COMPONENTS)]


def _heavy_molar_mass(given: HeavyMassInput, sheet: Worksheet) -> None:
    shares, products = [], []
    by_carbon = fraction_names("carbon")
    for name, share in given.fractions.items():
        tabulated = components.describe(name).molar_mass
        if name not in by_carbon or tabulated is None:
            raise TextError(Text("There is no such fraction in this scheme."), f"fractions.{name}")
        if int(name[1:]) > components.LAST_BEFORE_BACKFLUSH:
            shares.append(share.molar_percent)
            products.append(share.molar_percent * (share.molar_mass or tabulated))
    if not any(shares):
        raise TextError(Text("The analysis found nothing from C12 up."), "fractions")
    molar_mass = sheet.step(HEAVY_MASS, sum(products, Decimal(0)) / sum(shares), x_M=products, x=shares)
    sheet.values.update(molar_mass=molar_mass, molar_percent=sum(shares))


OPERATIONS = [
    Operation("condensate.fractions", FractionsInput, _fractions),
    Operation("condensate.heavy_molar_mass", HeavyMassInput, _heavy_molar_mass),
]
