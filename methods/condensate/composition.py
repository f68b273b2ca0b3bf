"""From normalised shares on one basis to both bases, with U and the form in which they are reported (7.4, 15)."""

from decimal import Decimal
from typing import Any

from methods.condensate import uncertainty
from methods.condensate.components import Basis
from methods.condensate.readings import AnalysisInput
from methods.condensate.shares import Row
from methods.core.numbers import below
from methods.core.rounding import report
from methods.core.text import Text, gettext_noop
from methods.core.worksheet import Formula, Worksheet

TO_MASS = Formula("(7.1)", gettext_noop("Mass share"), "w = x * M / M_sample", "%")
TO_MOLAR = Formula("(7.1)", gettext_noop("Molar share"), "x = w * M_sample / M", "%")
_SAMPLE_MASS, _G_MOL = gettext_noop("Molar mass of the condensate"), gettext_noop("g/mol")
MASS_FROM_MOLAR = Formula("(7.1)", _SAMPLE_MASS, "M_sample = sum_xM / 100", _G_MOL)
MASS_FROM_MASS = Formula("(7.1)", _SAMPLE_MASS, "M_sample = 100 / sum_moles", _G_MOL)


def _molar_mass(sheet: Worksheet, row: Row) -> Decimal:
    given, described = row.reading.molar_mass, row.reading.described
    if given and described.kind != "fraction" and described.molar_mass not in (None, given):
        sheet.warn("molar_mass", Text("The molar mass given differs from that in annex В."), row.subject)
    molar_mass = given or described.molar_mass
    assert molar_mass
    return molar_mass


def compose(sheet: Worksheet, given: AnalysisInput, rows: list[Row], shares: list[Decimal]) -> None:
    masses = [_molar_mass(sheet, row) for row in rows]
    if given.basis == "molar":
        total = sum((x * m for x, m in zip(shares, masses, strict=True)), Decimal(0))
        sample = sheet.step(MASS_FROM_MOLAR, total / 100, sum_xM=total)
    else:
        total = sum((w / m for w, m in zip(shares, masses, strict=True)), Decimal(0))
        sample = sheet.step(MASS_FROM_MASS, 100 / total, sum_moles=total)
    results = {}
    for row, share, m in zip(rows, shares, masses, strict=True):
        if given.basis == "molar":
            molar, mass = share, sheet.step(TO_MASS, share * m / sample, row.subject, x=share, M=m, M_sample=sample)
        else:
            mass, molar = share, sheet.step(TO_MOLAR, share * sample / m, row.subject, w=share, M=m, M_sample=sample)
        results[row.reading.component] = {
            "channel": row.reading.channel,
            "molar_mass": m,
            **_reported(sheet, given, row, "molar", molar),
            **_reported(sheet, given, row, "mass", mass),
        }
    sheet.values.update(components=results, molar_mass=sample)


def _reported(sheet: Worksheet, given: AnalysisInput, row: Row, basis: Basis, share: Decimal) -> dict[str, Any]:
    """Under the range the result is its limit, with no U (15.4). Over it the number stands, as in annex Е."""
    lower, upper = row.reading.described.lower_percent[basis], row.reading.described.upper_percent.get(basis)
    u = None
    if not below(share, lower):
        u = uncertainty.show(sheet, row.subject, share, basis, given.reference_for(row.reading))
    if upper is not None and below(upper, share):
        over = (
            Text("The molar share is over the upper limit of table 1, {limit} %.", limit=upper)
            if basis == "molar"
            else Text("The mass share is over the upper limit of table 1, {limit} %.", limit=upper)
        )
        sheet.warn("above_range", over, row.subject)
    return {
        f"{basis}_percent": share,
        f"{basis}_uncertainty_percent": u,
        f"{basis}_reported": report(share, u or Decimal(0), lower),
    }
