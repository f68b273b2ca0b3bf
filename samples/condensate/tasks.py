from django.utils.translation import gettext_lazy as _

from labsys.jobs.kinds import job
from samples.condensate import results
from samples.condensate.models import CondensateAnalysis


@job("condensate.compute", _("Computing the result"))
def compute(analysis_id: int) -> None:
    results.compute(CondensateAnalysis(pk=analysis_id))
