from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.db.models.signals import class_prepared
from django.utils.translation import get_language, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from labsys.records import triggers

MAX_REASON_LENGTH = 2000


class Audited(models.Model):
    """Each insert, update and delete reaches the audit trail, by a trigger."""

    # The foreign key to the record in whose history this row's changes are shown.
    audit_parent: ClassVar[str] = ""
    audit_ignored: ClassVar[tuple[str, ...]] = ()
    # Kept in the trail, but keys rather than words: a history does not show them.
    audit_unworded: ClassVar[tuple[str, ...]] = ()
    audit_secret: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True

    def _get_FIELD_display(self, field: Any) -> Any:
        """Django would translate all of the field's choices again for each row of a list."""
        value = getattr(self, field.attname)
        return _labels(field, get_language()).get(value, value)


@cache
def _labels(field: Any, language: str) -> dict[Any, str]:
    return {value: str(label) for value, label in field.flatchoices}


class Record(Audited):
    """Something that people edit and that is never deleted. `version` rises with each save by a person."""

    version = models.PositiveIntegerField(_("version"), default=1, editable=False)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    updated_at = models.DateTimeField(_("last changed"), auto_now=True)

    class Meta:
        abstract = True


class State(models.TextChoices):
    DRAFT = "draft", pgettext_lazy("state", "Draft")
    SUBMITTED = "submitted", pgettext_lazy("state", "Submitted")
    APPROVED = "approved", pgettext_lazy("state", "Approved")
    REPORTED = "reported", pgettext_lazy("state", "Reported")
    SUPERSEDED = "superseded", pgettext_lazy("state", "Superseded")
    CANCELLED = "cancelled", pgettext_lazy("state", "Cancelled")


OPEN_STATES = (State.DRAFT, State.SUBMITTED)
VALID_STATES = (State.APPROVED, State.REPORTED)


def _person(label: Any) -> Any:
    return models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=label, null=True, editable=False, db_index=False
    )


class Reviewed(Record):
    """A record that one person submits and another approves. A returned one is a draft with a `state_reason`."""

    state = models.CharField(_("state"), max_length=12, choices=State, default=State.DRAFT, editable=False)
    state_reason = models.TextField(_("reason"), blank=True, editable=False)
    performer = _person(_("performer"))
    submitted_at = models.DateTimeField(_("submitted at"), null=True, editable=False)
    approver = _person(_("approver"))
    approved_at = models.DateTimeField(_("approved at"), null=True, editable=False)
    # Whoever entered data took part in the work, and so cannot approve it, even if a colleague submitted it.
    contributor_ids = ArrayField(models.BigIntegerField(), default=list, editable=False, blank=True)
    revision = models.PositiveSmallIntegerField(_("revision"), default=1, editable=False)
    corrects = models.ForeignKey(
        "self", models.PROTECT, "corrections", verbose_name=_("corrects"), null=True, editable=False
    )

    audit_ignored: ClassVar[tuple[str, ...]] = ("contributor_ids",)

    # Django adds these to each concrete model.
    performer_id: int | None
    approver_id: int | None
    corrects_id: int | None
    get_state_display: Callable[[], str]

    class Meta:
        abstract = True

    @property
    def is_draft(self) -> bool:
        return self.state == State.DRAFT

    @property
    def is_returned(self) -> bool:
        return self.is_draft and self.submitted_at is not None

    @property
    def is_valid(self) -> bool:
        return self.state in VALID_STATES


def _review_constraints(table: str) -> list[models.BaseConstraint]:
    signed_twice = Q(performer__isnull=False, approver__isnull=False) & ~Q(approver=F("performer"))
    return [
        models.CheckConstraint(name=f"{table}_known_state", condition=Q(state__in=State.values)),
        models.CheckConstraint(
            name=f"{table}_approved_by_another",
            condition=~Q(state__in=[state.value for state in VALID_STATES]) | signed_twice,
        ),
        models.UniqueConstraint(
            name=f"{table}_one_correction",
            fields=["corrects"],
            condition=Q(corrects__isnull=False) & ~Q(state=State.CANCELLED.value),
        ),
    ]


def _attach_guards(sender: Any, **_kwargs: Any) -> None:
    """A model's own Meta would silently replace inherited triggers and constraints, so these are added after it."""
    if not issubclass(sender, Audited) or sender._meta.proxy:
        return
    meta: Any = sender._meta
    guards = [*getattr(meta, "triggers", []), triggers.Audit(), triggers.NeverTruncated()]
    if issubclass(sender, Record):
        guards.append(triggers.NeverDeleted())
    if issubclass(sender, Reviewed):
        guards.append(triggers.FrozenOnceApproved())
        meta.constraints = meta.original_attrs["constraints"] = [*meta.constraints, *_review_constraints(meta.db_table)]
    meta.triggers = meta.original_attrs["triggers"] = guards


class_prepared.connect(_attach_guards)
