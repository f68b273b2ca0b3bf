"""The check of trueness (11.4), and that of the column, whose limits are assumed and so are inputs."""

from decimal import Decimal

from methods.core.inputs import Positive
from methods.core.text import gettext_noop
from methods.core.worksheet import Worksheet
from methods.sorbent.norms import Norm
from methods.sorbent.sample import MeasuringRange
from methods.sorbent.suitability import ResolutionInput, check_resolution
from methods.sorbent.trueness import TRUENESS, TruenessInput, check_trueness

ASSUMED_RESOLUTION = Decimal("1.5")
ASSUMED_SIGNAL_TO_NOISE = Decimal(3)

MIXTURE = Norm("trueness", "11.4", "11.4", TRUENESS, "X", Decimal(25))
PARALLELS = Norm(
    "repeatability", "11.4", "11.4", gettext_noop("Difference of two parallel samples"), "X", Decimal(20), relation="<"
)


class MixtureInput(TruenessInput):
    range_mg_m3: MeasuringRange | None = None


class ColumnInput(ResolutionInput):
    min_resolution: Positive = ASSUMED_RESOLUTION
    min_signal_to_noise: Positive = ASSUMED_SIGNAL_TO_NOISE


def check_mixture(given: MixtureInput, sheet: Worksheet) -> None:
    check_trueness(sheet, given, MIXTURE, given.range_mg_m3, PARALLELS)


def check_column(given: ColumnInput, sheet: Worksheet) -> None:
    check_resolution(sheet, given, "", "", given.min_resolution, given.min_signal_to_noise)
