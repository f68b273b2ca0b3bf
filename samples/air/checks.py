"""What keeps an analysis from being signed, and what its signers should know."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.chromatograms import sources
from calibration.chromatograms.models import Origin
from calibration.control.review import in_doubted_periods, nonconformity_doubting
from calibration.instruments.models import Certificate, Instrument, RoomReading
from calibration.instruments.validity import instrument_blockers, room_reading_for
from calibration.materials.services import material_blockers
from calibration.series.standing import no_calibration
from labsys.laboratory.services import laboratory_blockers
from labsys.records.errors import Problem
from labsys.records.models import OPEN_STATES, VALID_STATES, State
from labsys.ui.display import translate
from samples.acts.blanks import blank_warnings, blanks_of
from samples.acts.fields import analyte_name
from samples.air.computing import Case, calibrated_instruments, repeats_in
from samples.air.deviations import deviations_of
from samples.air.doubts import doubts_of
from samples.air.models import Analysis, Progress, SampleTube
from samples.air.particulars import changes_since_approval, changes_since_submission
from samples.air.rows import results_of

# The alkanes' 9.1 allows further injections for a one-off excess. Another within so many analyses is not that.
RECENT_ANALYSES = 10
VOLUME_DISAGREES = "volume_disagrees"

Answers = Mapping[str, dict[str, Any]]


@dataclass(frozen=True)
class Findings:
    blocks: list[Problem]
    warnings: list[Problem]
    deviations: list[dict[str, Any]]


def blockers(analysis: Analysis) -> list[Problem]:
    case = Case.of(analysis)
    found = [*laboratory_blockers(), *validity_blockers(case), *_of_results(case), *_of_files(case)]
    if analysis.is_draft and not analysis.deviation_reason.strip():
        found += _unexplained(analysis, deviations_of(case, room_reading_for(case.at)))
    return found


def _of_files(case: Case) -> list[Problem]:
    """Typed areas beside a calibration of the instrument's own areas leave nothing to check."""
    calibration = case.basis.calibration if case.basis else None
    is_plain = calibration and calibration.area_origin == Origin.VENDOR and not sources.has_sources(case.analysis)
    return [] if is_plain else sources.blockers(case.analysis)


def findings_of(case: Case, answers: Answers) -> Findings:
    """For a page: all but what the worksheets themselves say."""
    room = room_reading_for(case.at)
    return Findings(validity_blockers(case), list(_warnings(case, answers, room)), deviations_of(case, room))


def validity_blockers(case: Case) -> list[Problem]:
    """Each thing is judged on the day on which it was used: in the field, or at the chromatograph."""
    analysis = case.analysis
    found = list(case.basis.blocks) if case.basis else []
    if not case.basis and (case.has_areas or not analysis.pk):
        found.append(no_instrument(analysis))
    if case.unit_error:
        found.append(Problem(translate(case.unit_error.text), "area_unit", "area_unit"))
    found += instrument_blockers(filter(None, [analysis.instrument, analysis.syringe]), case.at)
    found += material_blockers([analysis.solvent_lot], case.at)
    lots = dict.fromkeys([analysis.sorbent_lot, *(row.tube.lot for row in case.tubes if row.tube)])
    found += material_blockers(lots, analysis.sampled_at)
    return found + instrument_blockers(_field_equipment(analysis), analysis.sampled_at)


def no_instrument(analysis: Analysis) -> Problem:
    if not calibrated_instruments(analysis.method):
        return no_calibration(analysis.method, None)
    return _to_edit(analysis, _("Choose the chromatograph."), "no_instrument", _("Open the readings"), "instrument")


def _field_equipment(analysis: Analysis) -> list[Instrument]:
    if analysis.is_draft:
        return analysis.act.equipment if analysis.act_id else []
    return list(Instrument.objects.filter(pk__in=analysis.particulars.content["field_equipment_ids"]))


def _to_edit(analysis: Analysis, message: str, code: str, remedy: str, field: str = "") -> Problem:
    url = reverse("air-analysis-edit", args=[analysis.pk]) if analysis.pk and analysis.is_draft else ""
    return Problem(message, field, code, url, remedy)


