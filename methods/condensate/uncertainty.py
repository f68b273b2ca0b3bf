"""The expanded uncertainty, k = 2: tables 2 and 3, formulas (5.1) and (5.2)."""

from decimal import Decimal

from methods.condensate.components import Basis
from methods.core.numbers import settled
from methods.core.text import Text, gettext_noop
from methods.core.worksheet import Formula, Worksheet

# The inclusive upper end of each line, and a and b of U° = a − b · x.
_LINES = [
    (Decimal("0.10"), Decimal(30), Decimal(0)),
    (Decimal(1), Decimal(30), Decimal(10)),
    (Decimal(10), Decimal(20), Decimal("0.5")),
    (Decimal(25), Decimal(18), Decimal("0.3")),
    (Decimal(50), Decimal(15), Decimal("0.2")),
]
_TABLE_END_PERCENT = {"molar": Decimal(50), "mass": Decimal(40)}

_TITLES = {
    "molar": gettext_noop("Expanded uncertainty of the molar share"),
    "mass": gettext_noop("Expanded uncertainty of the mass share"),
}
_ABSOLUTE = {
    "molar": Formula("(13.4)", _TITLES["molar"], "U = U_0 * x / 100", "%"),
    "mass": Formula("(13.7)", _TITLES["mass"], "U = U_0 * x / 100", "%"),
}
_COMBINED = {
    "molar": Formula("(13.13)", _TITLES["molar"], "U = sqrt(U_0**2 + U_ref**2) * x / 100", "%"),
    "mass": Formula("(13.14)", _TITLES["mass"], "U = sqrt(U_0**2 + U_ref**2) * x / 100", "%"),
}


def relative_percent(share_percent: Decimal, basis: Basis, reference_percent: Decimal | None = None) -> Decimal:
    """U°. Beyond the table its end value holds. `reference_percent` is U° of the reference component (5.1, 5.2)."""
    share = min(share_percent, _TABLE_END_PERCENT[basis])
    position = settled(share)
    tabulated = next(a - b * share for end, a, b in _LINES if position <= end)
    return tabulated if reference_percent is None else (tabulated**2 + reference_percent**2).sqrt()


def absolute_percent(share_percent: Decimal, basis: Basis, reference_percent: Decimal | None = None) -> Decimal:
    """U (13.4, 13.7, 13.13, 13.14)."""
    return relative_percent(share_percent, basis, reference_percent) * share_percent / 100


def show(sheet: Worksheet, subject: Text | None, share: Decimal, basis: Basis, reference: Decimal | None) -> Decimal:
    """U, with its line of working."""
    value, tabulated = absolute_percent(share, basis, reference), relative_percent(share, basis)
    if reference is None:
        return sheet.step(_ABSOLUTE[basis], value, subject, U_0=tabulated, x=share)
    return sheet.step(_COMBINED[basis], value, subject, U_0=tabulated, U_ref=reference, x=share)
