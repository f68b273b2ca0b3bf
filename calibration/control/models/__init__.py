from calibration.control.models.charts import Basis, Chart, LimitSet, Mark, MarkKind, Point, Standing
from calibration.control.models.common import Kind
from calibration.control.models.nonconformities import AffectedAnalysis, Decision, FailedCheck, Nonconformity
from calibration.control.models.plans import CheckPlan, Interval

__all__ = [
    "AffectedAnalysis",
    "Basis",
    "Chart",
    "CheckPlan",
    "Decision",
    "FailedCheck",
    "Interval",
    "Kind",
    "LimitSet",
    "Mark",
    "MarkKind",
    "Nonconformity",
    "Point",
    "Standing",
]