def _of_results(case: Case) -> list[Problem]:
    analysis = case.analysis
    if analysis.status == Progress.AWAITING:
        return [_to_edit(analysis, _("No injections have been entered."), "no_injections", _("Enter the injections"))]
    if analysis.status == Progress.PENDING:
        return [Problem(_("The result is being computed."), code="pending")]
    results = results_of(analysis)
    if not case.is_computed(results):
        if analysis.is_draft:
            message = _("The calibration or a setting has changed since the result was computed.")
            return [_to_edit(analysis, message, "stale_result", _("Save the analysis again"))]
        message = _("The calibration or a setting has changed. Return the analysis, and it will be computed again.")
        return [Problem(message, code="stale_result")]
    if len(results) < len(analysis.analytes) and not validity_blockers(case):
        return [Problem(_("The result cannot be computed."), code="not_accepted")]
    steps = next_steps({result.analyte: result.calculation.output for result in results})
    return [_to_edit(analysis, message, "not_accepted", _("Open the readings"), field) for message, field in steps]


def next_steps(answers: Answers) -> list[tuple[str, str]]:
    """Each sentence with its field. What all the analytes have in common is said once."""
    own = {key: list(_next_steps(answer)) for key, answer in answers.items()}
    steps = []
    for key, sentences in own.items():
        for message, field in sentences:
            is_common = all((message, field) in others for others in own.values())
            steps.append((message if is_common else f"{analyte_name(key)}. {message}", field))
    return list(dict.fromkeys(steps))


