"""The lists of waiting work that home pages show. Each package declares its own."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from calibration.control.schedule import deadline_badge, is_past
from labsys.accounts.models import User
from labsys.accounts.roles import has_role
from labsys.laboratory.scope import local_date
from labsys.records.compiled import compiled
from labsys.ui.badges import Badge

SHOWN = 6
MAX_COUNTED = 999


@dataclass(frozen=True)
class Task:
    title: Any
    url: str
    detail: Any = ""
    due: date | datetime | None = None
    note: Any = ""

    @property
    def due_on(self) -> date | None:
        return self.due and local_date(self.due)

    @property
    def badge(self) -> Badge | None:
        return deadline_badge(self.due, urgent_days=1) if self.due else None


@dataclass(frozen=True)
class Queue:
    """`rows` are in order, the most urgent first."""

    key: str
    title: Any
    audience: str
    list_url: Any
    rows: QuerySet[Any]
    describe: Callable[[Any], Task]

    @cached_property
    def first_rows(self) -> Callable[[], list[Any]]:
        return compiled(lambda: self.rows[: SHOWN + 1])


@dataclass(frozen=True)
class Waiting:
    queue: Queue
    rows: list[Any]
    # One more than MAX_COUNTED stands for any larger number.
    count: int

    @property
    def count_text(self) -> str:
        return f"{MAX_COUNTED}+" if self.count > MAX_COUNTED else str(self.count)

    @cached_property
    def tasks(self) -> list[Task]:
        return [self.queue.describe(row) for row in self.rows]

    @property
    def has_overdue(self) -> bool:
        return any(task.due and is_past(task.due) for task in self.tasks)


_queues: dict[str, Queue] = {}


def register_queue(queue: Queue) -> None:
    _queues[queue.key] = queue


def waiting_for(user: User) -> list[Waiting]:
    """The person's queues that have something in them."""
    found = []
    for queue in _queues.values():
        if has_role(user, [queue.audience]) and (rows := queue.first_rows()):
            count = len(rows) if len(rows) <= SHOWN else queue.rows.values("pk")[: MAX_COUNTED + 1].count()
            found.append(Waiting(queue, rows[:SHOWN], count))
    return found
