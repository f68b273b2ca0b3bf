"""Verifications at each stage, in one call."""

from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from calibration.verification.detectors import add_detector
from calibration.verification.services import start_verification
from tests.support import factories

ROOM = {"temperature_c": 20, "humidity_percent": 45, "pressure_kpa": 100, "voltage_v": 220, "frequency_hz": 50}
LATER_ROOM = {f"later_{name}": value for name, value in ROOM.items()}
SOUND = {"housing_intact": True, "indicators_intact": True, "marking_legible": True}
# In mV·s: large enough for each detector's detection limit.
AREAS = {"tcd": 40_000, "fid": 10_000_000, "fpd": 4_000}


def hours_ago(hours):
    return timezone.now().replace(second=0, microsecond=0) - timedelta(hours=hours)


def maxum(**values):
    details = {"name": "Maxum edition II", "register_number": "45191-15", "verified_days_ago": None}
    return factories.instrument("process_chromatograph", **details | values)


def thermometer(**values):
    return factories.instrument("thermometer", **{"name": "Термогигрометр", "register_number": "11111-11", **values})


def standard(detector="tcd", **values):
    substance, value, unit = {
        "tcd": ("propane", "1000", "ppm"),
        "fid": ("benzene", "0.04", "mg_cm3"),
        "fpd": ("hydrogen_sulfide", "5", "ppm"),
    }[detector]
    details = {"substance": substance, "value": Decimal(value), "unit": unit, "error_percent": 5}
    return factories.material(**details | {"type_number": "ГСО 1", "made_on": factories.days_ago(100)} | values)


def rows(*areas):
    return [{"retention": Decimal(60), "area": Decimal(area), "height": Decimal(1000)} for area in areas]


def begun(verifier, instrument=None, **values):
    details = {"started_at": hours_ago(50), "leak_tight": True, "software_version": "3.07.02", **ROOM, **SOUND}
    return start_verification(verifier, instrument or maxum(), **details | {"equipment": [thermometer()]} | values)


def measured(verifier, verification, detector="tcd", **values):
    details = {
        "detector": detector,
        "noise": Decimal("0.2"),
        "drift": Decimal("-0.1"),
        "standard": standard(detector),
        "volume": Decimal({"tcd": "0.5", "fid": "0.001", "fpd": "0.05"}[detector]),
        "carrier_flow": Decimal(30),
        "series": rows(*[AREAS[detector]] * 5),
        "series_48h": rows(*[AREAS[detector]] * 2),
        "series_at": hours_ago(49),
        "series_48h_at": hours_ago(1),
    }
    return add_detector(verifier, verification, details | values)


def finished(verifier, instrument=None, **detector_values):
    verification = begun(verifier, instrument, **LATER_ROOM)
    measured(verifier, verification, **detector_values)
    return factories.fresh(verification)


def approved(verifier, qa_manager, verification):
    return factories.fresh(factories.approve(qa_manager, factories.submit(verifier, verification)))
