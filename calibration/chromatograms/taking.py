"""From a signal to the areas that a slot wants, in one origin and one unit. Nothing here writes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.chromatograms.models import Origin, PeakSet, Reading
from calibration.chromatograms.receivers import Choice, Receiver, Taken, Wanted, unit_name
from calibration.chromatograms.services import area_unit_key, remembered_answers
from labsys.records.errors import Problem, Refusal
from labsys.ui.display import translate
from methods.core.text import TextError
from methods.readers import units
from methods.readers.targets import ListedPeak, PeakNotFound, Target, find_targets

# Dividing by 60 may not end. Twelve digits are more than any program prints and are still shown whole.
_CONVERTED = Context(prec=12)


class NeedsPointing(Refusal):
    """Nothing says which of the peaks is this target."""

    def __init__(self, problem: Problem, target: Target, peak_set: PeakSet, origin: str) -> None:
        super().__init__(problem)
        self.target, self.peak_set, self.origin = target, peak_set, origin


@dataclass
class _Agreed:
    """What the files of one group of slots have settled so far."""

    origin: str | None = None
    unit: str | None = None
    times: dict[str, list[Decimal]] = field(default_factory=dict)


class Taker:
    """Takes the areas for one record's slots in turn, holding each to what the earlier ones settled."""

    def __init__(self, receiver: Receiver, record: Any, form: Mapping[str, Any] | None = None) -> None:
        self.receiver, self.record, self.form = receiver, record, form or {}
        self._wanted: dict[str, Wanted] = {}
        self._agreed: dict[str, _Agreed] = {}
        self._used: set[tuple[int, str]] = set()

    def wanted(self, slot: str) -> Wanted:
        key = "" if self.receiver.wants_the_same_of_each_slot else slot
        if key not in self._wanted:
            self._wanted[key] = self.receiver.wanted(self.record, slot, self.form)
        return self._wanted[key]

    def agreed_origin(self, slot: str) -> str | None:
        wanted = self.wanted(slot)
        return wanted.origin or self._agreed.get(wanted.group, _Agreed()).origin

    def is_settled(self, slot: str) -> bool:
        """Whether further files of the record could tell this slot nothing new."""
        wanted = self.wanted(slot)
        agreed = self._agreed.get(wanted.group, _Agreed())
        knows_times = all(target.windows(agreed.times.get(target.key, ())) for target in wanted.targets)
        return bool(self.agreed_origin(slot)) and (wanted.unit, agreed.unit) != (None, None) and knows_times

    def take(self, slot: str, choice: Choice, peak_set: PeakSet | None = None) -> Taken:
        wanted, peak_set = self.wanted(slot), peak_set or choice.signal.peak_set
        if peak_set.signal.chromatogram.state != Reading.READY:
            raise _refusal(peak_set, _("The file was read again with other answers. Give it anew."), "replaced")
        uses = {(peak_set.signal_id, key) for key in [target.key for target in wanted.targets] or [""]}
        if uses & self._used and not self.receiver.reuses_files:
            raise _refusal(peak_set, _("This same file already gives another injection of this record."), "used_twice")

        agreed = self._agreed.setdefault(wanted.group, _Agreed())
        unit = agreed.unit if wanted.unit is None else wanted.unit
        preferred = Origin.OWN if wanted.prefers_trace and peak_set.signal.points else None
        origin = _origin(peak_set, wanted.origin or agreed.origin or choice.origin or preferred, unit)
        pointed_at = agreed.times | {key: list(times) for key, times in choice.pointed_at.items() if times}
        taken = _take(peak_set, origin, unit, wanted, pointed_at)

        self._used |= uses
        agreed.origin, agreed.unit = origin, taken.unit
        for target in taken.targets:
            if target["retention_s"]:
                agreed.times.setdefault(target["key"], target["retention_s"])
        return taken


def _refusal(peak_set: PeakSet, message: str, code: str) -> Refusal:
    return Refusal(_problem(peak_set, message, code))


def _problem(peak_set: PeakSet, message: str, code: str) -> Problem:
    return Problem(message, "", code, peak_set.signal.get_absolute_url(), _("Open the chromatogram"))


