"""What a failed check puts in doubt: the analyses since the last good one, and their protocols."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from django.db import models, transaction
from django.db.models import Exists, Max, Min, OuterRef, Q, QuerySet

from calibration.control.judging import lock_charts, open_nonconformity
from calibration.control.models import AffectedAnalysis, FailedCheck, Mark, MarkKind, Nonconformity, Point
from calibration.control.models.common import FromRecord
from calibration.control.models.nonconformities import Decision
from calibration.instruments.models import Instrument
from labsys.records.models import VALID_STATES, State

# Given an instrument, a method and a period: the id and time of each analysis in it.
AnalysisFinder = Callable[[Instrument, str, datetime, datetime], Iterable[tuple[int, datetime]]]
# Given a model and some ids: the protocols that print each.
ProtocolFinder = Callable[[type[models.Model], list[int]], dict[int, list[Any]]]

_analysis_finders: list[tuple[type[models.Model], AnalysisFinder]] = []
_protocol_finders: list[ProtocolFinder] = []


def register_analyses(find: AnalysisFinder, *, model: type[models.Model]) -> None:
    _analysis_finders.append((model, find))


def register_protocols(find: ProtocolFinder) -> None:
    _protocol_finders.append(find)


@transaction.atomic(savepoint=False)
def report_failed_check(
    check: models.Model, *, kind: str, instrument: Instrument, method: str, at: datetime, since: datetime | None = None
) -> Nonconformity:
    """Open a nonconformity, or join the open one, and list the work done since `since`. Safe to repeat."""
    lock_charts(kind)
    key = FailedCheck.key_of(check)
    failure = FailedCheck.objects.filter(**key).first() or FailedCheck(
        nonconformity=open_nonconformity(instrument.pk, method, kind, at),
        record_number=FailedCheck.number_of(check),
        **key,
    )
    if failure.nonconformity.is_open:
        failure.failed_at, failure.last_good_at = at, since or _last_good_time(kind, instrument, method, at)
        failure.save()
        list_affected_analyses(failure.nonconformity)
    return failure.nonconformity


def nonconformity_for(record: models.Model) -> Nonconformity | None:
    key = FromRecord.key_of(record)
    failures, points = FailedCheck.objects.filter(**key), Point.objects.filter(**key)
    linked = Q(pk__in=failures.values("nonconformity")) | Q(pk__in=points.values("nonconformity"))
    return Nonconformity.objects.filter(linked).order_by("-pk").first()


def nonconformity_doubting(analysis: models.Model, instrument: int, method: str, at: datetime) -> Nonconformity | None:
    """The open one whose failed check puts this analysis in doubt, until it is decided that the result stands."""
    cleared = AffectedAnalysis.objects.filter(decision=Decision.STANDS, **FromRecord.key_of(analysis))
    return _doubting(instrument, method, at).exclude(pk__in=cleared.values("nonconformity")).order_by("pk").first()


def in_doubted_periods(analyses: QuerySet[Any]) -> QuerySet[Any]:
    """Those worth asking `nonconformity_doubting` about."""
    return analyses.filter(Exists(_doubting(OuterRef("instrument"), OuterRef("method"), OuterRef("analysed_at"))))


def _doubting(instrument: Any, method: Any, at: Any) -> QuerySet[Nonconformity]:
    return Nonconformity.objects.filter(
        instrument=instrument,
        method=method,
        closed_at=None,
        failed_checks__last_good_at__lte=at,
        failed_checks__failed_at__gte=at,
    )


def list_affected_analyses(nonconformity: Nonconformity) -> None:
    """Add those not yet listed: an analysis of that period may be entered after the check has failed."""
    listed = set(nonconformity.analyses.values_list("record_type", "record_id"))
    for model, find in _analysis_finders:
        label = model._meta.label_lower
        times = {
            pk: analysed_at
            for failure in nonconformity.failed_checks.all()
            for pk, analysed_at in _put_in_doubt(failure, model, find)
            if (label, pk) not in listed
        }
        rows = (
            AffectedAnalysis(
                nonconformity=nonconformity,
                analysed_at=times[record.pk],
                record_number=FromRecord.number_of(record),
                **FromRecord.key_of(record),
            )
            for record in model._default_manager.filter(pk__in=times).order_by("pk").iterator(500)
        )
        AffectedAnalysis.objects.bulk_create(rows, batch_size=500)


def _put_in_doubt(
    failure: FailedCheck, model: type[models.Model], find: AnalysisFinder
) -> Iterator[tuple[int, datetime]]:
    """The work before the check, and that after it which was signed while the check had not been entered yet."""
    instrument, method = failure.nonconformity.instrument, failure.nonconformity.method
    yield from find(instrument, method, failure.last_good_at, failure.failed_at)
    calibrations = Mark.objects.filter(
        kind=MarkKind.CALIBRATION, instrument=instrument, method=method, occurred_at__gte=failure.failed_at
    )
    renewed_at = calibrations.aggregate(first=Min("occurred_at"))["first"] or failure.created_at
    later = {pk: at for pk, at in find(instrument, method, failure.failed_at, renewed_at) if at < renewed_at}
    signed = model._default_manager.filter(pk__in=later, state__in=[State.SUBMITTED, *VALID_STATES])
    for pk in signed.filter(submitted_at__lt=failure.created_at).values_list("pk", flat=True):
        yield pk, later[pk]


def protocols_by_analysis(analyses: Sequence[AffectedAnalysis]) -> dict[AffectedAnalysis, list[Any]]:
    by_model = defaultdict(list)
    for analysis in analyses:
        by_model[analysis.record_model].append(analysis)
    found: dict[AffectedAnalysis, list[Any]] = {analysis: [] for analysis in analyses}
    for model, rows in by_model.items():
        for find in _protocol_finders:
            protocols = find(model, [row.record_id for row in rows])
            for row in rows:
                found[row] += protocols.get(row.record_id, [])
    return found


def _last_good_time(kind: str, instrument: Instrument, method: str, before: datetime) -> datetime:
    """The latest check of this kind at which every analyte passed; without one, the calibration in force."""
    points = Point.objects.filter(
        chart__instrument=instrument, chart__method=method, chart__kind=kind, measured_at__lt=before, is_withdrawn=False
    )
    good = points.exclude(measured_at__in=points.filter(passed=False).values("measured_at"))
    calibrations = Mark.objects.filter(
        kind=MarkKind.CALIBRATION, instrument=instrument, method=method, occurred_at__lte=before
    )
    return (
        good.aggregate(latest=Max("measured_at"))["latest"]
        or calibrations.aggregate(latest=Max("occurred_at"))["latest"]
        or before
    )
