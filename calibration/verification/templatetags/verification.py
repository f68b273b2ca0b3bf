from typing import Any

from django import template
from django.utils.translation import gettext as _

from calibration.chromatograms.models import AreaSource
from calibration.chromatograms.receivers import unit_name
from calibration.verification.models import DetectorTest
from calibration.verification.zero_lines import drawn_trace, stretches_min

register = template.Library()


@register.filter
def zero_line_figure(test: DetectorTest, source: AreaSource) -> dict[str, Any]:
    minutes, signal = drawn_trace(source)
    noise, drift = stretches_min(test)
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "showlegend": True}
    shapes = [
        {
            **band,
            "x0": noise[0],
            "x1": noise[1],
            "fillcolor": "#dcebf0",
            "line": {"width": 0},
            "name": _("Stretch for the noise"),
        }
    ]
    if drift:
        dashed = {"dash": "dash", "color": "#b4540a", "width": 1.5}
        shapes.append({**band, "x0": drift[0], "x1": drift[1], "line": dashed, "name": _("Stretch for the drift")})
    axes = {
        "xaxis": {"title": {"text": f"{_('Time')}, {_('min')}"}},
        "yaxis": {"title": {"text": unit_name(source.signal.signal_unit)}},
    }
    line = {"x": minutes, "y": signal, "mode": "lines", "line": {"width": 1}, "showlegend": False}
    return {"data": [line], "layout": {**axes, "shapes": shapes, "showlegend": True}}
