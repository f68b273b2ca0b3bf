"""The checks of trueness (10.2) and of the column (6 and 8.2)."""

from decimal import Decimal

from methods.alkanes.sample import RANGE_MG_M3
from methods.core.text import Text, gettext_noop
from methods.core.worksheet import Formula, Worksheet
from methods.sorbent.norms import Norm
from methods.sorbent.suitability import ResolutionInput, check_resolution
from methods.sorbent.trueness import TRUENESS, TruenessInput, check_trueness

MIN_RESOLUTION = Decimal("1.5")
MIN_SIGNAL_TO_NOISE = Decimal(3)
GUIDE_RETENTION_MIN = {
    f"C{carbons}": Decimal(minutes)
    for carbons, minutes in enumerate(("4.8", "7.2", "9.5", "12.7", "15.3", "17.2", "19.5", "21.7", "24.0", "26.7"), 10)
}

MIXTURE = Norm("trueness", "10.2.1", "(16)", TRUENESS, "X", Decimal(20))
RETENTION_SHIFT = Norm(
    "relative_retention", "8.2", "8.2", gettext_noop("Shift of the C11–C12 relative retention"), "α", Decimal(30)
)
RELATIVE_RETENTION = Formula("8.2", gettext_noop("Retention of C12 relative to C11"), "α_prime = t_2 / t_1")


def check_mixture(given: TruenessInput, sheet: Worksheet) -> None:
    check_trueness(sheet, given, MIXTURE, RANGE_MG_M3)


def check_column(given: ResolutionInput, sheet: Worksheet) -> None:
    """The peaks are undecane and dodecane. Their relative retention is compared with that of the guide times."""
    check_resolution(sheet, given, "6", "(1)", MIN_RESOLUTION, MIN_SIGNAL_TO_NOISE)
    undecane, dodecane = (peak.retention_min for peak in given.peaks)
    relative = sheet.step(RELATIVE_RETENTION, dodecane / undecane, t_1=undecane, t_2=dodecane)
    guide = GUIDE_RETENTION_MIN["C12"] / GUIDE_RETENTION_MIN["C11"]
    shift = abs(RETENTION_SHIFT.check_deviation(sheet, relative, guide))
    sheet.values.update(relative_retention=relative, retention_shift_percent=shift)
    if not RETENTION_SHIFT.rule.holds(shift, RETENTION_SHIFT.percent):
        sheet.advise(Text("Prepare a new column."))
