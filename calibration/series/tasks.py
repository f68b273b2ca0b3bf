from django.utils.translation import gettext_lazy as _

from calibration.series import recording
from labsys.jobs.kinds import job


@job("series.compute", _("Computing the calibration or check"))
def compute_series(series_id: int) -> None:
    recording.compute(series_id)
