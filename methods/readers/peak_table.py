"""Peak tables as people save them: titles, empty rows and totals around columns in any order."""

import re
from dataclasses import dataclass
from decimal import Decimal

from methods.core.text import Text, TextError
from methods.readers import cells, headings, limits, units
from methods.readers.contents import Channel, ReportedPeak, tidy
from methods.readers.headings import Columns
from methods.readers.questions import Answers, time_unit_question
from methods.readers.rows import Row, cell_at

HEADING_SEARCH_ROWS = 100
FOOTER_ROWS = 10
LONGEST_RUN_MIN = 200

_TOTAL = re.compile(r"(итого?|всего|сумма|grand total|totals?|sum|σ|∑)(?!\w)(?P<more>.*\w)?", re.IGNORECASE)


@dataclass
class Table:
    headings: list[str]
    columns: Columns
    rows: list[Row]

    def cells(self, column: int | None) -> list[str]:
        return [cell_at(row, column) for _, row in self.rows]


def heading_score(rows: list[Row]) -> tuple[int, int]:
    """How many roles the best row of headings names, and its place. A title may say "area" too, but it says less."""
    best = (0, 0)
    for place, (_, row) in enumerate(rows[:HEADING_SEARCH_ROWS]):
        columns = headings.find_columns(row[: limits.MAX_COLUMNS])
        below = (cell_at(later, area) for _, later in rows[place + 1 : place + 30] for area in columns.areas)
        if columns.areas:
            best = max(best, (columns.recognised + any(map(cells.is_number, below)), -place))
    return best[0], -best[1]


def find_table(rows: list[Row]) -> Table | None:
    score, place = heading_score(rows)
    if score < 2:
        return None
    titles = [" ".join(cell.split()) for cell in rows[place][1][: limits.MAX_COLUMNS]]
    columns, body = headings.find_columns(titles), rows[place + 1 :]
    for _, row in body[:3]:
        time, area = cell_at(row, columns.time).strip("()[]"), cell_at(row, columns.areas[0]).strip("()[]")
        if time.lower() in units.TIME_UNITS or units.area_unit(area):
            titles = [headings.with_unit(title, cell_at(row, at)) for at, title in enumerate(titles)]
        elif not (time and time == area and not any(map(cells.is_number, row))):  # a rule, or the channel's name
            break
        body = body[1:]
    columns = headings.find_columns(titles)
    return Table(titles, columns, body) if columns.areas else None


def table_without_headings(rows: list[Row], answers: Answers) -> Table:
    """Ask which columns hold the area and the time. The first column of words, if any, holds the names."""
    width = min(max(len(row) for _, row in rows), limits.MAX_COLUMNS)
    numeric = [at for at in range(width) if _mostly_numbers([cell_at(row, at) for _, row in rows])]
    worded = [at for at in range(width) if at not in numeric and any(cell_at(row, at) for _, row in rows)]
    example = max((row for _, row in rows), key=lambda row: sum(map(cells.is_number, row)))
    samples = {at: cell_at(example, at) for at in numeric}
    area = answers.column("area", Text("The table has no headings. Which column holds the area?"), samples, width)
    del samples[area]
    time = None
    if samples:
        question = Text("The table has no headings. Which column holds the retention time?")
        time = answers.optional_column("time", question, samples, width)
    titles = [str(at + 1) for at in range(width)]
    return Table(titles, Columns([area], time, None, next(iter(worded), None), []), rows)


def looks_like_numbers(rows: list[Row]) -> bool:
    """Rows of one width with numbers in the same columns from the first row on: a table that lost its headings."""
    pattern = [cells.is_number(cell) for cell in rows[0][1]]
    alike = sum([cells.is_number(cell) for cell in row] == pattern for _, row in rows[:HEADING_SEARCH_ROWS])
    return len(pattern) > 1 and any(pattern) and alike >= 0.7 * len(rows[:HEADING_SEARCH_ROWS])


