"""Readings that break no rule of the method, but look like a wrong unit or a slip. Both signers are shown them."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from labsys.ui.display import display
from samples.air.models import Analysis, SampleTube

# Wide enough for any real work, and narrow enough to catch kelvins, pascals, cubic metres and flows per hour.
USUAL = {
    "volume_dm3": (Decimal("0.1"), 500),
    "gas_temperature_c": (-60, 100),
    "gauge_pressure_kpa": (-30, 30),
    "gauge_pressure_mmhg": (-225, 225),
    "extract_volume_cm3": (Decimal("0.1"), 25),
    "dose_mm3": (Decimal("0.1"), 25),
    "gas_flow_m3_s": (0, 1000),
}
METER_TOLERANCE = Decimal("0.25")


def doubts_of(analysis: Analysis, tubes: Sequence[SampleTube]) -> list[str]:
    found = list(_unusual(analysis))
    for tube in tubes:
        found += [f"{tube}. {each}" for each in (*_unusual(tube), *_of_meter(tube))]
    return found


def _unusual(row: Any) -> Iterator[str]:
    for name, (low, high) in USUAL.items():
        value = getattr(row, name, None)
        if value is not None and not low <= value <= high:
            field = row._meta.get_field(name)
            words = {"reading": field.verbose_name, "value": display(value), "unit": field.unit}
            yield _("An unusual value: %(reading)s %(value)s %(unit)s. Check the number and its unit.") % words


def _of_meter(tube: SampleTube) -> Iterator[str]:
    if not (tube.volume_dm3 and tube.flow_dm3_min and tube.duration_min):
        return
    drawn = tube.flow_dm3_min * tube.duration_min
    if abs(tube.volume_dm3 - drawn) > METER_TOLERANCE * drawn:
        message = _(
            "The meter's %(metered)s dm³ is used, but the flow and the time give %(drawn)s dm³. Check all three."
        )
        yield message % {"metered": display(tube.volume_dm3), "drawn": display(drawn)}
