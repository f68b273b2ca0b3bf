"""The rows of one analysis, as they are in the database now. Every preview, save and signature reads them."""

from django.db.models import QuerySet

from labsys.records.compiled import compiled
from samples.air.models import Analysis, Result, SampleTube


@compiled
def _tubes(analysis_id: int) -> QuerySet[SampleTube]:
    return SampleTube.objects.filter(analysis=analysis_id).select_related("tube__lot")


@compiled
def _results(analysis_id: int) -> QuerySet[Result]:
    return Result.objects.filter(analysis=analysis_id).select_related("calculation")


def tubes_of(analysis: Analysis) -> list[SampleTube]:
    tubes = _tubes(analysis.pk)
    for tube in tubes:
        tube.analysis = analysis
    return tubes


def results_of(analysis: Analysis) -> list[Result]:
    results = _results(analysis.pk)
    for result in results:
        result.analysis = analysis
    return results
