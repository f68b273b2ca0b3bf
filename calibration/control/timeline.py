"""What happened to the instrument and the method along a chart's time axis."""

from dataclasses import dataclass
from datetime import datetime

from django.utils.text import Truncator

from calibration.control.models import Chart, Mark, MarkKind
from calibration.control.models.common import with_records
from calibration.instruments.models import Event, EventKind

MAX_MARKS = 200
MAX_NOTE_LENGTH = 80


@dataclass(frozen=True)
class Happening:
    kind: MarkKind
    occurred_at: datetime
    text: str
    url: str


def happenings(chart: Chart, since: datetime, until: datetime) -> list[Happening]:
    """The marks, and the instrument's own servicing log, in order of time. The newest, if there are very many."""
    period = {"occurred_at__gte": since, "occurred_at__lte": until}
    candidates = Mark.objects.filter(method__in=[chart.method, ""], **period).order_by("-occurred_at")
    marks = [mark for mark in candidates if mark.is_on(chart)][:MAX_MARKS]
    events = Event.objects.filter(instrument=chart.instrument_id, void_reason="", **period)[:MAX_MARKS]
    found = [
        *(
            Happening(
                MarkKind(mark.kind),
                mark.occurred_at,
                _joined(mark.get_kind_display(), mark.note or mark.record_number),
                mark.record.get_absolute_url(),
            )
            for mark in with_records(marks)
        ),
        *(
            Happening(
                MarkKind.COLUMN if event.kind == EventKind.COLUMN_CHANGED else MarkKind.MAINTENANCE,
                event.occurred_at,
                _joined(event.get_kind_display(), event.note),
                event.get_absolute_url(),
            )
            for event in events
        ),
    ]
    return sorted(found, key=lambda each: each.occurred_at)[-MAX_MARKS:]


def _joined(what: str, note: str) -> str:
    return f"{what}: {Truncator(note).chars(MAX_NOTE_LENGTH)}" if note else what
