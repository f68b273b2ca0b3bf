"""What the method reports: components and fractions, their molar masses (annex В) and ranges (table 1)."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Literal

from methods.condensate import alkanes
from methods.core.text import Text

Basis = Literal["molar", "mass"]
Mode = Literal["absolute", "relative"]
Channel = Literal["A", "B", "C"]
Kind = Literal["hydrocarbon", "alkane", "fraction", "other", "sulfur"]

HYDROGEN_SULFIDE = "hydrogen_sulfide"
BACKFLUSH = "C12+"
FIRST_FRACTION = 6
LAST_BEFORE_BACKFLUSH = 11
BOILING_START_C, BOILING_FIRST_END_C, BOILING_END_C = 45, 60, 540  # 13.2.2

# 12.5.4.8: whose coefficient stands in when an isomer is not in the passport.
NORMAL_ISOMER = {"isobutane": "n_butane", "neopentane": "n_pentane", "isopentane": "n_pentane"}

_KINDS_IN_ANNEX_ORDER = ("hydrocarbon", "alkane", "fraction", "other", "sulfur")


@dataclass(frozen=True)
class Component:
    """`kind` "alkane" is an n-alkane from C6 up: a mixture holds it, and a sample reports it within its fraction."""

    name: str
    label: Text
    kind: Kind
    channels: str
    molar_mass: Decimal | None
    lower_percent: dict[str, Decimal]
    upper_percent: dict[str, Decimal]
    position: Decimal
    boiling_range_c: tuple[Decimal, Decimal] | None = None

    @property
    def order(self) -> tuple[int, Decimal, str]:
        """The order of the rows in annex Е."""
        return _KINDS_IN_ANNEX_ORDER.index(self.kind), self.position, self.name


def _by_basis(limits: str) -> dict[str, Decimal]:
    return dict(zip(("molar", "mass"), map(Decimal, limits.split()), strict=True))


_USUAL_LOWER = _by_basis("0.01 0.01")
_LOWER = {
    **dict.fromkeys(("neopentane", HYDROGEN_SULFIDE), _by_basis("0.005 0.005")),
    **dict.fromkeys(("C6", "C7", "C8"), _by_basis("0.10 1.0")),
}
# Upper limits, molar and mass, of the fractions up to and including each carbon number.
_FRACTION_UPPER = {
    6: "25 40", 8: "30 40", 9: "20 40", 10: "10 25", 12: "5 10", 14: "2.5 5", 15: "1 2.5", 17: "0.5 2.5",
    20: "0.1 2", 22: "0.1 1.5", 24: "0.1 1", 27: "0.1 0.5", 44: "0.1 0.1",
}  # fmt: skip

# Name, label, kind, channels, molar mass, upper limits.
_INDIVIDUAL: list[tuple[str, Text, Kind, str, str, str]] = [
    ("methane", Text("Methane"), "hydrocarbon", "AB", "16.043", "25 7.5"),
    ("ethane", Text("Ethane"), "hydrocarbon", "AB", "30.070", "25 20"),
    ("propane", Text("Propane"), "hydrocarbon", "AB", "44.097", "25 20"),
    ("isobutane", Text("Isobutane"), "hydrocarbon", "AB", "58.124", "15 15"),
    ("n_butane", Text("n-Butane"), "hydrocarbon", "AB", "58.124", "20 40"),
    ("neopentane", Text("Neopentane"), "hydrocarbon", "B", "72.151", "1 1"),
    ("isopentane", Text("Isopentane"), "hydrocarbon", "B", "72.151", "15 40"),
    ("n_pentane", Text("n-Pentane"), "hydrocarbon", "B", "72.151", "15 40"),
    ("nitrogen", Text("Nitrogen"), "other", "A", "28.014", "1 2.5"),
    ("carbon_dioxide", Text("Carbon dioxide"), "other", "A", "44.010", "10 5"),
    ("methanol", Text("Methanol"), "other", "A", "32.042", "1.5 1"),
    (HYDROGEN_SULFIDE, Text("Hydrogen sulfide"), "sulfur", "AC", "34.082", "50 30"),
    ("carbonyl_sulfide", Text("Carbonyl sulfide"), "sulfur", "C", "60.076", "1 1"),
    ("methyl_mercaptan", Text("Methyl mercaptan"), "sulfur", "C", "48.109", "0.25 0.25"),
    ("ethyl_mercaptan", Text("Ethyl mercaptan"), "sulfur", "C", "62.136", "0.15 1"),
    ("dimethyl_sulfide", Text("Dimethyl sulfide"), "sulfur", "C", "62.136", "0.1 0.25"),
    ("carbon_disulfide", Text("Carbon disulfide"), "sulfur", "C", "76.143", "0.1 0.1"),
    # Table В.2 prints 76.123 for C3H8S, which the formula rules out.
    ("isopropyl_mercaptan", Text("Isopropyl mercaptan"), "sulfur", "C", "76.163", "0.1 1"),
    ("tert_butyl_mercaptan", Text("tert-Butyl mercaptan"), "sulfur", "C", "90.190", "0.1 0.5"),
    ("n_propyl_mercaptan", Text("n-Propyl mercaptan"), "sulfur", "C", "76.163", "0.1 1"),
    ("methyl_ethyl_sulfide", Text("Methyl ethyl sulfide"), "sulfur", "C", "76.163", "0.1 0.5"),
    ("sec_butyl_mercaptan", Text("sec-Butyl mercaptan"), "sulfur", "C", "90.190", "0.1 1"),
    ("isobutyl_mercaptan", Text("Isobutyl mercaptan"), "sulfur", "C", "90.190", "0.1 0.5"),
    ("diethyl_sulfide", Text("Diethyl sulfide"), "sulfur", "C", "90.190", "0.1 0.5"),
    ("n_butyl_mercaptan", Text("n-Butyl mercaptan"), "sulfur", "C", "90.190", "0.1 0.5"),
    ("dimethyl_disulfide", Text("Dimethyl disulfide"), "sulfur", "C", "94.202", "1.5 1.5"),
    ("tetrahydrothiophene", Text("Tetrahydrothiophene"), "sulfur", "C", "88.169", "0.1 0.5"),
    ("diethyl_disulfide", Text("Diethyl disulfide"), "sulfur", "C", "122.256", "0.1 0.5"),
]
INDIVIDUAL = {
    name: Component(
        name, label, kind, channels, Decimal(mass), _LOWER.get(name, _USUAL_LOWER), _by_basis(upper), Decimal(position)
    )
    for position, (name, label, kind, channels, mass, upper) in enumerate(_INDIVIDUAL)
}
HEAVY_ALKANES = {
    name: Component(
        name, Text("n-C{n}", n=number), "alkane", "B", alkanes.molar_mass(number), _USUAL_LOWER, {}, Decimal(number)
    )
    for number, name in alkanes.NAME.items()
    if number >= FIRST_FRACTION
}


def _fraction(name: str, label: Text, start_c: Decimal, end_c: Decimal, upper: dict[str, Decimal]) -> Component:
    """12.5.4.9 and 14.4.3: the molar mass at the middle of the boiling range. That of C12+ is the sample's own."""
    mass = None if name == BACKFLUSH else alkanes.interpolate(alkanes.MOLAR_MASS_CURVE, (start_c + end_c) / 2)
    return Component(name, label, "fraction", "B", mass, _LOWER.get(name, _USUAL_LOWER), upper, end_c, (start_c, end_c))


