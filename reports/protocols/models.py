from functools import cached_property
from typing import Any

from django.apps import apps
from django.conf import settings
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.db.models import Case, Q, Value, When
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from labsys.files.models import StoredFile
from labsys.records.fields import ExactJSONField
from labsys.records.models import Record
from labsys.records.triggers import AppendOnly, FrozenExcept, NeverTruncated
from labsys.records.word_search import beginning_with, word_index
from methods.core import exact_json
from reports.proof.schema import Document, read_document
from reports.protocols.kinds import Section, kind_choices


class Standing(models.TextChoices):
    VALID = "valid", pgettext_lazy("protocol", "Valid")
    REPLACED = "replaced", pgettext_lazy("protocol", "Replaced")
    WITHDRAWN = "withdrawn", pgettext_lazy("protocol", "Withdrawn")


IN_FORCE = Q(replaced_at__isnull=True, withdrawn_at__isnull=True)
NEEDS_REVIEW = IN_FORCE & Q(outdated_at__isnull=False)
_SET_WHEN_SIGNED = ["pdf_id", "signed_at", "signers", "chain_position", "chain_hash"]


class ProtocolQuerySet(models.QuerySet["Protocol"]):
    def matching(self, text: str) -> "ProtocolQuerySet":
        prefixes = beginning_with(text)
        return self.filter(search_index=prefixes) if prefixes else self.filter(summary__contains=text)


class Protocol(Record):
    """Numbered and frozen when issued; signed a moment later by a worker. The database lets it only move forward."""

    kind = models.CharField(_("kind of document"), max_length=20, choices=kind_choices)
    number = models.CharField(_("number"), max_length=60, unique=True)
    series = models.CharField(max_length=100)
    serial = models.PositiveIntegerField()
    issued_on = models.DateField(_("date of issue"), db_index=True)
    heading = models.CharField(_("heading"), max_length=150)
    summary = models.CharField(pgettext_lazy("protocol", "subject"), max_length=500)
    customer = models.CharField(_("customer"), max_length=500, blank=True)
    search_text = models.TextField()
    search_index = word_index("search_text")
    subject_type = models.CharField(max_length=80)
    subject_id = models.BigIntegerField()
    part = models.CharField(max_length=200, blank=True)
    approver = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("approver"))
    public_token = models.CharField(max_length=32, unique=True)
    content_sha256 = models.CharField(max_length=64)

    pdf = models.ForeignKey(StoredFile, models.PROTECT, "+", verbose_name="PDF", null=True)
    signed_at = models.DateTimeField(pgettext_lazy("protocol", "signed"), null=True)
    signers = ExactJSONField(null=True)
    chain_position = models.PositiveBigIntegerField(_("place in the chain"), null=True, unique=True)
    chain_hash = models.CharField(_("hash of the chain"), max_length=64, null=True)

    replaces = models.OneToOneField(
        "self", models.PROTECT, related_name="replaced_by", verbose_name=_("replaces"), null=True
    )
    replacement_reason = models.TextField(_("reason for the replacement"), blank=True)
    replaced_at = models.DateTimeField(pgettext_lazy("protocol", "replaced on"), null=True)
    withdrawn_at = models.DateTimeField(pgettext_lazy("protocol", "withdrawn on"), null=True)
    withdrawal_reason = models.TextField(_("reason for the withdrawal"), null=True)
    outdated_at = models.DateTimeField(_("its data were cancelled or corrected on"), null=True)
    standing = models.GeneratedField(
        verbose_name=_("standing"),
        choices=Standing,
        expression=Case(
            When(replaced_at__isnull=False, then=Value("replaced")),
            When(withdrawn_at__isnull=False, then=Value("withdrawn")),
            default=Value("valid"),
        ),
        output_field=models.CharField(max_length=10),
        db_persist=True,
    )

    objects = ProtocolQuerySet.as_manager()

    audit_ignored = (
        *("series", "serial", "search_text", "subject_type", "subject_id", "part"),
        *("public_token", "content_sha256", "signers"),
    )

    class Meta:
        verbose_name = _("protocol")
        triggers = [
            FrozenExcept(once=[*_SET_WHEN_SIGNED, "replaced_at", "withdrawn_at", "withdrawal_reason", "outdated_at"])
        ]
        constraints = [
            models.UniqueConstraint(fields=["series", "serial"], name="protocol_serial_used_once"),
            models.UniqueConstraint(
                fields=["subject_id", "subject_type", "kind", "part"], condition=IN_FORCE, name="one_protocol_in_force"
            ),
            models.CheckConstraint(
                name="protocol_chained_when_signed",
                condition=Q(pdf=None, chain_position=None, chain_hash=None)
                | Q(pdf__isnull=False, chain_position__isnull=False, chain_hash__isnull=False),
            ),
        ]
        indexes = [
            models.Index(fields=["kind", "id"], name="protocol_by_kind"),
            models.Index(fields=["subject_id", "subject_type"], name="protocol_by_subject"),
            GinIndex(fields=["search_index"], name="protocol_by_words"),
            models.Index(fields=["standing", "id"], name="protocol_not_valid", condition=~Q(standing="valid")),
            models.Index(fields=["id"], name="protocol_outdated", condition=NEEDS_REVIEW),
        ]

    def __str__(self) -> str:
        return f"{self.heading} № {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("protocol", args=[self.pk])

    @cached_property
    def subject(self) -> Any:
        return apps.get_model(self.subject_type)._default_manager.get(pk=self.subject_id)

    @property
    def successor(self) -> "Protocol | None":
        return self.replaced_by if self.replaced_at else None

    @property
    def needs_review(self) -> bool:
        return self.standing == Standing.VALID and self.outdated_at is not None

    @property
    def file_stem(self) -> str:
        return self.number.replace("/", "-")


