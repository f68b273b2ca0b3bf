"""Peaks while they are being outlined: positions are counted in points."""

from dataclasses import dataclass

import numpy as np

from methods.peaks.extrema import Apex
from methods.peaks.peak import Kind
from methods.peaks.trace import Array

UNDERSHOOT_SIGMAS = 4.0
TANGENT_PASSES = 4


@dataclass
class Outline:
    apex: Apex
    start: int
    end: int
    at_rest: bool = False  # the trace runs straight on both sides of it, whatever lies under it


@dataclass
class Span:
    """A peak's bounds, and the level of its baseline at them."""

    start: int
    end: int
    start_level: float
    end_level: float
    kind: Kind

    @property
    def slope(self) -> float:
        return (self.end_level - self.start_level) / max(self.end - self.start, 1)

    def level(self, at: int) -> float:
        return self.start_level + self.slope * (at - self.start)

    def part(self, start: int, end: int, kind: Kind) -> "Span":
        return Span(start, end, self.level(start), self.level(end), kind)

    def excess(self, smooth: Array) -> Array:
        """How far the trace is above the baseline at each point."""
        return smooth[self.start : self.end + 1] - (
            self.start_level + self.slope * np.arange(self.end - self.start + 1)
        )

    def make_tangent(self, smooth: Array, first_apex: int, last_apex: int, smooth_noise: float) -> None:
        """Pull in the ends of a baseline that passes above the trace, until it only touches it."""
        for _ in range(TANGENT_PASSES):
            excess = self.excess(smooth)
            excess[first_apex - self.start : last_apex - self.start + 1] = 0
            deepest = int(excess.argmin())
            if excess.item(deepest) >= -UNDERSHOOT_SIGMAS * smooth_noise:
                return
            deepest += self.start
            if deepest < first_apex:
                self.start, self.start_level = deepest, smooth.item(deepest)
            else:
                self.end, self.end_level = deepest, smooth.item(deepest)

    def clear_of(self, dips: list["Span"], smooth: Array) -> "Span":
        """The same baseline, with the bounds moved out of any negative peak that they reach into."""
        start, end = self.start, self.end
        for dip in dips:
            if dip.start < end and start < dip.end:
                top = start + int(smooth[start : end + 1].argmax())
                if dip.start + dip.end < 2 * top:
                    start = min(dip.end, top)
                else:
                    end = max(dip.start, top)
        return self.part(start, end, self.kind)
