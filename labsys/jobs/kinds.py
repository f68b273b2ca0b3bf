"""The kinds of job, declared in each app's `tasks` module."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

Queue = Literal["compute", "render"]
QUEUES: tuple[Queue, ...] = ("compute", "render")


@dataclass(frozen=True)
class JobKind:
    name: str
    title: Any
    queue: Queue
    run: Callable[..., Any]
    daily_at: int | None


KINDS: dict[str, JobKind] = {}


def job(
    name: str, title: Any, *, queue: Queue = "compute", daily_at: int | None = None
) -> Callable[[Callable[..., Any]], JobKind]:
    """Declare a job. It runs in one transaction with its own completion, so its writes happen once or not at all.

    `daily_at` is the hour, in the laboratory's zone, from which it is started once a day.
    """

    def declare(function: Callable[..., Any]) -> JobKind:
        KINDS[name] = JobKind(name, title, queue, function, daily_at)
        return KINDS[name]

    return declare