class Content(models.Model):
    """What the worker prints. JSON kept as text: jsonb would reorder keys and rewrite numbers."""

    protocol = models.OneToOneField(Protocol, models.PROTECT, related_name="content", primary_key=True)
    printed_json = models.TextField()
    evidence_json = models.TextField()

    class Meta:
        triggers = [AppendOnly(), NeverTruncated()]

    def __str__(self) -> str:
        return str(self.protocol)

    @cached_property
    def printed(self) -> dict[str, Any]:
        return exact_json.loads(self.printed_json)

    @cached_property
    def evidence(self) -> Document:
        return read_document(self.evidence_json)


class Basis(models.Model):
    """A record that a protocol rests on, under the name that it had at the time."""

    protocol = models.ForeignKey(Protocol, models.PROTECT, "bases")
    section = models.CharField(max_length=15, choices=Section)
    record_type = models.CharField(max_length=80)
    record_id = models.BigIntegerField()
    name = models.CharField(max_length=500)
    url = models.CharField(max_length=300)

    class Meta:
        ordering = ["pk"]
        triggers = [AppendOnly(), NeverTruncated()]
        indexes = [models.Index(fields=["record_id", "record_type", "protocol"], name="basis_by_record")]

    def __str__(self) -> str:
        return self.name


class DetachedSignature(Record):
    """A signature of the PDF made with another program, such as a qualified ГОСТ one."""

    protocol = models.ForeignKey(Protocol, models.PROTECT, "detached_signatures")
    file = models.ForeignKey(StoredFile, models.PROTECT, "+", verbose_name=_("file"))
    signer = models.CharField(_("issued to"), max_length=300)
    issuer = models.CharField(_("issued by"), max_length=300)
    signed_at = models.DateTimeField(pgettext_lazy("protocol", "signed"), null=True)
    is_gost = models.BooleanField(_("made by ГОСТ Р 34.10"))
    # Empty while no machine has had the means to check it. One that does not match is never stored.
    checked_at = models.DateTimeField(_("found to match the PDF on"), null=True)

    audit_parent = "protocol"

    class Meta:
        verbose_name = _("detached signature")
        ordering = ["pk"]
        triggers = [FrozenExcept(once=["checked_at"])]
        constraints = [models.UniqueConstraint(fields=["protocol", "file"], name="signature_attached_once")]

    def __str__(self) -> str:
        return self.signer

    @property
    def file_name(self) -> str:
        return f"{self.protocol.file_stem}.pdf.{self.pk}.sig"