def _mostly_numbers(column: list[str]) -> bool:
    filled = [cell for cell in column[:HEADING_SEARCH_ROWS] if cell]
    return 2 * sum(map(cells.is_number, filled)) > len(filled)


def read_peak_table(table: Table, answers: Answers) -> list[Channel]:
    """One channel for each area column, detector and injection that the table holds."""
    limits.check_peaks(len(table.rows) * len(table.columns.areas))
    runs = _runs(table)
    table = Table(table.headings, table.columns, [row for row, _ in runs])
    if not table.rows:
        raise TextError(Text("The table has headings but no peaks; export it again with its rows."))
    columns = table.columns
    times = _times(table, answers)
    heights = _heights(table, answers) if len(columns.areas) == 1 else [None] * len(runs)
    names = [tidy(cell) or None for cell in table.cells(columns.name)]
    if all(name is None or name.isdigit() for name in names):  # a column "Peak" that only numbers the rows
        names = [None] * len(names)

    areas = {column: _numbers(table, column, answers) for column in columns.areas}
    channels: dict[tuple[str, int], Channel] = {}
    for index, (_, run) in enumerate(runs):
        for column, values in areas.items():
            if (area := values[index]) is None:
                continue
            if (run, column) not in channels:
                limits.check_channels(len(channels) + 1)
                channels[run, column] = _channel(table, run, column)
            channels[run, column].reported_peaks.append(ReportedPeak(times[index], area, heights[index], names[index]))
    return list(channels.values())


def _channel(table: Table, run: str, area_column: int) -> Channel:
    heading, height = table.headings[area_column], table.columns.height
    return Channel(
        name=tidy(f"{run} {heading}" if len(table.columns.areas) > 1 else run),
        reported_area_unit=headings.area_unit_in(heading),
        reported_height_unit="" if height is None else headings.signal_unit_in(table.headings[height]),
    )


def _runs(table: Table) -> list[tuple[Row, str]]:
    """The rows that are peaks, each with the name of the detector or injection that it belongs to."""
    columns = table.columns
    found: list[tuple[Row, str]] = []
    group = [""] * len(columns.groups)
    block, after_headings = 1, False
    footer = {number for number, _ in table.rows[-FOOTER_ROWS:]}
    for number, row in table.rows:
        may_be_sum = number in footer and _unlabelled(table, row)
        if not any(map(cells.is_number, row)) and headings.find_columns(row[: limits.MAX_COLUMNS]) == columns:
            after_headings = True
        elif _is_peak(table, number, row, [earlier for (_, earlier), _ in found] if may_be_sum else []):
            # Headings repeat at a page break, and also where a second table follows: there the time starts again.
            block += after_headings and bool(found) and not _continues(found[-1][0][1], row, columns.time)
            after_headings = False
            group = [cell_at(row, at) or above for at, above in zip(columns.groups, group, strict=True)]
            found.append(((number, row), " ".join([*group, f"#{block}" if block > 1 else ""]).strip()))
    return found


def _continues(previous: list[str], row: list[str], time: int | None) -> bool:
    before, after = (cells.readings(cell_at(cells_, time)).values() for cells_ in (previous, row))
    return bool(before and after) and min(after) > min(before)


def _unlabelled(table: Table, row: list[str]) -> bool:
    labels = [at for at in (table.columns.time, table.columns.name) if at is not None]
    return bool(labels) and not any(cell_at(row, at) for at in labels)


