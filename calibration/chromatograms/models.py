from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibration.instruments.models import Instrument
from labsys.files.models import StoredFile
from labsys.records.fields import ExactDecimalField, ExactJSONField, folded
from labsys.records.models import MAX_REASON_LENGTH, Audited, Record
from labsys.records.triggers import AppendOnly, FrozenExcept, FrozenWithNamedRecord
from methods.readers import units
from methods.readers.targets import ListedPeak

if TYPE_CHECKING:
    from methods.peaks.peak import Peak
    from methods.readers.contents import Trace

MAX_SLOT_LENGTH = 80
# Far finer than any integration is true, and short enough to read in a cell.
MEASURED_DIGITS = 7
_OUTCOME_OF_READING = ("state", "format", "sample_name", "injected_at", "answers", "question", "notes")


class Origin(models.TextChoices):
    VENDOR = "vendor", _("The instrument's software")
    OWN = "own", _("Integrated by labsys")


class Reading(models.TextChoices):
    WAITING = "waiting", _("Being read")
    QUESTION = "question", _("Needs an answer")
    READY = "ready", pgettext_lazy("file", "Read")
    REFUSED = "refused", pgettext_lazy("file", "Not read")
    REPLACED = "replaced", pgettext_lazy("file", "Read again")


class Format(models.TextChoices):
    ANDI = "andi", "ANDI/AIA"
    CHEMSTATION = "chemstation", "ChemStation"
    CHEMSTATION_REPORT = "chemstation_report", _("ChemStation report")
    LABSOLUTIONS = "labsolutions", "LabSolutions"
    CHROMELEON = "chromeleon", "Chromeleon"
    COLUMNS = "columns", _("Time and signal")
    PEAK_TABLE = "peak_table", _("Peak table")


class Change(models.TextChoices):
    READ = "read", _("Read from the file")
    MOVE = "move", _("Move the bounds")
    ADD = "add", _("Add a peak")
    SPLIT = "split", _("Split the peak")
    NAME = "name", _("Name the peak")
    DROP = "drop", _("Drop the peak")
    IDENTIFY = "identify", _("Name peaks after a standard")
    BLANK = "blank", _("Subtract a blank run")
    RESET = "reset", _("Undo all changes")


def measured(value: float) -> Decimal:
    return Decimal(format(Decimal(f"{value:.{MEASURED_DIGITS}g}"), "f"))


