from typing import Any

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from calibration.control.schedule import register_duties
from calibration.instruments.models import Instrument
from calibration.materials.models import Material
from calibration.series.models import Series, State
from calibration.series.overview import calibrations_in_use, duties
from labsys.ui.search import Searchable, register_search
from labsys.ui.sections import register_section

RECORDS_OF_A_LOT = 20


def _of_instrument(instrument: Instrument) -> dict[str, Any] | None:
    in_use = calibrations_in_use(instrument=instrument) if instrument.is_chromatograph else []
    return {"in_use": in_use} if in_use else None


def _of_lot(lot: Material) -> dict[str, Any] | None:
    uses = Q(solvent_lot=lot) | Q(sorbent_lot=lot) | Q(pk__in=Series.objects.filter(standards=lot).values("pk"))
    records = list(Series.objects.filter(uses).exclude(state=State.SUPERSEDED).defer("readings")[:RECORDS_OF_A_LOT])
    return {"records": records, "title": _("Latest air calibrations and checks")} if records else None


register_duties(duties)
register_section(Instrument, "calibration/series/in_use.html", _of_instrument)
register_section(Material, "calibration/series/records.html", _of_lot)
register_search(
    Searchable(
        _("Air calibrations and checks"),
        Series.objects.exclude(state=State.SUPERSEDED),
        ["number", "note"],
        "",
        exact=lambda text: Series.objects.recorded().filter(number=text.upper()).first(),
        detail=lambda series: series.get_method_display(),
    )
)
