"""Where the work departed from the method's conditions. A deviation needs a reason, and the protocol prints both."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from datetime import timedelta
from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal
from typing import Any

from calibration.instruments.models import RoomReading
from methods.core.numbers import at_most
from methods.core.text import Text
from methods.sorbent.declaration import Condition, Sampling, SorbentMethod
from methods.sorbent.sample import tube_subject
from samples.air.computing import Case
from samples.air.models import Analysis, SampleTube


def deviations_of(case: Case, room: RoomReading | None) -> list[dict[str, Any]]:
    """As stored sentences. A reading that was not taken is not judged."""
    analysis, method = case.analysis, case.method
    found = [
        *_breaches(method.sampling_conditions, analysis),
        *_of_tubes(method, case.tubes),
        *_of_sampling(method.sampling_of(analysis.point.medium), case.tubes),
        *_of_storage(method, analysis),
        *(Text("Laboratory room. {breach}", breach=each) for each in _breaches(method.room_conditions, room)),
    ]
    return [each.as_json() for each in found]


def _breaches(conditions: Iterable[Condition], record: Any) -> Iterator[Text]:
    for condition in conditions:
        value = getattr(record, condition.key, None)
        if value is not None and not condition.holds(value):
            words = {"reading": Text(condition.title), "value": value, "unit": Text(condition.unit)}
            yield Text("{reading}: {value} {unit}, while the method asks for {norm}.", **words, norm=_norm(condition))


def _norm(condition: Condition) -> Text:
    if condition.low is None:
        return Text("at most {high}", high=condition.high)
    if condition.high is None:
        return Text("at least {low}", low=condition.low)
    if condition.low == condition.high:
        return Text("exactly {value}", value=condition.low)
    return Text("from {low} to {high}", low=condition.low, high=condition.high)


def _of_tubes(method: SorbentMethod, tubes: Sequence[SampleTube]) -> Iterator[Text]:
    """What all the tubes share is said once."""
    found = [{str(each): each for each in _of_tube(method, tube)} for tube in tubes]
    shared = {key: each for key, each in found[0].items() if all(key in others for others in found)}
    yield from shared.values()
    for index, own in enumerate(found):
        for key in [key for key in own if key not in shared]:
            yield Text("{tube}. {breach}", tube=tube_subject(index), breach=own[key])


def _of_tube(method: SorbentMethod, tube: SampleTube) -> Iterator[Text]:
    if tube.flow_dm3_min is None and tube.volume_dm3 and tube.duration_min:
        # The meter and the clock tell the flow too. It is judged to the last place of the documents' norms.
        tube = copy(tube)
        tube.flow_dm3_min = (tube.volume_dm3 / tube.duration_min * 10).to_integral(ROUND_HALF_UP) / 10
    yield from _breaches(method.sampling_conditions, tube)
    if method.has_backup_zone and tube.areas and not tube.backup_areas:
        yield Text("The control zone was not analysed.")


def _of_sampling(sampling: Sampling, tubes: Sequence[SampleTube]) -> Iterator[Text]:
    if len(tubes) < sampling.min_tubes:
        words = {"count": len(tubes), "needed": sampling.min_tubes}
        yield Text("Tubes taken: {count}, while the method asks for {needed}.", **words)
    period, is_known = _period_min(tubes)
    if sampling.period_min is None or period is None:
        return
    is_short = is_known and not sampling.period_is_maximum and period < sampling.period_min
    if is_short or not at_most(period, sampling.period_min):
        low = None if sampling.period_is_maximum else sampling.period_min
        norm = _norm(Condition("", "", "", low, sampling.period_min))
        yield Text("Sampling lasted {period} min, while the method asks for {norm}.", period=period, norm=norm)


def _period_min(tubes: Sequence[SampleTube]) -> tuple[Decimal | None, bool]:
    """From the first tube's start to the last one's end. Without the later tubes' starts, only its least is known."""
    end = latest = Decimal(0)
    for tube in tubes:
        if tube.duration_min is None:
            return None, False
        end = (end if tube.start_min is None else tube.start_min) + tube.duration_min
        latest = max(latest, end)
    return latest, all(tube.start_min is not None for tube in tubes[1:])


def _of_storage(method: SorbentMethod, analysis: Analysis) -> Iterator[Text]:
    """The clock runs from the start of sampling to the extraction, or to the analysis if that time is not given."""
    if analysis.storage_breached:
        yield Text("The tubes were not cooled or stored as the method requires.")
    opened_at = analysis.extracted_at or analysis.analysed_at
    if method.tube_keeps and opened_at and opened_at - analysis.sampled_at > method.tube_keeps:
        words = {"days": _days(opened_at - analysis.sampled_at), "limit": _days(method.tube_keeps)}
        yield Text("The tubes were kept for {days} d, while the method allows {limit} d.", **words)
    if method.desorption_time and analysis.extracted_at and analysis.analysed_at:
        lasted, needed = (analysis.analysed_at - analysis.extracted_at), method.desorption_time
        if lasted < needed:
            minutes = {"lasted": lasted // timedelta(minutes=1), "needed": needed // timedelta(minutes=1)}
            yield Text("Desorption lasted {lasted} min, while the method asks for {needed}.", **minutes)


def _days(period: timedelta) -> Decimal:
    """Rounded up, so that a breach by a minute does not look like the limit itself."""
    days = (Decimal(int(period.total_seconds())) / 86400).quantize(Decimal("0.1"), ROUND_CEILING)
    return days.to_integral() if days == days.to_integral() else days
