"""The reports that ChemStation writes beside its signal files: Report.TXT, and Report00.CSV with REPORTnn.CSV."""

import re
from bisect import bisect
from collections.abc import Mapping
from itertools import islice

from methods.readers import cells, headings, limits
from methods.readers.chemstation import signal_key
from methods.readers.contents import Channel, Contents, cut_short, tidy
from methods.readers.peak_table import Table, read_peak_table
from methods.readers.questions import Answers
from methods.readers.rows import Row, cell_at, lines, split_rows

AREA_PERCENT_HEADINGS = ["Peak Number", "Retention Time, min", "Peak Type", "Peak Width", "Area", "Height", "Area %"]

_RULER = re.compile(r"^-+\|[-|]{10,200}$", re.MULTILINE)
_SIGNAL = re.compile(r"Signal (\d{1,2}) ?: *(.*)")


def is_text_report(text: str) -> bool:
    top = text[:50_000]
    return bool(re.search(r"^Signal \d+ ?:", top, re.MULTILINE)) and ("RetTime" in top or "Data File" in top)


def is_csv_index(text: str) -> bool:
    return "Number of Signals" in text[:20_000] and "Number of Columns" in text[:20_000]


def read_text_report(text: str) -> Contents:
    if "End of Report" not in text and "Totals" not in text[max(text.rfind("-|-"), 0) :]:
        raise cut_short()
    names, tables = _text_tables(list(islice(lines(text), 3 * limits.MAX_PEAKS)))
    channels = [_channel(names.get(number, number), table) for number, table in tables.items() if table.rows]
    sample = re.search(r"^Sample Name *: *(.*)", text, re.MULTILINE)
    date = re.search(r"^Injection Date *: *(.{8,24}?)(?: {2}|$)", text, re.MULTILINE)
    return Contents("chemstation_report", channels, tidy(sample[1]) if sample else "").dated(date[1] if date else "")


def _text_tables(report: list[str]) -> tuple[dict[str, str], dict[str, Table]]:
    """Columns are as wide as the dashes of the ruler under their headings. A page break repeats both."""
    names: dict[str, str] = {}
    tables: dict[str, Table] = {}
    finished: set[str] = set()  # a second report in the same file lists the same peaks again
    signal, bars, titles = "", list[int](), list[str]()
    columns = headings.find_columns(titles)
    for index, line in enumerate(report):
        if heading := _SIGNAL.match(line):
            signal, names[heading[1]] = heading[1], signal_key(tidy(heading[2]))
        elif _RULER.match(line.rstrip()) and index >= 2:
            bars = [bar.start() for bar in re.finditer(r"\|(?=-)", line)]
            above = zip(_cut(report[index - 2], bars), _cut(report[index - 1], bars), strict=True)
            titles = [" ".join(parts).strip() for parts in above]
            columns = headings.find_columns(titles)
        elif line.startswith(("Totals", "====")):
            finished |= tables.keys()
            bars = []
        elif bars and columns.areas and columns.time is not None:
            row = _cut(line, bars)
            owner = row[titles.index("Sig")] if "Sig" in titles else signal
            if re.fullmatch(r"\d+[.,]\d+", row[columns.time]) and owner not in finished:
                tables.setdefault(owner, Table(titles, columns, [])).rows.append((index + 1, row))
    return names, tables


def _cut(line: str, bars: list[int]) -> list[str]:
    """Each word goes to the column that holds its middle: a wide number may overhang a bar."""
    words: list[list[str]] = [[] for _ in range(len(bars) + 1)]
    for word in re.finditer(r"\S+", line):
        words[bisect(bars, (word.start() + word.end() - 1) / 2)].append(word[0])
    return [" ".join(cell) for cell in words]


def read_csv_reports(index: str, reports: Mapping[int, str]) -> list[Channel]:
    """`index` is Report00.CSV, which names the signals and the columns; `reports` are the others, by number."""
    separator = ";" if '";' in index[:200] else ","
    fields = {row[0].strip(): row for _, row in islice(split_rows(lines(index), separator), 1000)}
    described = (fields.get(f"Column {number}") for number in range(1, limits.MAX_COLUMNS))
    titles = [f"{cell_at(row, 1)}, {cell_at(row, 2)}".strip(", ") for row in described if row]
    columns = headings.find_columns(titles)
    channels = []
    for number, text in sorted(reports.items()):
        rows = list(islice(split_rows(lines(text), separator), limits.MAX_PEAKS + 1))
        name = signal_key(tidy(cell_at(fields.get(f"Signal {number}", []), 1)))
        if name and rows and columns.areas:
            channels.append(_channel(name, Table(titles, columns, rows)))
    return channels


def lone_csv_table(rows: list[Row]) -> Table | None:
    """A REPORTnn.CSV without its Report00.CSV, if its last column proves the layout of the area percent report."""
    if not all(len(row) == 7 and re.fullmatch(r"[A-Z][A-Z +]{1,5}", row[2]) for _, row in rows):
        return None
    areas, percents = ([cells.readings(row[at]).get(".") for _, row in rows] for at in (4, 6))
    total = sum(area or 0 for area in areas)
    pairs = zip(areas, percents, strict=True)
    if total and all(area and percent and abs(area / total * 100 - percent) < 0.01 for area, percent in pairs):
        return Table(AREA_PERCENT_HEADINGS, headings.find_columns(AREA_PERCENT_HEADINGS), rows)
    return None


def _channel(name: str, table: Table) -> Channel:
    """Compounds that were looked for and not found have a dash or a zero time, and are no peaks."""
    area, time = table.columns.areas[0], table.columns.time
    rows = [row for row in table.rows if not cells.is_blank(cell_at(row[1], area)) and cell_at(row[1], time) != "0"]
    if not rows:
        return Channel(name)
    mark = "comma" if cells.printed_mark([cell_at(row, time) for _, row in rows]) == "," else "point"
    answers = Answers({"time_unit": "min", "decimal_mark": mark})
    channel = next(iter(read_peak_table(Table(table.headings, table.columns, rows), answers)), Channel(name))
    channel.name = name
    return channel
