from django.utils.translation import gettext_lazy as _

from labsys.jobs.kinds import job
from samples.air.computing import COMPUTE, RECOMPUTE, compute_analysis, recompute_analysis

compute = job(COMPUTE, _("Computing the result"))(compute_analysis)
recompute = job(RECOMPUTE, _("Computing the result"))(recompute_analysis)
