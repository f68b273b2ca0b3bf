from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.utils.translation import gettext as _

from calibration.channels.models import ChannelRun
from calibration.chromatograms import sources
from calibration.mixtures.rows import clean_areas, refuse_component, replace_rows
from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS
from labsys.calculations.services import prepare_calculation, refuse_invalid
from labsys.laboratory.numbering import next_number
from labsys.laboratory.scope import local_date
from labsys.records.errors import conflict, refuse
from labsys.records.models import State
from labsys.records.review import cancel_record, open_draft
from labsys.records.services import lock, require_not_future, require_reason, save_record, service, validate
from labsys.ui.display import translate
from methods.condensate import components
from methods.condensate.fractions import fraction_names
from methods.core.text import TextError
from samples.condensate import assembly, cutting, results
from samples.condensate.models import AnalysisReading, Comparison, CondensateAnalysis, MovedCut, Scheme

SAMPLE_FIELDS = (
    *("customer", "source", "sampling_act", "container", "sampled_at", "received_at", "sampled_by_customer"),
    "control_mixture",
)
MEASUREMENT_FIELDS = ("instrument", "analysed_at", "blank_at", "density_g_cm3", "scheme", "step_c")
OPTION_FIELDS = ("weighted", "backflush", "heavy_molar_mass", "heavy_coefficient", "deviations")
HEADING_FIELDS = (*SAMPLE_FIELDS, *MEASUREMENT_FIELDS, *OPTION_FIELDS)
MAX_READINGS = 250


@service(*ANALYSTS)
def save_analysis(user: User, analysis: CondensateAnalysis, *, version: int | None = None) -> CondensateAnalysis:
    """Register a sample, or change a draft's details."""
    if analysis.pk:
        typed, analysis = analysis, open_draft(user, analysis, version)
        for name in HEADING_FIELDS:
            setattr(analysis, name, getattr(typed, name))
    validate(analysis)
    _check_heading(analysis)
    if not analysis.pk:
        year = local_date().year
        analysis.number = f"К-{year % 100:02}-{next_number(f'condensate-{year}'):04}"
        analysis.contributor_ids = [user.pk]
    analysis.save()
    # A change of scheme, step or back-flush can leave rows that no table shows any more.
    if stray := [each for each in analysis.readings.all() if not _belongs(analysis, each.component)]:
        message = _(
            "Areas have been entered for %(name)s, which this choice of fractions does not have. Clear them first."
        )
        raise conflict(message % {"name": stray[0]})
    sources.refresh(analysis, user)
    results.outdate(analysis)
    return lock(analysis)


def _check_heading(analysis: CondensateAnalysis) -> None:
    if not analysis.source.strip() and not analysis.control_mixture:
        raise refuse(_("Say where the sample was taken, or choose the mixture of a control sample."), "source")
    times = [name for name in ("sampled_at", "received_at", "analysed_at") if getattr(analysis, name)]
    for name in times:
        require_not_future(getattr(analysis, name), name)
    for earlier, later in pairwise(times):
        if getattr(analysis, later) < getattr(analysis, earlier):
            raise refuse(_("A sample is taken, then received, then analysed: this time is out of that order."), later)
    if analysis.blank_at and analysis.blank_at > analysis.analysed_at:
        raise refuse(_("The blank run comes before the sample (12.4.1)."), "blank_at")
    if analysis.scheme != Scheme.CARBON and (analysis.backflush or analysis.control_mixture):
        raise refuse(_("Back-flushed analyses and control samples are cut by carbon number."), "scheme")
    if analysis.backflush and analysis.heavy_molar_mass is None:
        raise refuse(_("C12+ needs its molar mass (14.4.4, 14.4.5)."), "heavy_molar_mass")


def fractions_of(analysis: CondensateAnalysis, scheme: str) -> list[str]:
    if scheme == Scheme.BOILING:
        return [] if analysis.backflush else fraction_names("boiling", analysis.step_c)
    return fraction_names("carbon", backflush=analysis.backflush) + [components.BACKFLUSH] * analysis.backflush


def _belongs(analysis: CondensateAnalysis, name: str) -> bool:
    scheme = assembly.scheme_of(name)
    return scheme is None or name in fractions_of(analysis, scheme)


def is_known(name: str, calibration: ChannelRun | None) -> bool:
    return components.find(name) is not None or (calibration is not None and name in calibration.curves)


