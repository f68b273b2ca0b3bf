"""МП-242-1896-2015: verification of Maxum edition II process gas chromatographs."""

from methods.core.operation import Operation
from methods.maxum.detector import DetectorInput, ZeroSignalInput, judge_detector, judge_zero_signal
from methods.maxum.solutions import SolutionInput, prepare_solution
from methods.maxum.verdict import VerificationInput, judge_verification

OPERATIONS = [
    Operation("maxum.zero_signal", ZeroSignalInput, judge_zero_signal),
    Operation("maxum.detector", DetectorInput, judge_detector),
    Operation("maxum.verification", VerificationInput, judge_verification),
    Operation("maxum.solution", SolutionInput, prepare_solution),
]
