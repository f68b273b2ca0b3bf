"""From the mass on each tube to the reported concentration of a sample."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from methods.core.inputs import Input, Number, Positive
from methods.core.numbers import below, deviation_percent, mean
from methods.core.rounding import report
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Worksheet
from methods.sorbent import units

ZERO_CELSIUS_K = 273
STANDARD_TEMPERATURE_K = 293
NORMAL_PRESSURE_KPA = Decimal("101.3")
RELATIVE_UNCERTAINTY = Decimal("0.25")
EXTRACT_VOLUME_CM3 = Decimal(1)
# Only the alkanes' document limits the tubes of a sample; this bounds the input of the others.
MAX_TUBES = 10
# No document sets this. It is well over the error of a rotameter, and well under a slipped digit.
MAX_VOLUME_DISAGREEMENT_PERCENT = 20

MASS_ON_TUBE = gettext_noop("Mass on the tube")
_VOLUME = gettext_noop("Volume of gas taken")
_NORMAL_VOLUME = gettext_noop("Volume at 0 °C and 101.3 kPa")
_STANDARD_VOLUME = gettext_noop("Volume at 20 °C and 101.3 kPa")
_CONCENTRATION = gettext_noop("Mass concentration")
_MEAN_CONCENTRATION = gettext_noop("Mean concentration of the tubes")
_UNCERTAINTY = gettext_noop("Expanded uncertainty (k = 2)")


def _ascending(bounds: list[Decimal]) -> list[Decimal]:
    if bounds[0] >= bounds[1]:
        raise TextError(Text("The lower end of the range must be less than the upper end."))
    return bounds


MeasuringRange = Annotated[list[Positive], Field(min_length=2, max_length=2), AfterValidator(_ascending)]


class Tube(Input):
    """The gas drawn through one tube. The temperature is that at the meter or sampler inlet, not in the duct."""

    volume_dm3: Positive | None = None
    flow_dm3_min: Positive | None = None
    duration_min: Positive | None = None
    gas_temperature_c: Annotated[Number, Field(gt=-ZERO_CELSIUS_K)]
    pressure_kpa: Positive
    gauge_pressure_kpa: Number = Decimal(0)
    extract_volume_cm3: Positive | None = None

    @model_validator(mode="after")
    def _volume_is_known(self) -> Self:
        if self.volume_dm3 is None and (self.flow_dm3_min is None or self.duration_min is None):
            missing = "duration_min" if self.flow_dm3_min else "flow_dm3_min" if self.duration_min else "volume_dm3"
            raise TextError(Text("Give the meter's volume, or both the flow and the duration."), missing)
        if self.pressure_kpa + self.gauge_pressure_kpa <= 0:
            raise TextError(Text("The suction must be less than the atmospheric pressure."), "gauge_pressure_kpa")
        return self


AnyTube = TypeVar("AnyTube", bound=Tube)


def tube_subject(index: int) -> Text:
    return Text("Tube {number}", number=index + 1)


def position_in_range(value: Decimal, bounds: Sequence[Decimal]) -> str:
    return "below" if below(value, bounds[0]) else "above" if below(bounds[1], value) else "within"


def _warn_of_disagreement(sheet: Worksheet, metered: Decimal, timed: Decimal, subject: Text) -> None:
    if below(MAX_VOLUME_DISAGREEMENT_PERCENT, abs(deviation_percent(metered, timed))):
        disagreement = Text(
            "The meter's {metered} dm³ is used, but the flow and the time give {timed} dm³. Check all three.",
            metered=metered,
            timed=timed,
        )
        sheet.warn("volume_disagrees", disagreement, subject)


@dataclass(frozen=True)
class SampleFormulas:
    """Where the document states each step that all the methods take alike."""

    volume: str
    normal_volume: str
    concentration: str
    result: str
    standard_volume: str = ""

    def evaluate(
        self,
        sheet: Worksheet,
        tubes: Sequence[AnyTube],
        mass_of: Callable[[AnyTube, Text], dict[str, Any]],
        range_mg_m3: Sequence[Decimal],
        medium: str = "emission",
    ) -> None:
        """`mass_of` gives a tube's values, with `mass_mg` among them once its injections allow one."""
        results = sheet.values["tubes"] = []
        for index, tube in enumerate(tubes):
            subject = tube_subject(index)
            volume = self._volume_dm3(sheet, tube, subject)
            reduced = self._reduced_volume_dm3(sheet, tube, volume, medium, subject)
            result = {"volume_dm3": volume, "normal_volume_dm3": reduced, **mass_of(tube, subject)}
            if (mass := result.get("mass_mg")) is not None:
                formula = Formula(self.concentration, _CONCENTRATION, "X = 1000 * m / V_0", units.MG_M3)
                result["concentration_mg_m3"] = sheet.step(formula, 1000 * mass / reduced, subject, m=mass, V_0=reduced)
            results.append(result)
        if sheet.status == "accepted":
            self._report(sheet, [result["concentration_mg_m3"] for result in results], range_mg_m3)

    def _volume_dm3(self, sheet: Worksheet, tube: Tube, subject: Text) -> Decimal:
        """The meter's reading outranks flow times duration."""
        flow, duration = tube.flow_dm3_min, tube.duration_min
        if tube.volume_dm3 is not None:
            if flow and duration:
                _warn_of_disagreement(sheet, tube.volume_dm3, flow * duration, subject)
            return tube.volume_dm3
        assert flow and duration
        formula = Formula(self.volume, _VOLUME, "V = W * τ", units.DM3)
        return sheet.step(formula, flow * duration, subject, W=flow, τ=duration)

    def _reduced_volume_dm3(self, sheet: Worksheet, tube: Tube, volume: Decimal, medium: str, subject: Text) -> Decimal:
        pressure, gauge, temperature = tube.pressure_kpa, tube.gauge_pressure_kpa, tube.gas_temperature_c
        divisor = (ZERO_CELSIUS_K + temperature) * NORMAL_PRESSURE_KPA
        if medium == "workplace":
            expression = "V_0 = V * 293 * P / ((273 + t) * 101.3)"
            formula = Formula(self.standard_volume, _STANDARD_VOLUME, expression, units.DM3)
            reduced = volume * STANDARD_TEMPERATURE_K * pressure / divisor
            return sheet.step(formula, reduced, subject, V=volume, P=pressure, t=temperature)
        expression = "V_0 = V * 273 * (P + ΔP) / ((273 + t) * 101.3)"
        formula = Formula(self.normal_volume, _NORMAL_VOLUME, expression, units.DM3)
        reduced = volume * ZERO_CELSIUS_K * (pressure + gauge) / divisor
        return sheet.step(formula, reduced, subject, V=volume, P=pressure, ΔP=gauge, t=temperature)

    def _report(self, sheet: Worksheet, concentrations: list[Decimal], bounds: Sequence[Decimal]) -> None:
        value = mean(concentrations)
        if len(concentrations) > 1:
            formula = Formula(self.result, _MEAN_CONCENTRATION, "X = mean(X_i)", units.MG_M3)
            sheet.step(formula, value, X_i=concentrations)
        position, uncertainty = position_in_range(value, bounds), RELATIVE_UNCERTAINTY * value
        if position == "within":
            sheet.step(Formula(self.result, _UNCERTAINTY, "U = 0.25 * X", units.MG_M3), uncertainty, X=value)
        else:
            outside = Text(
                "The result is outside the measuring range of {low} to {high} mg/m³, so the nearer limit is reported.",
                low=bounds[0],
                high=bounds[1],
            )
            sheet.remark(self.result, outside)
        sheet.values.update(
            concentration_mg_m3=value,
            uncertainty_mg_m3=uncertainty if position == "within" else None,
            range_mg_m3=list(bounds),
            position=position,
            reported=report(value, uncertainty, *bounds),
        )
