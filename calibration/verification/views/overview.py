from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.chromatograms import sources
from calibration.verification.forms import VerificationFilter
from calibration.verification.models import Verification
from calibration.verification.models.procedure import LATER_CONDITION_FIELDS
from calibration.verification.steps import next_url, steps_of
from labsys.ui.badges import state_badge
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage
from labsys.ui.sections import sections_of
from methods.maxum.limits import CONDITIONS, REGISTER_NUMBER


class VerificationList(ListPage):
    title = _("Verifications")
    intro = _("Maxum edition II process chromatographs, the laboratory's own and its customers', by МП-242-1896-2015.")
    empty_text = _("No verification has been started. Register the chromatograph and the standards, then start one.")
    queryset = Verification.objects.select_related("instrument", "calculation")
    search_fields = Verification.SEARCHED
    filterset_class = VerificationFilter
    actions = [
        Link(_("Start a verification"), "verification-new"),
        Link(_("Control solutions"), "control-solutions"),
        Link(_("ФГИС «Аршин»"), "register-entries"),
    ]
    bulk_actions = [Link(_("Approve"), "review-approve")]
    columns = [
        Column(_("Number"), "full_number", sort="pk", link=True),
        Column(_("Instrument"), "instrument", sort="instrument__name"),
        Column(_("Owner"), "instrument.owner_name", sort="instrument__owner_name"),
        Column(_("Date"), "verified_on", sort="verified_on"),
        Column(_("Verdict"), "verdict_badge", sort="verdict"),
        Column(_("Valid until"), lambda row: row.valid_until if row.is_valid else None),
        Column(_("State"), state_badge, sort="state"),
    ]


def _condition_rows(verification: Verification, checks: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A check names only the limit that it was held against, and a condition has two."""
    first, later = verification.conditions() or {}, verification.conditions(LATER_CONDITION_FIELDS) or {}
    failed = {(each["id"], "subject" in each) for each in checks if not each["passed"]}
    return [
        {
            "condition": condition,
            "cells": [(first.get(name), (name, False) in failed), (later.get(name), (name, True) in failed)],
        }
        for name, condition in CONDITIONS.items()
        if first or later
    ]


class VerificationPage(DetailPage):
    queryset = Verification.objects.select_related("instrument", "calculation", "performer", "approver")
    template_name = "calibration/verification/verification.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        verification = self.object
        due_at, register_number = verification.second_series_due_at, verification.instrument.register_number
        upcoming = next_url(verification) if verification.is_draft else ""
        links, checks = sources.sources_of(verification), verification.calculation.output["checks"]
        return super().get_context_data(
            steps=steps_of(verification),
            next_url="" if upcoming == verification.get_absolute_url() else upcoming,
            is_due=due_at and due_at <= timezone.now(),
            is_other_type=register_number and register_number.split("-")[0] != REGISTER_NUMBER.split("-")[0],
            detectors=[(test, links.get(test.zero_line_slot)) for test in verification.tests],
            conditions=_condition_rows(verification, checks),
            checks={"checks": [each for each in checks if each["id"] not in CONDITIONS]},
            removed=verification.detectors.exclude(removal_reason=""),
            equipment=verification.equipment.select_related("instrument"),
            sections=sections_of(self.request, verification),
            **kwargs,
        )
