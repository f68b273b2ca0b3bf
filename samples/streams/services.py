from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

from django.utils.translation import gettext as _

from calibration.channels.standing import History, Standing, calibration_blockers
from calibration.instruments.validity import instrument_blockers
from calibration.mixtures.rows import refuse_component
from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS
from labsys.calculations.models import Status
from labsys.laboratory.scope import local_date
from labsys.records.errors import Conflict, Problem, conflict, refuse
from labsys.records.models import State
from labsys.records.services import errors_under, lock, require_not_future, save_record, service
from methods.calculator import find_operation
from methods.condensate import components
from samples.condensate import assembly
from samples.condensate.models import CondensateAnalysis
from samples.condensate.services import save_analysis, save_readings
from samples.streams.computing import OPERATION, Computer
from samples.streams.models import Cycle, CycleAnalysis, Stream

MAX_CYCLES_AT_ONCE = 500


@service(*ANALYSTS)
def save_stream(user: User, stream: Stream, *, version: int | None = None) -> Stream:
    if stream.pk:
        stored = lock(stream, version)
        stream.components = stored.components
        if stored.instrument_id != stream.instrument_id and stored.cycles.exists():
            raise refuse(_("The stream has cycles from this instrument. Add a new stream for another."), "instrument")
    if stream.heavy_molar_mass is not None and stream.heavy_valid_until is None:
        raise refuse(_("The molar mass of C12+ is set for a period (14.4.5). Give its last day."), "heavy_valid_until")
    return save_record(stream, version)


@service(*ANALYSTS)
def post_cycles(user: User, stream: Stream, posted: Sequence[Mapping[str, Any]]) -> list[tuple[Cycle, bool]]:
    """Store and compute injections, all or none, and say of each whether it is new.

    A cycle is known by its stream and time, so one that is sent again is answered with the stored one. A cycle that
    cannot be computed, or that lacks a valid calibration, is stored and flagged: the instrument cannot do it again.
    """
    if not 1 <= len(posted) <= MAX_CYCLES_AT_ONCE:
        raise refuse(_("Send 1 to %(count)d cycles at once.") % {"count": MAX_CYCLES_AT_ONCE}, "cycles")
    # The lock puts a retry that overtakes its original behind it.
    stream = lock(stream)
    known = {
        each.measured_at: each for each in stream.cycles.filter(measured_at__in=[p["measured_at"] for p in posted])
    }
    answers, fresh = [], []
    for index, given in enumerate(posted):
        areas = {channel: dict(read) for channel, read in given["areas"].items() if read}
        cycle = Cycle(stream=stream, posted_by=user, measured_at=given["measured_at"], areas=areas)
        cycle.density_g_cm3 = given.get("density_g_cm3")
        with errors_under(f"cycles.{index}"):
            _check(cycle, known.get(cycle.measured_at))
        answers.append((known.setdefault(cycle.measured_at, cycle), known[cycle.measured_at] is cycle))
        fresh += [cycle] if answers[-1][1] else []
    if fresh:
        _compute_all(stream, sorted(fresh, key=lambda cycle: cycle.measured_at))
    return answers


def _check(cycle: Cycle, earlier: Cycle | None) -> None:
    require_not_future(cycle.measured_at, "measured_at")
    if not cycle.areas:
        raise refuse(_("No areas have been entered yet."), "areas")
    for channel, read in cycle.areas.items():
        for name in read:
            described = components.describe(name)
            if described.kind == "alkane" or channel not in described.channels or assembly.scheme_of(name) == "boiling":
                message = _("a process chromatograph does not measure it on this channel.")
                raise refuse_component(name, message, f"areas.{channel}.{name}")
    if earlier and (earlier.areas, earlier.density_g_cm3) != (cycle.areas, cycle.density_g_cm3):
        message = _("A cycle with this time and other numbers is already stored.")
        raise Conflict(Problem(message, "measured_at", "cycle_differs"))


