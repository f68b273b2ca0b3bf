"""Delimited text and spreadsheets: find the separator or the sheet, and tell a trace from a peak table."""

import csv
from collections.abc import Callable, Iterable
from itertools import islice

from methods.core.text import Text, TextError
from methods.readers import chemstation_reports, headings, limits, peak_table
from methods.readers.contents import Contents, tidy
from methods.readers.questions import Answers
from methods.readers.rows import SPACES, WIDE_SPACES, Row, lines, split_rows
from methods.readers.trace_table import find_trace, read_trace_table

TOP_ROWS = 400
TOP_CHARACTERS = 200_000
# Spaces come before the comma, which in `0,5 12,5` is not the separator.
SEPARATORS = ("\t", ";", "|", WIDE_SPACES, SPACES, ",")


def read_text_table(text: str, answers: Answers) -> Contents:
    start = text if len(text) <= TOP_CHARACTERS else text[: text.rfind("\n", 0, TOP_CHARACTERS) + 1]
    separators = [separator for separator in SEPARATORS if separator in start] or [";"]
    tops = {separator: _rows(start, separator, TOP_ROWS) for separator in separators}

    def score(separator: str) -> tuple[int, bool]:
        return peak_table.heading_score(tops[separator])[0], separator not in (SPACES, WIDE_SPACES)

    best = max(tops, key=score)
    if score(best)[0] < 3:
        for separator, top in tops.items():
            if found := _trace(top, lambda by=separator: split_rows(lines(text), by), answers):  # type: ignore[misc]
                return found
    if score(best)[0] < 2:
        best = next((separator for separator, top in tops.items() if top and peak_table.looks_like_numbers(top)), best)
    rows = _rows(text, best, limits.MAX_PEAKS + TOP_ROWS)
    return _peaks(rows, answers) or _without_headings(rows, answers, [row for top in tops.values() for row in top])


def read_sheets(sheets: dict[str, list[Row]], answers: Answers) -> Contents:
    """Every sheet that holds a table gives its channels; the others, such as a cover sheet, are passed over."""
    found = {}
    for name, rows in sheets.items():
        if contents := _peaks(rows, answers) or _trace(rows[:TOP_ROWS], rows.copy, answers):
            found[name] = contents
    if not found:
        rows = max(sheets.values(), key=len, default=[])
        return _without_headings(rows, answers, rows)
    for name, contents in found.items() if len(found) > 1 else ():
        for channel in contents.channels:
            channel.name = tidy(f"{name} {channel.name}")
    channels = [channel for contents in found.values() for channel in contents.channels]
    return Contents(next(iter(found.values())).format, channels)


def _rows(text: str, separator: str, limit: int) -> list[Row]:
    """A quoted cell may span lines; but if the quotes do not pair up, each line is read alone."""
    if '"' in text and separator not in (SPACES, WIDE_SPACES):
        reader = csv.reader(
            (f"{line}\n" for line in lines(text)), delimiter=separator, skipinitialspace=True, strict=True
        )
        try:
            rows = _first(((reader.line_num, row) for row in reader if any(map(str.strip, row))), limit)
        except csv.Error:
            pass
        else:
            # Two stray quotes also pair up, and would swallow the rows between them.
            if not any("\n" in cell and cell.count(separator) > 2 for _, row in rows for cell in row):
                return rows
    return _first(split_rows(lines(text), separator), limit)


def _first(rows: Iterable[Row], limit: int) -> list[Row]:
    return [(number, row[: limits.MAX_COLUMNS]) for number, row in islice(rows, limit)]


def _trace(top: list[Row], all_rows: Callable[[], Iterable[Row]], answers: Answers) -> Contents | None:
    layout = find_trace(top)
    if layout is None:
        return None
    answers.show([row for _, row in top])
    return Contents("columns", read_trace_table(layout, all_rows(), answers))


def _peaks(rows: list[Row], answers: Answers) -> Contents | None:
    table = peak_table.find_table(rows)
    if table is None:
        return None
    answers.show([table.headings, *(row for _, row in table.rows[:20])])
    return Contents("peak_table", peak_table.read_peak_table(table, answers))


def _without_headings(rows: list[Row], answers: Answers, seen: list[Row]) -> Contents:
    if not rows:
        raise TextError(Text("The file is empty; export the run again."))
    limits.check_peaks(len(rows))
    if peak_table.looks_like_numbers(rows):
        answers.show([row for _, row in rows[:20]])
        table = chemstation_reports.lone_csv_table(rows) or peak_table.table_without_headings(rows, answers)
        return Contents("peak_table", peak_table.read_peak_table(table, answers))
    if any(headings.find_columns(row[: limits.MAX_COLUMNS]).recognised > 1 for _, row in seen[: 6 * TOP_ROWS]):
        raise TextError(Text("This seems to be a peak table with no areas; export it with the column “Area”."))
    raise TextError(
        Text(
            "This is text with no chromatogram or peak table in it; export the run as ANDI/AIA, "
            "or its peak table as CSV with the columns “Time” and “Area”."
        )
    )