def _next_steps(answer: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for error in answer.get("errors", []):
        yield _error_in_words(error), error["field"]
    if answer["status"] == Progress.REJECTED:
        for check in answer["checks"]:
            if not check["passed"]:
                yield _about(check, _("%(check)s: the norm is not met.") % {"check": translate(check["title"])}), ""
    if answer["status"] in (Progress.INCOMPLETE, Progress.REJECTED):
        yield from ((_about(advice, translate(advice)), "") for advice in answer["advice"])


def _about(line: dict[str, Any], sentence: str) -> str:
    return f"{translate(line['subject'])}. {sentence}" if "subject" in line else sentence


def _error_in_words(error: dict[str, Any]) -> str:
    match error["field"].split("."):
        case ["tubes", index, name, *_rest]:
            field: Any = SampleTube._meta.get_field(name)
            is_missing = error["message"] == "A value is required here."
            what = _("Enter: %(reading)s.") % {"reading": field.verbose_name} if is_missing else translate(error)
            return f"{SampleTube(position=int(index) + 1)}. {what}"
    return translate(error)


def _unexplained(analysis: Analysis, deviations: list[dict[str, Any]]) -> list[Problem]:
    if not deviations:
        return []
    message = _("A deviation from the method needs a reason: %(found)s") % {
        "found": " ".join(map(translate, deviations))
    }
    problem = _to_edit(analysis, message, "unexplained_deviation", _("Give the reason"), "deviation_reason")
    return [replace(problem, remedy_url=problem.remedy_url and f"{problem.remedy_url}#id_deviation_reason")]


def cautions(analysis: Analysis) -> list[Problem]:
    """The warnings that may mean a wrong figure on the protocol, and so are repeated where a password is asked."""
    outputs = analysis.results.values_list("calculation__output", flat=True) if analysis.status == "accepted" else []
    lines = (line for output in outputs for line in output["warnings"] if line["id"] == VOLUME_DISAGREES)
    disagreements = dict.fromkeys(_about(line, translate(line)) for line in lines)
    volumes = (Problem(each, code=VOLUME_DISAGREES) for each in disagreements)
    return [*volumes, *_doubts(Case.of(analysis)), *failed_since(analysis), *_of_others_in_act(analysis)]


def failed_since(analysis: Analysis) -> Iterator[Problem]:
    """A check that failed later does not block the analysis, but whoever signs must know of it."""
    instrument, at = analysis.instrument_id, analysis.analysed_at
    if instrument and at and (doubt := nonconformity_doubting(analysis, instrument, analysis.method, at)):
        message = _("A check that failed after this analysis puts its result in doubt.")
        yield Problem(message, code="in_doubt", remedy_url=doubt.get_absolute_url(), remedy=str(doubt))


def changed_since(analysis: Analysis) -> list[Problem]:
    return [Problem(each, code="changed_since_approval") for each in changes_since_approval(analysis)]


def learnt_since_approval(analysis: Analysis) -> list[Problem]:
    """An approved result may wait days for the rest of its act, while the registers under it are put right."""
    case, signed = Case.of(analysis), analysis.particulars.content
    found = [each for each in validity_blockers(case) if each.code != "being_computed"]
    if case.inputs != {each.analyte: each.calculation.input for each in results_of(analysis)}:
        found.append(
            Problem(_("The calibration or a setting has changed since the result was computed."), code="stale")
        )
    printed = Certificate.objects.filter(pk__in=[each["certificate_id"] for each in signed["instruments"]])
    for voided in printed.exclude(void_reason="").select_related("instrument"):
        message = _("The protocol would print a verification of %(instrument)s that has been voided.")
        found.append(Problem(message % {"instrument": voided.instrument}, code="voided_verification"))
    if correction := analysis.corrections.filter(state__in=OPEN_STATES).first():
        message, url = _("A correction has already been started."), correction.get_absolute_url()
        found.append(Problem(message, code="being_corrected", remedy_url=url, remedy=_("Open the correction")))
    return found


def _of_others_in_act(analysis: Analysis) -> Iterator[Problem]:
    """Approving an act's last analysis issues a protocol with those approved earlier, whatever has happened since."""
    if analysis.state != State.SUBMITTED:
        return
    # A correction has the others of its protocol signed again.
    states = VALID_STATES if analysis.corrects_id else [State.APPROVED]
    others = Analysis.objects.filter(act=analysis.act_id, state__in=states).exclude(number=analysis.number)
    for other in in_doubted_periods(others).order_by("pk"):
        message = _("%(sample)s will be in the same protocol, and a check that failed after it puts it in doubt.")
        yield from (replace(each, message=message % {"sample": other}) for each in failed_since(other))
    for other in others.select_related("particulars", "point", "act").prefetch_related("point__limits").order_by("pk"):
        yield from changed_since(other)


def _doubts(case: Case) -> list[Problem]:
    return [
        *(Problem(each, code="doubtful_reading") for each in doubts_of(case.analysis, case.tubes)),
        *(Problem(each, code="changed_since_submission") for each in changes_since_submission(case.analysis)),
    ]


def _warnings(case: Case, answers: Answers, room: RoomReading | None) -> Iterator[Problem]:
    analysis = case.analysis
    yield from _doubts(case)
    yield from case.basis.warnings if case.basis else ()
    if analysis.pk:
        yield from blank_warnings(analysis.act, case.method, blanks_of(analysis.act_id))
    if room is None and case.has_areas and case.method.room_conditions:
        message = _("The room's conditions were not recorded on the day of the analysis.")
        yield Problem(message, code="no_room_reading", remedy_url=reverse("room-reading-new"), remedy=_("Record them"))
    repeats = max(map(repeats_in, answers.values()), default=0)
    if repeats > 1 or (repeats and _repeated_lately(case)):
        message = _("The first two injections disagree again, and not as a one-off. Check the syringe and the septum.")
        yield Problem(message, code="repeats_recur")


def _repeated_lately(case: Case) -> bool:
    analysis = case.analysis
    earlier = Analysis.objects.filter(instrument=analysis.instrument, method=analysis.method, analysed_at__lte=case.at)
    earlier = earlier.exclude(number=analysis.number).exclude(state=State.SUPERSEDED).order_by("-analysed_at")
    return any(earlier.values_list("needed_more_injections", flat=True)[:RECENT_ANALYSES])
