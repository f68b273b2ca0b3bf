"""The characteristics of one detector: 6.2.2 to 6.4."""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from methods.core.inputs import Input, NonNegative, Number, Positive
from methods.core.numbers import deviation_percent, mean
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Rule, Status, Worksheet
from methods.maxum.dose import Gas, Liquid, Share, gas_mass_g, liquid_mass_g
from methods.maxum.limits import (
    GAS_STANDARDS,
    LIMITS,
    LIQUID_STANDARDS,
    MAX_INJECTIONS,
    MEAN_INJECTIONS,
    SERIES_INJECTIONS,
    Detector,
)
from methods.maxum.outliers import standard_deviation, suspect

NOISE = Rule("noise", "6.2.2.3", gettext_noop("Noise of the zero signal"), gettext_noop("V"))
DRIFT = Rule("drift", "6.2.2.3", gettext_noop("Drift of the zero signal"), gettext_noop("mV/min"))
DETECTION = Rule("detection_limit", "6.2.3.4", gettext_noop("Detection limit"))
CHANGE = Rule("change_48h", "6.4.1", gettext_noop("Change of the output signal over 48 h"), "%")

_AREA_UNIT = gettext_noop("V·s")
MEAN_AREA = Formula("6.2.3.3", gettext_noop("Mean area of the first two injections"), "S = mean(S_i)", _AREA_UNIT)
MEAN_AREA_48H = Formula("6.4.1", gettext_noop("Mean area of two injections after 48 h"), "S_48 = mean(S_i)", _AREA_UNIT)
SPLIT_MASS = Formula("6.2.3.1", gettext_noop("Mass that enters the column"), "G_c = G * s", gettext_noop("g"))
DETECTION_LIMIT = {
    "fid": Formula("(1)", DETECTION.title, "C_min = 2 * Δ_x * G / S", LIMITS["fid"].detection_unit),
    "fpd": Formula("(2)", DETECTION.title, "C_min = k * 2 * Δ_x * G / S", LIMITS["fpd"].detection_unit),
    "tcd": Formula("(4)", DETECTION.title, "C_min = 2 * Δ_x * G / (S * Q)", LIMITS["tcd"].detection_unit),
}
CHANGE_48H = Formula("(10)", CHANGE.title, "δ = (S_48 - S) / S * 100", "%")


@dataclass(frozen=True)
class Quantity:
    """One of the three things that are read from each injection."""

    field: str
    symbol: str
    formula_number: str
    rule: Rule
    suspicion: str

    @property
    def formula(self) -> Formula:
        expression = f"S_r = 100 * stdev({self.symbol}) / mean({self.symbol})"
        return Formula(self.formula_number, self.rule.title, expression, "%")


QUANTITIES = [
    Quantity(
        "retention_s",
        "t_i",
        "(7)",
        Rule("rsd_retention", "6.3.5", gettext_noop("RSD of the retention time"), "%"),
        gettext_noop("By Grubbs' test the retention time of injection {number} may be an outlier."),
    ),
    Quantity(
        "height_v",
        "h_i",
        "(8)",
        Rule("rsd_height", "6.3.5", gettext_noop("RSD of the peak height"), "%"),
        gettext_noop("By Grubbs' test the height of injection {number} may be an outlier."),
    ),
    Quantity(
        "area_v_s",
        "S_i",
        "(9)",
        Rule("rsd_area", "6.3.5", gettext_noop("RSD of the peak area"), "%"),
        gettext_noop("By Grubbs' test the area of injection {number} may be an outlier."),
    ),
]


class Injection(Input):
    """An injection that gave no peak can stay on record, as zeros, only if it is excluded."""

    retention_s: NonNegative
    height_v: NonNegative
    area_v_s: NonNegative
    excluded: StrictBool = False

    @model_validator(mode="after")
    def _has_peak(self) -> Self:
        for quantity in QUANTITIES:
            if not (self.excluded or getattr(self, quantity.field)):
                raise TextError(Text("The value must be greater than {limit}.", limit=0), quantity.field)
        return self


Series = Annotated[list[Injection], Field(max_length=MAX_INJECTIONS)]


class ZeroSignalInput(Input):
    detector: Detector
    noise_v: NonNegative
    drift_mv_min: Number


class DetectorInput(ZeroSignalInput):
    working_noise_v: NonNegative | None = None
    liquid: Liquid | None = None
    gas: Gas | None = None
    split_share: Share = Decimal(1)
    carrier_flow_cm3_s: Positive | None = None
    series: Series
    series_48h: Series = []

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.liquid is None) == (self.gas is None):
            raise TextError(Text("Give either a liquid or a gas standard, and not both."), "liquid")
        if self.gas and (self.detector, self.gas.substance) not in GAS_STANDARDS:
            raise TextError(Text("This detector is not tested with this control substance."), "gas.substance")
        if self.detector == "tcd" and self.carrier_flow_cm3_s is None:
            raise TextError(Text("The detection limit of a TCD needs the carrier gas flow."), "carrier_flow_cm3_s")
        return self


def judge_zero_signal(given: ZeroSignalInput, sheet: Worksheet, failure: Status = "rejected") -> None:
    """6.2.2.3. An instrument can fail here, before anything is injected."""
    limits = LIMITS[given.detector]
    sheet.check(NOISE, given.noise_v, limits.noise_v, failure=failure)
    sheet.check(DRIFT, abs(given.drift_mv_min), limits.drift_mv_min, failure=failure)


