"""What the parts of the demonstration share: its people, registers and clock."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any
from unittest.mock import patch

from django.utils import timezone

from calibration.instruments.models import Instrument
from calibration.materials.models import Material
from labsys.accounts.models import User
from labsys.accounts.signing import Signature
from labsys.jobs.runner import run_waiting_jobs
from labsys.laboratory.scope import laboratory_zone, local_date
from labsys.records.review import approve_records, submit_records
from samples.customers.models import Point


@dataclass
class Stage:
    # One of everything rather than a year of it, for tests.
    small: bool
    chance: random.Random = field(default_factory=lambda: random.Random(2007))
    people: dict[str, User] = field(default_factory=dict)
    instruments: dict[str, Instrument] = field(default_factory=dict)
    materials: dict[str, Material] = field(default_factory=dict)
    points: dict[str, Point] = field(default_factory=dict)
    # What one part leaves for a later one.
    made: dict[str, Any] = field(default_factory=dict)
    started_at: datetime = field(default_factory=timezone.now)

    def day(self, days_ago: int) -> date:
        return local_date(self.started_at) - timedelta(days=days_ago)

    def moment(self, days_ago: int, hour: float = 10) -> datetime:
        """In the laboratory's zone, and never in the future."""
        midnight = datetime.combine(self.day(days_ago), time(), laboratory_zone())
        return min(midnight + timedelta(minutes=round(hour * 60)), self.started_at.replace(second=0, microsecond=0))

    @contextmanager
    def at(self, moment: datetime) -> Iterator[None]:
        """Act as if it were that moment. Only the audit trail keeps the true time."""
        with patch("django.utils.timezone.now", return_value=moment):
            yield
            run_waiting_jobs()

    def near(self, value: float | Decimal, spread_percent: float, places: int = 2) -> Decimal:
        return Decimal(f"{float(value) * (1 + self.chance.gauss(0, spread_percent / 100)):.{places}f}")

    def submit(self, records: list[Any], who: str = "technician") -> list[Any]:
        return submit_records(Signature(self.people[who]), _fresh(records))

    def approve(self, records: list[Any], who: str = "qa_manager") -> list[Any]:
        return approve_records(Signature(self.people[who]), _fresh(records))


def _fresh(records: list[Any]) -> list[Any]:
    run_waiting_jobs()
    return [type(record).objects.get(pk=record.pk) for record in records]
