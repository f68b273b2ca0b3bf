"""What the integrator finds."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["isolated", "fused", "rider", "negative", "manual"]


@dataclass(frozen=True)
class Peak:
    """Height and area are taken from a straight baseline, and are below zero for a negative peak."""

    retention_s: float
    start_s: float
    end_s: float
    height: float
    area: float
    baseline_start: float
    baseline_end: float
    width_half_s: float | None = None
    signal_to_noise: float | None = None
    kind: Kind = "isolated"

    def baseline_at(self, time_s: float) -> float:
        share = (time_s - self.start_s) / (self.end_s - self.start_s)
        return self.baseline_start + share * (self.baseline_end - self.baseline_start)

    def carries(self, other: "Peak") -> bool:
        """Whether `other` rides on this peak, so that its area is not part of this one's."""
        return other.kind == "rider" and self.kind != "rider" and self.start_s <= other.retention_s < self.end_s


@dataclass(frozen=True)
class Integration:
    peaks: list[Peak]
    noise: float
