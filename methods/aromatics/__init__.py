"""Benzene, toluene, xylenes and styrene in emissions: ПНД Ф 13.1.7-97, as far as its amendment gives it."""

from methods.aromatics import calibration, control, sample
from methods.aromatics.declaration import METHOD
from methods.core.operation import Operation
from methods.sorbent.suitability import background_operations

__all__ = ["METHOD", "OPERATIONS"]

OPERATIONS = [
    Operation("aromatics.calibration", calibration.CalibrationInput, calibration.calibrate),
    Operation("aromatics.stability", calibration.StabilityInput, calibration.check_stability),
    Operation("aromatics.sample", sample.SampleInput, sample.analyse),
    Operation("aromatics.trueness", control.MixtureInput, control.check_mixture),
    Operation("aromatics.resolution", control.ColumnInput, control.check_column),
    *background_operations("aromatics", solvent_clause=""),
]
