"""Describe a plot for a document. The description is JSON, so it is frozen with the rest of a protocol."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal

Style = Literal["solid", "dashed", "dotted", "steps", "none"]
Marker = Literal["", "dot", "ring", "cross", "triangle"]
Number = float | Decimal
Position = Number | date

_STRETCHES = 700  # about four to a millimetre of paper


@dataclass(frozen=True)
class Series:
    xs: Sequence[Position]
    ys: Sequence[Number | None]
    style: Style = "solid"
    marker: Marker = ""
    label: str = ""


@dataclass(frozen=True)
class Level:
    y: Number
    label: str = ""
    style: Style = "dashed"


@dataclass(frozen=True)
class Mark:
    x: Position
    label: str = ""


def plot(
    series: Sequence[Series],
    *,
    x_label: str = "",
    y_label: str = "",
    caption: str = "",
    height_mm: int = 55,
    spans: Sequence[tuple[Position, Position]] = (),
    levels: Sequence[Level] = (),
    marks: Sequence[Mark] = (),
) -> dict[str, Any]:
    return {
        "series": [
            {"points": _thinned(each), "style": each.style, "marker": each.marker, "label": each.label}
            for each in series
        ],
        "dates": any(len(each.xs) and isinstance(each.xs[0], date) for each in series),
        "x_label": x_label,
        "y_label": y_label,
        "caption": caption,
        "height_mm": height_mm,
        "spans": [[_position(start), _position(end)] for start, end in spans],
        "levels": [{"y": float(each.y), "label": each.label, "style": each.style} for each in levels],
        "marks": [{"x": _position(each.x), "label": each.label} for each in marks],
    }


def _position(x: Position) -> float:
    """Dates are counted in days, by the clock that they were given in."""
    if isinstance(x, datetime):
        return x.toordinal() + (x.hour * 60 + x.minute) / 1440
    return float(x.toordinal() if isinstance(x, date) else x)


def _thinned(series: Series) -> list[tuple[float, float]]:
    """The lowest and the highest point of each stretch, so that no spike disappears."""
    points = [(_position(x), float(y)) for x, y in zip(series.xs, series.ys, strict=True) if y is not None]
    if len(points) <= 2 * _STRETCHES:
        return points
    size = -(-len(points) // _STRETCHES)
    kept = {points[0], points[-1]}
    for start in range(0, len(points), size):
        stretch = points[start : start + size]
        kept |= {min(stretch, key=lambda point: point[1]), max(stretch, key=lambda point: point[1])}
    return sorted(kept)
