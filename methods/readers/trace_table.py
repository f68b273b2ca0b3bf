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
    place = next((at for at in range(len(top)) if all(_is_point(row) for _, row in top[at : at + 3])), None)
    if place is None:
        return None
    sample = [(number, row) for number, row in top[place:] if _is_point(row)]
    if len(sample) < max(2, 0.9 * (len(top) - place) - 2):
        return None
    width = min(sum(bool(cell.strip()) for cell in sample[0][1]), limits.MAX_CHANNELS)
    filled = [at for at, cell in enumerate(sample[0][1]) if cell.strip()][:width]
    # A damaged row among the first ones is part of the trace, to be refused by its number.
    while place and len(top[place - 1][1]) == len(sample[0][1]) and cells.is_number(top[place - 1][1][filled[0]]):
        place -= 1
    titles = _headings(top[max(place - 2, 0) : place], filled)
    if any(map(headings.names_a_peak_measure, titles)):
        return None

    time = next((at for at in filled[:-1] if units.time_unit_in(titles[at])), headings.find_columns(titles).time)
    if time is None or time not in filled:
        counts_rows = width > 2 and _steps(sample, filled[0]).tolist() == [1] * (len(sample) - 1)
        time = filled[counts_rows and bool((_steps(sample, filled[1]) > 0).all())]
    later = [at for at in filled if at > time] or [at for at in filled if at != time]
    signals = [at for at in later if "step" not in titles[at].lower()] or later

    steps = _steps(sample, time)
    even = (
        len(sample) >= FEWEST_EVEN_POINTS and np.mean(np.abs(steps - np.median(steps)) <= np.median(steps) / 10) > 0.9
    )
    if not (even or len(sample) >= FEWEST_UNEVEN_POINTS or headings.names_a_signal(titles[signals[0]])):
        return None
    return TraceLayout(top[place][0], titles, time, signals, sample)


def _is_point(row: list[str]) -> bool:
    filled = [cell for cell in row[: limits.MAX_COLUMNS] if cell.strip()]
    return len(filled) >= 2 and all(map(cells.is_number, filled))


def _headings(above: list[Row], filled: list[int]) -> list[str]:
    """The one or two rows above the numbers, where they have a cell for each column."""
    fitting = [row for _, row in above if [at for at, cell in enumerate(row) if cell.strip()] == filled]
    if len(fitting) == 2 and cell_at(fitting[1], filled[0]).strip("()[]").lower() not in units.TIME_UNITS:
        del fitting[0]
    if not fitting and above and len(filled) == 2:  # words cut at their spaces: `Time (s)  Signal (mV)`
        words = " ".join(above[-1][1]).replace(" (", "(").replace(" [", "[").replace(", ", ",").lstrip("# ").split()
        fitting = [[""] * filled[0] + words] if len(words) == 2 else []
    return [", ".join(cell_at(row, at) for row in fitting) for at in range(filled[-1] + 1)]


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
        unit = answers.settle(time_unit_question("trace_time_unit", _likely_unit(times)))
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
