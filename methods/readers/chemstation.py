"""Agilent ChemStation signal files (`.ch`) of versions 81, 179 and 181."""

import re
import struct
from array import array
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np

from methods.core.text import Text, TextError
from methods.readers import limits, units
from methods.readers.contents import Channel, Contents, Floats, cut_short, make_trace, tidy
from methods.readers.decoding import decode_name

FIRST_BLOCK_OFFSET = 264
TIMES_OFFSET = 282
BLOCK_BYTES = 512
ABSOLUTE_VALUE_FOLLOWS = 32767
DETECTOR_RATES_HZ = np.array([0.1, 0.2, 0.5, 1, 2, 2.5, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000])


@dataclass(frozen=True)
class Layout:
    """Where a version keeps its header fields."""

    wide_text: bool
    data: int | None
    intercept_and_scale: int
    unit: int
    signal_name: int
    sample_name: int
    date: int


_WIDE = Layout(True, data=6144, intercept_and_scale=4724, unit=4172, signal_name=4213, sample_name=858, date=2391)
_NARROW = Layout(False, data=None, intercept_and_scale=636, unit=580, signal_name=596, sample_name=24, date=178)
LAYOUTS = {"81": _NARROW, "179": _WIDE, "181": _WIDE}


def version_of(data: bytes) -> str | None:
    if data and 1 <= data[0] <= 3 and data[1 : 1 + data[0]].isdigit():
        return data[1 : 1 + data[0]].decode()
    return None


def signal_key(name: str) -> str:
    """What a signal file and a report call the same signal: `FID1A.ch`, `FID1 A, Front Signal` → `FID1A`."""
    return re.sub(r"\s", "", name.split(",")[0]).upper()


def read_signal(data: bytes, file_name: str = "") -> Contents:
    version = version_of(data)
    if version not in LAYOUTS:
        raise TextError(
            Text(
                "This is a ChemStation file of version {version}, and only versions 81, 179 and 181 are read; "
                "export the run as ANDI/AIA instead.",
                version=version or "?",
            )
        )
    layout = LAYOUTS[version]
    if len(data) < 2 * BLOCK_BYTES:
        raise cut_short()
    start = layout.data or (struct.unpack_from(">i", data, FIRST_BLOCK_OFFSET)[0] - 1) * BLOCK_BYTES
    if not 2 * BLOCK_BYTES <= start < len(data):
        raise cut_short()

    # The header's point count is often wrong, so the points are counted and the times spread over them.
    raw, ends_on_last_point = _floats(data[start:]) if version == "179" else _second_differences(data[start:])
    first_ms, last_ms = struct.unpack_from(">ff", data, TIMES_OFFSET)
    intercept, scale = struct.unpack_from(">dd", data, layout.intercept_and_scale)
    with np.errstate(all="ignore"):
        times = np.linspace(first_ms, last_ms, raw.size, endpoint=ends_on_last_point) / 1000
        trace = make_trace(times, raw * (scale or 1) + intercept)

    def text(offset: int) -> str:
        if layout.wide_text:
            return tidy(data[offset + 1 : offset + 1 + 2 * data[offset]].decode("utf-16-le", errors="replace"))
        return tidy(decode_name(data[offset + 1 : offset + 1 + data[offset]]))

    name = signal_key(text(layout.signal_name)) or tidy(PurePosixPath(file_name).stem)
    channel = Channel(name, trace, units.signal_unit(text(layout.unit)))
    contents = Contents("chemstation", [channel], text(layout.sample_name)).dated(text(layout.date))
    span_s = trace.time_s[-1] - trace.time_s[0]
    if np.abs(span_s * DETECTOR_RATES_HZ + 1 - raw.size).min() > 2 + raw.size / 50_000:
        if version == "179" and (len(data) - start) % 8:
            raise cut_short()
        contents.notes.append(
            Text(
                "The points of {channel} come at an unusual rate: if the file was copied before the run ended, "
                "its times and areas are wrong.",
                channel=name,
            )
        )
    return contents


def _floats(body: bytes) -> tuple[Floats, bool]:
    limits.check_points(len(body) // 8)
    return np.frombuffer(body, "<f8", len(body) // 8), True


def _second_differences(body: bytes) -> tuple[Floats, bool]:
    if len(body) % 2:
        raise cut_short()
    words = np.frombuffer(body, ">i2")
    if words.size % 4 == 1 and words[-1] == 0 and (words[:-1:4] == ABSOLUTE_VALUE_FOLLOWS).all():
        # Newer software writes every point as an absolute value, and closes with a zero word that is no point.
        limits.check_points(words.size // 4)
        points = np.frombuffer(body[:-2], [("flag", ">i2"), ("high", ">i2"), ("low", ">u4")])
        return points["high"] * 2.0**32 + points["low"], True

    limits.check_points(words.size - 3 * int(np.count_nonzero(words == ABSOLUTE_VALUE_FOLLOWS)))
    values = array("d")
    value = slope = 0
    stream = iter(array("h", words.astype(np.int16).tobytes()))
    for word in stream:
        if word == ABSOLUTE_VALUE_FOLLOWS:
            try:
                value = (next(stream) << 32) + ((next(stream) & 0xFFFF) << 16) + (next(stream) & 0xFFFF)
            except StopIteration:
                raise cut_short() from None
            slope = 0
        else:
            slope += word
            value += slope
        values.append(value)
    return np.array(values), False
