"""What ПНД Ф 13.1.56-07 asks of the records around its numbers."""

from datetime import timedelta
from decimal import Decimal

from methods.aldehydes import areas, calibration, control, desorption, sample
from methods.core.text import gettext_noop
from methods.sorbent import units
from methods.sorbent.declaration import (
    Analyte,
    Assumption,
    Limit,
    Recipe,
    Sampling,
    SorbentMethod,
    Weighing,
    between,
    duct_conditions,
    flow_condition,
    room_conditions,
)
from methods.sorbent.sample import MAX_TUBES
from methods.sorbent.suitability import LEAST_RESOLUTION, SIGNAL_TO_NOISE

_GUIDE_RETENTION_MIN = {"acetaldehyde": "1.6", "propanal": "3.9", "isobutanal": "6.5", "butanal": "10.5"}
_PEAK_NAMES = {
    "acetaldehyde": ("acetaldehyde", "ethanal", "ацетальдегид", "этаналь", "уксусный альдегид"),
    "propanal": ("propanal", "propionaldehyde", "пропаналь", "пропионовый альдегид"),
    "isobutanal": ("isobutanal", "isobutyraldehyde", "изобутаналь", "изомасляный альдегид"),
    "butanal": ("butanal", "butyraldehyde", "бутаналь", "масляный альдегид"),
}

METHOD = SorbentMethod(
    key="aldehydes",
    designation="ПНД Ф 13.1.56-07",
    name=gettext_noop("Aldehydes C2–C4"),
    analytes=tuple(Analyte(key, calibration.NAMES[key], names) for key, names in _PEAK_NAMES.items()),
    sampling=(Sampling("emission", 1, MAX_TUBES, clause="8"),),
    range_mg_m3=sample.RANGE_MG_M3,
    area_unit="mV·min",
    sorbent=gettext_noop("Silica-gel tube with a working and a control zone"),
    solvent=gettext_noop("Dimethylformamide"),
    injections=(3, 3),
    sampling_conditions=(
        *duct_conditions("6"),
        between("gas_temperature_c", gettext_noop("Gas temperature at the meter"), "°C", "10", "30", "6"),
        flow_condition("0.1", "0.1", "8"),
        between("duration_min", gettext_noop("Sampling time of a tube"), units.MINUTE, "20", "20", "8"),
    ),
    room_conditions=room_conditions("25", "104", "6"),
    limits=(
        areas.TRIPLICATE.area_range.limit,
        calibration.COEFFICIENTS.coefficient_range.limit,
        calibration.COEFFICIENTS.stability.limit,
        desorption.NINE_TUBES.limit,
        desorption.THREE_TUBES.limit,
        desorption.NEW_LOT.limit,
        Limit(SIGNAL_TO_NOISE, "6", "≥", control.MIN_SIGNAL_TO_NOISE, ""),
    ),
    changes={"column": "warn", "part": "warn", "reagent_lot": "warn", "detector_wash": "warn"},
    recipe=Recipe(
        weighings=(
            Weighing("flask_g", gettext_noop("Flask with the solvent"), units.G),
            Weighing("with_butanal_g", gettext_noop("After adding butanal"), units.G),
            Weighing("with_isobutanal_g", gettext_noop("After adding isobutanal"), units.G),
            Weighing("with_propanal_g", gettext_noop("After adding propanal"), units.G),
            Weighing("with_acetaldehyde_g", gettext_noop("After adding acetaldehyde"), units.G),
        ),
        mass_field="mass_g",
        aliquots_cm3=calibration.ALIQUOTS_CM3,
        control_standard=3,
    ),
    dose_mm3=areas.DOSE_MM3,
    has_backup_zone=True,
    has_lot_desorption=True,
    single_use_tubes=False,
    same_syringe=True,
    sampled_on_ice=True,
    tube_keeps=timedelta(days=3),
    tube_storage=gettext_noop("in a freezer"),
    desorption_time=timedelta(hours=1),
    gauge_pressure_label=gettext_noop("Gauge pressure at the meter"),
    guide_retention_min={calibration.NAMES[key]: Decimal(minutes) for key, minutes in _GUIDE_RETENTION_MIN.items()},
    run_conditions=gettext_noop(
        "Glass column 2 m × 3 mm with Polysorb 1; oven 120 °C; injector and detector 140 °C; nitrogen and hydrogen "
        "30 cm³/min, air 300 cm³/min; 4 mm³ injected."
    ),
    assumptions=(
        Assumption(
            "trueness_limit_percent",
            gettext_noop("Limit of the trueness check"),
            control.MIXTURE.percent,
            "trueness",
            "%",
        ),
        Assumption("min_resolution", LEAST_RESOLUTION, control.ASSUMED_RESOLUTION, "resolution"),
    ),
)
