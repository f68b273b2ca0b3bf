"""What ПНД Ф 13.1:2:3.59-07 asks of the records around its numbers."""

from datetime import timedelta
from decimal import Decimal

from methods.alkanes import calibration, control, sample
from methods.core.text import gettext_noop
from methods.sorbent import units
from methods.sorbent.declaration import (
    Analyte,
    Budget,
    BudgetLine,
    Limit,
    Recipe,
    Sampling,
    SorbentMethod,
    VolumeAdvice,
    Weighing,
    duct_conditions,
    flow_condition,
    room_conditions,
)
from methods.sorbent.suitability import RESOLUTION, SIGNAL_TO_NOISE

_TABLE_3 = [
    ("2000", "10000", "0.2", "1.0"),
    ("500", "2000", "1.0", "1.5"),
    ("100", "500", "1.5", "5.0"),
    ("50", "100", "5", "10"),
    ("10", "50", "10", "30"),
    ("5", "10", "30", "90"),
    ("0.8", "5", "90", "90"),
]
_BUDGET = Budget(
    lines=(
        BudgetLine(gettext_noop("Preparing the standards, with the purity of hexadecane"), "B", Decimal("0.9")),
        BudgetLine(gettext_noop("Injecting the standards"), "B", Decimal("2.9")),
        BudgetLine(gettext_noop("Fitting the calibration"), "A", Decimal("2.0")),
        BudgetLine(gettext_noop("Measuring the volume of gas"), "B", Decimal("2.9")),
        BudgetLine(gettext_noop("Measuring temperature and pressure"), "B", None),
        BudgetLine(gettext_noop("Dosing the solvent"), "B", Decimal("0.4")),
        BudgetLine(gettext_noop("Injecting the extract"), "B", Decimal("2.9")),
        BudgetLine(gettext_noop("Summing signals near the detection limit"), "B", Decimal("7.1")),
        BudgetLine(gettext_noop("Random scatter of results"), "A", Decimal("7.7")),
    ),
    combined_percent=Decimal("11.8"),
    expanded_percent=Decimal("23.6"),
    systematic_percent=Decimal(18),
)
_SUM = Analyte(
    "c12_c19",
    gettext_noop("Sum of alkanes C12–C19"),
    peak_names=tuple(f"C{carbons}" for carbons in range(12, 20)),
    is_sum=True,
    calibrant=gettext_noop("Hexadecane"),
    guide_window_min=(Decimal("9.2"), Decimal("27.0")),
)

METHOD = SorbentMethod(
    key="alkanes",
    designation="ПНД Ф 13.1:2:3.59-07",
    name=gettext_noop("Alkanes C12–C19"),
    analytes=(_SUM,),
    sampling=(
        Sampling("emission", 1, sample.MAX_TUBES, Decimal(20), clause="8.1"),
        Sampling("ambient", 1, sample.MAX_TUBES, clause="8.1"),
        Sampling("workplace", 3, sample.MAX_TUBES, Decimal(15), period_is_maximum=True, clause="8.1"),
    ),
    range_mg_m3=sample.RANGE_MG_M3,
    area_unit="mV·s",
    sorbent=gettext_noop("Single-use sampler with «Карбон» carbon fibre"),
    solvent=gettext_noop("Chloroform"),
    injections=(2, 4),
    sampling_conditions=(*duct_conditions("6"), flow_condition("0.2", "0.3", "8.1")),
    room_conditions=room_conditions("35", "104.7", "6"),
    limits=(
        calibration.TRIPLICATE.area_range.limit,
        calibration.COEFFICIENTS.coefficient_range.limit,
        sample.PAIR.limit,
        sample.FOUR.limit,
        calibration.COEFFICIENTS.stability.limit,
        control.MIXTURE.limit,
        Limit(RESOLUTION, "6", "≥", control.MIN_RESOLUTION, ""),
        Limit(SIGNAL_TO_NOISE, "6", "≥", control.MIN_SIGNAL_TO_NOISE, ""),
        control.RETENTION_SHIFT.limit,
    ),
    changes={"column": "ends", "part": "ends", "reagent_lot": "ends", "detector_wash": "warn"},
    recipe=Recipe(
        weighings=(Weighing("hexadecane_mass_mg", gettext_noop("Mass of hexadecane"), units.MG),),
        mass_field="hexadecane_mass_mg",
        aliquots_cm3=calibration.ALIQUOTS_CM3,
        control_standard=3,
        stock_keeps=timedelta(days=3),
    ),
    min_blanks=2,
    tube_keeps=timedelta(days=7),
    tube_storage=gettext_noop("in a refrigerator"),
    desorption_time=timedelta(minutes=90),
    gauge_pressure_label=gettext_noop("Gauge pressure in the duct"),
    resolution_pair=(gettext_noop("Undecane, C11"), gettext_noop("Dodecane, C12")),
    guide_retention_min=control.GUIDE_RETENTION_MIN,
    volume_advice=tuple(
        VolumeAdvice((Decimal(low), Decimal(high)), (Decimal(least), Decimal(most)))
        for low, high, least, most in _TABLE_3
    ),
    budget=_BUDGET,
    run_conditions=gettext_noop(
        "Column 2 m × 3 mm with 5 % SE-30; oven 70–230 °C at 6 °C/min; injector 275 °C; carrier and hydrogen "
        "30 cm³/min, air 300 cm³/min; 1 mm³ injected."
    ),
    validity_note=gettext_noop("A letter of 2011 extended the method to 14.11.2015. Record what holds for you now."),
)
