"""Aldehydes C2–C4 in emissions: ПНД Ф 13.1.56-07."""

from methods.aldehydes import calibration, control, desorption, sample
from methods.aldehydes.declaration import METHOD
from methods.core.operation import Operation
from methods.sorbent.suitability import background_operations

__all__ = ["METHOD", "OPERATIONS"]

OPERATIONS = [
    Operation("aldehydes.stock", calibration.StockInput, calibration.prepare_stock),
    Operation("aldehydes.calibration", calibration.CalibrationInput, calibration.calibrate),
    Operation("aldehydes.stability", calibration.StabilityInput, calibration.check_stability),
    Operation("aldehydes.desorption", desorption.DesorptionInput, desorption.establish_factor),
    Operation("aldehydes.desorption_check", desorption.DesorptionCheckInput, desorption.check_factor),
    Operation("aldehydes.sample", sample.SampleInput, sample.analyse),
    Operation("aldehydes.trueness", control.MixtureInput, control.check_mixture),
    Operation("aldehydes.resolution", control.ColumnInput, control.check_column),
    *background_operations("aldehydes", solvent_clause="7.1"),
]
