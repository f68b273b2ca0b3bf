"""The acts on one detector of a verification."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.chromatograms import sources
from calibration.verification.models import DetectorTest, Injection, Verification
from calibration.verification.results import recompute
from calibration.verification.services import VERIFIERS
from calibration.verification.zero_lines import measure_zero_line
from labsys.accounts.models import User
from labsys.records.errors import conflict, refuse
from labsys.records.review import open_draft
from labsys.records.services import errors_under, require_not_future, require_reason, service, validate
from methods.maxum.limits import GAS_STANDARDS, LIQUID_STANDARDS
from methods.maxum.verdict import MAX_DETECTORS

SERIES = {1: "series", 2: "series_48h"}
Row = Mapping[str, Any]


@service(*VERIFIERS)
def add_detector(
    user: User, verification: Verification, values: Mapping[str, Any], *, version: int | None = None
) -> DetectorTest:
    draft = open_draft(user, verification, version)
    if draft.attested_method:
        raise conflict(_("A verification that rests on an attested method tests no detector."), "wrong_state")
    if len(draft.tests) >= MAX_DETECTORS:
        raise refuse(_("An instrument may have at most %(count)d detectors.") % {"count": MAX_DETECTORS})
    return _apply(user, DetectorTest(verification=draft, position=draft.detectors.count() + 1), dict(values), None)


@service(*VERIFIERS)
def save_detector(
    user: User,
    test: DetectorTest,
    values: Mapping[str, Any],
    *,
    version: int | None = None,
    posted: Mapping[str, Any] | None = None,
) -> DetectorTest:
    """`series` and `series_48h`, if given, are the whole series. `posted` names the files dropped on the page."""
    return _apply(user, _reopened(user, test, version), dict(values), posted)


@service(*VERIFIERS)
def remove_detector(user: User, test: DetectorTest, *, reason: str, version: int | None = None) -> Verification:
    """For one added by mistake. Its measurements stay on file, and the protocol names it with the reason."""
    test = _reopened(user, test, version)
    test.removal_reason = require_reason(reason)
    test.save()
    draft = recompute(test.verification)
    sources.sync(draft, user)
    return draft


def _reopened(user: User, test: DetectorTest, version: int | None) -> DetectorTest:
    current = open_draft(user, test.verification, version).detectors.get(pk=test.pk)
    if current.removal_reason:
        raise conflict(_("This detector has been removed from the verification."), "wrong_state")
    return current


def _apply(user: User, test: DetectorTest, values: dict[str, Any], posted: Mapping[str, Any] | None) -> DetectorTest:
    draft, all_rows = test.verification, {number: values.pop(key, None) for number, key in SERIES.items()}
    for name, value in values.items():
        setattr(test, name, value)
    validate(test)
    _require_suitable_standard(test)
    test.save()
    retyped = [
        slot for series, rows in all_rows.items() if rows is not None for slot in write_series(test, series, rows)
    ]
    for field in ("series_at", "series_48h_at"):
        require_not_future(getattr(test, field), field)
    recompute(draft)
    if unlinked := [slot for slot in retyped if slot in sources.sources_of(draft)]:
        sources.assign(draft, dict.fromkeys(unlinked), user)
    sources.sync(draft, user, posted)

    # The files may have written to the verification meanwhile.
    test = Verification.objects.get(pk=draft.pk).detectors.get(pk=test.pk)
    source = sources.sources_of(draft).get(test.zero_line_slot)
    if not source or "zero_line_start_min" in values:
        measure_zero_line(test, source.peak_set if source else None)
        recompute(test.verification)
    return test.verification.detectors.get(pk=test.pk)


def _require_suitable_standard(test: DetectorTest) -> None:
    """Its range and dates only block the signing: the verifier may be about to correct the register."""
    if test.standard and test.standard.value is None:
        raise refuse(_("This standard has no certified value. Enter it in the register."), "standard")
    table = GAS_STANDARDS if test.is_gas else LIQUID_STANDARDS
    if test.material and (test.detector, test.material.substance) not in table:
        field = "solution" if test.solution else "standard"
        raise refuse(_("This detector is not tested with this control substance."), field)


def write_series(test: DetectorTest, series: int, rows: Sequence[Row]) -> list[str]:
    """Returns the slots of the saved injections whose numbers were changed."""
    saved, key, changed = list(test.injections.filter(series=series)), SERIES[series], []
    if len(rows) < len(saved):
        message = _("A saved injection cannot be erased. Correct it, or exclude it with a reason.")
        raise refuse(message, f"{key}.{len(rows)}.area")
    for index, row in enumerate(rows):
        is_new = index >= len(saved)
        injection = Injection(test=test, verification=test.verification, series=series) if is_new else saved[index]
        before = (injection.retention, injection.area, injection.height)
        for name, value in {"exclusion_reason": "", **row, "number": index + 1}.items():
            setattr(injection, name, value.strip() if isinstance(value, str) else value)
        with errors_under(f"{key}.{index}"):
            validate(injection)
        injection.save()
        if not is_new and before != (injection.retention, injection.area, injection.height):
            changed.append(test.slot(series, injection.number))
    if rows and getattr(test, f"{key}_at") is None:
        setattr(test, f"{key}_at", timezone.now().replace(second=0, microsecond=0))
        test.save()
    return changed
