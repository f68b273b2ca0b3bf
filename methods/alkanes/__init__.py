"""ПНД Ф 13.1:2:3.59-07, which measures the C12–C19 alkanes as one sum, at a stack, outdoors or at a workplace."""

from methods.alkanes import calibration, control, sample
from methods.alkanes.declaration import METHOD
from methods.core.operation import Operation
from methods.sorbent.suitability import ResolutionInput, background_operations
from methods.sorbent.trueness import TruenessInput

__all__ = ["METHOD", "OPERATIONS"]

OPERATIONS = [
    Operation("alkanes.stock", calibration.StockInput, calibration.prepare_stock),
    Operation("alkanes.calibration", calibration.CalibrationInput, calibration.calibrate),
    Operation("alkanes.stability", calibration.StabilityInput, calibration.check_stability),
    Operation("alkanes.sample", sample.SampleInput, sample.analyse),
    Operation("alkanes.trueness", TruenessInput, control.check_mixture),
    Operation("alkanes.resolution", ResolutionInput, control.check_column),
    *background_operations("alkanes", solvent_clause="7.2"),
]
