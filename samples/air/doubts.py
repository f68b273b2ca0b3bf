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


def doubts_of(analysis: Analysis, tubes: Sequence[SampleTube]) -> list[str]:
    found = list(_unusual(analysis))
    for tube in tubes:
        found += [f"{tube}. {each}" for each in _unusual(tube)]
    return found


def _unusual(row: Any) -> Iterator[str]:
    for name, (low, high) in USUAL.items():
        value = getattr(row, name, None)
        if value is not None and not low <= value <= high:
            field = row._meta.get_field(name)
            words = {"reading": field.verbose_name, "value": display(value), "unit": field.unit}
            yield _("An unusual value: %(reading)s %(value)s %(unit)s. Check the number and its unit.") % words
