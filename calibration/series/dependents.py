"""How a change of what is in force reaches the analyses, which belong to a package above this one."""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet

from calibration.instruments.models import Instrument
from calibration.series.models import Series

Refresh = Callable[[str, Instrument | None], object]
Affected = Callable[[Series], QuerySet[Any]]

_DEPENDENTS: list[tuple[Refresh, Affected]] = []


def register_dependents(*, refresh_drafts: Refresh, affected: Affected) -> None:
    """`refresh_drafts(method, instrument)` recomputes drafts; `affected(series)` gives signed records resting on it."""
    _DEPENDENTS.append((refresh_drafts, affected))


def refresh_drafts(method: str, instrument: Instrument | None) -> None:
    """With no instrument, the drafts of every one: a sorbent lot or a setting is not an instrument's."""
    for refresh, _affected in _DEPENDENTS:
        refresh(method, instrument)


def resting_on(series: Series) -> list[QuerySet[Any]]:
    return [affected(series) for _refresh, affected in _DEPENDENTS]
