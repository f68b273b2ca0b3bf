"""Thermo Chromeleon text exports: blocks of fields, then time, step and value."""

import re
from itertools import chain, islice

import numpy as np

from methods.readers import cells, units
from methods.readers.contents import Channel, Contents, cut_short, make_trace, tidy
from methods.readers.rows import cell_at, float_columns, lines, split_rows

HEADER_LENGTH = 50_000

_DATA = re.compile(r'^"?(?:Chromatogram|Raw) Data:["\t,; ]*\n\s{0,20}(?="?Time[^\t;,\n]{0,20}([\t;,]))', re.M | re.I)


def is_chromeleon(text: str) -> bool:
    return bool(_DATA.search(text, 0, HEADER_LENGTH))


def read_chromeleon(text: str) -> Contents:
    data = _DATA.search(text, 0, HEADER_LENGTH)
    if data is None:
        raise cut_short()
    fields: dict[str, str] = {}
    for _, row in split_rows(lines(text, 0, data.start()), data[1]):
        fields.setdefault(row[0].strip().lower(), tidy(cell_at(row, 1)))

    def field(*names: str) -> str:
        return next(filter(None, map(fields.get, names)), "")

    rows = split_rows(lines(text, data.end()), data[1], text.count("\n", 0, data.end()) + 1)
    headings = [heading.strip() for heading in next(rows)[1] if heading.strip()]
    if len(headings) < 2:
        raise cut_short()
    top = list(islice(rows, 200))
    mark = cells.printed_mark([row[0] for _, row in top])
    times, signal = float_columns(chain(top, rows), {0: headings[0], len(headings) - 1: headings[-1]}, mark)
    promised = re.sub(r"\D", "", field("data points"), flags=re.ASCII)[:12]
    if text.count("\n", data.end()) < int(promised or 0):
        raise cut_short()

    with np.errstate(all="ignore"):
        trace = make_trace(times * float(units.SECONDS_IN[units.time_unit_in(headings[0]) or "min"]), signal)
    unit = field("signal unit") or tidy(headings[-1].partition("(")[2].rstrip(")"))
    injected = field("inject time") or f"{field('injection date')} {field('injection time')}"
    channel = Channel(field("channel"), trace, units.signal_unit(unit))
    return Contents("chromeleon", [channel], field("injection", "name", "sample name")).dated(injected)
