from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration.control import duties
from calibration.control.models import Chart, Nonconformity
from calibration.control.schedule import register_duties
from calibration.instruments.models import Instrument
from labsys.ui.search import Searchable, register_search
from labsys.ui.sections import register_section

CHARTS_ON_AN_INSTRUMENTS_PAGE = 4


def _charts_of(instrument: Instrument) -> dict[str, Any] | None:
    charts = list(Chart.objects.filter(instrument=instrument).worst_first()[:CHARTS_ON_AN_INSTRUMENTS_PAGE])
    return {"charts": charts, "instrument": instrument} if charts else None


register_duties(duties.verification_duties)
register_duties(duties.expiry_duties)
register_duties(duties.validity_duties)
register_section(Instrument, "calibration/control/of_instrument.html", _charts_of)
register_search(
    Searchable(_("Nonconformities"), Nonconformity.objects.all(), Nonconformity.SEARCHED, "nonconformities")
)
