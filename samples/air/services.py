from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.chromatograms import sources
from calibration.series.settings import configured_method
from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS
from labsys.laboratory.numbering import next_numbers
from labsys.laboratory.scope import local_date
from labsys.records.compiled import compiled, load_parents
from labsys.records.errors import refuse
from labsys.records.review import open_draft
from labsys.records.services import errors_under, lock, service
from labsys.records.word_search import search_words
from samples.acts.models import Act
from samples.acts.places import ensure_point, ensure_site
from samples.acts.services import number_acts, require_consistent, store_act
from samples.air.computing import Calibrations, queue_computing
from samples.air.entry import TUBE_READINGS, Entry, enter
from samples.air.models import ZONES, Analysis, Progress, SampleTube
from samples.air.rows import tubes_of
from samples.air.stock import follow_tubes, take_tubes
from samples.customers.models import Point

MAX_SAMPLES_AT_ONCE = 200
Data = Mapping[str, Any]
# The sample (None for a new one), the version that was seen, and what was entered.
Change = tuple[Analysis | None, int | None, Data]

_placed_point = compiled(lambda pk: Point.objects.select_related("site__customer").filter(pk=pk))


@service(*ANALYSTS)
def register_sample(user: User, data: Data, *, dropped_files: Data | None = None) -> Analysis:
    """Without `act` the sample gets an act of its own; an unsaved act, point, site or customer is made with it."""
    (analysis,) = _save(user, {"": (None, None, data)})
    if dropped_files:
        sources.sync(analysis, user, dropped_files)
    return analysis


@service(*ANALYSTS)
def register_samples(user: User, samples: Sequence[Data], act: Act | None = None) -> list[Analysis]:
    """All or none."""
    _require_few(len(samples))
    return _save(user, {f"samples.{n}": (None, None, {"act": act, **data}) for n, data in enumerate(samples)})


@service(*ANALYSTS)
def save_analysis(
    user: User, analysis: Analysis, data: Data, *, version: int | None = None, dropped_files: Data | None = None
) -> Analysis:
    (analysis,) = _save(user, {"": (analysis, version, data)})
    sources.sync(analysis, user, dropped_files)
    return analysis


@service(*ANALYSTS)
def save_act_with_samples(
    user: User, act: Act, changes: Sequence[Change], *, version: int | None = None, reason: str = ""
) -> Act:
    """The act's grid: all of it or none."""
    _require_few(len(changes))
    act.site = ensure_site(user, act.site)
    store_act(user, act, version, reason)
    _save(user, {f"samples.{n}": (old, seen, {**data, "act": act}) for n, (old, seen, data) in enumerate(changes)})
    require_consistent(act)
    return act


def _require_few(count: int) -> None:
    if count > MAX_SAMPLES_AT_ONCE:
        raise refuse(_("At most %(count)d samples can be saved at once.") % {"count": MAX_SAMPLES_AT_ONCE}, "samples")


def _save(user: User, changes: Mapping[str, Change]) -> list[Analysis]:
    """`changes` are keyed by the path under which a refusal names their fields."""
    joined = [data["act"] for old, _seen, data in changes.values() if old is None and data.get("act")]
    acts = {key: lock(Act(pk=key)) for key in sorted({act.pk for act in joined if act.pk})}
    entries, calibrations, now = {}, Calibrations(), timezone.now()
    for path, (old, seen, data) in changes.items():
        with errors_under(path):
            entries[path] = _open(user, (old, seen, data), acts, now)
            calibrations.complete(entries[path])
    _number([entry.analysis for entry in entries.values() if not entry.analysis.pk])
    take_tubes(entries)
    _write(list(entries.values()))
    follow_tubes(user, entries.values())
    queue_computing([entry.analysis for entry in entries.values() if entry.has_areas])
    return [entry.analysis for entry in entries.values()]


def _open(user: User, change: Change, acts: dict[int, Act], now: datetime) -> Entry:
    old, seen, data = change
    if "point" in data:
        data = {**data, "point": ensure_point(user, data["point"])}
    if old:
        analysis = open_draft(user, old, seen)
        load_parents(analysis, "act")
        if "point" not in data:
            (analysis.point,) = _placed_point(analysis.point_id)
        entry = enter(analysis, tubes_of(analysis), data, now)
        if analysis.point.site_id != analysis.act.site_id and not analysis.act.analyses.current().exclude(
            number=analysis.number
        ):
            analysis.act.site = analysis.point.site
            store_act(user, analysis.act, None, analysis.correction_reason)
    else:
        entry = enter(analysis := Analysis(contributor_ids=[user.pk]), [], data, now)
        act = data.get("act") or Act()
        if not act.pk:
            act.site = analysis.point.site
            if data.get("act"):
                store_act(user, act, None, "")
        analysis.act = acts.get(act.pk, act)
    if analysis.point.site_id != analysis.act.site_id:
        message = _("The act is for the site “%(site)s”, and this point is not there.")
        raise refuse(message % {"site": analysis.act.site}, "point")
    if analysis.act.received_at and analysis.act.received_at < analysis.sampled_at:
        raise refuse(_("This is after the samples were received in the laboratory."), "sampled_at")
    return entry


def _number(analyses: Sequence[Analysis]) -> None:
    acts = [analysis.act for analysis in analyses if not analysis.act.pk]
    number_acts(acts)
    Act.objects.bulk_create(acts)
    year = local_date().year
    numbers = next_numbers(f"air sample {year}", len(analyses)) if analyses else ()
    for analysis, number in zip(analyses, numbers, strict=True):
        analysis.number = f"{year % 100:02}-{number:05}"


def _write(entries: Sequence[Entry]) -> None:
    keeps = {key: configured_method(key).tube_keeps for key in {entry.analysis.method for entry in entries}}
    for entry in entries:
        analysis, site = entry.analysis, entry.analysis.point.site
        period = None if entry.has_areas or analysis.extracted_at else keeps[analysis.method]
        analysis.expires_at = analysis.sampled_at + period if period else None
        analysis.status = Progress.PENDING if entry.has_areas else Progress.AWAITING
        names = [analysis.name, analysis.act.number, site.customer.name, site.name, analysis.point.name]
        analysis.search_text = search_words([analysis.number, *names, *(tube.barcode for tube in entry.tubes)])
        if analysis.pk:
            analysis.save()
    Analysis.objects.bulk_create(entry.analysis for entry in entries if not entry.analysis.pk)
    if dropped := [tube.pk for entry in entries for tube in entry.dropped]:
        SampleTube.objects.filter(pk__in=dropped).delete()
    for entry in entries:
        for tube in entry.tubes:
            tube.analysis = entry.analysis
    SampleTube.objects.bulk_create(
        [tube for entry in entries for tube in entry.tubes],
        update_conflicts=True,
        unique_fields=["analysis", "position"],
        update_fields=["tube", *TUBE_READINGS, *ZONES],
    )
