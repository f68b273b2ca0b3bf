"""How a method tells the shared records and pages all that sets it apart from the others."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from typing import Literal

from methods.core.numbers import at_most
from methods.core.text import gettext_noop
from methods.sorbent import units

MEDIA = {
    "emission": gettext_noop("Industrial emissions"),
    "ambient": gettext_noop("Ambient air of the sanitary zone"),
    "workplace": gettext_noop("Workplace air"),
}

Consequence = Literal["ends", "check", "warn"]
"""What a change does to a calibration: ends it, calls for a stability check before further use, or only warns."""


@dataclass(frozen=True)
class Analyte:
    """`peak_names` are what instrument files call its peaks; with `adds_peaks`, all that bear them are added up.

    An analyte that `is_sum` is every peak from the first of those names to the last, which `guide_window_min` spans
    with a margin. It is calibrated by one substance, the `calibrant`.
    """

    key: str
    name: str
    peak_names: tuple[str, ...]
    adds_peaks: bool = False
    is_sum: bool = False
    calibrant: str = ""
    guide_window_min: tuple[Decimal, Decimal] | None = None


@dataclass(frozen=True)
class Assumption:
    """What our copy of the document lacks: a number, which is the input `key` of the operation `step`, or a rule."""

    key: str
    title: str
    default: Decimal | None = None
    step: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Condition:
    """Inclusive bounds on the reading called `key`."""

    key: str
    title: str
    unit: str
    low: Decimal | None
    high: Decimal | None
    clause: str = ""

    def holds(self, value: Decimal) -> bool:
        return (self.low is None or at_most(self.low, value)) and (self.high is None or at_most(value, self.high))


@dataclass(frozen=True)
class Sampling:
    """How one medium is sampled. `period_min` runs from the first tube's start to the last one's end."""

    medium: str
    min_tubes: int
    max_tubes: int
    period_min: Decimal | None = None
    period_is_maximum: bool = False
    clause: str = ""


@dataclass(frozen=True)
class VolumeAdvice:
    """A row of a table of sample volumes: the higher the concentration, the smaller the volume."""

    concentration_mg_m3: tuple[Decimal, Decimal]
    volume_dm3: tuple[Decimal, Decimal]


@dataclass(frozen=True)
class Weighing:
    """One reading of the balance: its field in the method's `stock` operation."""

    key: str
    title: str
    unit: str


@dataclass(frozen=True)
class Recipe:
    """Standards made from one weighed stock. `mass_field` names the weighed mass in the calibration's input."""

    weighings: tuple[Weighing, ...]
    mass_field: str
    aliquots_cm3: tuple[Decimal | None, ...]
    control_standard: int
    stock_keeps: timedelta | None = None


@dataclass(frozen=True)
class Limit:
    """A line of the method's page: a norm, and where the document states it."""

    title: str
    clause: str
    relation: str
    value: Decimal
    unit: str = "%"


@dataclass(frozen=True)
class BudgetLine:
    source: str
    evaluation: Literal["A", "B"]
    percent: Decimal | None


@dataclass(frozen=True)
class Budget:
    """The certificate's uncertainty budget, with its totals as printed."""

    lines: tuple[BudgetLine, ...]
    combined_percent: Decimal
    expanded_percent: Decimal
    systematic_percent: Decimal


