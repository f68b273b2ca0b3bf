"""The procedure's steps in order (table 1), each with how far it has come."""

from dataclasses import dataclass
from typing import Any

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibration.verification.models import Verification
from calibration.verification.models.procedure import INSPECTION_FIELDS, LATER_CONDITION_FIELDS
from labsys.ui.badges import Badge
from methods.maxum.limits import CONDITIONS, SERIES_INJECTIONS


@dataclass(frozen=True)
class Step:
    title: Any
    clause: str
    url: str
    # One of: open, waiting, passed, failed, not_valid.
    progress: str

    @property
    def badge(self) -> Badge:
        return {
            "open": Badge(pgettext("step", "To do")),
            "waiting": Badge(_("Awaits series 2"), "info"),
            "passed": Badge(pgettext("step", "Passed"), "good"),
            "failed": Badge(pgettext("step", "Failed"), "bad"),
            "not_valid": Badge(_("Outside the conditions"), "warn"),
        }[self.progress]


def steps_of(verification: Verification) -> list[Step]:
    checks = verification.calculation.output["checks"] if verification.calculation else []

    def step(title: str, clause: str, name: str, is_done: bool, ids: Any, later: bool = False) -> Step:
        failed = any(not each["passed"] and each["id"] in ids and ("subject" in each) == later for each in checks)
        failure = "not_valid" if clause == "4" else "failed"
        url = reverse(f"verification-{name}", args=[verification.pk])
        return Step(title, clause, url, failure if failed else "passed" if is_done else "open")

    inspected = all(getattr(verification, field) is not None for field in INSPECTION_FIELDS)
    steps = [
        step(_("Conditions"), "4", "conditions", bool(verification.conditions()), [*CONDITIONS, "leak_test"]),
        step(_("External inspection"), "6.1", "inspection", inspected, ["housing", "indicators", "marking"]),
    ]
    if verification.attested_method:
        cited = any(each["id"] == "accuracy_control" for each in checks)
        return [*steps, step(_("Accuracy control"), "1.1", "controls", cited, ["accuracy_control"])]
    steps.append(step(_("Software version"), "6.2.1", "software", bool(verification.software_version), ["software"]))
    for test in verification.tests:
        waits = sum(not row.exclusion_reason for row in test.series) >= SERIES_INJECTIONS
        progress = {"accepted": "passed", "rejected": "failed"}.get(test.status, "waiting" if waits else "open")
        steps.append(Step(str(test), "6.2.2–6.4", test.edit_url, progress))
    if not verification.tests:
        steps.append(step(_("Detectors"), "6.2.2–6.4", "detector-new", False, []))
    later = bool(verification.conditions(LATER_CONDITION_FIELDS))
    return [*steps, step(_("Conditions after 48 h"), "4", "later-conditions", later, CONDITIONS, later=True)]


def next_url(verification: Verification, after: str = "") -> str:
    """The next step that can be worked on now, or else the verification's own page."""
    steps = steps_of(verification)
    due_at = verification.second_series_due_at
    is_waiting = due_at is not None and timezone.now() < due_at
    later = reverse("verification-later-conditions", args=[verification.pk])
    position = next((index for index, step in enumerate(steps) if step.url == after), -1)
    for step in steps[position + 1 :] if verification.verdict == "undecided" else []:
        needs_48_hours = step.progress == "waiting" or step.url == later
        if step.progress in ("open", "waiting", "not_valid") and not (needs_48_hours and is_waiting):
            return step.url
    return verification.get_absolute_url()
