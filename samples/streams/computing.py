"""A cycle's calculation: when it arrives, and again whenever its page is opened."""

from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration.channels.models import ChannelRun
from methods.calculator import calculate, invalid
from methods.condensate.components import BACKFLUSH
from methods.core.text import TextError
from samples.condensate import assembly
from samples.streams.models import Cycle

OPERATION = "condensate.analysis"
FLAGS = {
    "sum": _("The sum is outside 85–115 %"),
    "remainder": _("Channels А and В leave nothing for channel Б"),
    "extrapolation": _("Sulfur is beyond its calibration"),
    "not_computed": _("Could not be computed"),
    "rows_missing": _("A component is missing"),
    "no_calibration": _("No calibration"),
    "calibration_ended": _("The calibration had ended"),
    "check_overdue": _("The check of coefficients was overdue"),
    "column_failed": _("The column had failed its check"),
    "instrument_not_valid": _("The instrument had no valid verification"),
    "heavy_mass_expired": _("The molar mass of C12+ was out of date"),
}


def flag_words(flags: list[str]) -> str:
    return "; ".join(str(FLAGS.get(flag, flag)) for flag in flags)


@dataclass
class Computed:
    given: dict[str, Any] | None
    answer: dict[str, Any]
    gaps: list[Any] = field(default_factory=list)

    @property
    def flags(self) -> list[str]:
        failed = [check["id"] for check in self.answer.get("checks", []) if not check["passed"]]
        return failed + ["not_computed"] * (self.answer["status"] == "invalid") + ["rows_missing"] * bool(self.gaps)


class Computer:
    """Keeps the fractions' coefficients, which all cycles under one calibration share."""

    def __init__(self) -> None:
        self._fractions: dict[tuple[Any, ...], dict[str, Any]] = {}

    def compute(self, cycle: Cycle, calibrations: assembly.Calibrations) -> Computed:
        areas = {(channel, name): [area] for channel, read in cycle.areas.items() for name, area in read.items()}
        conditions = assembly.Conditions(
            density_g_cm3=cycle.density_g_cm3,
            backflush=("B", BACKFLUSH) in areas,
            heavy_molar_mass=cycle.heavy_molar_mass,
            heavy_coefficient=cycle.heavy_coefficient,
            options={"instrument": "process", "repeat": cycle.is_repeat},
        )
        key = (calibrations.get("B"), conditions.backflush, conditions.heavy_coefficient)
        if key not in self._fractions:
            ladder = assembly.fractions_input(calibrations, "carbon", conditions)
            values = calculate("condensate.fractions", ladder).get("values", {}) if ladder else {}
            self._fractions[key] = values.get("fractions", {})
        fractions = self._fractions[key]
        try:
            given = assembly.analysis_input(calibrations, areas, fractions, conditions)
        except TextError as error:
            return Computed(None, invalid(OPERATION, [{"field": "areas", **error.text.as_json()}]))
        gaps = [gap.as_json() for gap in assembly.gaps(calibrations, areas, fractions)]
        return Computed(given, calculate(OPERATION, given, cycle.rules_version), gaps)


def calibrations_of(cycle: Cycle) -> dict[str, ChannelRun]:
    return {run.channel: run for run in ChannelRun.objects.filter(pk__in=cycle.calibration_ids).order_by("channel")}


def recompute(cycle: Cycle) -> Computed:
    return Computer().compute(cycle, calibrations_of(cycle))
