"""The n-alkanes of table В.1, and linear interpolation over them."""

from bisect import bisect_left
from collections.abc import Sequence
from decimal import Decimal

HEAVIEST = 44

_BOILING_POINTS = """
    -162 -89 -42 0 36 69 98 126 151 174 195.9 216.3 235.4 253.5 270.7 286.9 302.5 317.3 331.4 345.0 358.1 370.7
    382.7 394.4 405.7 416.6 427.1 437.4 447.3 456.9 466.3 475.4 484.2 492.8 501.2 509.4 517.4 525.2 532.8 540.3
    547.6 554.7 561.7 568.6
"""
_NAMES = """
    methane ethane propane n_butane n_pentane n_hexane n_heptane n_octane n_nonane n_decane n_undecane n_dodecane
    n_tridecane n_tetradecane n_pentadecane n_hexadecane n_heptadecane n_octadecane n_nonadecane n_eicosane
    n_heneicosane n_docosane n_tricosane n_tetracosane n_pentacosane n_hexacosane n_heptacosane n_octacosane
    n_nonacosane n_triacontane n_hentriacontane n_dotriacontane n_tritriacontane n_tetratriacontane
    n_pentatriacontane n_hexatriacontane n_heptatriacontane n_octatriacontane n_nonatriacontane n_tetracontane
    n_hentetracontane n_dotetracontane n_tritetracontane n_tetratetracontane
"""
BOILING_POINT_C = dict(enumerate(map(Decimal, _BOILING_POINTS.split()), 1))
NAME = dict(enumerate(_NAMES.split(), 1))
CARBON_NUMBER = {name: number for number, name in NAME.items()}

Point = tuple[Decimal, Decimal]


def molar_mass(carbon_number: int) -> Decimal:
    return Decimal("16.043") + Decimal("14.027") * (carbon_number - 1)


MOLAR_MASS_CURVE = [(boiling, molar_mass(number)) for number, boiling in BOILING_POINT_C.items()]


def covers(curve: Sequence[Point], x: Decimal) -> bool:
    return curve[0][0] <= x <= curve[-1][0]


def neighbours(curve: Sequence[Point], x: Decimal) -> tuple[Point, Point]:
    """The two points of a curve, sorted by x, that enclose x. The standard allows no extrapolation."""
    if not covers(curve, x):
        raise ValueError(f"{x} lies outside the curve")
    index = max(1, bisect_left(curve, x, key=lambda point: point[0]))
    return curve[index - 1], curve[index]


def interpolate(curve: Sequence[Point], x: Decimal) -> Decimal:
    (x1, y1), (x2, y2) = neighbours(curve, x)
    return y1 + (y2 - y1) * (x - x1) / (x2 - x1)
