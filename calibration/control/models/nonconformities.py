import pgtrigger
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext, pgettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibration.control.models.common import FromRecord, Kind, analysis_methods, person
from calibration.instruments.models import Instrument
from labsys.records.models import MAX_REASON_LENGTH, Record
from labsys.records.triggers import AppendOnly
from labsys.ui.badges import Badge


class Nonconformity(Record):
    """One fault gives many signals, on the charts of several analytes. They all join the one that is open."""

    number = models.CharField(_("number"), max_length=20, unique=True, editable=False)
    instrument = models.ForeignKey(Instrument, models.PROTECT, "+", verbose_name=_("instrument"), editable=False)
    method = models.CharField(_("method"), max_length=30, choices=analysis_methods, editable=False)
    kind = models.CharField(_("what is controlled"), max_length=20, choices=Kind, editable=False)
    detected_at = models.DateTimeField(_("detected"), editable=False)
    cause = models.TextField(_("cause"), max_length=MAX_REASON_LENGTH, blank=True)
    action = models.TextField(_("corrective action"), max_length=MAX_REASON_LENGTH, blank=True)
    conclusion = models.TextField(_("how the action was shown to work"), max_length=MAX_REASON_LENGTH, blank=True)
    closed_at = models.DateTimeField(pgettext_lazy("nonconformity", "closed"), null=True, editable=False)
    closed_by = person(_("closed by"), null=True)

    SEARCHED = ("number", "cause", "action", "instrument__name", "instrument__serial_number")

    class Meta:
        verbose_name = _("nonconformity")
        triggers = [AppendOnly(name="frozen_once_closed", condition=pgtrigger.Q(old__closed_at__isnull=False))]
        constraints = [
            models.UniqueConstraint(
                name="one_open_nonconformity", fields=["instrument", "method", "kind"], condition=Q(closed_at=None)
            ),
            models.CheckConstraint(
                name="closed_with_cause_and_action",
                condition=Q(closed_at=None) | (~Q(cause="") & ~Q(action="") & ~Q(conclusion="") & ~Q(closed_by=None)),
            ),
        ]

    def __str__(self) -> str:
        return gettext("Nonconformity %(number)s") % {"number": self.number}

    def get_absolute_url(self) -> str:
        return reverse("nonconformity", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.closed_at is None

    @property
    def badge(self) -> Badge:
        if not self.is_open:
            return Badge(pgettext("nonconformity", "Closed"), "good")
        if not self.cause:
            return Badge(gettext("Cause not found yet"), "bad")
        return Badge(gettext("Awaits closure") if self.action else gettext("Awaits action"), "warn")


class FailedCheck(FromRecord, Record):
    """The work between `last_good_at` and `failed_at` is in doubt."""

    nonconformity = models.ForeignKey(Nonconformity, models.PROTECT, "failed_checks", verbose_name=_("nonconformity"))
    last_good_at = models.DateTimeField(_("last good check"))
    failed_at = models.DateTimeField(_("when"))

    audit_parent = "nonconformity"
    audit_ignored = ("record_type", "record_id")

    class Meta:
        verbose_name = _("failed check")
        ordering = ["failed_at"]
        constraints = [models.UniqueConstraint(name="failure_reported_once", fields=["record_type", "record_id"])]

    def __str__(self) -> str:
        return self.record_number


class Decision(models.TextChoices):
    STANDS = "stands", _("The result stands")
    WITHDRAWN = "withdrawn", _("The result is cancelled or corrected")


class AffectedAnalysis(FromRecord, Record):
    nonconformity = models.ForeignKey(
        Nonconformity, models.PROTECT, "analyses", verbose_name=_("nonconformity"), db_index=False
    )
    analysed_at = models.DateTimeField(_("analysed at"))
    decision = models.CharField(_("decision"), max_length=10, choices=Decision, blank=True)
    grounds = models.TextField(_("grounds"), max_length=MAX_REASON_LENGTH, blank=True)
    decided_by = person(_("decided by"), null=True)
    decided_at = models.DateTimeField(_("decided at"), null=True)

    audit_parent = "nonconformity"
    audit_ignored = ("record_type", "record_id")

    class Meta:
        verbose_name = _("analysis under review")
        constraints = [
            models.UniqueConstraint(name="analysis_listed_once", fields=["nonconformity", "record_type", "record_id"])
        ]

    def __str__(self) -> str:
        return self.record_number

    @property
    def badge(self) -> Badge:
        if not self.decision:
            return Badge(gettext("Not reviewed"), "warn")
        return Badge(self.get_decision_display(), "good" if self.decision == Decision.STANDS else "plain")
