"""An analyst's changes to a signal's peaks. Each is a new revision with a reason, and reaches the drafts."""

from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.chromatograms import sources
from calibration.chromatograms.models import Change, Origin, PeakSet, Reading, Signal
from labsys.accounts.models import User
from labsys.accounts.roles import STAFF
from labsys.records.errors import conflict, refuse
from labsys.records.services import lock, require_reason, service
from labsys.ui.display import translate
from methods.core.text import TextError
from methods.readers.targets import Target, find_targets

Row = dict[str, Any]

ON_A_TABLE = (Change.NAME, Change.DROP, Change.IDENTIFY, Change.RESET)
NEEDS: dict[str, tuple[str, ...]] = {
    Change.MOVE: ("peak", "start_s", "end_s"),
    Change.ADD: ("start_s", "end_s"),
    Change.SPLIT: ("peak", "at_s"),
    Change.NAME: ("peak", "name"),
    Change.DROP: ("peak",),
    Change.IDENTIFY: ("other",),
    Change.BLANK: ("other",),
    Change.RESET: (),
}


@dataclass(frozen=True)
class Edit:
    """`peak` is numbered from 1 in the current list; `other` is the blank run, or the standard with named peaks."""

    change: str
    origin: str = Origin.OWN
    peak: int | None = None
    start_s: Decimal | None = None
    end_s: Decimal | None = None
    at_s: Decimal | None = None
    name: str = ""
    other: Signal | None = None


@service(*STAFF)
def change_peaks(user: User, signal: Signal, edit: Edit, *, reason: str, version: int | None = None) -> PeakSet:
    """`version` is the chromatogram's, so that a peak's number means the peak that the person saw."""
    chromatogram = lock(signal.chromatogram, version)
    if chromatogram.state != Reading.READY:
        raise conflict(_("The file was read again with other answers. Change the new reading."), code="wrong_state")
    old = signal.peak_set
    _check(old, edit)
    new = PeakSet(
        chromatogram=chromatogram,
        signal=signal,
        number=old.number + 1,
        own_peaks=old.own_peaks,
        vendor_peaks=old.vendor_peaks,
        noise=old.noise,
        blank=old.blank,
        manual_origins=sorted({*old.manual_origins, edit.origin}),
        change=edit.change,
        origin=edit.origin,
        reason=require_reason(reason),
        author=user,
    )
    try:
        rows = _changed_rows(old, new, edit)
    except TextError as error:
        raise refuse(translate(error.text), "other" if "other" in NEEDS[edit.change] else "") from error
    if rows == old.rows(edit.origin) and (new.blank, new.manual_origins) == (old.blank, old.manual_origins):
        raise refuse(_("This would change nothing."), code="no_change")
    setattr(new, f"{edit.origin}_peaks", rows)
    _describe(old, new, edit)
    new.save()
    chromatogram.version += 1
    chromatogram.save(update_fields=["version", "updated_at"])
    for record in dict.fromkeys(source.record for source in sources.users_of(signal)):
        if record is not None:
            sources.refresh(record, user)
    return new


def _check(old: PeakSet, edit: Edit) -> None:
    if edit.origin == Origin.OWN and not old.signal.points:
        raise refuse(_("This file has no trace, only the instrument's peak table."), "origin")
    if edit.origin == Origin.VENDOR and edit.change not in ON_A_TABLE:
        raise refuse(_("The instrument's own peaks can only be named or dropped."), "change")
    for name in NEEDS[edit.change]:
        if getattr(edit, name) is None:
            raise refuse(_("This field is required."), name, code="required")
    if "peak" in NEEDS[edit.change] and not 1 <= (edit.peak or 0) <= len(old.rows(edit.origin)):
        raise refuse(_("There is no such peak."), "peak")
    if edit.change == Change.BLANK and edit.other and (edit.other == old.signal or not edit.other.points):
        raise refuse(_("The blank must be another run, with its trace."), "other")


