"""A trace written as columns of time and signal, with or without headings."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from methods.readers import cells, headings, limits, units
from methods.readers.contents import Channel, Floats, make_trace, tidy
from methods.readers.questions import Answers, time_unit_question
from methods.readers.rows import Row, cell_at, float_columns

# Fewer unheaded rows than this at uneven times are a list of peaks; so are fewer than the second even at equal steps.
FEWEST_UNEVEN_POINTS = 200
FEWEST_EVEN_POINTS = 10


@dataclass(frozen=True)
class TraceLayout:
    first_row: int
    headings: list[str]
    time: int
    signals: list[int]
    sample: list[Row]


def find_trace(top: list[Row]) -> TraceLayout | None:
    """The layout of the trace that the first rows of a file begin, if they begin one."""
    patterns = [_numeric_columns(row) for _, row in top]
    pattern = max(set(patterns), key=lambda one: (patterns.count(one), len(one)), default=())
    filled = list(pattern)
    if len(filled) < 2:
        return None
    place = patterns.index(pattern)
    sample = [row for row, own in zip(top, patterns, strict=True) if own == pattern]
    if len(sample) < max(2, 0.9 * (len(top) - place) - 2):
        return None
    # A damaged row among the first ones is part of the trace, to be refused by its number.
    while place and _is_damaged_point(top[place - 1][1], sample[0][1], filled):
        place -= 1
    titles = _headings(top[max(place - 2, 0) : place], filled, len(sample[0][1]))
    if any(map(headings.names_a_peak_measure, titles)):
        return None

    time = next((at for at in filled[:-1] if units.time_unit_in(titles[at])), headings.find_columns(titles).time)
    if time is None or time not in filled:
        counts_rows = len(filled) > 2 and _steps(sample, filled[0]).tolist() == [1] * (len(sample) - 1)
        time = filled[counts_rows and bool((_steps(sample, filled[1]) > 0).all())]
    later = [at for at in filled if at > time] or [at for at in filled if at != time]
    signals = [at for at in later if "step" not in titles[at].lower()] or later

    steps = _steps(sample, time)
    even = (
        len(sample) >= FEWEST_EVEN_POINTS and np.mean(np.abs(steps - np.median(steps)) <= np.median(steps) / 10) > 0.9
    )
    only_numbers = sum(bool(cell.strip()) for cell in sample[0][1]) == len(filled)
    is_long_run = only_numbers and (even or len(sample) >= FEWEST_UNEVEN_POINTS)
    if not (is_long_run or headings.names_a_signal(titles[signals[0]])):
        return None
    return TraceLayout(top[place][0], titles, time, signals, sample)


def _numeric_columns(row: list[str]) -> tuple[int, ...]:
    return tuple(at for at, cell in enumerate(row[: limits.MAX_CHANNELS]) if cells.is_number(cell))


def _is_damaged_point(row: list[str], point: list[str], filled: list[int]) -> bool:
    """As wide as a point and with a number in it, but not a field of the header such as `Points;6300`."""
    first = cell_at(row, filled[0])
    is_error = first.startswith("#") and first.isupper()  # a spreadsheet's #VALUE!
    is_value = is_error or any(map(str.isdigit, first)) or first.lower() in ("nan", "inf", "n/a", "")
    return len(row) == len(point) and is_value and any(cells.is_number(row[at]) for at in filled)


def _headings(above: list[Row], filled: list[int], width: int) -> list[str]:
    """The one or two rows above the numbers, where they have a cell for each column."""
    fitting = [row for _, row in above if len(row) <= width and all(cell_at(row, at) for at in filled)]
    if len(fitting) == 2 and cell_at(fitting[1], filled[0]).strip("()[]").lower() not in units.TIME_UNITS:
        del fitting[0]
    if not fitting and above and len(filled) == 2:  # words cut at their spaces: `Time (s)  Signal (mV)`
        words = " ".join(above[-1][1]).replace(" (", "(").replace(" [", "[").replace(", ", ",").lstrip("# ").split()
        fitting = [[""] * filled[0] + words] if len(words) == 2 else []
    titles, unit_row = [*fitting, [], []][:2]
    return [headings.with_unit(cell_at(titles, at), cell_at(unit_row, at)) for at in range(filled[-1] + 1)]


def _steps(sample: list[Row], column: int) -> Floats:
    written = [cell_at(row, column) for _, row in sample]
    mark = cells.printed_mark(written)
    return np.diff([float(cells.readings(cell).get(mark, 0)) for cell in written])


def read_trace_table(layout: TraceLayout, rows: Iterable[Row], answers: Answers) -> list[Channel]:
    labels = {at: layout.headings[at] or str(at + 1) for at in (layout.time, *layout.signals)}
    points = (row for row in rows if row[0] >= layout.first_row and not _is_remark(row[1]))
    times, *signals = float_columns(points, labels, _decimal_mark(layout, labels, answers))
    unit = units.time_unit_in(layout.headings[layout.time])
    if unit is None:
        unit = answers.settle(time_unit_question("trace_time_unit", _likely_unit(times), float(times[-1])))
    with np.errstate(all="ignore"):
        times = times * float(units.SECONDS_IN[unit])
    return [
        Channel(tidy(layout.headings[at]), make_trace(times, signal), headings.signal_unit_in(layout.headings[at]))
        for at, signal in zip(layout.signals, signals, strict=True)
    ]


def _is_remark(row: list[str]) -> bool:
    start = row[0].lstrip()[:2]
    return start[:1] == "#" or (start.isalpha() and not any(map(cells.is_number, row)))


def _decimal_mark(layout: TraceLayout, labels: dict[int, str], answers: Answers) -> str:
    written = [(cell_at(row, at), number, label) for number, row in layout.sample for at, label in labels.items()]
    if not cells.proven_marks(cell for cell, _, _ in written):
        for cell, number, label in written:
            if "," in cell and cells.is_ambiguous(cell):
                return cells.ask_mark(cell, number, label, answers)
    return cells.printed_mark([cell for cell, _, _ in written])


def _likely_unit(times: Floats) -> str:
    """Detectors are read from once in two seconds to a few hundred times a second, and runs last minutes to hours."""
    span = float(times[-1]) - float(times[0])
    step = span / max(times.size - 1, 1)
    if (step < 0.04 and span <= 200) or step < 0.001:
        return "min"
    return "ms" if step >= 5 and span > 200_000 else "s"
