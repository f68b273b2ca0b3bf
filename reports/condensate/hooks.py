from typing import Any

from labsys.records.review import listen
from labsys.ui.sections import register_section
from reports.condensate.services import protocols_in_force, report_approved
from samples.condensate.models import CondensateAnalysis


def _unreported(analysis: CondensateAnalysis) -> dict[str, Any] | None:
    if not analysis.is_valid or analysis.control_mixture_id:
        return None
    issued = protocols_in_force(analysis)
    left = [each for scheme, each in analysis.by_scheme.items() if each.is_reportable and scheme not in issued]
    return {"analysis": analysis, "results": left} if left else None


listen(CondensateAnalysis, "approved", report_approved)
register_section(CondensateAnalysis, "reports/condensate/of_analysis.html", _unreported)
