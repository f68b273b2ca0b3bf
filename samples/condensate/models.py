from functools import cached_property
from typing import Any

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.channels.models import LETTERS, Channel, ChannelRun, areas_field, chromatograph_field
from calibration.channels.standing import Standing, standings_at
from calibration.chromatograms.models import Signal
from calibration.instruments.models import Instrument
from calibration.instruments.models import Kind as InstrumentKind
from calibration.mixtures.models import Mixture, NamesComponent, component_label, density_field
from labsys.calculations.models import Calculation, Status
from labsys.records.fields import ExactDecimalField, ExactJSONField, folded, positive
from labsys.records.models import MAX_REASON_LENGTH, Audited, Record, Reviewed
from labsys.records.triggers import FrozenWith
from methods.condensate.fractions import MAX_STEP_C, USUAL_STEP_C
from methods.condensate.inputs import MAX_INJECTIONS, MAX_NAME_LENGTH
from samples.customers.models import Customer

MIN_STEP_C = 5
USUAL_INJECTIONS = 2  # 13.1.4
# Between n-C12 and n-C44.
HEAVY_MOLAR_MASS = [MinValueValidator(156), MaxValueValidator(620)]


class Scheme(models.TextChoices):
    CARBON = "carbon", _("By carbon number")
    BOILING = "boiling", _("By boiling range")


def is_process(instrument: Instrument) -> bool:
    return instrument.kind == InstrumentKind.PROCESS_CHROMATOGRAPH


def heavy_molar_mass_field() -> ExactDecimalField:
    hint = _("From a full analysis of this source, whose page shows it.")
    return ExactDecimalField(
        _("molar mass of C12+"), unit=_("g/mol"), null=True, blank=True, validators=HEAVY_MOLAR_MASS, help_text=hint
    )


def heavy_coefficient_field() -> ExactDecimalField:
    hint = _("Left empty, that of the calibration's heaviest n-alkane.")
    return ExactDecimalField(_("coefficient of C12+"), null=True, blank=True, validators=[positive], help_text=hint)


def _calculation(**options: Any) -> Any:
    return models.ForeignKey(
        Calculation, models.PROTECT, "+", verbose_name=_("calculation"), editable=False, db_index=False, **options
    )


