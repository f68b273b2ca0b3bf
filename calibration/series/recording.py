"""The worker's part: compute a series, put it in force, and carry the change to all that rests on it."""

from copy import copy

from django.db import connection
from django.db.models import Max, Q
from django.utils.translation import gettext as _

from calibration.chromatograms import sources
from calibration.series import charts
from calibration.series.dependents import refresh_drafts
from calibration.series.evaluation import evaluate, link_references, main_value
from calibration.series.models import CALIBRATED_KINDS, OPEN_STATES, SORBENT_KINDS, Kind, Result, Series, State
from calibration.series.standing import calibration_at, factor_in_use
from labsys.calculations.services import store_calculation
from labsys.records.services import lock

_LOCK = (31, 0)


def wait_for_turn() -> None:
    """Records come into force one at a time, so a check and a correction of its calibration cannot miss each other."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", _LOCK)


def next_revision(series: Series) -> int:
    return Series.objects.filter(number=series.number).aggregate(last=Max("revision"))["last"] + 1


def compute(series_id: int) -> None:
    wait_for_turn()
    series = lock(Series(pk=series_id))
    if series.state not in OPEN_STATES:
        return
    has_verdict = _store_results(series)
    if series.state == State.SUBMITTED and has_verdict:
        _record(series)
        _refresh_drafts(series)
        return
    if series.state == State.SUBMITTED:
        series.state = State.DRAFT
        series.state_reason = _("What it rests on changed before it was computed, so it is a draft again.")
    series.save()


def cancel(series: Series, reason: str) -> None:
    was_recorded = series.is_recorded
    _retire(series, State.CANCELLED, reason)
    if was_recorded:
        _refresh_drafts(series)


def _store_results(series: Series) -> bool:
    link_references(series)
    evaluation = evaluate(series)
    stock = evaluation.stock
    series.stock_calculation = store_calculation(stock.operation, stock.given) if stock else None
    series.status = evaluation.status
    series.results.all().delete()
    for part in evaluation.parts:
        calculation = store_calculation(part.operation, part.given)
        value = main_value(series.kind, calculation.values)
        Result.objects.create(series=series, analyte=part.analyte, calculation=calculation, value=value)
    return evaluation.has_verdict


def _record(series: Series) -> None:
    # The revision in force may be later than the one that this correction was begun from.
    if replaced := Series.objects.recorded().filter(number=series.number).first():
        series.corrects = replaced
        _retire(replaced, State.SUPERSEDED, series.correction_reason)
    series.state = State.RECORDED
    series.save()
    charts.publish(series)
    if series.is_accepted and series.kind in (Kind.CALIBRATION, Kind.DESORPTION):
        for check in _checks_computed_with_another(series):
            _recompute(check, series)


def _retire(series: Series, state: State, reason: str) -> None:
    if series.is_recorded:
        charts.withdraw(series, reason)
    series.state, series.state_reason = state, reason
    series.version += 1
    series.save(update_fields=["state", "state_reason", "version", "updated_at"])


def _checks_computed_with_another(source: Series) -> list[Series]:
    """Recorded checks that this one was in force for, though they were computed without it. Oldest first."""
    checks = Series.objects.recorded().filter(method=source.method).order_by("measured_at", "id")
    if source.kind == Kind.DESORPTION:
        stale = checks.filter(desorption__number=source.number).exclude(desorption=source)
        return [each for each in stale if factor_in_use(each.method, each.measured_at) == source]
    follows = Q(measured_at__gt=source.measured_at) | Q(calibration__number=source.number)
    stale = checks.filter(follows, kind__in=CALIBRATED_KINDS, instrument=source.instrument_id)
    return [
        each
        for each in stale.exclude(calibration=source)
        if calibration_at(each.instrument_id, each.method, each.measured_at) == source
    ]


def _recompute(check: Series, source: Series) -> None:
    """The same readings under a new revision, if they still give a verdict."""
    check = lock(check)
    revision = copy(check)
    link_references(revision)
    # Typed areas follow a unit that was itself the mistake. Any others would mean something else in another unit.
    is_comparable = revision.area_unit == check.area_unit or (source.revision > 1 and not sources.sources_of(check))
    if not (check.is_recorded and is_comparable and evaluate(revision).has_verdict):
        return
    revision.pk, revision._state.adding = None, True
    revision.state, revision.version, revision.revision = State.SUBMITTED, 1, next_revision(check)
    revision.corrects = check
    revision.correction_reason = _("Recomputed with %(record)s.") % {"record": source}
    revision.save()
    revision.standards.set(check.standards.all())
    sources.copy(check, revision)
    _store_results(revision)
    _record(revision)


def _refresh_drafts(series: Series) -> None:
    """A calibration reaches other instruments too, through the desorption factors computed with it."""
    is_shared = series.kind in (Kind.SOLVENT, *SORBENT_KINDS) or series.revision > 1 or not series.is_recorded
    refresh_drafts(series.method, None if is_shared else series.instrument)
    if series.kind in (Kind.CALIBRATION, Kind.DESORPTION):
        drafts = Series.objects.filter(state=State.DRAFT, method=series.method, kind__in=CALIBRATED_KINDS)
        for draft_id in drafts.values_list("pk", flat=True):
            compute(draft_id)
