"""Which peak is which component (13.1.3)."""

from collections.abc import Iterable, Mapping, Sequence

from methods.condensate import alkanes, components

PeakAt = tuple[float, float]  # retention time in seconds, and area

# Table В.1; neopentane's is from the handbooks. They serve only to place a peak that the mixture lacks.
ISOMER_BOILING_POINT_C = {"isobutane": -12.0, "neopentane": 9.5, "isopentane": 28.0}
# The usual order on a porous polymer. A proposal for the first calibration, which the analyst checks.
ORDER_ON_A = (
    "nitrogen", "methane", "carbon_dioxide", "ethane", "hydrogen_sulfide", "propane", "methanol", "isobutane",
    "n_butane",
)  # fmt: skip
TOLERANCE_PART, MIN_TOLERANCE_S = 0.03, 2.0


def elution_order(channel: str, names: Iterable[str]) -> list[str]:
    return sorted(names, key=ORDER_ON_A.index if channel == "A" else components.order)


def propose_times_s(peaks: Sequence[PeakAt], names: Sequence[str]) -> dict[str, float]:
    """Give the names, in their order of elution, to as many of the largest peaks. Nothing if peaks are too few."""
    largest = sorted((peak for peak in peaks if peak[1] > 0), key=lambda peak: -peak[1])[: len(names)]
    return dict(zip(names, sorted(time for time, _ in largest), strict=True)) if len(largest) == len(names) else {}


def estimate_isomers_s(times_s: Mapping[str, float]) -> dict[str, float]:
    """Times for the isomers up to C5 that the calibration lacks, by boiling point between their two n-alkanes."""
    estimated = {}
    for isomer, normal in components.NORMAL_ISOMER.items():
        number = alkanes.CARBON_NUMBER[normal]
        lighter = alkanes.NAME[number - 1]
        if isomer not in times_s and normal in times_s and lighter in times_s:
            low, high = float(alkanes.BOILING_POINT_C[number - 1]), float(alkanes.BOILING_POINT_C[number])
            part = (ISOMER_BOILING_POINT_C[isomer] - low) / (high - low)
            estimated[isomer] = times_s[lighter] + part * (times_s[normal] - times_s[lighter])
    return estimated


def windows_s(times_s: Mapping[str, float], estimated_s: Mapping[str, float]) -> dict[str, tuple[float, float]]:
    """Where each peak is looked for. A window ends halfway to the next time at most, so no peak gets two names.

    An estimated time is rough, so its window is all the room that its neighbours leave.
    """
    expected = sorted({**times_s, **estimated_s}.items(), key=lambda pair: pair[1])
    windows = {}
    for place, (name, at) in enumerate(expected):
        reach = max(TOLERANCE_PART * at, MIN_TOLERANCE_S) if name in times_s else at
        start = max(at - reach, (expected[place - 1][1] + at) / 2) if place else at - reach
        end = min(at + reach, (expected[place + 1][1] + at) / 2) if place + 1 < len(expected) else at + reach
        windows[name] = (start, end)
    return windows