class CondensateAnalysis(Reviewed):
    """A sample and its analysis. With a `control_mixture` it is a control sample (16.4) and gets no protocol."""

    number = models.CharField(_("number"), max_length=30, editable=False, db_index=True)
    customer = models.ForeignKey(
        Customer, models.PROTECT, "condensate_analyses", verbose_name=_("customer"), null=True, blank=True
    )
    source = models.CharField(
        _("place of sampling"), max_length=300, blank=True, help_text=_("Field, well, separator or metering station.")
    )
    sampling_act = models.CharField(_("act of sampling"), max_length=100, blank=True)
    container = models.CharField(_("sampler number"), max_length=60, blank=True)
    sampled_at = models.DateTimeField(_("sampled at"), null=True, blank=True)
    received_at = models.DateTimeField(_("received at"), null=True, blank=True)
    sampled_by_customer = models.BooleanField(_("sampled by the customer"), default=False)
    control_mixture = models.ForeignKey(
        Mixture, models.PROTECT, "+", verbose_name=_("certified mixture used as control sample"), null=True, blank=True
    )

    instrument = chromatograph_field("condensate_analyses")
    analysed_at = models.DateTimeField(_("analysed at"), db_index=True)
    blank_at = models.DateTimeField(
        _("blank run made at"), null=True, blank=True, help_text=_("Needed when the blank's chromatogram is not given.")
    )
    density_g_cm3 = density_field(_("At the conditions of injection. Needed for a calibration in mass shares."))
    scheme = models.CharField(_("fractions in the protocol"), max_length=7, choices=Scheme, default=Scheme.CARBON)
    step_c = models.PositiveSmallIntegerField(
        _("step of boiling ranges, °C"),
        default=USUAL_STEP_C,
        validators=[MinValueValidator(MIN_STEP_C), MaxValueValidator(MAX_STEP_C)],
    )
    weighted = models.BooleanField(
        _("take each fraction's boiling point at the time that halves its area"), default=False
    )
    backflush = models.BooleanField(_("C12+ is back-flushed as one peak"), default=False)
    heavy_molar_mass = heavy_molar_mass_field()
    heavy_coefficient = heavy_coefficient_field()
    deviations = models.TextField(_("deviations from the method"), max_length=2000, blank=True)
    correction_reason = models.TextField(_("reason for the correction"), blank=True, editable=False)
    repeat_of = models.ForeignKey(
        "self", models.PROTECT, "repeats", verbose_name=_("repeats the measurement"), null=True, editable=False
    )

    # For each channel, the unit of the calibration that was in force when its areas were typed.
    area_units = ExactJSONField(default=dict, editable=False)

    # Written by the worker, and cleared by any change of the inputs: an empty `status` means not yet computed.
    status = models.CharField(_("outcome"), max_length=10, choices=Status, blank=True, editable=False)
    molar_mass = ExactDecimalField(_("molar mass"), unit=_("g/mol"), null=True, editable=False)
    problems = ExactJSONField(default=list, editable=False)
    calibration_ids = ArrayField(models.BigIntegerField(), default=list, editable=False)
    control_calculation = _calculation(null=True)
    search_text = models.GeneratedField(
        expression=folded("number", "source", "sampling_act", "container"),
        output_field=models.TextField(),
        db_persist=True,
    )

    audit_ignored = (
        *Reviewed.audit_ignored,
        "area_units",
        "problems",
        "calibration_ids",
        "control_calculation_id",
        "molar_mass",
    )

    class Meta:
        verbose_name = _("analysis of condensate")
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["state", "id"], name="condensate_by_state"),
            models.Index(
                fields=["instrument", "-analysed_at"],
                condition=Q(control_mixture__isnull=False),
                name="condensate_control_samples",
            ),
        ]
        constraints = [
            models.UniqueConstraint(fields=["number"], condition=Q(corrects=None), name="condensate_numbered_once")
        ]

    def __str__(self) -> str:
        if self.revision == 1:
            return self.number
        return gettext("%(number)s, revision %(revision)d") % {"number": self.number, "revision": self.revision}

    def get_absolute_url(self) -> str:
        return reverse("condensate-analysis", args=[self.pk])

    @property
    def max_injections(self) -> int:
        return 1 if is_process(self.instrument) else MAX_INJECTIONS

    @property
    def is_repeat(self) -> bool:
        """Of a measurement whose sum failed (14.1.2). On a stream that is the next cycle."""
        if self.repeat_of_id or not is_process(self.instrument):
            return self.repeat_of_id is not None
        return CondensateAnalysis.objects.filter(number=self.number, of_cycle__cycle__is_repeat=True).exists()

    @cached_property
    def standings(self) -> dict[str, Standing]:
        """The calibrations in force at the time of the analysis, as known now."""
        return standings_at(self.instrument, self.analysed_at)

    @cached_property
    def calibrations(self) -> dict[str, ChannelRun]:
        """Those that the stored results were computed with."""
        return {run.channel: run for run in ChannelRun.objects.filter(pk__in=self.calibration_ids).order_by("channel")}

    @cached_property
    def by_scheme(self) -> dict[str, "SchemeResult"]:
        return {
            each.scheme: each for each in self.results.select_related("calculation", "fractions").order_by("-scheme")
        }

    @property
    def calculation(self) -> Calculation | None:
        """In the scheme of the protocol."""
        result = self.by_scheme.get(self.scheme)
        return result.calculation if result else None


