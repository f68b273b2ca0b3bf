from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any

from django.utils.translation import gettext as _

from calibration.chromatograms import sources
from calibration.materials.models import Material
from calibration.series import recording
from calibration.series.conditions import blockers_of, clean_series, deviations_of
from calibration.series.evaluation import Evaluation, evaluate
from calibration.series.models import OPEN_STATES, Series, State
from calibration.series.tasks import compute_series
from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS, Role, require_role
from labsys.jobs.services import enqueue
from labsys.laboratory.numbering import next_number
from labsys.records.errors import Problem, Refusal, conflict, refuse
from labsys.records.services import lock, require_reason, save_record, service
from labsys.ui.display import translate


@service(*ANALYSTS)
def save_series(
    user: User,
    series: Series,
    *,
    standards: Iterable[Material] | None = None,
    draft: bool = False,
    posted: Mapping[str, Any] | None = None,
    version: int | None = None,
    reason: str = "",
) -> Series:
    """Save a new series, a draft, or a correction made by `start_correction`, and have a worker compute it.

    Unless it is to stay a draft, it must be complete, and the worker then records it with its verdict. `posted` is the
    page's data, which names the instrument files that were dropped on it.
    """
    is_new = series.pk is None
    if not is_new:
        _require_draft(lock(series, version or series.version))
    elif series.corrects:
        _open_correction(series, version, reason)
    else:
        series.number = _next_number(series)
    before = series.corrects if is_new else series
    chosen = list(standards if standards is not None else before.standards.all() if before else [])
    series.performer = user
    _store(series, chosen)
    if is_new and series.corrects:
        sources.copy(series.corrects, series)
    sources.sync(series, user, posted=posted)
    series.refresh_from_db()
    if not draft:
        _submit(series, chosen)
    enqueue(compute_series, series, series_id=series.pk)
    return series


@service(*ANALYSTS)
def replace_readings(user: User, series: Series, readings: dict[str, Any]) -> Series:
    """Put into a draft the areas that instrument files gave."""
    _require_draft(lock(series, series.version))
    series.readings = readings
    _store(series, list(series.standards.all()))
    enqueue(compute_series, series, series_id=series.pk)
    return series


def start_correction(original: Series) -> Series:
    """An unsaved copy, to be changed and passed to `save_series` with the original's version and a reason."""
    series = copy(original)
    series.pk, series._state.adding, series._prefetched_objects_cache = None, True, {}  # type: ignore[attr-defined]
    series.corrects, series.state, series.state_reason, series.version = original, State.DRAFT, "", 1
    return series


@service(*ANALYSTS)
def cancel_series(user: User, series: Series, *, reason: str, version: int | None = None) -> Series:
    """Only a QA manager may take back a recorded one: it may be the failed check that ended a calibration."""
    reason = require_reason(reason)
    recording.wait_for_turn()
    series = lock(series, version)
    if series.state in (State.SUPERSEDED, State.CANCELLED):
        raise conflict(_("This record is no longer in force."), code="wrong_state")
    if series.is_recorded:
        require_role(user, [Role.QA_MANAGER])
        _require_no_open_correction(series)
    recording.cancel(series, reason)
    return series


def _require_draft(series: Series) -> None:
    if not series.is_draft:
        message = _("Only a draft can be edited. A recorded one is put right by a correction.")
        raise conflict(message, code="wrong_state", remedy_url=series.get_absolute_url(), remedy=_("Open it"))


def _require_no_open_correction(series: Series) -> None:
    if begun := series.corrections.filter(state__in=OPEN_STATES).first():
        message = _("A correction of this record has already been begun.")
        raise conflict(message, code="wrong_state", remedy_url=begun.get_absolute_url(), remedy=_("Open it"))


def _open_correction(series: Series, version: int | None, reason: str) -> None:
    assert series.corrects
    series.correction_reason = require_reason(reason)
    original = lock(series.corrects, version)
    if not original.is_recorded:
        raise conflict(_("Only a recorded calibration or check can be corrected."), code="wrong_state")
    _require_no_open_correction(original)
    series.revision = recording.next_revision(original)


def _next_number(series: Series) -> str:
    """Г for градуировка, К for контроль."""
    letter, counter = ("Г", "air.calibration") if series.is_calibration else ("К", "air.check")
    return f"{letter}-{next_number(counter):04}"


def _store(series: Series, standards: list[Material]) -> None:
    """The stored result goes at once, so that a stale one is never shown beside new readings."""
    clean_series(series, standards)
    series.status, series.state_reason, series.stock_calculation = "", "", None
    series.deviations = deviations_of(series, evaluate(series))
    save_record(series)
    series.standards.set(standards)
    series.results.all().delete()


def _submit(series: Series, standards: list[Material]) -> None:
    evaluation = evaluate(series)
    problems = [
        *([] if evaluation.has_verdict else why_no_verdict(series, evaluation)),
        *blockers_of(series, standards, evaluation),
        *sources.blockers(series),
    ]
    if problems:
        raise Refusal(*problems)
    series.state = State.SUBMITTED
    series.save(update_fields=["state", "updated_at"])


def why_no_verdict(series: Series, evaluation: Evaluation) -> list[Problem]:
    problems = [*evaluation.problems, *evaluation.missing]
    for part in evaluation.parts:
        for advice in part.answer["advice"] if part.answer["status"] == "incomplete" else []:
            name = series.declaration.analyte(part.analyte).name if part.analyte else ""
            subjects = [translate(each) for each in (name, advice.get("subject")) if each]
            problems.append(Problem(f"{', '.join(subjects)}: {translate(advice)}", code="incomplete"))
    unfinished = refuse(
        _("It is not complete, so it cannot be recorded. It can be saved as a draft."), code="incomplete"
    )
    return [*(() if evaluation.problems else unfinished.problems), *problems]
