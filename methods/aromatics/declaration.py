"""What ПНД Ф 13.1.7-97 asks of the records around its numbers, as far as its amendment tells."""

from methods.aromatics import calibration, control, sample
from methods.core.text import gettext_noop
from methods.sorbent.declaration import Analyte, Assumption, Sampling, SorbentMethod, duct_conditions
from methods.sorbent.sample import MAX_TUBES
from methods.sorbent.suitability import LEAST_RESOLUTION

_XYLENES = (
    *("m,p-xylenes", "m,p-xylene", "m+p-xylene", "m-xylene", "p-xylene"),
    *("м,п-ксилолы", "м,п-ксилол", "м-,п-ксилолы", "м+п-ксилол", "м-ксилол", "п-ксилол"),
)

METHOD = SorbentMethod(
    key="aromatics",
    designation="ПНД Ф 13.1.7-97",
    name=gettext_noop("Aromatic hydrocarbons"),
    analytes=(
        Analyte("benzene", gettext_noop("Benzene"), ("benzene", "бензол")),
        Analyte("toluene", gettext_noop("Toluene"), ("toluene", "толуол")),
        Analyte("mp_xylenes", gettext_noop("m,p-Xylenes"), _XYLENES, adds_peaks=True),
        Analyte("o_xylene", gettext_noop("o-Xylene"), ("o-xylene", "о-ксилол")),
        Analyte("styrene", gettext_noop("Styrene"), ("styrene", "стирол")),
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
    changes={"column": "check", "detector_wash": "check", "part": "check", "reagent_lot": "warn"},
    standards=(calibration.COEFFICIENTS.min_standards, calibration.MAX_STANDARDS),
    control_solutions=calibration.CONTROL_SOLUTIONS,
    inverse_coefficient=True,
    conditions_are_assumed=True,
    assumptions=(
        Assumption("plain_mean", gettext_noop("K is the plain mean of the coefficients of at least three standards")),
        Assumption(
            "result_formula", gettext_noop("The mass on a tube is k · v · S / K, and the volume is reduced to 0 °C")
        ),
        Assumption("desorption_factor", gettext_noop("Desorption factor"), sample.ASSUMED_DESORPTION_FACTOR, "sample"),
        Assumption("min_resolution", LEAST_RESOLUTION, control.ASSUMED_RESOLUTION, "resolution"),
        Assumption(
            "min_signal_to_noise",
            gettext_noop("Least signal-to-noise ratio"),
            control.ASSUMED_SIGNAL_TO_NOISE,
            "resolution",
        ),
    ),
)
