"""Run rules. Points are fed one by one, each with its own limits, so limits may change along a chart."""

from collections import deque
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice

from methods.charts.limits import Limits
from methods.core.numbers import settled
from methods.core.text import gettext_noop

RUN_RULES = {
    "beyond_action": gettext_noop("A point beyond the action limit"),
    "two_of_three": gettext_noop("Two of three points beyond a warning limit"),
    "four_of_five": gettext_noop("Four of five points beyond 1σ on one side"),
    "nine_on_one_side": gettext_noop("Nine points in a row on one side of the centre line"),
    "six_in_trend": gettext_noop("Six points in a row rising or falling"),
    "eight_outside_one_sigma": gettext_noop("Eight points in a row beyond 1σ, on both sides"),
}
LONGEST_PATTERN = 9

# How far out a point lies. Its sign is its side of the centre line.
OFF_CENTER, BEYOND_ONE_SIGMA, BEYOND_WARNING, BEYOND_ACTION = 1, 2, 3, 4


def signed_zone(value: Decimal, limits: Limits) -> int:
    """“Beyond” is strict: a point exactly on a line is inside it."""
    if settled(value) == settled(limits.center):
        return 0
    distance = settled(abs(value - limits.center))
    lines = (limits.zone, limits.warning - limits.center, limits.action - limits.center)
    zone = OFF_CENTER + sum(distance > settled(line) for line in lines)
    return zone if value > limits.center else -zone


class RunRules:
    """Remembers the last few points and names the patterns that each new one completes."""

    def __init__(self, *, upward_only: bool = False) -> None:
        self._upward_only = upward_only
        self._zones: deque[int] = deque(maxlen=LONGEST_PATTERN)
        self._previous: Decimal | None = None
        self._steps = 0

    @property
    def trend_length(self) -> int:
        """How many of the latest points rise strictly, or fall strictly."""
        return 1 + (max(self._steps, 0) if self._upward_only else abs(self._steps))

    def add(self, value: Decimal, limits: Limits) -> list[str]:
        zone = signed_zone(value, limits)
        self._zones.appendleft(max(zone, 0) if self._upward_only else zone)
        self._follow_trend(settled(value))
        eight = list(islice(self._zones, 8))
        patterns = {
            "beyond_action": self._on_its_side(BEYOND_ACTION, 1, of_last=1),
            "two_of_three": self._on_its_side(BEYOND_WARNING, 2, of_last=3),
            "four_of_five": self._on_its_side(BEYOND_ONE_SIGMA, 4, of_last=5),
            "nine_on_one_side": self._on_its_side(OFF_CENTER, 9, of_last=9),
            "six_in_trend": self.trend_length >= 6,
            "eight_outside_one_sigma": (
                len(eight) == 8 and min(map(abs, eight)) >= BEYOND_ONE_SIGMA and min(eight) < 0 < max(eight)
            ),
        }
        return [rule for rule, complete in patterns.items() if complete]

    def _on_its_side(self, zone: int, count: int, *, of_last: int) -> bool:
        newest = self._zones[0]
        side = 1 if newest > 0 else -1
        return newest * side >= zone and sum(each * side >= zone for each in islice(self._zones, of_last)) >= count

    def _follow_trend(self, value: Decimal) -> None:
        """`_steps` counts the latest rises, or with a minus sign the latest falls."""
        if self._previous is None or value == self._previous:
            self._steps = 0
        elif value > self._previous:
            self._steps = max(self._steps, 0) + 1
        else:
            self._steps = min(self._steps, 0) - 1
        self._previous = value


def find_signals(
    values: Sequence[Decimal | None], limits: Limits, rules: Iterable[str], *, upward_only: bool = False
) -> dict[str, list[int]]:
    """For each rule, the numbers of the points that complete it. A missing value keeps its number and is skipped."""
    signals: dict[str, list[int]] = {rule: [] for rule in rules}
    run = RunRules(upward_only=upward_only)
    for number, value in enumerate(values, 1):
        if value is not None:
            for rule in signals.keys() & run.add(value, limits):
                signals[rule].append(number)
    return signals
