"""Times, heights, areas and zero lines from uploaded chromatograms."""

from collections.abc import Mapping
from decimal import Context
from typing import Any

from django.utils.translation import gettext as _

from calibration.chromatograms.receivers import Origin, Receiver, Slot, Taken, Target, Wanted, register
from calibration.verification.detectors import SERIES, write_series
from calibration.verification.models import DetectorTest, Verification
from calibration.verification.models.detectors import SignalUnit, TimeUnit, injection_name
from calibration.verification.results import recompute
from calibration.verification.services import VERIFIERS
from calibration.verification.zero_lines import measure_zero_line
from labsys.accounts.models import User
from labsys.records.errors import refuse
from labsys.records.review import open_draft
from methods.maxum.limits import MAX_INJECTIONS
from methods.readers.units import SECONDS_IN

TARGET = "peak"
_HYDROCARBONS = ("пропан", "propane", "C3H8", "бензол", "benzene", "C6H6")
_SULFUR = ("сероводород", "hydrogen sulfide", "H2S", "меркаптановая сера", "сера меркаптановая", "mercaptan sulfur")
FORM_ROWS = {1: 5, 2: 3}  # annex В
SPARE_ROWS = 2
_TIME = Context(prec=7)


def row_count(test: DetectorTest, series: int) -> int:
    """The form's rows, and spare ones for injections that replace outliers."""
    filled = len(test.rows(series))
    if series == 2:
        return min(max(FORM_ROWS[2], filled + 1), MAX_INJECTIONS)
    return min(max(FORM_ROWS[1], filled) + SPARE_ROWS, MAX_INJECTIONS)


def spare(series: int, number: int) -> int:
    """Keeps a batch of files from spilling into the rows that series 1 needs only after an outlier."""
    return number if series == 1 and number > FORM_ROWS[1] else 0


@register
class VerificationAreas(Receiver):
    model = Verification
    roles = VERIFIERS

    def slots(self, record: Verification) -> list[Slot]:
        slots = []
        for test in _tests(record):
            slots.append(Slot(test.zero_line_slot, _("%(detector)s: zero line") % {"detector": test}, areas=None))
            for series in SERIES:
                areas = {row.number: {TARGET: row.area} for row in test.rows(series)}
                slots += [
                    Slot(
                        test.slot(series, number),
                        f"{test}: {injection_name(series, number)}",
                        areas.get(number, {}),
                        spare=spare(series, number),
                    )
                    for number in range(1, row_count(test, series) + 1)
                ]
        return slots

    def wanted(self, record: Verification | None, slot: str, form: Mapping[str, Any]) -> Wanted:
        tests = record.tests if record else []
        test = next((each for each in tests if slot.startswith(f"{each.position}.")), None)
        if record is None or test is None:
            raise refuse(_("The record has no such injection."))
        if slot == test.zero_line_slot:
            return Wanted([], Origin.OWN, instrument=record.instrument, detector=test.name, group=slot)
        signal = form.get("signal_unit") if form.get("signal_unit") in SignalUnit.values else test.signal_unit
        time = form.get("area_time_unit") if form.get("area_time_unit") in TimeUnit.values else test.area_time_unit
        target = Target(TARGET, _("Control substance"), names=_SULFUR if test.detector == "fpd" else _HYDROCARBONS)
        return Wanted(
            [target],
            unit=f"{signal}·{time}",
            instrument=record.instrument,
            detector=test.name,
            group=str(test.position),
        )

    def store(self, record: Verification, taken: dict[str, Taken], user: User) -> None:
        draft = open_draft(user, record)
        for test in draft.tests:
            if zero_line := taken.get(test.zero_line_slot):
                measure_zero_line(test, zero_line.peak_set)
            for series in SERIES:
                _store_series(test, series, taken)
        recompute(draft)


def _tests(record: Verification) -> list[DetectorTest]:
    """Read afresh: the links are brought up to date right after the rows were written."""
    vars(record).pop("tests", None)
    return record.tests


def _store_series(test: DetectorTest, series: int, taken: dict[str, Taken]) -> None:
    rows = [
        {"retention": row.retention, "area": row.area, "height": row.height, "exclusion_reason": row.exclusion_reason}
        for row in test.rows(series)
    ]
    given = {n: taken[test.slot(series, n)] for n in range(1, MAX_INJECTIONS + 1) if test.slot(series, n) in taken}
    for number, one in given.items():
        slot, peak = test.slot(series, number), one.peaks[TARGET]
        if number > len(rows) + 1:
            raise refuse(_("Fill the injections in order, leaving no row empty."), slot)
        if peak.retention_s is None or not peak.height or one.height_unit != test.signal_unit:
            message = _("“%(file)s” does not give the peak's retention time and its height in volts. Type this row.")
            raise refuse(message % {"file": one.signal}, slot)
        if number > len(rows):
            rows.append({})
        retention = _TIME.divide(peak.retention_s, SECONDS_IN[test.time_unit])
        rows[number - 1] |= {"retention": retention, "area": one.areas[TARGET], "height": peak.height}
    if given:
        write_series(test, series, rows)
