"""What a reader finds in a file."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from methods.core.text import Text, TextError
from methods.readers import limits
from methods.readers.dates import injection_time

Floats = NDArray[np.float64]

# Times that stay this close to an even grid, in steps, differ from it only by the rounding of their printed digits.
PRINTING_JITTER = 0.05


@dataclass(frozen=True)
class ReportedPeak:
    """A row of the peak table that the instrument's own software made, with the digits that it printed."""

    retention_s: Decimal | None
    area: Decimal
    height: Decimal | None = None
    name: str | None = None


@dataclass(frozen=True)
class Trace:
    time_s: Floats
    signal: Floats


@dataclass
class Channel:
    """One detector's trace, its reported peaks, or both. A unit that the file does not state is empty."""

    name: str
    trace: Trace | None = None
    signal_unit: str = ""
    reported_peaks: list[ReportedPeak] = field(default_factory=list)
    reported_area_unit: str = ""
    reported_height_unit: str = ""


@dataclass
class Contents:
    """`injected_at` is naive where the file names no zone. `notes` are doubts that do not stop the reading."""

    format: str
    channels: list[Channel]
    sample_name: str = ""
    injected_at: datetime | None = None
    notes: list[Text] = field(default_factory=list)

    def dated(self, written: str) -> Self:
        """With the time of injection that the file has written, or with a note that it could not be read."""
        self.injected_at = injection_time(written)
        if self.injected_at is None and (shown := tidy(written)):
            doubt = Text(
                "The time of injection, “{written}”, is not a clear date and is left out. "
                "Check the order of the injections, which then follows the files' names.",
                written=shown,
            )
            self.notes.append(doubt)
        return self


def make_trace(time_s: ArrayLike, signal: ArrayLike) -> Trace:
    """The one gate for traces: finite values at strictly increasing times."""
    times, values = np.asarray(time_s, dtype=np.float64), np.asarray(signal, dtype=np.float64)
    limits.check_points(values.size)
    if values.size < 2:
        raise TextError(Text("The trace has fewer than two points; export the whole run."))
    # A comparison with NaN is false, so these two tests also catch what is not a number.
    damaged = ~((np.abs(times) <= limits.MAX_TIME_S) & (np.abs(values) <= limits.MAX_MAGNITUDE))
    if damaged.any():
        point = int(damaged.argmax()) + 1
        raise TextError(Text("Point {point} of the trace is damaged; export the run again.", point=point))
    times = _without_printing_jitter(times)
    backwards = np.diff(times) < 1e-7
    if backwards.any():
        point = int(backwards.argmax()) + 2
        raise TextError(Text("Time does not increase at point {point}; export one run to a file.", point=point))
    return Trace(times, values)


def _without_printing_jitter(times: Floats) -> Floats:
    steps = np.diff(times)
    if steps.min() < 0 or steps.max() == 0:
        return times
    even = np.linspace(times[0], times[-1], times.size)
    # Where neighbours print alike, the smallest step seen is the last printed digit.
    slack = steps[steps > 0].min() if steps.min() == 0 else PRINTING_JITTER * (even[1] - even[0])
    return even if np.abs(times - even).max() <= slack else times


def tidy(text: str) -> str:
    """A name from a file as one short line of printable characters."""
    words = text[: 4 * limits.MAX_NAME_LENGTH].split("\0")[0].split()
    return "".join(filter(str.isprintable, " ".join(words)))[: limits.MAX_NAME_LENGTH].strip()


def cut_short() -> TextError:
    return TextError(Text("The file is cut short or damaged; copy or export it again."))
