from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext

from labsys.records.errors import refuse
from labsys.records.fields import ExactJSONField
from labsys.ui.display import display
from methods.sorbent.declaration import SorbentMethod
from methods.sorbent.registry import SORBENT_METHODS

_NAMES = {analyte.key: analyte.name for method in SORBENT_METHODS.values() for analyte in method.analytes}

Areas = dict[str, list[Decimal | None]]


def analyte_name(key: str) -> str:
    return gettext(_NAMES.get(key, key))


def present(areas: Mapping[str, list[Any]], analyte: str) -> list[Decimal]:
    """An analyte's areas in order, without the injections whose cells are still empty."""
    return [Decimal(area) for area in areas.get(analyte, []) if area is not None]


def tidy_areas(areas: Mapping[str, list[Any]]) -> Areas:
    tidy = {}
    for analyte, series in areas.items():
        if filled := [number for number, area in enumerate(series, 1) if area is not None]:
            tidy[analyte] = list(series[: filled[-1]])
    return tidy


def require_areas(areas: Mapping[str, list[Any]], method: SorbentMethod, most: int, field: str) -> None:
    known = [analyte.key for analyte in method.analytes]
    for analyte, series in areas.items():
        path = f"{field}.{analyte[:40]}"
        if analyte not in known:
            raise refuse(gettext("The analytes of this method are: %(keys)s.") % {"keys": ", ".join(known)}, path)
        if len(series) > most:
            raise refuse(gettext("The method allows at most %(count)d injections.") % {"count": most}, path)
        for index, area in enumerate(series):
            if area is not None and area < 0:
                raise refuse(gettext("An area cannot be negative."), f"{path}.{index}", code="min_value")


class AreasField(ExactJSONField):
    """For each analyte, the area of each injection. Null keeps the place of one that has not been entered."""

    def describe(self, value: Areas) -> str:
        return " · ".join(
            f"{analyte_name(key)}: {'; '.join(display(area) or '—' for area in series)}"
            for key, series in value.items()
        )
