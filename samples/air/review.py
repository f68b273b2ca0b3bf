"""What an air analysis adds to the common road from draft to approval."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from calibration.chromatograms import sources
from calibration.control.recording import Kind, Reading, record_readings, withdraw_record
from labsys.accounts.models import User
from labsys.ui.display import reported
from samples.air.computing import RECOMPUTE, Case, queue_computing
from samples.air.models import Analysis, Particulars, Progress, Result
from samples.air.particulars import particulars_of
from samples.air.stock import spend_tubes

_UNBROKEN = str.maketrans({" ": "\N{NO-BREAK SPACE}", "-": "-\N{WORD JOINER}"})


def results_in_words(analysis: Analysis) -> str:
    return worded(analysis, ((str(each), each.reported) for each in analysis.current_results))


def worded(analysis: Analysis, results: Iterable[tuple[str, str]]) -> str:
    """Each analyte's name and reported result. A line may break between two analytes, but not within one."""
    is_alone = len(analysis.declaration.analytes) == 1
    language = get_language()
    return "; ".join(_unbroken("" if is_alone else str(name), text, language) for name, text in results if text)


@lru_cache(maxsize=2048)
def _unbroken(name: str, text: str, language: str) -> str:
    """Results are rounded to two digits, so the few hundred of a list are mostly ones that were worded before."""
    return f"{name} {reported(text)}".strip().translate(_UNBROKEN)


def summary(analysis: Analysis) -> str:
    place = f"{analysis.point.site.customer}, {analysis.point}. {analysis.get_method_display()}"
    results = results_in_words(analysis)
    line = f"{place}: {results} {_('mg/m³')}." if results else f"{place}."
    if analysis.deviation_reason:
        line += " " + _("With deviations: %(reason)s") % {"reason": analysis.deviation_reason}
    return line


def copy_analysis(user: User, analysis: Analysis, fresh: dict[str, Any]) -> Analysis:
    original, tubes = Analysis(pk=analysis.pk), list(analysis.tubes.all())
    kept = {field.attname: getattr(analysis, field.attname) for field in Analysis._meta.fields if not field.generated}
    revision = Analysis(**kept)
    for name, value in {**fresh, "status": Progress.PENDING, "correction_reason": fresh["state_reason"]}.items():
        setattr(revision, name, value)
    revision.save()
    for tube in tubes:
        tube.pk, tube.analysis = None, revision
    revision.tubes.bulk_create(tubes)
    sources.copy(original, revision)
    queue_computing([revision], RECOMPUTE)
    return revision


def on_submitted(user: User, analyses: list[Analysis]) -> None:
    Particulars.objects.bulk_create(
        [Particulars(analysis=analysis, content=particulars_of(Case.of(analysis))) for analysis in analyses],
        update_conflicts=True,
        unique_fields=["analysis"],
        update_fields=["content"],
    )
    for analysis in analyses:
        if analysis.corrects:
            withdraw_record(analysis.corrects, analysis.correction_reason)
        _chart(analysis)


def _chart(analysis: Analysis) -> None:
    assert analysis.instrument and analysis.analysed_at
    results = analysis.results.select_related("calculation")
    readings = [reading for result in results for reading in _ranges(analysis, result)]
    subject: dict[str, Any] = {"instrument": analysis.instrument, "method": analysis.method, "at": analysis.analysed_at}
    record_readings(analysis, kind=Kind.REPLICATES, readings=readings, **subject)


def _ranges(analysis: Analysis, result: Result) -> Iterator[Reading]:
    """Traces under the measuring range scatter too much to say anything of the instrument."""
    calculation, method = result.calculation, analysis.declaration
    if calculation.values.get("position") == "below":
        return
    limits = {check["value"]: check["limit"] for check in calculation.output.get("checks", [])}
    about = (result.analyte, method.analyte(result.analyte).name)
    for number, tube in enumerate(calculation.values.get("tubes", []), 1):
        if tube.get("pair_exceeded"):
            # The method allows a one-off excess, so it is charted but is no failure.
            pair = (tube["pair_difference_percent"], tube["pair_limit_percent"])
            yield Reading(*about, *pair, passed=True, part=str(number), replicates=2)
        if tube.get("mean_area"):
            spread, count = tube["area_range_percent"], tube.get("injections_used", method.injections[0])
            yield Reading(*about, spread, limits[spread], part=str(number), replicates=count)


def on_returned(user: User, analyses: list[Analysis]) -> None:
    """The calibration may have been corrected while they were waiting."""
    for analysis in analyses:
        withdraw_record(analysis, analysis.state_reason)
    queue_computing(analyses, RECOMPUTE)


def on_cancelled(user: User, analyses: list[Analysis]) -> None:
    """A rejected analysis can only end here, and its ranges are what a chart is there to show."""
    for analysis in analyses:
        if analysis.status == Progress.REJECTED and not analysis.corrects:
            _chart(analysis)
        else:
            withdraw_record(analysis, analysis.state_reason)
        if isinstance(analysis.corrects, Analysis) and analysis.corrects.is_valid:
            _chart(analysis.corrects)
    spend_tubes(user, analyses)