def build_readings(analysis: CondensateAnalysis, rows: Sequence[Mapping[str, Any]]) -> list[AnalysisReading]:
    """Each row has `channel`, `component` and `areas`. A choice of channel made earlier is kept."""
    stored = {(each.channel, each.component): each for each in AnalysisReading.objects.filter(analysis=analysis)}
    on_c = assembly.calibrations_in(analysis.standings).get("C")
    built: dict[tuple[str, str], AnalysisReading] = {}
    for index, row in enumerate(rows):
        channel, name = key = row["channel"], row["component"]
        described, path = components.describe(name), f"readings.{index}"
        if key not in stored and not is_known(name, on_c):
            raise refuse_component(name, _("neither the standard nor the calibration knows it."), f"{path}.component")
        if described.kind == "alkane" or channel not in described.channels or not _belongs(analysis, name):
            raise refuse_component(name, _("this analysis does not measure it on this channel."), f"{path}.component")
        if key in built:
            raise refuse_component(name, _("listed twice."), f"{path}.component")
        built[key] = AnalysisReading(
            analysis=analysis,
            channel=channel,
            component=name,
            areas=clean_areas(name, row["areas"], f"{path}.areas", analysis.max_injections),
            chosen_reason=stored[key].chosen_reason if key in stored else "",
        )
    return [reading for reading in built.values() if reading.areas]


def typed_in_another_unit(analysis: CondensateAnalysis) -> list[ChannelRun]:
    """The calibrations in force whose channel holds areas that were typed for the unit of an earlier one."""
    changed = [
        each
        for channel, each in sorted(assembly.calibrations_in(analysis.standings).items())
        if analysis.area_units.get(channel, each.area_unit) != each.area_unit
    ]
    if not changed:
        return []
    from_files = {(slot, name) for slot, source in sources.sources_of(analysis).items() for name in source.areas}
    typed = {
        each.channel
        for each in AnalysisReading.objects.filter(analysis=analysis)
        for number, area in enumerate(each.areas, 1)
        if area and (f"{each.channel}.{number}", each.component) not in from_files
    }
    return [each for each in changed if each.channel in typed]


@service(*ANALYSTS)
def save_readings(
    user: User,
    analysis: CondensateAnalysis,
    rows: Sequence[Mapping[str, Any]],
    *,
    posted: Mapping[str, Any] | None = None,
    converted: bool = True,
    version: int | None = None,
) -> CondensateAnalysis:
    """Replace all areas. `posted` is the form, which names the files that were dropped on it.

    Unless they are `converted`, areas that were typed in another unit still count as such.
    """
    analysis = open_draft(user, analysis, version)
    unconverted = [] if converted else [each.channel for each in typed_in_another_unit(analysis)]
    replace_rows(analysis.readings.all(), build_readings(analysis, rows), ["channel", "component"], ["areas"])
    analysis.area_units = {
        channel: analysis.area_units[channel] if channel in unconverted else each.calibration.area_unit
        for channel, each in analysis.standings.items()
    }
    analysis.save(update_fields=["area_units"])
    sources.sync(analysis, user, posted=posted)
    results.outdate(analysis)
    return lock(analysis)


@service(*ANALYSTS)
def choose_channel(
    user: User, analysis: CondensateAnalysis, component: str, channel: str, *, reason: str, version: int | None = None
) -> CondensateAnalysis:
    """Take a hydrocarbon from this channel whatever 14.1.1 recommends. No channel goes back to the rule."""
    analysis, reason = open_draft(user, analysis, version), require_reason(reason)
    read = analysis.readings.filter(component=component, channel__in=["A", "B"])
    if read.count() != 2:
        raise refuse(_("A channel can be chosen only for a hydrocarbon that was read on both."), "component")
    read.exclude(channel=channel).update(chosen_reason="")
    read.filter(channel=channel).update(chosen_reason=reason)
    results.outdate(analysis)
    return analysis


@service(*ANALYSTS)
def move_cuts(
    user: User,
    analysis: CondensateAnalysis,
    injection: int,
    times_min: Mapping[str, Decimal | None],
    *,
    reason: str,
    version: int | None = None,
) -> CondensateAnalysis:
    """A time of None gives a cut back to the automatic rule."""
    analysis, reason = open_draft(user, analysis, version), require_reason(reason)
    signal, blank = cutting.traces_of(analysis).get(injection, (None, None))
    if signal is None:
        raise refuse(_("This injection has no trace of channel Б."), "injection")
    if not times_min:
        raise refuse(_("No cut has been moved."), "cuts")
    stored = analysis.moved_cuts.filter(signal=signal)
    wanted = {each.name: each.time_min for each in stored} | dict(times_min)
    moved = {name: time for name, time in wanted.items() if time is not None}
    try:
        outcome = cutting.cut(analysis, injection, signal, blank, moved)
    except TextError as error:
        raise refuse(translate(error.text), "cuts") from error
    movable = {name for scheme in Scheme.values for name in cutting.movable_cuts(outcome, scheme)}
    if unknown := [name for name in times_min if name in moved and name not in movable]:
        raise refuse(_("There is no such cut on this trace."), f"cuts.{unknown[0]}")
    stored.filter(name__in=[name for name in times_min if name not in moved]).delete()
    for name in times_min.keys() & moved.keys():
        details = {"time_min": moved[name], "reason": reason, "author": user}
        MovedCut.objects.update_or_create(analysis=analysis, signal=signal, name=name, defaults=details)
    results.outdate(analysis)
    return analysis


