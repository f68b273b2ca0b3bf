"""Draw a frozen plot, or a QR code, as SVG. A plotting library would cost the worker much memory for a few lines."""

import math
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from html import escape
from typing import Any

import segno

from reports.proof.formats import format_number

# All lengths are millimetres of paper.
_WIDTH = 177
_LEFT, _TOP, _BOTTOM = 17, 4, 10
_LETTER = 1.45
_INK, _GRID, _SHADE = "#16324f", "#d9dee3", "#e9eef3"
_DASHES = {"dashed": "1.6 0.9", "dotted": "0.35 0.7"}
_MARKERS = {
    "dot": ("m-.55 0a.55 .55 0 1 0 1.1 0a.55 .55 0 1 0-1.1 0", _INK),
    "ring": ("m-1.1 0a1.1 1.1 0 1 0 2.2 0a1.1 1.1 0 1 0-2.2 0", "none"),
    "cross": ("m-.9-.9l1.8 1.8m0-1.8l-1.8 1.8", "none"),
    "triangle": ("m0-1.2l1.1 1.9h-2.2z", _INK),
}


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    start: float
    end: float

    @classmethod
    def around(cls, values: list[float], margin: float, start: float, end: float, *, dates: bool = False) -> "_Axis":
        low, high = min(values, default=0), max(values, default=1)
        room = (high - low) * margin or (1 if dates else abs(low) * 0.05 or 1)
        return cls(low - room, high + room, start, end)

    def at(self, value: Any) -> float:
        return round(self.start + (float(value) - self.low) / (self.high - self.low) * (self.end - self.start), 2)

    def ticks(self, count: int, *, dates: bool = False) -> list[tuple[float, str]]:
        rough = max((self.high - self.low) / count, 1 if dates else 0)
        power = Decimal(1).scaleb(math.floor(math.log10(rough)))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough).normalize()
        steps = range(math.ceil(self.low / float(step)), math.floor(self.high / float(step)) + 1)
        return [(self.at(index * step), _tick_label(index * step, step, dates)) for index in steps]


def _tick_label(value: Decimal, step: Decimal, dates: bool) -> str:
    if dates:
        return f"{date.fromordinal(int(value)):%d.%m.%y}"
    return format_number(value, digits=len(value.as_tuple().digits) if abs(step.adjusted()) > 5 else None)


def draw_plot(plot: dict[str, Any]) -> str:
    height, dates = plot["height_mm"], plot["dates"]
    points = [point for series in plot["series"] for point in series["points"]]
    right = _WIDTH - max(6, 2 + _LETTER * max((len(level["label"]) for level in plot["levels"]), default=0))
    floor = height - _BOTTOM
    x = _Axis.around([float(point[0]) for point in points], 0.02, _LEFT, right, dates=dates and bool(points))
    heights = [point[1] for point in points] + [level["y"] for level in plot["levels"]]
    y = _Axis.around([float(each) for each in heights], 0.07, floor, _TOP)

    parts = []
    for span in plot["spans"]:
        start, end = (min(max(x.at(edge), _LEFT), right) for edge in span)
        parts.append(f'<path d="M{start} {_TOP}H{end}V{floor}H{start}z" fill="{_SHADE}"/>')
    for at, label in x.ticks(9, dates=dates and bool(points)):
        parts += [_line(f"M{at} {_TOP}V{floor}", _GRID), _text(at, floor + 3.5, label, "middle")]
    for at, label in y.ticks(max(4, height // 9)):
        parts += [_line(f"M{_LEFT} {at}H{right}", _GRID), _text(_LEFT - 1, at + 0.85, label, "end")]
    parts.append(_line(f"M{_LEFT} {_TOP}H{right}V{floor}H{_LEFT}z", "#8a949e"))
    for level in plot["levels"]:
        at = y.at(level["y"])
        parts += [
            _line(f"M{_LEFT} {at}H{right}", "#3d4650", level["style"]),
            _text(right + 1, at + 0.85, level["label"]),
        ]
    parts += _marks(plot["marks"], x, floor)
    for series in plot["series"]:
        parts.append(_series(series, [(x.at(across), y.at(up)) for across, up in series["points"]]))
    parts.append(_text((_LEFT + right) / 2, floor + 7.5, plot["x_label"], "middle"))
    parts.append(f'<g transform="rotate(-90)">{_text(-(_TOP + floor) / 2, 2.6, plot["y_label"], "middle")}</g>')
    legend, legend_height = _legend(plot["series"], height)
    total = height + legend_height
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}mm" height="{total}mm" viewBox="0 0 {_WIDTH} {total}" '
        f'font-family="Document" font-size="2.5">{"".join(parts)}{legend}</svg>'
    )


def draw_qr(address: str, side_mm: int) -> str:
    code = segno.make(address, error="m", micro=False, mask=4)  # choosing among the eight masks takes most of the time
    side = len(code.matrix)
    runs = []
    for y, row in enumerate(code.matrix):
        x = 0
        for run in bytes(row).split(b"\0"):
            if run:
                runs.append(f"M{x} {y}h{len(run)}v1H{x}z")
            x += len(run) + 1
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{side_mm}mm" height="{side_mm}mm" '
        f'viewBox="-1 -1 {side + 2} {side + 2}"><path d="{"".join(runs)}"/></svg>'
    )


def _marks(marks: list[dict[str, Any]], x: _Axis, floor: float) -> list[str]:
    parts, taken_to = [], 0.0
    for mark in sorted(marks, key=lambda each: each["x"]):
        if x.low <= mark["x"] <= x.high:
            at, half = x.at(mark["x"]), len(mark["label"]) * _LETTER / 2
            parts.append(_line(f"M{at} {_TOP}V{floor}", "#3d4650", "dotted"))
            centre = min(max(at, half), _WIDTH - half)
            if centre - half >= taken_to:
                parts.append(_text(centre, _TOP - 1, mark["label"], "middle"))
                taken_to = centre + half + 1
    return parts


def _series(series: dict[str, Any], points: list[tuple[float, float]]) -> str:
    if not points:
        return ""
    drawn = ""
    if series["style"] != "none":
        onward = "H{} V{}" if series["style"] == "steps" else "L{} {}"
        path = "M{} {}".format(*points[0]) + "".join(onward.format(*point) for point in points[1:])
        drawn = _line(path, _INK, series["style"])
    if series["marker"]:
        shape, fill = _MARKERS[series["marker"]]
        path = "".join(f"M{x} {y}{shape}" for x, y in points)
        drawn += f'<path d="{path}" fill="{fill}" stroke="{_INK}" stroke-width="0.25"/>'
    return drawn


def _legend(all_series: list[dict[str, Any]], top: int) -> tuple[str, int]:
    drawn, x, y = "", float(_LEFT), top + 1
    for series in all_series:
        if series["label"] and series["points"]:
            width = 12 + len(series["label"]) * _LETTER
            if x + width > _WIDTH and x > _LEFT:
                x, y = _LEFT, y + 4
            drawn += _series({**series, "marker": ""}, [(x, y), (x + 6, y)])
            drawn += _series({**series, "style": "none"}, [(x + 3, y)]) + _text(x + 7.5, y + 0.85, series["label"])
            x += width
    return drawn, y + 2 - top if drawn else 0


def _line(path: str, colour: str, style: str = "solid") -> str:
    dashes = f' stroke-dasharray="{_DASHES[style]}"' if style in _DASHES else ""
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="0.2" stroke-linejoin="round"{dashes}/>'


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x:.2f}" y="{y:.2f}" text-anchor="{anchor}" fill="#3d4650">{escape(text)}</text>' if text else ""
