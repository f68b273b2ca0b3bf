"""Tables of components, as passports, calibrations and analyses keep them."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from django.db import models
from django.utils.translation import gettext as _

from calibration.mixtures.models import component_label
from labsys.records.errors import Refusal, refuse
from methods.condensate.inputs import MAX_INJECTIONS

Areas = list[Decimal | None]


def refuse_component(name: str, message: Any, field: str) -> Refusal:
    return refuse(f"{component_label(name)}: {message}", field)


def clean_areas(name: str, areas: Sequence[Decimal | None], field: str, limit: int = MAX_INJECTIONS) -> Areas:
    """Without the empty places at the end. An empty place before a value stays: files may arrive in any order."""
    cleaned = list(areas)
    while cleaned and cleaned[-1] is None:
        cleaned.pop()
    if len(cleaned) > limit:
        raise refuse_component(name, _("at most %(count)d injections are allowed.") % {"count": limit}, field)
    if any(area is not None and area < 0 for area in cleaned):
        raise refuse_component(name, _("an area cannot be negative."), field)
    return cleaned


def with_area(areas: Sequence[Decimal | None], injection: int, area: Decimal | None) -> Areas:
    """`injection` counts from 1."""
    padded = [*areas, *[None] * (injection - len(areas))]
    padded[injection - 1] = area
    return padded


def area_of(areas: Sequence[Decimal | None], injection: int) -> Decimal | None:
    return areas[injection - 1] if injection <= len(areas) else None


def replace_rows(existing: Iterable[Any], wanted: Sequence[Any], key: Sequence[str], fields: Sequence[str]) -> None:
    """Write only what differs, so that the history shows the one number that was corrected."""
    left = {tuple(getattr(row, name) for name in key): row for row in existing}
    added = []
    for row in wanted:
        stored = left.pop(tuple(getattr(row, name) for name in key), None)
        if stored is None:
            added.append(row)
        elif any(getattr(stored, name) != getattr(row, name) for name in fields):
            _rows_of(stored).filter(pk=stored.pk).update(**{name: getattr(row, name) for name in fields})
    if gone := list(left.values()):
        _rows_of(gone[0]).filter(pk__in=[row.pk for row in gone]).delete()
    if added:
        _rows_of(added[0]).bulk_create(added)


def _rows_of(row: models.Model) -> Any:
    return type(row)._default_manager