def sum_failed(output: Mapping[str, Any]) -> bool:
    return any(check["id"] == "sum" and not check["passed"] for check in output.get("checks", []))


def calls_for_repeat(analysis: CondensateAnalysis) -> bool:
    calculation = analysis.calculation if analysis.is_draft else None
    return calculation is not None and sum_failed(calculation.output) and not analysis.is_repeat


@service(*ANALYSTS)
def start_repeat(
    user: User, analysis: CondensateAnalysis, analysed_at: datetime, *, version: int | None = None
) -> CondensateAnalysis:
    """14.1.2: a new analysis of the same sample. The first stays on record, cancelled."""
    analysis = lock(analysis, version)
    if not calls_for_repeat(analysis):
        raise conflict(_("A measurement is repeated once, when its sum is outside 85–115 %."), code="wrong_state")
    if analysed_at < analysis.analysed_at:
        raise refuse(_("The repeat comes after the first measurement."), "analysed_at")
    heading = {name: getattr(analysis, name) for name in HEADING_FIELDS} | {"analysed_at": analysed_at}
    repeat = save_analysis(user, CondensateAnalysis(repeat_of=analysis, **heading))
    why = _("The sum was outside 85–115 %%. The measurement is repeated as %(number)s.") % {"number": repeat}
    cancel_record(user, analysis, reason=why)
    return repeat


def copy_analysis(user: User, analysis: CondensateAnalysis, fresh: dict[str, Any]) -> CondensateAnalysis:
    original = CondensateAnalysis.objects.get(pk=analysis.pk)
    for name, value in fresh.items():
        setattr(analysis, name, value)
    analysis._state.adding, analysis.correction_reason = True, analysis.state_reason
    analysis.save()
    for model in (AnalysisReading, MovedCut):
        rows: list[Any] = list(model.objects.filter(analysis=original))
        for row in rows:
            row.pk, row.analysis = None, analysis
        model.objects.bulk_create(rows)
    sources.copy(original, analysis)
    results.outdate(analysis)
    return lock(analysis)


def follow_calibration(user: User, run: ChannelRun) -> None:
    """Drafts from that time on are computed again. Signed analyses stay, and are listed on the calibration's page."""
    if run.is_check:
        return
    drafts = CondensateAnalysis.objects.filter(state=State.DRAFT, instrument=run.instrument_id)
    for draft in drafts.filter(analysed_at__gte=run.performed_at).order_by("pk").select_for_update(no_key=True):
        sources.refresh(draft, user)
        draft = lock(draft)
        draft.version += 1
        draft.save(update_fields=["version", "updated_at"])
        results.outdate(draft)


@service(*ANALYSTS)
def compare_with_part_2(
    user: User, analysis: CondensateAnalysis, reference: str, basis: str, rows: Sequence[Mapping[str, Any]]
) -> Comparison:
    """Each row has `component`, `percent` and `uncertainty_percent`, as the other protocol gives them."""
    analysis = lock(analysis)
    if analysis.status != "accepted" or (calculation := analysis.calculation) is None:
        raise conflict(_("Only an accepted result can be compared."), code="wrong_state")
    compared: dict[str, Any] = {}
    for index, row in enumerate(rows):
        name, path = row["component"], f"components.{index}"
        if name not in calculation.values["components"] or name in compared:
            raise refuse_component(name, _("listed twice, or not among this analysis's results."), f"{path}.component")
        if row["percent"] is None or row["uncertainty_percent"] is None:
            empty = "percent" if row["percent"] is None else "uncertainty_percent"
            raise refuse_component(name, _("give both the share and its uncertainty."), f"{path}.{empty}")
        given = {"part_2_percent": row["percent"], "part_2_uncertainty_percent": row["uncertainty_percent"]}
        compared[name] = {**given, **results.measured_share(calculation, name, basis)}
    if not compared:
        raise refuse(_("Enter the result by part 2 for at least one component."), "components")
    outcome = prepare_calculation("condensate.comparison", {"basis": basis, "components": compared})
    refuse_invalid(outcome.output)
    outcome.save()
    return save_record(Comparison(analysis=analysis, reference=reference, calculation=outcome))