def _is_peak(table: Table, number: int, row: list[str], earlier: list[list[str]]) -> bool:
    columns = table.columns
    time, areas = cell_at(row, columns.time), [cell_at(row, at) for at in columns.areas]
    filled = [cell.strip() for cell in row if cell.strip()]
    totals = [match for cell in filled if (match := _TOTAL.match(cell))]
    if any(not total["more"] for total in totals):
        return False
    if not cells.is_number(time):
        # Without times, "Сумма ксилолов" is the only row that the xylenes have; "Итого" never is a substance.
        if any(columns.time is not None or total[1].lower() != "сумма" for total in totals):
            return False
        is_remark = len(filled) == 1 < len(table.headings) and sum(map(str.isalpha, filled[0])) > 3
        if is_remark or all(map(cells.is_blank, areas)) or _is_sum(areas[0], earlier, columns.areas[0]):
            return False
    if any(cell.strip() for cell in row[len(table.headings) :]):
        raise TextError(
            Text("Row {row} has more cells than there are headings; save the table with semicolons.", row=number)
        )
    if not any(areas):
        raise cells.not_a_number("", number, table.headings[columns.areas[0]])
    if all(map(cells.is_blank, areas)):  # a component that was looked for and not found
        return False
    if columns.time is not None and cells.is_blank(time):
        raise cells.not_a_number(time, number, table.headings[columns.time])
    return True


def _is_sum(cell: str, earlier: list[list[str]], column: int) -> bool:
    for mark, total in cells.readings(cell).items():
        parts = [cells.readings(cell_at(row, column)).get(mark, Decimal(0)) for row in earlier]
        if len(parts) > 1 and abs(sum(parts) - total) <= abs(total) / 1000:
            return True
    return False


def _times(table: Table, answers: Answers) -> list[Decimal | None]:
    column = table.columns.time
    if column is None:
        return [None] * len(table.rows)
    for (number, _), cell in zip(table.rows, table.cells(column), strict=True):
        if not any(0 <= value < limits.MAX_TIME_S for value in cells.readings(cell).values()):
            raise cells.not_a_time(cell, number, table.headings[column])
    unit = units.time_unit_in(table.headings[column])
    if unit is None:
        latest = max(min(cells.readings(cell).values()) for cell in table.cells(column))
        likely = "min" if latest <= LONGEST_RUN_MIN else "s"
        unit = answers.settle(time_unit_question("time_unit", likely, float(latest)))
    # No run lasts a thousand minutes, so in minutes `1,843` has a decimal comma.
    mark = cells.printed_mark(table.cells(column)) if unit in ("min", "h") else None
    return [value and value * units.SECONDS_IN[unit] for value in _numbers(table, column, answers, mark)]


def _heights(table: Table, answers: Answers) -> list[Decimal | None]:
    column = table.columns.height
    return [None] * len(table.rows) if column is None else _numbers(table, column, answers)


def _numbers(table: Table, column: int, answers: Answers, mark: str | None = None) -> list[Decimal | None]:
    mark = mark or _decimal_mark(table, column, answers)
    return [
        None if cells.is_blank(cell) else cells.number(cell, mark, number, table.headings[column])
        for (number, _), cell in zip(table.rows, table.cells(column), strict=True)
    ]


def _decimal_mark(table: Table, column: int, answers: Answers) -> str:
    """The column's own cells decide. Failing that, the other columns may confirm a decimal mark, but a reading as
    thousands, which is a thousand times larger, is never taken without asking."""
    own = table.cells(column)
    doubtful = [(number, cell) for (number, _), cell in zip(table.rows, own, strict=True) if cells.is_ambiguous(cell)]
    if not doubtful:
        return "."
    proven = cells.proven_marks(own)
    if len(proven) == 1:
        return proven.pop()
    columns = table.columns
    others = [cell for at in (*columns.areas, columns.height, columns.time) for cell in table.cells(at)]
    elsewhere = cells.proven_marks(others)
    if columns.time is not None and units.time_unit_in(table.headings[columns.time]) == "min":
        elsewhere |= {
            mark for cell in table.cells(columns.time) if cells.is_ambiguous(cell) for mark in ",." if mark in cell
        }
    written = {"," if "," in cell else "." for _, cell in doubtful}
    if len(written) == 1 and written == (elsewhere or {"."}):
        return written.pop()
    number, cell = doubtful[0]
    return cells.ask_mark(cell, number, table.headings[column], answers)
