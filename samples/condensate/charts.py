"""What a submitted analysis gives to quality control."""

from typing import Any

from calibration.channels.charts import CHANNEL_VARIANTS, chart_reading
from calibration.channels.models import METHOD
from calibration.control.recording import Kind, Reading, record_readings, withdraw_record
from calibration.control.review import report_failed_check
from labsys.accounts.models import User
from labsys.calculations.models import Calculation
from methods.core.numbers import deviation_percent, mean
from samples.condensate.models import CondensateAnalysis

# A chart for each of seventy rows would bury the few that matter, and traces vary with the sample, not the instrument.
CHARTED_FROM_PERCENT = 1


def _replicates(calculation: Calculation) -> list[Reading]:
    return [
        chart_reading(
            row["component"],
            value=row["difference_percent"] / share * 100,
            norm=row["limit_percent"] / share * 100,
            variant=CHANNEL_VARIANTS[row["channel"]],
            replicates=2,
        )
        for row in calculation.values["readings"]
        if row["state"] == "agreed"
        and (share := mean([row["shares_percent"][number - 1] for number in row["used"]])) >= CHARTED_FROM_PERCENT
    ]


def _deviations(control: Calculation) -> list[Reading]:
    return [
        chart_reading(
            name,
            value=deviation_percent(given["measured_percent"], given["certified_percent"]),
            norm=control.values["components"][name]["allowed_percent"] / given["certified_percent"] * 100,
            passed=control.values["components"][name]["passed"],
        )
        for name, given in control.input["components"].items()
    ]


def record_analyses(_user: User, analyses: list[CondensateAnalysis]) -> None:
    for analysis in analyses:
        if analysis.corrects and analysis.corrects.is_valid:
            withdraw_record(analysis.corrects, analysis.correction_reason)
        where: dict[str, Any] = {"instrument": analysis.instrument, "method": METHOD, "at": analysis.analysed_at}
        if analysis.calculation:
            record_readings(analysis, kind=Kind.REPLICATES, readings=_replicates(analysis.calculation), **where)
        if control := analysis.control_calculation:
            record_readings(analysis, kind=Kind.CONTROL_SAMPLE, readings=_deviations(control), **where)
            if not control.is_accepted:
                report_failed_check(analysis, kind=Kind.CONTROL_SAMPLE, **where)


def withdraw_analyses(user: User, analyses: list[CondensateAnalysis]) -> None:
    """One revision of a sample counts at a time: the corrected one again, if its correction is given up."""
    for analysis in analyses:
        withdraw_record(analysis, analysis.state_reason or analysis.get_state_display())
        if isinstance(analysis.corrects, CondensateAnalysis) and analysis.corrects.is_valid:
            record_analyses(user, [analysis.corrects])
