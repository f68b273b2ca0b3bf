"""Shimadzu LabSolutions (and GCsolution) text exports: `[sections]` of fields, each perhaps ending in a table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice

import numpy as np

from methods.core.text import Text, TextError
from methods.readers import cells, limits, units
from methods.readers.contents import Channel, Contents, ReportedPeak, cut_short, make_trace, tidy
from methods.readers.rows import Row, cell_at, float_columns, lines, split_rows

MAX_SECTIONS = 1000
MAX_FIELDS = 500
TIME_HEADINGS = ("r.time", "ret.time", "ret. time")

_SECTION = re.compile(r'^[ "]{0,4}\[([^\[\]\n]{1,120})\]["\t,; ]*$', re.MULTILINE)
_KNOWN_TITLE = re.compile(r"header|sample information|.*(chromatogram|peak table).*", re.IGNORECASE)
_SEPARATOR = re.compile(r'(?:Application Name|# of P\w+|Interval ?\(msec\)|Sample Name|Peak#)"? *([\t;,])', re.I)


@dataclass
class Section:
    """The fields of a section, and the rows of its table, which can be walked once."""

    fields: dict[str, list[str]]
    headings: list[str]
    rows: Iterator[Row]

    def field(self, name: str) -> str:
        return cell_at(self.fields.get(name, []), 0)

    def number(self, name: str) -> Decimal | None:
        cell = self.field(name)
        return cells.readings(cell).get(cells.printed_mark([cell]))

    def count(self, name: str) -> int | None:
        digits = re.sub(r"\D", "", self.field(name), flags=re.ASCII)
        return int(digits[:12]) if digits else None

    def column(self, *names: str) -> int | None:
        return next((index for index, heading in enumerate(self.headings) if heading.lower() in names), None)


def is_labsolutions(text: str) -> bool:
    top = text[:8192]
    return any(_KNOWN_TITLE.fullmatch(title) for title in _SECTION.findall(top)) and bool(_SEPARATOR.search(top))


def read_labsolutions(text: str) -> Contents:
    contents = Contents("labsolutions", [])
    traces: list[Channel] = []
    tables: dict[str, list[ReportedPeak]] = {}
    compounds: dict[str, list[ReportedPeak]] = {}
    detectors: list[str] = []
    for title, section in _sections(text):
        kind, _, rest = title.partition("(")
        kind, label = kind.strip().lower(), tidy(rest.removesuffix(")"))
        if kind == "sample information":
            contents.sample_name = tidy(section.field("sample name"))
            contents.dated(section.field("acquired"))
        elif kind == "configuration":
            detectors = [tidy(name) for name in section.fields.get("detector name", []) if name.strip()]
        elif kind.endswith("peak table"):
            tables[label] = _peaks(section, "# of peaks")
        elif kind == "compound results" and not tables:
            compounds[label] = [peak for peak in _peaks(section, "# of ids") if peak.retention_s]
        elif kind.endswith("chromatogram") and section.count("# of points") != 0:
            traces.append(_channel(section, label))
            limits.check_channels(len(traces))

    contents.channels = _with_tables(traces, tables or compounds)
    if not contents.channels:
        raise TextError(
            Text("This LabSolutions export has no chromatogram and no peaks; export it with both items ticked.")
        )
    if len(detectors) == len(contents.channels):
        for channel, detector in zip(contents.channels, detectors, strict=True):
            channel.name = detector if re.fullmatch(r"Ch\d+", channel.name) else channel.name
    return contents


def _sections(text: str) -> Iterator[tuple[str, Section]]:
    found = _SEPARATOR.search(text)
    separator = found[1] if found else "\t"
    marks = list(islice(_SECTION.finditer(text), MAX_SECTIONS))
    line, position = 1, 0
    for mark, end in zip(marks, [mark.start() for mark in marks[1:]] + [len(text)], strict=True):
        line, position = line + text.count("\n", position, mark.end()), mark.end()
        section = Section({}, [], split_rows(lines(text, position, end), separator, line))
        for _, row in islice(section.rows, MAX_FIELDS):
            key = row[0].strip().lower()
            if key in ("peak#", "id#") or key.startswith(TIME_HEADINGS):
                section.headings = [heading.strip() for heading in row]
                break
            section.fields[key.replace(" (", "(")] = row[1:]
        yield mark[1], section


def _channel(section: Section, label: str) -> Channel:
    if len(section.headings) < 2:
        raise cut_short()
    top = list(islice(section.rows, 200))
    mark = cells.printed_mark([row[0] for _, row in top])
    minutes, signal = float_columns(chain(top, section.rows), dict(enumerate(section.headings[:2])), mark)
    if signal.size < (section.count("# of points") or 2):
        raise cut_short()

    with np.errstate(all="ignore"):
        times = minutes * float(units.SECONDS_IN[units.time_unit_in(section.headings[0]) or "min"])
        # Printed times are rounded, so the interval rules wherever it agrees with them.
        step = float(section.number("interval(msec)") or 0) / 1000
        even = times[0] + step * np.arange(times.size)
        if step > 0 and np.abs(even - times).max() <= max(step, 0.06):
            times = even
        multiplier = section.number("intensity multiplier") or Decimal(1)
        trace = make_trace(times, signal * float(multiplier))
    unit = units.signal_unit(tidy(section.field("intensity units"))) or "µV"
    return Channel(label, trace, unit, reported_height_unit=_unit_of_table(unit, multiplier))


def _unit_of_table(unit: str, multiplier: Decimal) -> str:
    """The peak table is in the unmultiplied intensity: µV where the trace is in mV with a multiplier of 0.001."""
    if multiplier == 1:
        return unit
    return f"µ{unit[1:]}" if multiplier == Decimal("0.001") and unit in ("mV", "mAU") else ""


def _peaks(section: Section, count_field: str) -> list[ReportedPeak]:
    rows = list(islice(section.rows, limits.MAX_PEAKS + 1))
    limits.check_peaks(len(rows))
    rows = [(number, row) for number, row in rows if row[0].strip().isdigit()]
    time, area = section.column(*TIME_HEADINGS), section.column("area")
    height, name = section.column("height"), section.column("name")
    if len(rows) < (section.count(count_field) or 0):
        raise cut_short()
    if time is None or area is None:
        return []
    mark = cells.printed_mark([cell_at(row, time) for _, row in rows])
    peaks = []
    for number, row in rows:
        if name is not None and len(row) > len(section.headings):
            # The export does not quote a name that contains its separator, such as 1,2-dichloroethane.
            after = name + 1 + len(row) - len(section.headings)
            row[name:after] = [",".join(row[name:after]).rstrip(",")]
        if count_field == "# of ids" and not cells.is_number(cell_at(row, time)):
            continue
        if len(row) <= area + 1 < len(section.headings):
            raise cut_short()
        peaks.append(
            ReportedPeak(
                cells.number(cell_at(row, time), mark, number, section.headings[time]) * 60,
                cells.number(cell_at(row, area), mark, number, section.headings[area]),
                cells.readings(cell_at(row, height)).get(mark),
                tidy(cell_at(row, name)) or None,
            )
        )
    return peaks


def _with_tables(channels: list[Channel], tables: dict[str, list[ReportedPeak]]) -> list[Channel]:
    """Give each table to its trace: `Detector A` belongs to `Detector A-Ch1`, and `PDA-Ch1` to `Ch1`."""
    for label, peaks in tables.items():
        if not peaks:
            continue
        names = (label, f"{label}-Ch1", label.removeprefix("PDA-"))
        channel = next((c for name in names for c in channels if c.name == name and not c.reported_peaks), None)
        if channel is None:
            channels.append(channel := Channel(label, reported_height_unit="µV"))
        channel.reported_peaks = peaks
        if channel.reported_height_unit:
            channel.reported_area_unit = units.integrated_unit(channel.reported_height_unit)
    return channels
