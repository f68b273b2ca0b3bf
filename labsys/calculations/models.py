from functools import cached_property
from typing import Any

from django.db import models
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from labsys.records.fields import ExactJSONField
from labsys.records.triggers import AppendOnly, NeverTruncated
from methods.calculator import calculate


class Status(models.TextChoices):
    ACCEPTED = "accepted", pgettext_lazy("result", "Accepted")
    INCOMPLETE = "incomplete", pgettext_lazy("result", "Incomplete")
    REJECTED = "rejected", pgettext_lazy("result", "Rejected")
    INVALID = "invalid", pgettext_lazy("result", "Cannot be computed")


class Calculation(models.Model):
    """`output` is the calculator's answer without its working, which the same rules give again from `input`."""

    operation = models.CharField(_("operation"), max_length=60)
    rules_version = models.PositiveSmallIntegerField(_("version of the rules"))
    input = ExactJSONField()
    output = ExactJSONField()
    status = models.CharField(_("outcome"), max_length=10, choices=Status)
    computed_at = models.DateTimeField(_("computed"), auto_now_add=True)

    class Meta:
        verbose_name = _("calculation")
        triggers = [AppendOnly(), NeverTruncated()]

    def __str__(self) -> str:
        return gettext("Calculation %(number)s: %(status)s") % {"number": self.pk, "status": self.get_status_display()}

    @property
    def is_accepted(self) -> bool:
        return self.status == Status.ACCEPTED

    @property
    def values(self) -> dict[str, Any]:
        return self.output.get("values", {})

    @cached_property
    def answer(self) -> dict[str, Any]:
        """The stored answer, with the working."""
        return {**self.output, "working": calculate(self.operation, self.input, self.rules_version).get("working", [])}