@dataclass(frozen=True)
class SorbentMethod:
    """`key` is also the first part of the names of the method's operations. Titles are marked for translation."""

    key: str
    designation: str
    name: str
    analytes: tuple[Analyte, ...]
    sampling: tuple[Sampling, ...]
    range_mg_m3: tuple[Decimal, Decimal] | None
    area_unit: str
    sorbent: str
    solvent: str
    injections: tuple[int, int]
    sampling_conditions: tuple[Condition, ...]
    room_conditions: tuple[Condition, ...]
    limits: tuple[Limit, ...]
    changes: Mapping[str, Consequence]
    recipe: Recipe | None = None
    standards: tuple[int, int] = (5, 5)
    control_solutions: int = 1
    inverse_coefficient: bool = False
    dose_mm3: Decimal | None = None
    has_backup_zone: bool = False
    has_lot_desorption: bool = False
    single_use_tubes: bool = True
    same_syringe: bool = False
    sampled_on_ice: bool = False
    min_blanks: int = 0
    tube_keeps: timedelta | None = None
    tube_storage: str = ""
    desorption_time: timedelta | None = None
    gauge_pressure_label: str = gettext_noop("Gauge pressure where the volume is measured")
    resolution_pair: tuple[str, str] = (gettext_noop("Earlier peak"), gettext_noop("Later peak"))
    guide_retention_min: Mapping[str, Decimal] = field(default_factory=dict)
    volume_advice: tuple[VolumeAdvice, ...] = ()
    budget: Budget | None = None
    run_conditions: str = ""
    validity_note: str = ""
    assumptions: tuple[Assumption, ...] = ()
    conditions_are_assumed: bool = False
    uncertainty_percent: Decimal = Decimal(25)

    @property
    def media(self) -> tuple[str, ...]:
        return tuple(each.medium for each in self.sampling)

    def sampling_of(self, medium: str) -> Sampling:
        return {each.medium: each for each in self.sampling}[medium]

    def analyte(self, key: str) -> Analyte:
        return {each.key: each for each in self.analytes}[key]

    def guide_windows(self) -> dict[str, dict[str, Decimal]]:
        windows = {each.key: each.guide_window_min for each in self.analytes}
        return {key: {"start_min": window[0], "end_min": window[1]} for key, window in windows.items() if window}

    def operation(self, step: str) -> str:
        return f"{self.key}.{step}"

    def recommended_volume_dm3(self, expected_mg_m3: Decimal) -> tuple[Decimal, Decimal] | None:
        """A concentration on the border of two rows takes the smaller volume, which cannot overload the tube."""
        for row in self.volume_advice:
            if at_most(row.concentration_mg_m3[0], expected_mg_m3):
                return row.volume_dm3
        return self.volume_advice[-1].volume_dm3 if self.volume_advice else None


def between(key: str, title: str, unit: str, low: str | None, high: str | None, clause: str = "") -> Condition:
    return Condition(key, title, unit, Decimal(low) if low else None, Decimal(high) if high else None, clause)


def duct_conditions(clause: str) -> tuple[Condition, ...]:
    """The documents give pressure in both units, and 630 mm Hg is a hair under 84.0 kPa: judge it as it was read."""
    pressure = gettext_noop("Atmospheric pressure")
    return (
        between("duct_temperature_c", gettext_noop("Gas temperature in the duct"), "°C", "10", "80", clause),
        between("pressure_kpa", pressure, units.KPA, "84.0", "106.7", clause),
        between("pressure_mmhg", pressure, units.MMHG, "630", "800", clause),
        between("humidity_percent", gettext_noop("Relative humidity"), "%", "30", "95", clause),
    )


def room_conditions(highest_c: str, highest_kpa: str, clause: str) -> tuple[Condition, ...]:
    return (
        between("temperature_c", gettext_noop("Air temperature"), "°C", "15", highest_c, clause),
        between("pressure_kpa", gettext_noop("Atmospheric pressure"), units.KPA, "97.3", highest_kpa, clause),
        between("humidity_percent", gettext_noop("Relative humidity"), "%", None, "80", clause),
        between("voltage_v", gettext_noop("Mains voltage"), units.VOLT, "210", "230", clause),
        between("frequency_hz", gettext_noop("Mains frequency"), units.HERTZ, "49", "51", clause),
    )


def flow_condition(low: str, high: str, clause: str) -> Condition:
    return between("flow_dm3_min", gettext_noop("Sampling flow"), units.DM3_MIN, low, high, clause)
