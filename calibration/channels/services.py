from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.channels import charts
from calibration.channels.evaluation import Evaluation, curves_of, evaluate, measured_on, reference_uncertainty
from calibration.channels.models import METHOD, ChannelRun, CoefficientMode, RunReading, RunState
from calibration.channels.standing import not_calibrated, standings_at
from calibration.chromatograms import sources
from calibration.chromatograms.models import Signal
from calibration.control.recording import withdraw_record
from calibration.instruments.validity import instrument_blockers
from calibration.mixtures.models import Mixture
from calibration.mixtures.rows import clean_areas, refuse_component, replace_rows
from calibration.mixtures.services import mixture_blockers
from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS, Role, require_role
from labsys.calculations.models import Calculation, Status
from labsys.laboratory.services import method_blockers
from labsys.records.errors import Conflict, Problem, conflict, refuse
from labsys.records.services import lock, require_not_future, require_reason, save_record, service
from methods.condensate import components
from methods.condensate.identification import propose_times_s

MAX_SULFUR_MIXTURES = 6

# Called when a run is finished or a finished one is cancelled, so that what rests on calibrations can follow.
ON_CHANGE: list[Callable[[User, ChannelRun], None]] = []


def _open(run: ChannelRun, version: int | None) -> ChannelRun:
    current = lock(run, version)
    if not current.is_draft:
        raise conflict(_("Only a draft can be edited."), code="wrong_state")
    return current


@service(*ANALYSTS)
def save_run(user: User, run: ChannelRun, mixtures: Sequence[Mixture], *, version: int | None = None) -> ChannelRun:
    """Start a calibration or a check, or change the heading of a draft. A check follows the calibration in force."""
    stored = _open(run, version) if run.pk else None
    require_not_future(run.performed_at, "performed_at")
    run.mixture_ids = sorted({mixture.pk for mixture in mixtures})
    vars(run).pop("mixtures", None)
    if stored and stored.readings.exists() and _subject(stored) != _subject(run):
        raise conflict(_("Areas have been entered for this channel and these mixtures. Start another run instead."))
    _check_mixtures(run)
    run.basis, run.calibration = run.mixtures[0].basis, None
    if run.is_check:
        _follow_calibration(run)
    if stored:
        _keep_unit_of_areas(run, stored)
    _check_mode(run)
    if not all(measured_on(run, mixture) for mixture in run.mixtures):
        raise refuse(_("The mixture holds nothing that can be measured in this run."), "mixtures")
    run.status = evaluate(run, list(run.readings.all()) if run.pk else []).status
    return save_record(run, version)


def _subject(run: ChannelRun) -> tuple[Any, ...]:
    return run.kind, run.instrument_id, run.channel, run.mixture_ids


def _keep_unit_of_areas(run: ChannelRun, stored: ChannelRun) -> None:
    """A calibration's typed areas may be given another unit; numbers that were read in a known one may not."""
    if run.area_unit == stored.area_unit:
        return
    if run.is_check and stored.readings.exists():
        message = _("The calibration in force at that time has another unit of area. Start another check instead.")
        raise refuse(message, "performed_at")
    if sources.sources_of(stored):
        message = _("The areas come from files, and are in %(unit)s.") % {"unit": stored.get_area_unit_display()}
        raise refuse(message, "area_unit")


def _check_mixtures(run: ChannelRun) -> None:
    if run.channel == "C" and not run.is_check:
        if not 2 <= len(run.mixtures) <= MAX_SULFUR_MIXTURES:
            message = _("Channel В is calibrated with two to %(count)d mixtures: each further one adds a segment.")
            raise refuse(message % {"count": MAX_SULFUR_MIXTURES}, "mixtures")
    elif len(run.mixtures) != 1:
        raise refuse(_("Choose one mixture."), "mixtures")
    if len({mixture.basis for mixture in run.mixtures}) > 1:
        raise refuse(_("The mixtures must all be certified in molar shares or all in mass shares."), "mixtures")