def _compute_all(stream: Stream, cycles: list[Cycle]) -> None:
    first, last = cycles[0].measured_at, cycles[-1].measured_at
    history, computer, places = History(stream.instrument, first, last), Computer(), len(stream.components)
    operation, unverified = find_operation(OPERATION), _unverified_days(stream, cycles)
    assert operation
    neighbours = stream.cycles.order_by("-measured_at").values_list("measured_at", "flags")
    between = neighbours.filter(measured_at__range=(first, last)) if last > first else []
    flags_at: dict[datetime, list[str]] = dict([*neighbours.filter(measured_at__lt=first)[:1], *between])
    for cycle in cycles:
        standings = history.at(cycle.measured_at)
        calibrations = assembly.calibrations_in(standings)
        previous = max((at for at in flags_at if at < cycle.measured_at), default=None)
        cycle.is_repeat = previous is not None and "sum" in flags_at[previous]
        cycle.calibration_ids, cycle.rules_version = [run.pk for run in calibrations.values()], operation.version
        if components.BACKFLUSH in cycle.areas.get("B", {}):
            cycle.heavy_molar_mass, cycle.heavy_coefficient = stream.heavy_molar_mass, stream.heavy_coefficient
        computed = computer.compute(cycle, calibrations)
        flags = [*computed.flags, *_circumstances(stream, cycle, standings, unverified)]
        cycle.flags = flags_at[cycle.measured_at] = list(dict.fromkeys(flags))
        _summarise(stream, cycle, computed.answer, is_whole=not computed.gaps)
    Cycle.objects.bulk_create(cycles)
    if len(stream.components) > places:
        stream.save(update_fields=["components"])


def _unverified_days(stream: Stream, cycles: Sequence[Cycle]) -> set[date]:
    days = {local_date(cycle.measured_at) for cycle in cycles}
    return {day for day in days if instrument_blockers([stream.instrument], day)}


def _circumstances(stream: Stream, cycle: Cycle, standings: dict[str, Standing], unverified: set[date]) -> list[str]:
    day = local_date(cycle.measured_at)
    codes = [problem.code for problem in calibration_blockers(stream.instrument, standings, cycle.areas)]
    expired = (
        cycle.heavy_molar_mass is not None and stream.heavy_valid_until is not None and stream.heavy_valid_until < day
    )
    return codes + ["instrument_not_valid"] * (day in unverified) + ["heavy_mass_expired"] * expired


def _summarise(stream: Stream, cycle: Cycle, answer: dict[str, Any], *, is_whole: bool) -> None:
    values = answer.get("values", {}) if is_whole else {}
    found = values.get("components", {})
    stream.components += [name for name in found if name not in stream.components]
    cycle.status = Status.INCOMPLETE if answer["status"] == Status.ACCEPTED and not is_whole else answer["status"]
    cycle.molar_mass = values.get("molar_mass")
    cycle.molar_percent, cycle.mass_percent = (
        [float(found[name][key]) if name in found else None for name in stream.components] if found else []
        for key in ("molar_percent", "mass_percent")
    )


def analysis_of(cycle: Cycle) -> CondensateAnalysis | None:
    return CondensateAnalysis.objects.filter(of_cycle__cycle=cycle).exclude(state=State.CANCELLED).first()


@service(*ANALYSTS)
def take_cycle(user: User, cycle: Cycle) -> CondensateAnalysis:
    """Make a cycle a draft analysis, which is computed with the calibrations as known now and signed like any other."""
    stream = lock(cycle.stream)
    if taken := analysis_of(cycle):
        url = taken.get_absolute_url()
        raise conflict(_("This cycle has already been taken for approval."), remedy_url=url, remedy=str(taken))
    backflush = components.BACKFLUSH in cycle.areas.get("B", {})
    # A molar mass that was missing or out of date when the cycle came may have been set for that day since.
    renewed = cycle.heavy_molar_mass is None or "heavy_mass_expired" in cycle.flags
    if backflush and renewed and (stream.heavy_valid_until or date.min) < local_date(cycle.measured_at):
        message = _("The stream has no molar mass of C12+ for that day. Set it first.")
        raise conflict(message, remedy_url=stream.get_absolute_url(), remedy=str(stream))
    heavy = stream if backflush and renewed else cycle
    draft = CondensateAnalysis(
        customer=stream.customer,
        source=stream.name,
        sampled_at=cycle.measured_at,
        instrument=stream.instrument,
        analysed_at=cycle.measured_at,
        density_g_cm3=cycle.density_g_cm3,
        backflush=backflush,
        heavy_molar_mass=heavy.heavy_molar_mass,
        heavy_coefficient=heavy.heavy_coefficient,
    )
    rows = [
        {"channel": channel, "component": name, "areas": [area]}
        for channel, read in cycle.areas.items()
        for name, area in read.items()
    ]
    analysis = save_readings(user, save_analysis(user, draft), rows)
    CycleAnalysis.objects.create(cycle=cycle, analysis=analysis)
    return analysis