class AnalysisReading(NamesComponent, Audited):
    """Areas as typed or taken from files. Those of fractions cut from a trace are in `Cutting`."""

    analysis = models.ForeignKey(CondensateAnalysis, models.PROTECT, "readings", db_index=False)
    channel = models.CharField(_("channel"), max_length=1, choices=Channel)
    component = models.CharField(_("component"), max_length=MAX_NAME_LENGTH)
    areas = areas_field()
    chosen_reason = models.CharField(_("why this channel was chosen"), max_length=MAX_REASON_LENGTH, blank=True)

    audit_parent = "analysis"

    class Meta:
        verbose_name = _("areas of a component")
        ordering = ["id"]
        triggers = [FrozenWith("analysis")]
        constraints = [
            models.UniqueConstraint(fields=["analysis", "channel", "component"], name="analysis_reads_component_once")
        ]

    def __str__(self) -> str:
        return f"{component_label(self.component)} ({LETTERS[self.channel]})"


class MovedCut(Audited):
    """A cut placed by hand. It belongs to the trace, so it lapses when the injection is given another file."""

    analysis = models.ForeignKey(CondensateAnalysis, models.PROTECT, "moved_cuts", db_index=False)
    signal = models.ForeignKey(Signal, models.PROTECT, "+", verbose_name=_("signal"), db_index=False)
    name = models.CharField(_("cut after"), max_length=10)
    time_min = ExactDecimalField(_("time"), unit=_("min"))
    reason = models.CharField(_("reason"), max_length=MAX_REASON_LENGTH)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("author"), db_index=False)

    audit_parent = "analysis"

    class Meta:
        verbose_name = _("cut moved by hand")
        ordering = ["signal_id", "time_min"]
        triggers = [FrozenWith("analysis")]
        constraints = [models.UniqueConstraint(fields=["analysis", "signal", "name"], name="cut_moved_once")]

    def __str__(self) -> str:
        return self.name


class Cutting(models.Model):
    """One trace of channel Б as it was cut. Each scheme's cuts are `[name, seconds]` in order of time."""

    analysis = models.ForeignKey(CondensateAnalysis, models.PROTECT, "cuttings", db_index=False)
    injection = models.PositiveSmallIntegerField()
    signal = models.ForeignKey(Signal, models.PROTECT, "+", db_index=False)
    blank = models.ForeignKey(Signal, models.PROTECT, "+", db_index=False)
    cuts_s = ExactJSONField()
    areas = ExactJSONField()
    median_min = ExactJSONField()
    warnings = ExactJSONField()

    class Meta:
        ordering = ["injection"]
        triggers = [FrozenWith("analysis")]
        constraints = [models.UniqueConstraint(fields=["analysis", "injection"], name="injection_cut_once")]


class SchemeResult(models.Model):
    analysis = models.ForeignKey(CondensateAnalysis, models.PROTECT, "results", db_index=False)
    scheme = models.CharField(max_length=7, choices=Scheme)
    fractions = _calculation(null=True)
    calculation = _calculation()
    # Sentences of `methods`: what was left out, which keeps even an accepted calculation from being reported.
    gaps = ExactJSONField(default=list)

    class Meta:
        triggers = [FrozenWith("analysis")]
        constraints = [models.UniqueConstraint(fields=["analysis", "scheme"], name="one_result_a_scheme")]

    @property
    def is_reportable(self) -> bool:
        return self.calculation.is_accepted and not self.gaps


class Comparison(Record):
    """With a result by ГОСТ Р 57851.2 (5.4). The calculation holds both results."""

    analysis = models.ForeignKey(CondensateAnalysis, models.PROTECT, "comparisons", editable=False)
    reference = models.CharField(_("protocol by part 2"), max_length=200)
    calculation = _calculation()

    audit_parent = "analysis"
    audit_ignored = ("calculation_id",)

    class Meta:
        verbose_name = _("comparison with part 2")
        ordering = ["id"]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("condensate-comparison", args=[self.pk])
