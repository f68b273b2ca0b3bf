from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext_lazy as _

from calibration.chromatograms.models import Chromatogram
from labsys.ui.search import Searchable, register_search

autodiscover_modules("areas")

register_search(
    Searchable(
        _("Chromatograms"),
        Chromatogram.objects.all(),
        ["search_text"],
        "chromatograms",
        detail=lambda chromatogram: chromatogram.sample_name,
    )
)
