"""A measured value beside its target."""

import statistics
import time
from dataclasses import dataclass

# What the loop took on the machine for which the targets were set.
REFERENCE_LOOP_S = 1.3


@dataclass(frozen=True)
class Figure:
    name: str
    measured: float
    target: float | None = None
    at_least: bool = False

    @property
    def met(self) -> bool:
        return self.target is None or (self.measured >= self.target if self.at_least else self.measured <= self.target)

    def __str__(self) -> str:
        target = "" if self.target is None else f"target {'≥' if self.at_least else '≤'} {self.target:.3g}"
        return f"{self.name:62} {self.measured:9.3f}  {target:16} {'' if self.met else 'MISSED'}".rstrip()


def reference_loop_s() -> float:
    times = []
    for _ in range(3):
        started = time.thread_time()
        sum(i * i for i in range(10**7))
        times.append(time.thread_time() - started)
    return statistics.median(times)
