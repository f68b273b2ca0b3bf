"""The figures that the procedure prints. Every limit is inclusive."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from methods.core.text import gettext_noop

DOCUMENT = "МП-242-1896-2015"
REGISTER_NUMBER = "45191-15"

Detector = Literal["tcd", "fid", "fpd"]
Substance = Literal["propane", "hydrogen_sulfide", "hydrogen_sulfide_with_mercaptans", "benzene", "mercaptan_sulfur"]
Range = tuple[Decimal, Decimal]

DETECTOR_NAMES = {"tcd": gettext_noop("TCD"), "fid": gettext_noop("FID"), "fpd": gettext_noop("FPD")}

MIN_SOFTWARE_VERSION = (3, 0, 0)  # 6.2.1.1
SERIES_INJECTIONS = 5  # 6.3.3
MEAN_INJECTIONS = 2  # 6.2.3.3 and the footnote to 6.4.1
MAX_INJECTIONS = 20
CONTINUOUS_RUN_HOURS = 48  # 6.4
MAX_GAS_ERROR_PERCENT = Decimal(20)  # table 2


@dataclass(frozen=True)
class Limits:
    """Table 5 and annex Б."""

    noise_v: Decimal
    drift_mv_min: Decimal
    detection_limit: Decimal
    detection_unit: str
    rsd_retention_percent: Decimal
    rsd_signal_percent: Decimal
    change_48h_percent: Decimal


def _limits(noise: str, drift: str, detection: str, unit: str, retention: str, signal: str, change: str) -> Limits:
    return Limits(
        Decimal(noise), Decimal(drift), Decimal(detection), unit, Decimal(retention), Decimal(signal), Decimal(change)
    )


LIMITS = {
    "tcd": _limits("0.3e-3", "0.2", "0.5e-10", gettext_noop("g/cm³"), "1.0", "2.0", "2.0"),
    "fid": _limits("1e-3", "0.2", "0.5e-13", gettext_noop("g/s"), "1.0", "2.0", "2.0"),
    "fpd": _limits("10e-3", "0.5", "3e-12", gettext_noop("g/s"), "2.0", "4.0", "4.0"),
}

# Table 2, ppm by volume.
GAS_STANDARDS: dict[tuple[str, str], Range] = {
    ("tcd", "propane"): (Decimal(800), Decimal(1500)),
    ("fid", "propane"): (Decimal(800), Decimal(1500)),
    ("fpd", "hydrogen_sulfide"): (Decimal(2), Decimal("9.9")),
    ("fpd", "hydrogen_sulfide_with_mercaptans"): (Decimal(2), Decimal(15)),
}
# Table 3, mg/cm³.
LIQUID_STANDARDS: dict[tuple[str, str], Range] = {
    ("tcd", "benzene"): (Decimal(30), Decimal(50)),
    ("fid", "benzene"): (Decimal("0.03"), Decimal("0.05")),
    ("fpd", "mercaptan_sulfur"): (Decimal("0.0015"), Decimal("0.0020")),
}


@dataclass(frozen=True)
class Condition:
    clause: str
    title: str
    unit: str
    lowest: int
    highest: int


CONDITIONS = {
    "temperature_c": Condition("4.1", gettext_noop("Air temperature"), "°C", 18, 25),
    "humidity_percent": Condition("4.2", gettext_noop("Relative humidity"), "%", 20, 80),
    "pressure_kpa": Condition("4.3", gettext_noop("Atmospheric pressure"), gettext_noop("kPa"), 84, 106),
    "voltage_v": Condition("4.4", gettext_noop("Mains voltage"), gettext_noop("V"), 187, 242),
    "frequency_hz": Condition("4.5", gettext_noop("Mains frequency"), gettext_noop("Hz"), 49, 51),
}
