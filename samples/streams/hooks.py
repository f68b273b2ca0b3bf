from collections.abc import Iterator
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration.control.schedule import Duty, register_duties
from labsys.ui.search import Searchable, register_search
from labsys.ui.sections import register_section
from samples.condensate.models import CondensateAnalysis, is_process
from samples.streams.models import Cycle, Stream


def _duties() -> Iterator[Duty]:
    for stream in Stream.objects.filter(instrument__retired_on=None):
        if stream.heavy_valid_until:
            yield Duty(
                kind="heavy_molar_mass",
                title=_("Renew the molar mass of C12+"),
                subject=stream.name,
                due=stream.heavy_valid_until,
                url=reverse("stream-edit", args=[stream.pk]),
                audience="technician",
                consequence=_("Later cycles are flagged"),
            )


def _cycle_of(analysis: CondensateAnalysis) -> dict[str, Any] | None:
    found = Cycle.objects.filter(taken__analysis__number=analysis.number).select_related("stream")
    cycle = found.first() if is_process(analysis.instrument) else None
    return {"cycle": cycle} if cycle else None


register_duties(_duties)
register_section(CondensateAnalysis, "samples/streams/of_analysis.html", _cycle_of)
register_search(Searchable(_("Streams"), Stream.objects.all(), Stream.SEARCHED, "streams"))
