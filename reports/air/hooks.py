from typing import Any

from labsys.records.models import State
from labsys.records.review import listen
from labsys.ui.sections import register_section
from reports.air.services import queue_issue, unreported
from samples.acts.models import Act
from samples.air.models import Analysis

listen(Analysis, "approved", queue_issue)
listen(Analysis, "cancelled", queue_issue)


def _of_act(act: Act) -> dict[str, Any]:
    return {"act": act, "record": act, "unreported": unreported(act).count()}


def _of_analysis(analysis: Analysis) -> dict[str, Any] | None:
    if not analysis.approved_at:
        return None
    return {"act": analysis.act, "record": analysis, "unreported": int(analysis.state == State.APPROVED)}


register_section(Act, "reports/air/protocols.html", _of_act)
register_section(Analysis, "reports/air/protocols.html", _of_analysis)
