from django.utils.translation import gettext_lazy as _

from calibration.instruments.models import Instrument
from labsys.ui.search import Searchable, register_search

register_search(Searchable(_("Instruments"), Instrument.objects.all(), Instrument.SEARCHED, "instruments"))