@lru_cache(maxsize=2048)
def find(name: str) -> Component | None:
    """A component by its name, or a fraction by `C7`, `100-110` or `C12+`."""
    if known := INDIVIDUAL.get(name) or HEAVY_ALKANES.get(name):
        return known
    boiling, label = alkanes.BOILING_POINT_C, Text("Fraction {name}", name=name.replace("-", "–"))
    if name == BACKFLUSH:
        return _fraction(name, label, boiling[LAST_BEFORE_BACKFLUSH], boiling[alkanes.HEAVIEST], _by_basis("15 40"))
    if re.fullmatch(r"C[1-9][0-9]?", name) and FIRST_FRACTION <= (number := int(name[1:])) <= alkanes.HEAVIEST:
        upper = next(limits for last, limits in _FRACTION_UPPER.items() if number <= last)
        return _fraction(name, label, boiling[number - 1], boiling[number], _by_basis(upper))
    if re.fullmatch(r"[1-9][0-9]{1,2}-[1-9][0-9]{1,2}", name):
        start, end = map(Decimal, name.split("-"))
        if BOILING_START_C <= start < end <= BOILING_END_C:
            return _fraction(name, label, start, end, {})
    return None


def describe(name: str) -> Component:
    """As `find`; any other name is a sulfur compound that the laboratory has added (the note to table 1)."""
    return find(name) or Component(
        name,
        Text("{name}", name=name),
        "sulfur",
        "C",
        None,
        _USUAL_LOWER,
        _by_basis("1.5 1.5"),
        Decimal(len(INDIVIDUAL)),
    )


def label(name: str) -> Text:
    return describe(name).label


def order(name: str) -> tuple[int, Decimal, str]:
    return describe(name).order
