"""Which peaks of a list give the numbers that a method wants."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from methods.core.text import Text, TextError
from methods.readers.names import name_key

DEFAULT_TOLERANCE_SHARE = Decimal("0.02")
SMALLEST_TOLERANCE_S = Decimal(3)

Seconds = Decimal | float


@dataclass(frozen=True)
class ListedPeak:
    """A peak of either origin. A vendor's table has no bounds or widths, and may have no times."""

    retention_s: Decimal | None
    area: Decimal
    height: Decimal | None = None
    name: str | None = None
    start_s: Decimal | None = None
    end_s: Decimal | None = None
    width_half_s: Decimal | None = None
    signal_to_noise: Decimal | None = None
    manual: bool = False


@dataclass(frozen=True)
class Target:
    """One number wanted from a chromatogram.

    With `window_s` or `between` it is a sum: between two named peaks if the list names both, else over the window.
    Otherwise it is the peak that bears one of `names`, else the largest within `tolerance_s` of `retention_s` or in
    one of `windows_s`; with `add_up`, all such peaks together. A dip counts only by its name, or with `may_dip`.
    """

    key: str
    label: str = ""
    names: Sequence[str] = ()
    retention_s: Seconds | None = None
    tolerance_s: Seconds | None = None
    windows_s: Sequence[tuple[Seconds, Seconds]] = ()
    add_up: bool = False
    may_dip: bool = False
    window_s: tuple[Seconds, Seconds] | None = None
    between: tuple[str, str] | None = None

    @property
    def is_span(self) -> bool:
        return bool(self.window_s or self.between)

    def windows(self, pointed_at: Sequence[Decimal] = ()) -> list[tuple[Decimal, Decimal]]:
        """Where to look. The times that a person pointed at serve when the method gives none."""
        given = [self.window_s] if self.window_s else self.windows_s
        if given:
            return [(_exact(start), _exact(end)) for start, end in given]
        if self.between:
            return (
                [(min(pointed_at) - self._slack(min(pointed_at)), max(pointed_at) + self._slack(max(pointed_at)))]
                if pointed_at
                else []
            )
        times = pointed_at if self.retention_s is None else [_exact(self.retention_s)]
        return [(time - self._slack(time), time + self._slack(time)) for time in times]

    def _slack(self, time: Decimal) -> Decimal:
        if self.tolerance_s is not None:
            return _exact(self.tolerance_s)
        return SMALLEST_TOLERANCE_S if self.between else max(time * DEFAULT_TOLERANCE_SHARE, SMALLEST_TOLERANCE_S)


class PeakNotFound(TextError):
    """`can_point` says that nothing is known of the peak's time, so a person may show which peak it is."""

    def __init__(self, text: Text, target: Target, can_point: bool = False) -> None:
        super().__init__(text)
        self.target = target
        self.can_point = can_point


@dataclass
class Found:
    """By target: its area, and the positions in the list of the peaks that make it."""

    areas: dict[str, Decimal] = field(default_factory=dict)
    members: dict[str, list[int]] = field(default_factory=dict)


def find_targets(
    peaks: Sequence[ListedPeak],
    targets: Sequence[Target],
    *,
    absent_is_zero: bool = False,
    pointed_at: Mapping[str, Sequence[Decimal]] | None = None,
    recorded_s: tuple[float, float] | None = None,
) -> Found:
    """`recorded_s` is the time that the trace covers: a peak is not absent from a stretch that was never recorded."""
    windows = {target.key: target.windows((pointed_at or {}).get(target.key, ())) for target in targets}
    keys = [name_key(peak.name) if peak.name else None for peak in peaks]
    singles = [target for target in targets if not target.is_span]
    members = {target.key: _by_name(keys, target) for target in singles}
    named = {index for indexes in members.values() for index in indexes}
    unnamed = {target.key: windows[target.key] for target in singles if not members[target.key]}
    members |= _by_time(peaks, unnamed, named, {target.key for target in singles if target.may_dip})
    members |= {target.key: _in_span(peaks, keys, target, windows[target.key]) for target in targets if target.is_span}
    if len(targets) == len(peaks) == 1 and peaks[0].retention_s is None and not peaks[0].name:
        members[targets[0].key] = [0]  # a bare area can only be the one that is asked for

    found = Found()
    for target in targets:
        indexes = members[target.key]
        if not indexes:
            _refuse_unless_absent(peaks, target, windows[target.key], absent_is_zero, recorded_s, bool(named))
        elif not (target.is_span or target.add_up):
            indexes = [max(indexes, key=lambda index: abs(peaks[index].area))]
        found.members[target.key] = indexes
        found.areas[target.key] = sum((abs(peaks[index].area) for index in indexes), Decimal(0))
    return found