def _follow_calibration(run: ChannelRun) -> None:
    standing = standings_at(run.instrument, run.performed_at).get(run.channel)
    if standing is None or standing.ended:
        raise Conflict(*(standing.ended if standing else [not_calibrated(run.instrument, run.channel)]))
    run.calibration = standing.calibration
    if run.basis != run.calibration.basis:
        raise refuse(_("The mixture is certified on another basis than the calibration's."), "mixtures")
    for name in ("mode", "reference_component", "area_unit", "area_origin"):
        setattr(run, name, getattr(run.calibration, name))


def _check_mode(run: ChannelRun) -> None:
    if run.mode == CoefficientMode.ABSOLUTE:
        run.reference_component = ""
    elif run.channel != "B":
        raise refuse(_("Relative ones are for channel Б only."), "mode")
    elif run.reference_component not in measured_on(run, run.mixtures[0]):
        raise refuse(_("Name a reference component that the mixture holds."), "reference_component")


def build_readings(run: ChannelRun, rows: Sequence[Mapping[str, Any]]) -> list[RunReading]:
    """Each row has `component`, `areas`, and perhaps `retention_min`; `mixture` is its id where there are several."""
    measured = {mixture.pk: measured_on(run, mixture) for mixture in run.mixtures}
    built: dict[tuple[int, str], RunReading] = {}
    for index, row in enumerate(rows):
        name, path, retention = row["component"], f"readings.{index}", row.get("retention_min")
        mixture = row.get("mixture") or (run.mixture_ids[0] if len(measured) == 1 else None)
        if mixture is None or mixture not in measured:
            raise refuse_component(name, _("name one of this run's mixtures."), f"{path}.mixture")
        if name not in measured[mixture]:
            raise refuse_component(name, _("not measured in this mixture on this channel."), f"{path}.component")
        if (mixture, name) in built:
            raise refuse_component(name, _("listed twice."), f"{path}.component")
        if retention is not None and retention <= 0:
            raise refuse_component(name, _("the retention time must be greater than zero."), f"{path}.retention_min")
        areas = clean_areas(name, row.get("areas", []), f"{path}.areas")
        built[mixture, name] = RunReading(
            run=run, mixture_id=mixture, component=name, retention_min=retention, areas=areas
        )
    return [reading for reading in built.values() if reading.areas or reading.retention_min]


def stored_rows(run: ChannelRun) -> dict[tuple[int, str], dict[str, Any]]:
    rows = RunReading.objects.filter(run=run).values("mixture", "component", "retention_min", "areas")
    measured = {mixture.pk: measured_on(run, mixture) for mixture in run.mixtures}
    return {
        (row["mixture"], row["component"]): dict(row) for row in rows if row["component"] in measured[row["mixture"]]
    }


def write_readings(run: ChannelRun, rows: Sequence[Mapping[str, Any]]) -> ChannelRun:
    """Inside a service, on a locked draft."""
    readings = build_readings(run, rows)
    stored = RunReading.objects.filter(run=run)
    replace_rows(stored, readings, ["mixture_id", "component"], ["retention_min", "areas"])
    run.status, run.version = evaluate(run, readings).status, run.version + 1
    run.save()
    return run


@service(*ANALYSTS)
def save_readings(
    user: User,
    run: ChannelRun,
    rows: Sequence[Mapping[str, Any]],
    *,
    posted: Mapping[str, Any] | None = None,
    version: int | None = None,
) -> ChannelRun:
    """Replace all areas. `posted` is the form, which names the files that were dropped on it."""
    run = write_readings(_open(run, version), rows)
    sources.sync(run, user, posted=posted)
    return follow_files(lock(run))


def follow_files(run: ChannelRun) -> ChannelRun:
    """A calibration takes its unit, its kind of integration and its retention times from its files."""
    if run.is_check:
        return run
    source = next(iter(sources.sources_of(run).values()), None)
    run.area_origin, run.area_unit = (source.origin, source.unit) if source else ("vendor", run.area_unit)
    run.save(update_fields=["area_origin", "area_unit"])
    if source is None:
        return run
    rows, seconds = stored_rows(run), sources.retention_times(run)
    for (_mixture, name), row in rows.items():
        row["retention_min"] = round(seconds[name] / 60, 4) if name in seconds else row["retention_min"]
    return write_readings(run, list(rows.values()))