class Chromatogram(Record):
    """An uploaded file, kept byte for byte, and how its reading went."""

    file = models.ForeignKey(StoredFile, models.PROTECT, "+", verbose_name=_("file"), editable=False)
    name = models.CharField(_("file name"), max_length=200)
    instrument = models.ForeignKey(Instrument, models.PROTECT, "+", verbose_name=_("instrument"), null=True, blank=True)
    uploaded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("uploaded by"), db_index=False
    )
    state = models.CharField(_("state"), max_length=10, choices=Reading, default=Reading.WAITING)
    format = models.CharField(_("format"), max_length=20, choices=Format, blank=True)
    sample_name = models.CharField(_("sample in the file"), max_length=200, blank=True)
    injected_at = models.DateTimeField(_("injected"), null=True, blank=True)
    answers = models.JSONField(_("answers"), default=dict, blank=True)
    # Sentences of `methods`, translated when shown: the open question, and the refusal or the doubts.
    question = ExactJSONField(null=True, blank=True)
    notes = ExactJSONField(default=list, blank=True)
    search_text = models.GeneratedField(
        expression=folded("name", "sample_name"), output_field=models.TextField(), db_persist=True
    )

    audit_ignored = ("question", "notes")

    class Meta:
        verbose_name = _("chromatogram")
        triggers = [FrozenExcept(once=[], free=[*_OUTCOME_OF_READING, "instrument_id"])]
        constraints = [
            models.UniqueConstraint(fields=["file"], condition=~Q(state="replaced"), name="chromatogram_read_once")
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("chromatogram", args=[self.pk])


class Signal(Audited):
    """One detector's channel of a file, or one injection of a table that lists several."""

    chromatogram = models.ForeignKey(Chromatogram, models.PROTECT, "signals", verbose_name=_("chromatogram"))
    number = models.PositiveSmallIntegerField(_("number"))
    name = models.CharField(_("name"), max_length=200, blank=True)
    signal_unit = models.CharField(_("unit of the signal"), max_length=40, blank=True)
    points = models.PositiveIntegerField(_("points"), default=0)
    start_s = models.FloatField(null=True)
    end_s = models.FloatField(null=True)
    # As read, so that a later reader cannot change what was integrated. See traces.py.
    trace_file = models.ForeignKey(StoredFile, models.PROTECT, "+", null=True, db_index=False)
    vendor_area_unit = models.CharField(_("unit of the file's areas"), max_length=50, blank=True)
    vendor_height_unit = models.CharField(max_length=40, blank=True)

    audit_parent = "chromatogram"
    audit_ignored = ("start_s", "end_s", "trace_file_id", "vendor_height_unit")

    class Meta:
        verbose_name = _("signal")
        ordering = ["chromatogram_id", "number"]
        triggers = [AppendOnly()]
        constraints = [models.UniqueConstraint(fields=["chromatogram", "number"], name="signal_numbered_once")]

    def __str__(self) -> str:
        return f"{self.chromatogram} · {self.name}" if self.name else str(self.chromatogram)

    def get_absolute_url(self) -> str:
        return f"{reverse('chromatogram', args=[self.chromatogram_id])}?signal={self.number}"

    @property
    def peak_set(self) -> "PeakSet":
        return self.peak_sets.latest("number")

    def trace(self) -> "Trace | None":
        from calibration.chromatograms.traces import load_trace

        return load_trace(self)


class PeakSet(Audited):
    """A signal's peaks after one change. Records point at a revision, so a later change never reaches signed data."""

    chromatogram = models.ForeignKey(Chromatogram, models.PROTECT, "+", db_index=False)
    signal = models.ForeignKey(Signal, models.PROTECT, "peak_sets", verbose_name=_("signal"), db_index=False)
    number = models.PositiveIntegerField(_("revision"), default=1)
    # The fields of `methods.peaks.peak.Peak` and of `ReportedPeak`, each with `name` and `manual`.
    own_peaks = models.JSONField(default=list)
    vendor_peaks = ExactJSONField(default=list)
    noise = models.FloatField(null=True)
    blank = models.ForeignKey(Signal, models.PROTECT, "+", verbose_name=_("blank run"), null=True, db_index=False)
    manual_origins = models.JSONField(default=list)

    change = models.CharField(_("change"), max_length=10, choices=Change, default=Change.READ)
    origin = models.CharField(_("origin of the areas"), max_length=10, choices=Origin, blank=True)
    peak_name = models.CharField(_("name"), max_length=200, blank=True)
    retention_min = ExactDecimalField(_("retention time, min"), null=True)
    area_before = ExactDecimalField(_("area before"), null=True)
    area_after = ExactDecimalField(_("area after"), null=True)
    reason = models.CharField(_("reason"), max_length=MAX_REASON_LENGTH, blank=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, db_index=False)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    audit_parent = "chromatogram"
    audit_ignored = ("own_peaks", "vendor_peaks", "noise", "manual_origins", "reason", "author_id")

    class Meta:
        verbose_name = _("revision of peaks")
        triggers = [AppendOnly()]
        constraints = [
            models.UniqueConstraint(fields=["signal", "number"], name="peak_set_numbered_once"),
            models.CheckConstraint(
                condition=Q(change="read") | (~Q(reason="") & Q(author__isnull=False)), name="peak_change_has_reason"
            ),
        ]

    def __str__(self) -> str:
        return gettext("%(signal)s, revision %(number)d") % {"signal": self.signal, "number": self.number}

    def get_absolute_url(self) -> str:
        return f"{self.signal.get_absolute_url()}&revision={self.number}"

    def rows(self, origin: str) -> list[dict[str, Any]]:
        return self.own_peaks if origin == Origin.OWN else self.vendor_peaks

    def peaks(self, origin: str) -> list[ListedPeak]:
        return [_listed(row) for row in self.rows(origin)]

    def drawn_peaks(self) -> "list[Peak]":
        """Our own peaks as the integrator describes them."""
        from methods.peaks.peak import Peak

        return [
            Peak(**{name: row[name] for name in Peak.__dataclass_fields__ if name in row}) for row in self.own_peaks
        ]

    def resolutions(self, origin: str) -> list[float | None]:
        """Of each peak from the one before it. A vendor's table gives no widths."""
        if origin != Origin.OWN:
            return [None] * len(self.vendor_peaks)
        from methods.peaks.measure import resolution

        return [None, *(resolution(*pair) for pair in pairwise(self.drawn_peaks()))]

    def area_unit(self, origin: str) -> str:
        return units.integrated_unit(self.signal.signal_unit) if origin == Origin.OWN else self.signal.vendor_area_unit

    def height_unit(self, origin: str) -> str:
        return self.signal.signal_unit if origin == Origin.OWN else self.signal.vendor_height_unit

    def trace(self) -> "Trace | None":
        """What was integrated: the signal less the blank."""
        from calibration.chromatograms.traces import less_blank

        return less_blank(self.signal, self.blank)


def _listed(row: dict[str, Any]) -> ListedPeak:
    fields = {name: value for name, value in row.items() if name in ListedPeak.__dataclass_fields__}
    for name, value in fields.items():
        if type(value) in (float, int):
            fields[name] = measured(value) if isinstance(value, float) else Decimal(value)
    return ListedPeak(**fields)


class RememberedAnswer(Audited):
    """How one instrument's files are to be read where they leave it open."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, "+", verbose_name=_("instrument"), db_index=False)
    key = models.CharField(_("question"), max_length=60)
    value = models.CharField(_("answer"), max_length=60)

    audit_parent = "instrument"

    class Meta:
        verbose_name = _("remembered answer")
        constraints = [models.UniqueConstraint(fields=["instrument", "key"], name="answer_remembered_once")]

    def __str__(self) -> str:
        return self.key


class AreaSource(Audited):
    """The link from one injection of a record to the peaks that gave its areas."""

    record_type = models.CharField(_("kind of record"), max_length=80)
    record_id = models.BigIntegerField(_("record"))
    slot = models.CharField(max_length=MAX_SLOT_LENGTH)
    label = models.CharField(_("injection"), max_length=300)
    peak_set = models.ForeignKey(PeakSet, models.PROTECT, "sources", verbose_name=_("revision of peaks"))
    origin = models.CharField(_("origin of the areas"), max_length=10, choices=Origin)
    unit = models.CharField(_("unit"), max_length=50, blank=True)
    areas = ExactJSONField(_("areas"), default=dict)
    # For each target: its key, label and windows, the positions of its peaks, and the time of the largest.
    targets = ExactJSONField(default=list)
    pointed_at = ExactJSONField(default=dict)

    audit_ignored = ("slot", "targets", "pointed_at")

    class Meta:
        verbose_name = _("source of areas")
        triggers = [FrozenWithNamedRecord()]
        constraints = [models.UniqueConstraint(fields=["record_id", "record_type", "slot"], name="one_source_a_slot")]

    def __str__(self) -> str:
        return self.label

    def get_absolute_url(self) -> str:
        return f"{self.peak_set.get_absolute_url()}&origin={self.origin}&source={self.pk}"

    @property
    def signal(self) -> Signal:
        return self.peak_set.signal

    @property
    def manual(self) -> bool:
        return self.origin in self.peak_set.manual_origins

    @cached_property
    def record(self) -> Any:
        return self._meta.apps.get_model(self.record_type)._default_manager.filter(pk=self.record_id).first()
