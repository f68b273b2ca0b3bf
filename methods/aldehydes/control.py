"""Checks for which this document sets no norm. Their limits are assumed, so they are inputs."""

from dataclasses import replace
from decimal import Decimal

from methods.aldehydes.sample import RANGE_MG_M3
from methods.core.inputs import Positive
from methods.core.worksheet import Worksheet
from methods.sorbent.norms import Norm
from methods.sorbent.suitability import ResolutionInput, check_resolution
from methods.sorbent.trueness import TRUENESS, TruenessInput, check_trueness

MIN_SIGNAL_TO_NOISE = Decimal(10)  # clause 6
ASSUMED_RESOLUTION = Decimal("1.5")
# The bounds of the method's relative error.
MIXTURE = Norm("trueness", "1.1", "1.1", TRUENESS, "X", Decimal(25))


class MixtureInput(TruenessInput):
    trueness_limit_percent: Positive = MIXTURE.percent


class ColumnInput(ResolutionInput):
    min_resolution: Positive = ASSUMED_RESOLUTION


def check_mixture(given: MixtureInput, sheet: Worksheet) -> None:
    check_trueness(sheet, given, replace(MIXTURE, percent=given.trueness_limit_percent), RANGE_MG_M3)


def check_column(given: ColumnInput, sheet: Worksheet) -> None:
    check_resolution(sheet, given, "6", "", given.min_resolution, MIN_SIGNAL_TO_NOISE)