def judge_detector(given: DetectorInput, sheet: Worksheet) -> None:
    first, second = _kept(given.series), _kept(given.series_48h)
    # 6.3.3: once an injection is excluded there is no verdict, either way, until it has been replaced.
    awaits_replacement = len(first) < min(len(given.series), SERIES_INJECTIONS)
    judge_zero_signal(given, sheet, "incomplete" if awaits_replacement else "rejected")
    _warn_of_standard(given, sheet)
    mass_g = gas_mass_g(given.gas, sheet) if given.gas else liquid_mass_g(given.liquid, sheet)  # type: ignore[arg-type]
    sheet.values["mass_g"] = mass_g
    _point_at_outliers(given.series, sheet)

    if len(first) < SERIES_INJECTIONS:
        sheet.ask_for_more(Text("Injections still due in series 1: {count}.", count=SERIES_INJECTIONS - len(first)))
        return
    area_v_s = sheet.values["area_v_s"] = _mean_area(MEAN_AREA, first, sheet)
    sheet.values["height_v"] = mean([each.height_v for each in first[:MEAN_INJECTIONS]])
    _judge_detection_limit(given, mass_g, area_v_s, sheet)
    _judge_scatter(given.detector, first, sheet)
    if len(second) < MEAN_INJECTIONS:
        due = MEAN_INJECTIONS - len(second)
        sheet.ask_for_more(Text("Injections still due in series 2, after 48 h: {count}.", count=due))
        return
    _judge_change(given.detector, area_v_s, second, sheet)


def _kept(series: list[Injection]) -> list[Injection]:
    return [each for each in series if not each.excluded]


def _mean_area(formula: Formula, kept: list[Injection], sheet: Worksheet) -> Decimal:
    areas = [each.area_v_s for each in kept[:MEAN_INJECTIONS]]
    return sheet.step(formula, mean(areas), S_i=areas)


def _judge_detection_limit(given: DetectorInput, mass_g: Decimal, area_v_s: Decimal, sheet: Worksheet) -> None:
    """(1), (2) and (4). For hydrogen sulfide k is 1, as (6) has already counted the sulfur alone."""
    if given.split_share != 1:
        mass_g = sheet.step(SPLIT_MASS, mass_g * given.split_share, G=mass_g, s=given.split_share)
    noise_v = given.noise_v if given.working_noise_v is None else given.working_noise_v
    operands = {"Δ_x": noise_v, "G": mass_g, "S": area_v_s}
    limit = 2 * noise_v * mass_g / area_v_s
    if given.detector == "fpd":
        operands["k"] = given.liquid.sulfur_share if given.liquid else Decimal(1)
        limit *= operands["k"]
    if given.detector == "tcd" and given.carrier_flow_cm3_s:
        operands["Q"] = given.carrier_flow_cm3_s
        limit /= operands["Q"]
    formula = DETECTION_LIMIT[given.detector]
    sheet.values["working_noise_v"] = noise_v
    sheet.values["detection_limit"] = sheet.step(formula, limit, **operands)
    sheet.check(replace(DETECTION, unit=formula.unit), limit, LIMITS[given.detector].detection_limit)


def _judge_scatter(detector: Detector, kept: list[Injection], sheet: Worksheet) -> None:
    """(7), (8) and (9), over all the injections that are kept."""
    limits = LIMITS[detector]
    for quantity in QUANTITIES:
        values = [getattr(each, quantity.field) for each in kept]
        rsd = sheet.step(quantity.formula, 100 * standard_deviation(values) / mean(values), **{quantity.symbol: values})
        sheet.values[f"{quantity.rule.id}_percent"] = rsd
        limit = limits.rsd_retention_percent if quantity.field == "retention_s" else limits.rsd_signal_percent
        sheet.check(quantity.rule, rsd, limit)


def _judge_change(detector: Detector, area_v_s: Decimal, kept: list[Injection], sheet: Worksheet) -> None:
    """(10)."""
    later = sheet.values["area_48h_v_s"] = _mean_area(MEAN_AREA_48H, kept, sheet)
    change = sheet.step(CHANGE_48H, deviation_percent(later, area_v_s), S_48=later, S=area_v_s)
    sheet.values["change_48h_percent"] = change
    sheet.check(CHANGE, abs(change), LIMITS[detector].change_48h_percent)


def _point_at_outliers(series: list[Injection], sheet: Worksheet) -> None:
    numbers = [number for number, each in enumerate(series, 1) if not each.excluded]
    suspects = set()
    for quantity in QUANTITIES:
        position = suspect([getattr(each, quantity.field) for each in _kept(series)])
        if position is not None:
            suspects.add(numbers[position])
            sheet.warn("outlier", Text(quantity.suspicion, number=numbers[position]))
    sheet.values["suspected_outliers"] = sorted(suspects)


def _warn_of_standard(given: DetectorInput, sheet: Worksheet) -> None:
    content = given.gas.fraction_ppm if given.gas else given.liquid.concentration_mg_cm3  # type: ignore[union-attr]
    table = GAS_STANDARDS if given.gas else LIQUID_STANDARDS
    ranges = [bounds for (detector, _), bounds in table.items() if detector == given.detector]
    if not any(lowest <= content <= highest for lowest, highest in ranges):
        sheet.warn("standard_range", Text("The standard's content is outside the range of tables 2 and 3."))
