"""How a kind of record takes its areas from files: it registers a `Receiver` in its app's `areas` module."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, TypeVar

from django.db import models
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from calibration.chromatograms.models import Origin, PeakSet, Signal
from calibration.instruments.models import Instrument
from labsys.accounts.models import User
from labsys.accounts.roles import STAFF, Role
from methods.readers.targets import ListedPeak, Target
from methods.readers.units import COMMON_AREA_UNITS

__all__ = ["AREA_UNIT_CHOICES", "Choice", "Origin", "Receiver", "Slot", "Taken", "Target", "Wanted", "register"]

UNIT_NAMES = {
    "": _("arbitrary units"),
    "mV·s": _("mV·s"),
    "mV·min": _("mV·min"),
    "µV·s": _("µV·s"),
    "µV·min": _("µV·min"),
    "V·s": _("V·s"),
    "pA·s": _("pA·s"),
    "pA·min": _("pA·min"),
    "25 µV·s": _("25 µV·s"),
    "counts·s": _("counts·s"),
    "mV": _("mV"),
    "µV": _("µV"),
    "V": _("V"),
    "pA": _("pA"),
    "25 µV": _("25 µV"),
}
AREA_UNIT_CHOICES = [(unit, UNIT_NAMES[unit]) for unit in (*COMMON_AREA_UNITS, "")]


def unit_name(unit: str) -> str:
    return str(UNIT_NAMES.get(unit, unit))


@dataclass(frozen=True)
class Slot:
    """One injection. `areas` are those that the record holds for it now; None where it keeps no areas, only the file.

    `hint` is what the file's name, or the sample's name inside it, is likely to contain, such as a tube's barcode;
    `|` parts alternatives. `detector` (FID, TCD, FPD) keeps other detectors' signals from being proposed for it.
    `spare` is the injection's number in its series if the series may end before it, and otherwise 0.
    """

    key: str
    label: str
    areas: Mapping[str, Decimal] | None = field(default_factory=dict)
    hint: str = ""
    spare: int = 0
    detector: str = ""


@dataclass(frozen=True)
class Wanted:
    """What a slot needs. With no `origin` or `unit`, the first file of the slot's `group` decides for the others."""

    targets: Sequence[Target]
    origin: str | None = None
    unit: str | None = None
    instrument: Instrument | None = None
    absent_is_zero: bool = False
    detector: str = ""
    group: str = ""
    # Where nothing has settled the origin, a trace is integrated here even if the file has a peak table too.
    prefers_trace: bool = False


@dataclass(frozen=True)
class Choice:
    """A signal for a slot. `pointed_at` gives the retention times, in seconds, of targets that nothing else finds."""

    signal: Signal
    origin: str | None = None
    pointed_at: Mapping[str, Sequence[Decimal]] = field(default_factory=dict)


@dataclass(frozen=True)
class Taken:
    """Areas are in `unit` and heights in `height_unit`. `peaks` has the largest peak of each target but the spans."""

    peak_set: PeakSet
    origin: str
    unit: str
    height_unit: str
    areas: dict[str, Decimal]
    peaks: dict[str, ListedPeak]
    targets: list[dict[str, Any]]
    pointed_at: dict[str, list[Decimal]]

    @property
    def signal(self) -> Signal:
        return self.peak_set.signal

    @property
    def manual(self) -> bool:
        return self.origin in self.peak_set.manual_origins


class Receiver:
    model: type[models.Model]
    roles: Sequence[Role] = STAFF
    # False refuses one file as two injections of the same target, which would feign a perfect agreement.
    reuses_files = False
    # True lets `wanted` be asked once for the whole record.
    wants_the_same_of_each_slot = False

    def editable(self, record: Any) -> bool:
        return bool(record.is_draft)

    def slots(self, record: Any) -> list[Slot]:
        """Every injection that may be filled, the empty ones too, in the order of the runs."""
        raise NotImplementedError

    def wanted(self, record: Any, slot: str, form: Mapping[str, Any]) -> Wanted:
        """`record` is None on a page not yet saved; `form` is what that page holds when a file is dropped on it."""
        raise NotImplementedError

    def store(self, record: Any, taken: dict[str, Taken], user: User) -> None:
        """Write these slots' areas through the record's own service, and leave its other slots as they are."""
        raise NotImplementedError


RECEIVERS: dict[str, Receiver] = {}
R = TypeVar("R", bound=type[Receiver])


def register(receiver: R) -> R:
    RECEIVERS[receiver.model._meta.label_lower] = receiver()
    return receiver


def receiver_of(record: models.Model) -> Receiver:
    return RECEIVERS[record._meta.label_lower]


def assign_url(records: Iterable[models.Model], next: str = "") -> str:
    """The page on which many files are given to these records' injections."""
    query = {"record": [f"{record._meta.label_lower}:{record.pk}" for record in records], "next": next}
    return f"{reverse('chromatogram-assign')}?{urlencode(query, doseq=True)}"
