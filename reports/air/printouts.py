"""The sheets that go to the field: tube labels and the sampling act."""

import re
from collections.abc import Sequence
from typing import Any

from barcode import Code128
from django.db.models import Prefetch
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.records.errors import refuse
from reports.printouts.models import Printout
from reports.printouts.services import request_printout
from samples.acts.models import Act
from samples.air.models import SampleTube
from samples.tubes.models import Tube
from samples.tubes.services import MAX_TUBES_AT_ONCE

# The common A4 sheet of 3 × 8 labels, each 70 × 37 mm.
LABELS_ON_A_SHEET = 24
_LABEL_WIDTH_MM, _WIDEST_BAR_MM = 58, 0.42


def print_labels(user: User, tubes: Sequence[Tube], first_place: int = 1) -> Printout:
    """`first_place` lets a sheet that is partly used be finished."""
    if not 0 < len(tubes) <= MAX_TUBES_AT_ONCE:
        raise refuse(_("Choose from 1 to %(count)d tubes.") % {"count": MAX_TUBES_AT_ONCE}, "tubes")
    labels = [None] * (first_place - 1) + [{"tube": tube, "bars": _bars(tube.barcode)} for tube in tubes]
    sheets = [labels[start : start + LABELS_ON_A_SHEET] for start in range(0, len(labels), LABELS_ON_A_SHEET)]
    return request_printout(user, "reports/air/labels.html", {"sheets": sheets}, filename="Этикетки трубок.pdf")


def _bars(text: str) -> dict[str, str] | None:
    """Code 128 as an SVG path one unit high. It has no letters but Latin ones."""
    if not (text.isascii() and text.isprintable()):
        return None
    (modules,) = Code128(text).build()
    path = "".join(f"M{bar.start()} 0h{len(bar[0])}v1h-{len(bar[0])}z" for bar in re.finditer("1+", modules))
    width_mm = min(_LABEL_WIDTH_MM, len(modules) * _WIDEST_BAR_MM)
    return {"path": path, "modules": str(len(modules)), "width_mm": f"{width_mm:.1f}"}


def print_act(user: User, act: Act) -> Printout:
    """Readings that are not entered yet are left blank, to be written in by hand."""
    tubes = Prefetch("tubes", SampleTube.objects.select_related("tube"))
    current = act.analyses.current().select_related("point").prefetch_related(tubes).order_by("number", "pk")
    analyses = list({analysis.number: analysis for analysis in current}.values())
    context: dict[str, Any] = {
        "act": act,
        "analyses": analyses,
        "blanks": act.blanks.select_related("tube"),
        "began_at": min((analysis.sampled_at for analysis in analyses), default=None),
        "methods": list({analysis.method: analysis.declaration for analysis in analyses}.values()),
    }
    filename = f"Акт отбора проб {act.number.replace('/', '-')}.pdf"
    return request_printout(user, "reports/air/act.html", context, filename=filename)
