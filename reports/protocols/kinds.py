"""What a package supplies to have its documents issued."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django import forms
from django.db import models
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from labsys.accounts.models import User
from labsys.laboratory.preferences import Setting, declare
from reports.proof.evidence import Evidence
from reports.protocols.numbering import MAX_PATTERN_LENGTH, validate_pattern


class Section(models.TextChoices):
    """The parts of the chain that an auditor follows from a protocol."""

    RESULTS = "results", _("Work reported")
    SAMPLES = "samples", _("Sampling and samples")
    CHROMATOGRAMS = "chromatograms", _("Chromatograms")
    CALIBRATIONS = "calibrations", _("Calibrations and their checks")
    STANDARDS = "standards", _("Standards and reagents")
    INSTRUMENTS = "instruments", _("Instruments and their verification")
    OTHER = "other", _("Other records")
    PEOPLE = "people", _("People")


@dataclass(frozen=True, kw_only=True)
class Draft:
    """All that one document prints, in Russian, and what it rests on."""

    subject: models.Model
    part: str = ""
    summary: str
    customer: str = ""
    search: Sequence[str] = ()
    subheading: str = ""
    facts: Sequence[tuple[str, Any]] = ()
    content: dict[str, Any]
    # Titles and texts of what `content` prints besides results, so that a replacement can say what changed in them.
    details: Sequence[tuple[str, str]] = ()
    evidence: Evidence
    performers: Sequence[User]
    approver: User
    records: Sequence[tuple[Section, Any]] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Kind:
    code: str
    name: Any
    heading: str
    number_pattern: str
    template: str
    # A draft from today's approved data, for the replacement of this protocol. It may refuse.
    redraft: Callable[[Any], Draft]
    # Told of a replacement that a QA manager has issued by hand, with the user and the new protocol.
    on_replaced: Callable[[User, Any], None] = lambda user, protocol: None
    performer_role: str = "Испытания провёл"
    approver_role: str = "Протокол утвердил"
    statements: Sequence[str] = ("Результаты относятся только к пробам, прошедшим испытания.",)


KINDS: dict[str, Kind] = {}
# For each kind: its heading and its number pattern.
KIND_SETTINGS: dict[str, tuple[Setting, Setting]] = {}


def register(kind: Kind) -> Kind:
    heading = forms.CharField(label=format_lazy("{}: {}", kind.name, _("heading")), max_length=150)
    pattern = forms.CharField(
        label=format_lazy("{}: {}", kind.name, _("number pattern")),
        max_length=MAX_PATTERN_LENGTH,
        validators=[validate_pattern],
        help_text=_(
            "{n} is the running number, {n:04} the same with four digits; {year}, {yy} and {month} are the date of "
            "issue. Counting starts from 1 whenever the rest of the number changes."
        ),
    )
    group = _("Headings and numbers of documents")
    KINDS[kind.code] = kind
    KIND_SETTINGS[kind.code] = (
        declare(Setting(f"protocols.{kind.code}.heading", group, heading, kind.heading)),
        declare(Setting(f"protocols.{kind.code}.number_pattern", group, pattern, kind.number_pattern)),
    )
    return kind


def kind_choices() -> list[tuple[str, Any]]:
    return [(kind.code, kind.name) for kind in KINDS.values()]
