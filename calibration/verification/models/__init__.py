from calibration.verification.models.detectors import DetectorTest, Injection
from calibration.verification.models.procedure import ControlRecord, Equipment, Verdict, Verification
from calibration.verification.models.solutions import ControlSolution

__all__ = ["ControlRecord", "ControlSolution", "DetectorTest", "Equipment", "Injection", "Verdict", "Verification"]
