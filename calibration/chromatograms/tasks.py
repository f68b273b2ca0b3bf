from django.utils.translation import gettext_lazy as _

from calibration.chromatograms.models import Chromatogram
from labsys.jobs.kinds import job


@job("chromatograms.read", _("Reading and integrating the file"))
def read(chromatogram_id: int) -> dict[str, str]:
    from calibration.chromatograms.reading import read_chromatogram

    return {"state": read_chromatogram(Chromatogram(pk=chromatogram_id)).state}
