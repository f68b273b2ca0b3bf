"""Text cut into rows and cells, and long runs of rows turned into arrays."""

import csv
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from methods.core.text import Text, TextError
from methods.readers import cells, limits
from methods.readers.contents import Floats

Row = tuple[int, list[str]]  # the row's number as an editor shows it, and its cells

SPACES = " "  # as a separator: any run of white space
WIDE_SPACES = "  "  # two or more, so that a name or a number may contain one
MAX_LINE_LENGTH = 100_000


def lines(text: str, start: int = 0, end: int | None = None) -> Iterator[str]:
    """Lines one at a time: a list of five million of them would take ten times the file's size."""
    end = len(text) if end is None else end
    while start < end:
        stop = text.find("\n", start, end)
        stop = end if stop < 0 else stop
        if stop - start > MAX_LINE_LENGTH:
            raise TextError(
                Text("A line is longer than {limit} characters; export the run as a table.", limit=MAX_LINE_LENGTH)
            )
        yield text[start:stop]
        start = stop + 1


def split(line: str, separator: str) -> list[str]:
    """The cells of one line. A stray quote spoils this line only."""
    if separator == SPACES:
        return [cell.strip('"') for cell in line.split(" ") if cell] if "\t" not in line else line.split()
    if separator == WIDE_SPACES:
        return re.split(r"[ \t]{2,}|\t", line.strip())
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def split_rows(source: Iterable[str], separator: str, first_number: int = 1) -> Iterator[Row]:
    """The rows that are not empty."""
    for number, line in enumerate(source, first_number):
        if line and any(map(str.strip, row := split(line, separator))):
            yield number, row


def cell_at(row: Sequence[str], index: int | None) -> str:
    return row[index].strip() if index is not None and index < len(row) else ""


def float_columns(rows: Iterable[Row], columns: dict[int, str], mark: str) -> list[Floats]:
    """An array for each of `columns` (index → heading), the time first. A row with no signal is a gap in the trace."""
    values = array("d")
    group = "." if mark == "," else ","
    count = 0
    for number, row in rows:
        try:
            picked = [row[index] for index in columns]
            if group in "".join(picked):
                raise ValueError
            values.extend([float(cell.replace(mark, ".")) for cell in picked])
        except (ValueError, IndexError):
            picked = [cell_at(row, index) for index in columns]
            if all(map(cells.is_blank, picked[1:])):
                continue
            pairs = zip(picked, columns.values(), strict=True)
            values.extend([float(cells.number(cell, mark, number, heading)) for cell, heading in pairs])
        count += len(columns) - 1
        if count > limits.MAX_POINTS:
            limits.check_points(count)
    return list(np.array(values).reshape(-1, len(columns)).T.copy())