@service(*ANALYSTS)
def propose_times(user: User, run: ChannelRun, signal: Signal, *, version: int | None = None) -> ChannelRun:
    """Name the largest peaks of a chromatogram of the mixture in their usual order, for the analyst to check."""
    run, peak_set = _open(run, version), signal.peak_set
    listed = peak_set.peaks("own") or peak_set.peaks("vendor")
    peaks = [(float(peak.retention_s), float(peak.area)) for peak in listed if peak.retention_s]
    times = propose_times_s(peaks, measured_on(run, run.mixtures[0]))
    if not times:
        raise refuse(_("This chromatogram has fewer peaks than the mixture has components."), "signal")
    rows = stored_rows(run)
    for mixture in run.mixtures:
        for name in set(times) & set(mixture.passport):
            row = rows.setdefault((mixture.pk, name), {"mixture": mixture.pk, "component": name})
            row["retention_min"] = Decimal(f"{times[name] / 60:.4f}")
    return write_readings(run, list(rows.values()))


def run_blockers(run: ChannelRun, outcome: Evaluation) -> list[Problem]:
    """Why it cannot be finished. A rejected run can: it stays on record, and ends the calibration before it."""
    problems = [Problem(message, code="incomplete") for message in outcome.problems] + sources.blockers(run)
    if not outcome.problems and outcome.status in (Status.INCOMPLETE, Status.INVALID):
        problems.append(Problem(_("Enter the injections that are still due."), code="incomplete"))
    if run.is_check:
        standing = standings_at(run.instrument, run.performed_at).get(run.channel)
        if standing is None or standing.calibration != run.calibration or standing.ended:
            message = _("%(calibration)s was not in force at that time.") % {"calibration": run.calibration}
            problems.append(Problem(message, code="calibration_ended"))
    return [
        *problems,
        *instrument_blockers([run.instrument], run.performed_at),
        *mixture_blockers(run.mixtures, run.performed_at),
        *method_blockers(METHOD, run.performed_at),
    ]


@service(*ANALYSTS)
def finish_run(user: User, run: ChannelRun, *, version: int | None = None) -> ChannelRun:
    """Store the calculations and freeze the run. An accepted calibration is in force from its own time."""
    run = _open(run, version)
    # Held until the end, so that no passport is edited between being read here and becoming frozen by this run.
    list(Mixture.objects.filter(pk__in=run.mixture_ids).order_by("pk").select_for_update(no_key=True))
    if {mixture.basis for mixture in run.mixtures} != {run.basis}:
        raise conflict(_("The mixture's passport has been changed to another basis. Start another run."))
    readings = list(run.readings.all())
    outcome = evaluate(run, readings)
    if problems := run_blockers(run, outcome):
        raise Conflict(*problems)
    before = standings_at(run.instrument, run.performed_at).get(run.channel)
    last_good = before.last_good if before else None
    run.calculation_ids = [each.pk for each in Calculation.objects.bulk_create(outcome.calculations)]
    run.state, run.status, run.performer, run.version = RunState.FINISHED, outcome.status, user, run.version + 1
    run.reference_uncertainty_percent = reference_uncertainty(run)
    if run.is_accepted and not run.is_check:
        run.curves = dict(sorted(curves_of(run, readings, outcome).items(), key=lambda item: components.order(item[0])))
    run.save()
    charts.record_run(run, outcome, last_good)
    for listener in ON_CHANGE:
        listener(user, run)
    return lock(run)


@service(*ANALYSTS)
def cancel_run(user: User, run: ChannelRun, *, reason: str, version: int | None = None) -> ChannelRun:
    """A finished run that was entered wrongly is cancelled by a QA manager, and entered anew."""
    run = lock(run, version)
    if run.state == RunState.CANCELLED:
        raise conflict(_("It cannot be cancelled."), code="wrong_state")
    was_finished = not run.is_draft
    require_role(user, [Role.QA_MANAGER] if was_finished else ANALYSTS)
    run.state, run.state_reason, run.version = RunState.CANCELLED, require_reason(reason), run.version + 1
    run.save(update_fields=["state", "state_reason", "version", "updated_at"])
    if was_finished:
        withdraw_record(run, run.state_reason)
        for listener in ON_CHANGE:
            listener(user, run)
    return run
