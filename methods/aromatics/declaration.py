"""What ПНД Ф 13.1.7-97 asks of the records around its numbers, as far as its amendment tells."""

from methods.aromatics import calibration, control
from methods.core.text import gettext_noop
from methods.sorbent.declaration import Analyte, Sampling, SorbentMethod, duct_conditions
from methods.sorbent.sample import MAX_TUBES

METHOD = SorbentMethod(
    key="aromatics",
    designation="ПНД Ф 13.1.7-97",
    name=gettext_noop("Aromatic hydrocarbons"),
    analytes=(
        Analyte("benzene", gettext_noop("Benzene")),
        Analyte("toluene", gettext_noop("Toluene")),
        Analyte("mp_xylenes", gettext_noop("m,p-Xylenes")),
        Analyte("o_xylene", gettext_noop("o-Xylene")),
        Analyte("styrene", gettext_noop("Styrene")),
    ),
    sampling=(Sampling("emission", 1, MAX_TUBES),),
    range_mg_m3=None,
    area_unit="mV·s",
    sorbent=gettext_noop("Universal single-use sampler"),
    solvent="",
    injections=(3, 3),
    sampling_conditions=duct_conditions(""),
    room_conditions=(),
    limits=(
        calibration.TRIPLICATE.area_range.limit,
        calibration.COEFFICIENTS.coefficient_range.limit,
        calibration.COEFFICIENTS.stability.limit,
        control.PARALLELS.limit,
        control.MIXTURE.limit,
    ),
    stability_limit_percent=calibration.COEFFICIENTS.stability.percent,
    changes={"column": "check", "detector_wash": "check", "part": "check", "reagent_lot": "warn"},
    standards=(calibration.COEFFICIENTS.min_standards, calibration.MAX_STANDARDS),
    control_solutions=calibration.CONTROL_SOLUTIONS,
    inverse_coefficient=True,
)
