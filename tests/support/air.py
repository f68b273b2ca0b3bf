"""Air samples in one call each."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import models

from methods.sorbent.registry import SORBENT_METHODS
from reports.protocols.services import protocols_of
from samples.air.services import register_sample
from tests.support import factories, series
from tests.support.jobs import finish_jobs

# At 0 °C and 101.3 kPa the volume needs no reduction, so these give round results:
# 20 mg/m³ of alkanes, 15 of each aldehyde and 25 of each aromatic hydrocarbon. Aldehydes must be metered at 10–30 °C.
_NORMAL = {"gas_temperature_c": Decimal(0), "pressure_kpa": Decimal("101.3")}
READINGS = {
    "alkanes": {"flow_dm3_min": Decimal("0.25"), "duration_min": Decimal(20), **_NORMAL},
    "aldehydes": {"volume_dm3": Decimal("2.2"), **_NORMAL, "gas_temperature_c": Decimal("27.3")},
    "aromatics": {"volume_dm3": Decimal(4), **_NORMAL},
}
AREAS = {"alkanes": ["99", "101"], "aldehydes": ["7.9", "8", "8.1"], "aromatics": ["9.9", "10", "10.1"]}


@dataclass
class Bench:
    method: str
    instrument: object
    calibration: object
    point: object
    sorbent_lot: object = None


def bench(user, method="alkanes", point=None, instrument=None, **calibration_details):
    instrument = instrument or factories.instrument()
    calibration = series.calibrate(user, instrument, method, **{"at": series.hours_ago(240), **calibration_details})
    lot = factories.material("sorbent") if SORBENT_METHODS[method].has_lot_desorption else None
    if lot:
        series.establish_desorption(user, instrument, lot)
    return Bench(method, instrument, calibration, point or factories.point(), lot)


def tube(method="alkanes", areas=None, **readings):
    """`areas` are the same for every analyte; `[]` gives a tube that has not been injected."""
    declared, injected = SORBENT_METHODS[method], AREAS[method] if areas is None else areas
    zones = {"areas": injected} | ({"backup_areas": [0] * len(injected)} if declared.has_backup_zone else {})
    given = {
        zone: {analyte.key: [Decimal(str(area)) for area in values] for analyte in declared.analytes}
        for zone, values in zones.items()
    }
    return {**READINGS[method], **given, **readings}


def sample_data(bench, **fields):
    used = {"point": bench.point, "instrument": bench.instrument, "sorbent_lot": bench.sorbent_lot}
    return {"method": bench.method, "sampled_at": series.hours_ago(5), "tubes": [tube(bench.method)], **used, **fields}


def as_json(value):
    match value:
        case dict():
            return {key: as_json(each) for key, each in value.items()}
        case list():
            return [as_json(each) for each in value]
        case models.Model():
            return value.pk
        case datetime():
            return value.isoformat()
    return str(value) if isinstance(value, Decimal) else value


def sample_json(bench, **fields):
    return as_json(sample_data(bench, **fields))


def computed(analysis):
    finish_jobs()
    return factories.fresh(analysis)


_new_bench = bench


def ready_analysis(user, method="alkanes", bench=None, **fields):
    return computed(register_sample(user, sample_data(bench or _new_bench(user, method), **fields)))


def approved_analysis(technician, qa_manager, method="alkanes", bench=None, **fields):
    """The job that issues its protocol has not run yet."""
    analysis = ready_analysis(technician, method, bench, **fields)
    return factories.approve(qa_manager, factories.submit(technician, analysis))


def issued_protocol(technician, qa_manager, method="alkanes", bench=None, **fields):
    return protocols_of(computed(approved_analysis(technician, qa_manager, method, bench, **fields))).get()
