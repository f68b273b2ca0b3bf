"""Why an analysis cannot be signed, judged at the time of the work (13.1.1)."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.channels.models import METHOD
from calibration.channels.settings import MAJOR_AGREEMENT_FACTOR
from calibration.channels.standing import Standing, calibration_blockers
from calibration.chromatograms import sources
from calibration.chromatograms.receivers import unit_name
from calibration.instruments.validity import instrument_blockers
from calibration.mixtures.services import mixture_blockers
from labsys.calculations.models import Status
from labsys.laboratory.services import laboratory_blockers, method_blockers
from labsys.records.errors import Problem
from labsys.records.models import VALID_STATES, State
from labsys.ui.display import translate
from samples.condensate.models import CondensateAnalysis, is_process
from samples.condensate.services import calls_for_repeat, typed_in_another_unit

CONTROL_SAMPLES = CondensateAnalysis.objects.filter(
    control_mixture__isnull=False, state__in=[State.SUBMITTED, *VALID_STATES]
)


def blockers(analysis: CondensateAnalysis) -> list[Problem]:
    at, channels = analysis.analysed_at, set(analysis.readings.values_list("channel", flat=True))
    control = analysis.control_mixture
    return [
        *unit_problems(analysis),
        *_result(analysis, channels),
        *calibration_blockers(analysis.instrument, analysis.standings, channels or {"B"}),
        *(mixture_blockers([control], at) if control else _failed_control(analysis, at, analysis.standings)),
        *_blank(analysis),
        *sources.blockers(analysis),
        *instrument_blockers([analysis.instrument], at),
        *method_blockers(METHOD, at),
        *laboratory_blockers(),
    ]


def _remedy(analysis: CondensateAnalysis, message: str, code: str, page: str, words: str) -> Problem:
    return Problem(message, code=code, remedy_url=reverse(page, args=[analysis.pk]), remedy=words)


def unit_problems(analysis: CondensateAnalysis) -> Iterator[Problem]:
    for calibration in typed_in_another_unit(analysis):
        message = _(
            "The areas were entered in another unit, %(old)s. Convert them to that of %(calibration)s, %(unit)s."
        )
        old = analysis.area_units[calibration.channel]
        words = {"old": unit_name(old), "calibration": calibration, "unit": unit_name(calibration.area_unit)}
        yield _remedy(analysis, message % words, "other_unit", "condensate-areas", _("Open the areas"))


def _result(analysis: CondensateAnalysis, channels: set[str]) -> Iterator[Problem]:
    def to_areas(message: str, code: str = "not_accepted") -> Problem:
        return _remedy(analysis, message, code, "condensate-areas", _("Open the areas"))

    result = analysis.by_scheme.get(analysis.scheme)
    sentences = [*analysis.problems, *(result.gaps + result.calculation.output.get("errors", []) if result else [])]
    if not analysis.status:
        yield Problem(_("The result has not been computed yet."), code="not_computed")
    elif sentences:
        yield from (to_areas(translate(sentence)) for sentence in sentences)
    elif result is None:
        yield to_areas(_("No areas have been entered yet."))
    elif calls_for_repeat(analysis):
        yield _remedy(
            analysis, _("The sum is outside 85–115 %."), "sum", "condensate-repeat", _("Repeat the measurement")
        )
    elif analysis.status == Status.REJECTED:
        yield Problem(_("The result is rejected, so it cannot be reported."), code="not_accepted")
    elif analysis.status != Status.ACCEPTED:
        yield to_areas(_("The result is not complete."))
    elif _is_stale(analysis, channels):
        if analysis.is_draft:
            message = _("A calibration or a setting has changed since the result was computed. Save the draft again.")
            yield to_areas(message, "stale_result")
        else:
            message = _("A calibration or a setting has changed since submission. Return it, to be saved again.")
            yield Problem(message, code="stale_result")
    elif analysis.control_calculation and analysis.control_calculation.status == Status.INVALID:
        yield to_areas(_("None of the control mixture's components has been measured."))


def _is_stale(analysis: CondensateAnalysis, channels: set[str]) -> bool:
    in_force = {each.calibration.pk for channel, each in analysis.standings.items() if channel in channels}
    factor = analysis.calculation.input.get("major_agreement_factor") if analysis.calculation else None
    return in_force != set(analysis.calibration_ids) or factor not in (None, factor and MAJOR_AGREEMENT_FACTOR.value())


def _blank(analysis: CondensateAnalysis) -> Iterator[Problem]:
    """A process chromatograph records its own baseline (12.4.3)."""
    if is_process(analysis.instrument):
        return
    times = list(analysis.cuttings.values_list("blank__chromatogram__injected_at", "signal__chromatogram__injected_at"))
    if any(blank and sample and blank > sample for blank, sample in times):
        yield Problem(_("By their files, the blank run was made after the sample (12.4.1)."), code="no_blank")
    elif not times and analysis.blank_at is None:
        message = _("A blank run comes before the samples (12.4.1). Give its chromatogram, or say when it was made.")
        yield _remedy(analysis, message, "no_blank", "condensate-edit", _("Edit"))


def _failed_control(analysis: CondensateAnalysis, at: datetime, standings: Mapping[str, Standing]) -> list[Problem]:
    """A failed control sample stops the work until one passes or a channel is calibrated again."""
    calibrated_at = max((each.calibration.performed_at for each in standings.values()), default=at)
    since = CONTROL_SAMPLES.filter(instrument=analysis.instrument_id, analysed_at__range=(calibrated_at, at))
    latest = since.select_related("control_calculation").order_by("-analysed_at", "-id").first()
    if latest is None or (latest.control_calculation and latest.control_calculation.is_accepted):
        return []
    message = _("Control sample %(number)s failed, and neither a passed one nor a new calibration has followed.")
    url = latest.get_absolute_url()
    return [Problem(message % {"number": latest}, code="control_failed", remedy_url=url, remedy=_("Open"))]
