"""A measured value beside its target."""

import statistics
import time
from dataclasses import dataclass, replace
from typing import Self

# What the loop took on the machine for which the targets were set.
REFERENCE_LOOP_S = 1.3


@dataclass(frozen=True)
class Figure:
    name: str
    measured: float
    target: float | None = None
    at_least: bool = False
    # Whether the target is a time or a rate, and so depends on the machine.
    timed: bool = False

    @property
    def met(self) -> bool:
        return self.target is None or (self.measured >= self.target if self.at_least else self.measured <= self.target)

    def scaled(self, scale: float) -> Self:
        if self.target is None or not self.timed:
            return self
        return replace(self, target=self.target / scale if self.at_least else self.target * scale)

    def __str__(self) -> str:
        target = "" if self.target is None else f"target {'≥' if self.at_least else '≤'} {self.target:.3g}"
        return f"{self.name:62} {self.measured:9.3f}  {target:16} {'' if self.met else 'MISSED'}".rstrip()


def time_figure(name: str, measured: float, target: float | None) -> Figure:
    return Figure(name, measured, target, timed=True)


class Pace:
    """The machine's speed. A shared one drifts by half within minutes, so it is timed all through a run."""

    def __init__(self, loops: int) -> None:
        self.loops, self.times = loops, list[float]()

    def take(self) -> None:
        for _ in range(self.loops):
            started = time.thread_time()
            sum(i * i for i in range(10**7))
            self.times.append(time.thread_time() - started)

    def report(self, figures: list[Figure]) -> int:
        """Print them against targets for this machine, and give the exit status."""
        loop_s = statistics.median(self.times)
        scale = loop_s / REFERENCE_LOOP_S
        print(f"The reference loop took {loop_s:.2f} s ({min(self.times):.2f} to {max(self.times):.2f}).", end=" ")
        print(f"Targets for time are multiplied by {scale:.2f}.")
        scaled = [figure.scaled(scale) for figure in figures]
        missed = sum(not figure.met for figure in scaled)
        print(*scaled, f"Targets missed: {missed}" if missed else "Every target is met.", sep="\n")
        return int(bool(missed))