def _origin(peak_set: PeakSet, required: str | None, unit: str | None) -> str:
    has_trace = bool(peak_set.signal.points)
    has_table = bool(peak_set.vendor_peaks) or not has_trace
    if required == Origin.OWN and not has_trace:
        message = _(
            "The file has only the instrument's own areas, and they cannot be mixed with areas integrated by labsys. "
            "Export the run with its trace."
        )
        raise _refusal(peak_set, message, "mixed_origin")
    if required == Origin.VENDOR and not has_table:
        message = _(
            "The file has no peak table, and areas integrated by labsys cannot be mixed with those of the "
            "instrument's software. Export the run with its peak table, or calibrate with areas integrated by labsys."
        )
        raise _refusal(peak_set, message, "mixed_origin")
    table_lacks_unit = bool(unit) and not peak_set.signal.vendor_area_unit and has_trace
    return str(required or (Origin.VENDOR if has_table and not table_lacks_unit else Origin.OWN))


def _file_unit(peak_set: PeakSet, origin: str, unit: str | None) -> str:
    """An unstated unit does for a calibration whose unit is unstated too. For any other, a person must state it."""
    own = peak_set.area_unit(origin)
    if own or not unit:
        return own
    chromatogram = peak_set.signal.chromatogram
    key = area_unit_key(chromatogram)
    if stated := chromatogram.answers.get(key) or remembered_answers(chromatogram).get(key):
        return stated
    message = _("The file does not name the unit of its areas, and they are needed in %(unit)s. State the unit.")
    raise _refusal(peak_set, message % {"unit": unit_name(unit)}, "unit_unknown")


def _take(peak_set: PeakSet, origin: str, unit: str | None, wanted: Wanted, pointed_at: dict[str, Any]) -> Taken:
    signal, peaks = peak_set.signal, peak_set.peaks(origin)
    file_unit = _file_unit(peak_set, origin, unit)
    unit = file_unit if unit is None else unit
    try:
        units.convert_area(Decimal(1), file_unit, unit)
    except TextError as error:
        message = _("The file's areas are in %(unit)s and cannot be converted to %(wanted)s.")
        names = {"unit": unit_name(file_unit), "wanted": unit_name(unit)}
        raise _refusal(peak_set, message % names, "mixed_units") from error
    recorded_s = None if signal.start_s is None or signal.end_s is None else (signal.start_s, signal.end_s)
    try:
        found = find_targets(
            peaks, wanted.targets, absent_is_zero=wanted.absent_is_zero, pointed_at=pointed_at, recorded_s=recorded_s
        )
    except PeakNotFound as error:
        problem = _problem(peak_set, translate(error.text), "peak_not_found")
        if error.can_point and peaks:
            raise NeedsPointing(problem, error.target, peak_set, origin) from error
        raise Refusal(problem) from error

    def converted(area: Decimal) -> Decimal:
        return area if unit == file_unit else _shortened(units.convert_area(area, file_unit, unit))

    height_unit, height_factor = _heights(peak_set.height_unit(origin), unit)
    largest: dict[str, ListedPeak] = {}
    described = []
    for target in wanted.targets:
        members = [peaks[index] for index in found.members[target.key]]
        times = sorted(peak.retention_s for peak in members if peak.retention_s is not None)
        if members and not target.is_span:
            peak = max(members, key=lambda member: abs(member.area))
            height = peak.height and _shortened(abs(peak.height) * height_factor)
            largest[target.key] = replace(peak, area=converted(abs(peak.area)), height=height)
        described.append(
            {
                "key": target.key,
                "label": str(target.label or target.key),
                "is_span": target.is_span,
                "peaks": found.members[target.key],
                "windows": [list(window) for window in target.windows(pointed_at.get(target.key, ()))],
                "retention_s": times[:1] + times[-1:] if target.is_span else times,
            }
        )
    areas = {key: converted(area) for key, area in found.areas.items()}
    kept = {t.key: pointed_at[t.key] for t in wanted.targets if t.key in pointed_at and not t.windows()}
    return Taken(peak_set, origin, unit, height_unit, areas, largest, described, kept)


def _heights(have: str, area_unit: str) -> tuple[str, Decimal]:
    """Heights follow the areas where they can: mV beside mV·s."""
    want = area_unit.partition("·")[0]
    try:
        return want, units.convert_signal(Decimal(1), have, want)
    except TextError:
        return have, Decimal(1)


def _shortened(value: Decimal) -> Decimal:
    return Decimal(format(_CONVERTED.normalize(value), "f"))
