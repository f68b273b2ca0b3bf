"""A synthetic three-channel chromatograph: the traces that it would record for a known composition."""

from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from methods.condensate import alkanes, components
from methods.condensate.components import Channel
from methods.condensate.traces import Array
from methods.peaks.synthetic import TruePeak, generate_trace

# Molar shares of table Е.1. What it gives as under a limit is put there; C25 and C26 follow from their mass shares.
TABLE_E1 = {
    "methane": 4.8, "ethane": 5.0, "propane": 4.1, "isobutane": 3.0, "n_butane": 6.2, "neopentane": 0.003,
    "isopentane": 5.2, "n_pentane": 7.1, "C6": 15.1, "C7": 19.6, "C8": 16.5, "C9": 7.7, "C10": 3.0, "C11": 0.88,
    "C12": 0.32, "C13": 0.14, "C14": 0.078, "C15": 0.055, "C16": 0.044, "C17": 0.031, "C18": 0.030, "C19": 0.022,
    "C20": 0.021, "C21": 0.018, "C22": 0.015, "C23": 0.013, "C24": 0.011, "C25": 0.0097, "C26": 0.0083,
    "C27": 0.0015, "C28": 0.001, "nitrogen": 0.006, "carbon_dioxide": 0.12, "hydrogen_sulfide": 0.47,
    "carbonyl_sulfide": 0.004, "methyl_mercaptan": 0.078, "ethyl_mercaptan": 0.35, "dimethyl_sulfide": 0.031,
}  # fmt: skip
MIXTURE = {
    "methane": 5.0, "ethane": 5.1, "propane": 4.2, "isobutane": 3.0, "n_butane": 6.0, "isopentane": 5.0,
    "n_pentane": 7.3, "n_hexane": 16.0, "n_heptane": 20.0, "n_octane": 14.5, "n_nonane": 7.0, "n_decane": 3.0,
    "n_dodecane": 1.0, "n_tetradecane": 0.5, "n_hexadecane": 0.3, "n_octadecane": 0.2, "n_eicosane": 0.15,
    "n_tetracosane": 0.1, "n_octacosane": 0.06, "n_dotriacontane": 0.04, "n_hexatriacontane": 0.02,
    "n_tetracontane": 0.02, "n_tetratetracontane": 0.01, "nitrogen": 0.5, "carbon_dioxide": 0.5,
    "hydrogen_sulfide": 0.5,
}  # fmt: skip
HEAVY_ALKANES = {number: name for number, name in alkanes.NAME.items() if number >= components.FIRST_FRACTION}
_SULFUR = ("hydrogen_sulfide", "carbonyl_sulfide", "methyl_mercaptan", "ethyl_mercaptan", "dimethyl_sulfide")
SULFUR_LOW = dict(zip(_SULFUR, (0.02, 0.02, 0.025, 0.1, 0.02), strict=True))
SULFUR_HIGH = dict(zip(_SULFUR, (0.08, 0.08, 0.1, 0.4, 0.08), strict=True))

_SECONDS = {
    "A": {
        "nitrogen": 45, "methane": 62, "carbon_dioxide": 98, "ethane": 135, "hydrogen_sulfide": 190, "propane": 262,
        "isobutane": 385, "n_butane": 440,
    },
    "B": {
        "methane": 36, "ethane": 48, "propane": 66, "isobutane": 92, "n_butane": 112, "neopentane": 130,
        "isopentane": 174,
    },
    "C": dict(zip(_SULFUR, (70, 95, 180, 290, 325), strict=True)),
}  # fmt: skip
_DURATION_S = {"A": 500, "B": 3330, "C": 400}
# Where a fraction's isomers elute between two n-alkanes, and their parts of it. The rest is its n-alkane and the hump.
_ISOMERS = ((0.31, 0.08), (0.47, 0.14), (0.62, 0.10), (0.79, 0.13))
_N_ALKANE_PART, _HUMP_PART, _HUMP_PIECES = 0.35, 0.20, 4


def alkane_s(carbon_number: int) -> float:
    return 204 + 5.7 * (float(alkanes.BOILING_POINT_C[carbon_number]) - 36)


def retention_s(channel: Channel, name: str) -> float:
    return _SECONDS[channel].get(name) or alkane_s(alkanes.CARBON_NUMBER[name])


def is_seen(channel: Channel, name: str) -> bool:
    return name in _SECONDS[channel] or (channel == "B" and "B" in components.describe(name).channels)


def response(channel: Channel, name: str, molar_percent: float) -> float:
    """The area in mV·s: by mass on the flame detector, by its root on the katharometer, nearly squared for sulfur."""
    molar_mass = float(components.describe(name).molar_mass or 205)
    if channel == "C":
        return 2.0e5 * molar_percent**1.85
    return molar_percent * (40 * molar_mass if channel == "B" else 60 * molar_mass**0.5)


def areas(channel: Channel, shares: Mapping[str, float], dose: float = 1.0) -> dict[str, Decimal]:
    """The peak table of one injection."""
    seen = {name: response(channel, name, x * dose) for name, x in shares.items() if is_seen(channel, name)}
    return {name: Decimal(f"{area:.6g}") for name, area in seen.items()}


def _fraction_peaks(carbon_number: int, area: float) -> list[TruePeak]:
    start, end = alkane_s(carbon_number - 1), alkane_s(carbon_number)
    width = end - start
    hump = [
        TruePeak(start + width * (piece + 1) / (_HUMP_PIECES + 0.5), area * _HUMP_PART / _HUMP_PIECES, width / 9)
        for piece in range(_HUMP_PIECES)
    ]
    isomers = [TruePeak(start + width * place, area * part, 1.6) for place, part in _ISOMERS]
    return [*hump, *isomers, TruePeak(end, area * _N_ALKANE_PART, 1.6)]


def trace(channel: Channel, shares: Mapping[str, float], seed: int, dose: float = 1.0) -> tuple[Array, Array]:
    """Time in seconds and signal in mV, with noise, column bleed and a zero that differs between runs.

    A blank is the trace of no shares.
    """
    peaks = []
    for name, area in areas(channel, shares, dose).items():
        if components.describe(name).kind == "fraction":
            peaks += _fraction_peaks(int(name[1:]), float(area))
        else:
            peaks.append(TruePeak(retention_s(channel, name), float(area), 1.2 if channel == "B" else 2.0))
    return generate_trace(
        peaks,
        duration_s=_DURATION_S[channel],
        rate_hz=5,
        noise=0.02,
        offset=float(np.random.default_rng(seed).uniform(4, 6)),
        drift=12 if channel == "B" else 0.5,
        seed=seed,
    )
