"""A coefficient far from the last one more often means a wrong unit than a changed instrument."""

from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.series.evaluation import Evaluation
from calibration.series.models import Series
from calibration.series.standing import calibration_at
from labsys.records.errors import Problem
from methods.core.text import TextError
from methods.readers.units import convert_area

SUSPECT_RATIO = 3


def coefficient_jumps(series: Series, evaluation: Evaluation) -> list[Problem]:
    earlier = calibration_at(series.instrument_id, series.method, series.measured_at) if series.is_calibration else None
    if earlier is None:
        return []
    try:
        area_ratio = convert_area(Decimal(1), earlier.area_unit, series.area_unit)
    except TextError:
        return []
    scale = area_ratio if series.declaration.inverse_coefficient else 1 / area_ratio
    for part in evaluation.parts:
        before, now = earlier.result_of(part.analyte), part.answer["values"].get("coefficient")
        if before and before.value and now and max(ratio := before.value * scale / now, 1 / ratio) > SUSPECT_RATIO:
            message = _(
                "The coefficient differs more than threefold from the one in force (%(record)s). "
                "Check the units of the areas and of the standards."
            )
            return [Problem(message % {"record": earlier}, code="coefficient_jump")]
    return []