def _changed_rows(old: PeakSet, new: PeakSet, edit: Edit) -> list[Row]:
    from calibration.chromatograms.reading import integrated

    rows, index = [dict(row) for row in old.rows(edit.origin)], (edit.peak or 1) - 1
    match edit.change:
        case Change.NAME:
            if rows[index]["name"] != (name := " ".join(edit.name.split()) or None):
                rows[index] |= {"name": name, "manual": True}
        case Change.IDENTIFY:
            _identify(old, edit, rows)
        case Change.RESET:
            first = old.signal.peak_sets.get(number=1)
            new.manual_origins = [origin for origin in old.manual_origins if origin != edit.origin]
            if edit.origin == Origin.OWN:
                new.blank, new.noise = None, first.noise
            return first.rows(edit.origin)
        case Change.BLANK:
            new.blank = edit.other
            trace = new.trace()
            assert trace
            rows, new.noise = integrated(trace, rows)
        case Change.DROP if edit.origin == Origin.VENDOR:
            del rows[index]
        case _:
            return _redrawn(old, edit, rows, index)
    if rows == old.rows(edit.origin) and new.blank == old.blank:
        new.manual_origins = old.manual_origins
    return rows


def _redrawn(old: PeakSet, edit: Edit, rows: list[Row], index: int) -> list[Row]:
    from methods.peaks import manual

    trace = old.trace()
    assert trace
    known = dict(zip(old.drawn_peaks(), rows, strict=True))
    given = (trace.time_s, trace.signal, list(known))
    start_s, end_s, at_s = (float(time or 0) for time in (edit.start_s, edit.end_s, edit.at_s))
    match edit.change:
        case Change.MOVE:
            bounds = (_kept(start_s, rows[index]["start_s"]), _kept(end_s, rows[index]["end_s"]))
            peaks = manual.move_bounds(*given, index, *bounds)
        case Change.ADD:
            peaks = manual.add_peak(*given, start_s, end_s)
        case Change.SPLIT:
            peaks = manual.split_peak(*given, index, at_s)
        case _:
            peaks = manual.drop_peak(*given, index)

    redrawn = [known.get(peak) or asdict(peak) | {"name": None, "manual": True} for peak in peaks]
    fresh = [row for row, peak in zip(redrawn, peaks, strict=True) if peak not in known]
    lost = [row for peak, row in known.items() if row["name"] and peak not in set(peaks)]
    for row in lost if fresh else ():
        heir = min(fresh, key=lambda other: abs(other["retention_s"] - row["retention_s"]))
        if not (edit.change == Change.DROP and row is rows[index]):
            heir["name"] = heir["name"] or row["name"]
    return redrawn


def _kept(typed_s: float, was_s: float) -> float:
    """A page shows a bound to a thousandth of a minute. Sent back untouched, it must not count as moved."""
    return was_s if abs(typed_s - was_s) <= 0.0301 else typed_s


def _identify(old: PeakSet, edit: Edit, rows: list[Row]) -> None:
    """Each name of the standard goes to the largest peak in the retention window around it."""
    assert edit.other
    standard = edit.other.peak_set
    lists = [standard.peaks(origin) for origin in (edit.origin, *Origin.values)]
    named = next(filter(None, ([p for p in peaks if p.name and p.retention_s is not None] for peaks in lists)), [])
    if not named:
        raise refuse(_("That chromatogram has no named peaks. Name them there first."), "other")
    targets = [Target(str(at), peak.name or "", retention_s=peak.retention_s) for at, peak in enumerate(named)]
    found = find_targets(old.peaks(edit.origin), targets, absent_is_zero=True)
    for target in targets:
        for index in found.members[target.key]:
            rows[index]["name"] = target.label


def _describe(old: PeakSet, new: PeakSet, edit: Edit) -> None:
    """Which peak it was and what became of its area, for the approver."""
    before = old.peaks(edit.origin)[edit.peak - 1] if edit.peak and "peak" in NEEDS[edit.change] else None
    after = None
    if edit.change in (Change.MOVE, Change.ADD, Change.SPLIT):
        time = before.retention_s if before else Decimal((edit.start_s or 0) + (edit.end_s or 0)) / 2
        drawn = [peak for peak in new.peaks(edit.origin) if peak.manual and peak not in old.peaks(edit.origin)]
        after = min(drawn, key=lambda peak: abs(float(peak.retention_s or 0) - float(time or 0)), default=None)
    if peak := before or after:
        new.retention_min = peak.retention_s and round(peak.retention_s / 60, 3)
        new.peak_name = edit.name.strip() if edit.change == Change.NAME else peak.name or ""
    elif edit.other:
        new.peak_name = str(edit.other)[:200]
    if edit.change != Change.NAME:
        new.area_before, new.area_after = before and before.area, after and after.area
