"""A sample's results as its pages show them, whether stored or computed as they are typed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from labsys.records.compiled import compiled
from labsys.records.errors import Problem
from labsys.ui.badges import Badge, outcome_badge, state_badge
from methods.calculator import calculate
from methods.sorbent.air import VERDICTS
from samples.acts.fields import analyte_name
from samples.air.checks import VOLUME_DISAGREES, Answers, failed_since, findings_of, next_steps
from samples.air.computing import Case
from samples.air.models import Analysis, Progress
from samples.customers.models import Limit

_TONES = {"complies": "good", "exceeds": "bad", "inconclusive": "warn"}


@dataclass
class Line:
    """One analyte."""

    name: str
    answer: dict[str, Any]
    limit: Any = None
    verdict: Badge | None = None
    straddles: bool = False
    emission: str = ""

    @property
    def reported(self) -> str:
        return self.answer.get("values", {}).get("reported", "")

    @property
    def worksheet(self) -> dict[str, Any]:
        """What to do next is said once for all the analytes."""
        return {**self.answer, "advice": []}

    @property
    def breakthrough_percent(self) -> Any:
        """The largest among the tubes."""
        tubes = self.answer.get("values", {}).get("tubes", [])
        return max((tube["breakthrough_percent"] for tube in tubes if "breakthrough_percent" in tube), default=None)


@dataclass
class Sheet:
    lines: list[Line]
    steps: list[str] = field(default_factory=list)
    blocks: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    deviations: list[dict[str, Any]] = field(default_factory=list)

    @property
    def is_doubtful(self) -> bool:
        computed = (warning["id"] for line in self.lines for warning in line.answer.get("warnings", []))
        return VOLUME_DISAGREES in computed or any(each.code == "doubtful_reading" for each in self.warnings)

    @property
    def has(self) -> dict[str, bool]:
        columns = ("limit", "emission", "breakthrough_percent")
        return {name: any(getattr(line, name) not in (None, "") for line in self.lines) for name in columns}


def live_sheet(case: Case, decision_rule: str) -> Sheet:
    answers = case.answers()
    found = findings_of(case, answers)
    lines = _lines(case.analysis, answers, _limits_today(case.analysis), decision_rule)
    return Sheet(lines, [step for step, _field in next_steps(answers)], found.blocks, found.warnings, found.deviations)


def stored_sheet(analysis: Analysis) -> Sheet:
    """Once signed, it is judged by the limits and the conditions that were copied at submission."""
    answers = {result.analyte: result.calculation.answer for result in analysis.current_results}
    signed = analysis.signed_particulars
    is_open = analysis.is_draft or analysis.state == "submitted"
    found = findings_of(Case.of(analysis), answers) if is_open else None
    if signed:
        limits = {key: limit["value_mg_m3"] for key, limit in signed["limits"].items()}
        sheet = Sheet(_lines(analysis, answers, limits, signed["decision_rule"]), deviations=signed["deviations"])
    else:
        lines = _lines(analysis, answers, _limits_today(analysis), analysis.act.decision_rule)
        sheet = Sheet(lines, deviations=found.deviations if found else [])
    doubts = failed_since(analysis) if is_open or analysis.is_valid else ()
    sheet.warnings = [*doubts, *(found.warnings if found else ())]
    return sheet


@compiled
def _limits(point_id: int) -> QuerySet[Limit, Any]:
    return Limit.objects.filter(point=point_id).values_list("analyte", "value_mg_m3")


def _limits_today(analysis: Analysis) -> dict[str, Any]:
    return dict(_limits(analysis.point.pk)) if analysis.point.pk else {}


def _lines(analysis: Analysis, answers: Answers, limits: Mapping[str, Any], decision_rule: str) -> list[Line]:
    lines = []
    for analyte, answer in answers.items():
        lines.append(line := Line(analyte_name(analyte), answer, limits.get(analyte)))
        if not line.reported:
            continue
        result = {name: answer["values"][name] for name in ("concentration_mg_m3", "range_mg_m3")}
        if line.limit:
            given = {**result, "limit_mg_m3": line.limit, "decision_rule": decision_rule}
            if compared := calculate("air.conformity", given).get("values"):
                line.verdict = Badge(_(VERDICTS[compared["verdict"]]), _TONES[compared["verdict"]])
                line.straddles = compared["straddles"]
        if analysis.gas_flow_m3_s and analysis.point.medium == "emission":
            emission = calculate("air.emission", {**result, "flow_m3_s": analysis.gas_flow_m3_s})
            line.emission = emission.get("values", {}).get("reported", "")
    return lines


def standing_badge(analysis: Analysis) -> Badge | None:
    """For a draft that was never returned, how far it has got."""
    if not analysis.is_draft or analysis.is_returned:
        return state_badge(analysis)
    if analysis.status == Progress.ACCEPTED:
        return Badge(_("Draft, computed"), "info")
    if analysis.status in (Progress.AWAITING, Progress.PENDING):
        return Badge(analysis.get_status_display())
    return outcome_badge(analysis.status)