def _exact(seconds: Seconds) -> Decimal:
    return Decimal(str(seconds))


def _by_name(keys: list[str | None], target: Target) -> list[int]:
    wanted = {name_key(name) for name in (*target.names, target.label or target.key)}
    return [index for index, key in enumerate(keys) if key in wanted]


def _by_time(
    peaks: Sequence[ListedPeak],
    windows: Mapping[str, list[tuple[Decimal, Decimal]]],
    taken: set[int],
    may_dip: set[str],
) -> dict[str, list[int]]:
    """A peak in two targets' windows belongs to the one whose middle is nearer, and is never counted in both."""
    members: dict[str, list[int]] = {key: [] for key in windows}
    for index, peak in enumerate(peaks):
        if (time := peak.retention_s) is not None and index not in taken:
            claims = [(abs(2 * time - a - b), key) for key, own in windows.items() for a, b in own if a <= time <= b]
            if claims := [claim for claim in claims if peak.area >= 0 or claim[1] in may_dip]:
                members[min(claims)[1]].append(index)
    return members


def _in_span(
    peaks: Sequence[ListedPeak], keys: list[str | None], target: Target, windows: list[tuple[Decimal, Decimal]]
) -> list[int]:
    ends = [keys.index(key) for key in map(name_key, target.between or ()) if key in keys]
    times = [time for index in ends if (time := peaks[index].retention_s) is not None]
    if len(times) == 2:
        windows = [(min(times), max(times))]
    elif len(ends) == 2:
        return [index for index in range(min(ends), max(ends) + 1) if peaks[index].area > 0]
    return [
        index
        for index, peak in enumerate(peaks)
        if peak.area > 0 and peak.retention_s is not None and any(a <= peak.retention_s <= b for a, b in windows)
    ]


def _refuse_unless_absent(
    peaks: Sequence[ListedPeak],
    target: Target,
    windows: list[tuple[Decimal, Decimal]],
    absent_is_zero: bool,
    recorded_s: tuple[float, float] | None,
    others_are_named: bool,
) -> None:
    label = target.label or target.key
    if any(peak.retention_s is None for peak in peaks):
        if absent_is_zero and others_are_named and not target.is_span:
            return
        text = Text(
            "The table has no retention times and does not name “{label}”; export it with the times.", label=label
        )
        raise PeakNotFound(text, target)
    if not windows:
        if absent_is_zero and not peaks:
            return
        raise PeakNotFound(
            Text("No peak is named “{label}”, and its retention time is not known.", label=label), target, True
        )
    start, end = (round(bound / 60, 2) for bound in (min(windows)[0], max(windows)[1]))
    if recorded_s and not any(recorded_s[0] <= (a + b) / 2 <= recorded_s[1] for a, b in windows):
        text = Text(
            "The run does not cover {start}–{end} min, where “{label}” comes out.", start=start, end=end, label=label
        )
        raise PeakNotFound(text, target)
    if not absent_is_zero:
        text = Text("There is no peak of “{label}” within {start}–{end} min.", start=start, end=end, label=label)
        raise PeakNotFound(text, target)
