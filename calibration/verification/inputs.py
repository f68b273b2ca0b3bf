"""From what was entered, in the instrument's units, to the inputs of the calculations, in the procedure's."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.verification.models import DetectorTest, Injection, Verification
from calibration.verification.models.procedure import LATER_CONDITION_FIELDS
from labsys.laboratory.scope import local_date
from methods.core.numbers import ARITHMETIC
from methods.maxum.dose import PPM_PER_PERCENT
from methods.readers.units import SECONDS_IN, convert_area, convert_signal

Request = tuple[str, dict[str, Any]]


def content_of(test: DetectorTest) -> Decimal | None:
    """ppm for a gas, mg/cm³ for a liquid."""
    if test.solution:
        return test.solution.concentration_mg_cm3
    if test.standard is None or test.standard.value is None:
        return None
    return test.standard.value * PPM_PER_PERCENT if test.standard.unit == "percent" else test.standard.value


def zero_signal(test: DetectorTest) -> dict[str, Any]:
    """A typed value stands before one measured from the zero line, as 6.2.2 allows either way."""
    measured, unit = test.zero_line or {}, test.signal_unit
    return {
        "detector": test.detector,
        "noise_v": measured.get("noise_v") if test.noise is None else convert_signal(test.noise, unit, "V"),
        "drift_mv_min": measured.get("drift_mv_min") if test.drift is None else convert_signal(test.drift, unit, "mV"),
    }


def lacking(test: DetectorTest) -> list[str]:
    """What must still be entered before the injections can be judged."""
    wants = [
        (None in zero_signal(test).values(), _("Enter the noise and the drift, or give a zero line of 20 min.")),
        (content_of(test) is None, _("Choose the standard.")),
        (test.volume is None, _("Enter the volume injected.")),
        (test.detector == "tcd" and test.carrier_flow is None, _("Enter the carrier gas flow.")),
        (
            test.is_gas and test.verification.conditions() is None,
            _("Enter the conditions: the mass of a gas sample depends on them."),
        ),
    ]
    return [message for is_lacking, message in wants if is_lacking]


def detector_request(test: DetectorTest, injections: Sequence[Injection]) -> Request | None:
    """The fullest calculation that the data so far allow."""
    given = zero_signal(test)
    if None in given.values():
        return None
    if lacking(test):
        return "maxum.zero_signal", given
    if test.working_noise is not None:
        given["working_noise_v"] = convert_signal(test.working_noise, test.signal_unit, "V")
    if test.carrier_flow is not None:
        per_minute = test.flow_unit == "cm3_min"
        given["carrier_flow_cm3_s"] = ARITHMETIC.divide(test.carrier_flow, 60) if per_minute else test.carrier_flow
    for key, series in (("series", 1), ("series_48h", 2)):
        given[key] = [_injection(test, each) for each in injections if each.series == series]
    return "maxum.detector", {**given, **_dose(test), "split_share": test.split_share}


def _injection(test: DetectorTest, injection: Injection) -> dict[str, Any]:
    return {
        "retention_s": injection.retention * SECONDS_IN[test.time_unit],
        "height_v": convert_signal(injection.height, test.signal_unit, "V"),
        "area_v_s": convert_area(injection.area, test.area_unit, "V·s"),
        "excluded": bool(injection.exclusion_reason),
    }


def _dose(test: DetectorTest) -> dict[str, Any]:
    assert test.volume is not None
    volume_cm3 = test.volume.scaleb(-3) if test.volume_unit == "mm3" else test.volume
    if not (test.standard and test.is_gas):
        liquid = {"concentration_mg_cm3": content_of(test), "volume_cm3": volume_cm3}
        return {"liquid": liquid | ({"sulfur_share": test.sulfur_share} if test.detector == "fpd" else {})}
    return {
        "gas": {
            "substance": test.standard.substance.removesuffix("_with_mercaptans"),
            "fraction_ppm": content_of(test),
            "volume_cm3": volume_cm3,
            "pressure_kpa": test.verification.pressure_kpa,
            "temperature_c": test.verification.temperature_c,
        }
    }


def moments_of(test: DetectorTest) -> list[datetime]:
    """When the series that have injections were made."""
    return [at for at, rows in ((test.series_at, test.series), (test.series_48h_at, test.series_48h)) if at and rows]


def finished_at(verification: Verification) -> datetime:
    return max([verification.started_at, *(at for test in verification.tests for at in moments_of(test))])


def verification_input(verification: Verification) -> dict[str, Any]:
    attested = bool(verification.attested_method)
    return {
        "kind": verification.kind,
        "attested_method": attested,
        "verified_on": local_date(finished_at(verification)).isoformat(),
        "conditions": verification.conditions(),
        "conditions_48h": None if attested else verification.conditions(LATER_CONDITION_FIELDS),
        "leak_tight": verification.leak_tight,
        "inspection": {
            "housing": verification.housing_intact,
            "indicators": verification.indicators_intact,
            "marking": verification.marking_legible,
        },
        "software_version": "" if attested else verification.software_version,
        "detectors": [
            {"number": test.position, "detector": test.detector, "status": test.status, "interval_h": _interval_h(test)}
            for test in verification.tests
        ],
        "controls_passed": [record.passed for record in verification.control_records.all()] if attested else [],
    }


def _interval_h(test: DetectorTest) -> Decimal | None:
    moments = moments_of(test)
    if len(moments) < 2:
        return None
    # A page shows times to the minute, so seconds that nobody saw must not make 48 h fall short.
    first, second = (int(at.timestamp()) // 60 for at in moments)
    return ARITHMETIC.divide(second - first, 60)
