"""Taking a file in, and settling what it leaves open."""

from typing import Any, NamedTuple

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from calibration.chromatograms import tasks
from calibration.chromatograms.models import Chromatogram, Reading, RememberedAnswer
from calibration.instruments.models import Instrument
from labsys.accounts.models import User
from labsys.accounts.roles import STAFF
from labsys.files.services import store_file
from labsys.jobs.services import enqueue
from labsys.records.errors import conflict, refuse
from labsys.records.services import lock, require_reason, service
from labsys.ui.display import translate
from methods.core.text import Text, TextError
from methods.readers import limits
from methods.readers.questions import Question
from methods.readers.units import COMMON_AREA_UNITS


class Upload(NamedTuple):
    chromatogram: Chromatogram
    is_new: bool


@service(*STAFF)
def upload_file(user: User, data: bytes, name: str, instrument: Instrument | None = None) -> Upload:
    """The same bytes again give the chromatogram that they gave before, whatever the file is called now."""
    try:
        limits.check_file_size(len(data))
    except TextError as error:
        raise refuse(translate(error.text), "file", code="too_large") from error
    stored = store_file(data)
    name = "".join(filter(str.isprintable, name)).strip()[-limits.MAX_NAME_LENGTH :] or stored.sha256[:12]
    try:
        with transaction.atomic():
            chromatogram = Chromatogram.objects.create(file=stored, name=name, instrument=instrument, uploaded_by=user)
    except IntegrityError:
        earlier = lock(Chromatogram.objects.exclude(state=Reading.REPLACED).get(file=stored))
        if earlier.state in (Reading.QUESTION, Reading.REFUSED):
            earlier.instrument = instrument or earlier.instrument
            _read_later(earlier)
        return Upload(earlier, is_new=False)
    enqueue(tasks.read, chromatogram, chromatogram_id=chromatogram.pk)
    return Upload(chromatogram, is_new=True)


def upload_and_read(data: bytes, name: str, user: User, instrument: Instrument | None = None) -> Chromatogram:
    """For code that cannot wait for a worker, such as the demonstration."""
    return _read_now(user, upload_file(user, data, name, instrument).chromatogram)


@service(*STAFF)
def _read_now(user: User, chromatogram: Chromatogram) -> Chromatogram:
    from calibration.chromatograms.reading import read_chromatogram

    return read_chromatogram(chromatogram)


def open_question(chromatogram: Chromatogram) -> dict[str, Any] | None:
    """What stops the reading; or, of a table that was read, the unit of its areas if it names none."""
    if chromatogram.state == Reading.QUESTION:
        return chromatogram.question
    key = area_unit_key(chromatogram)
    if chromatogram.state != Reading.READY or key in chromatogram.answers:
        return None
    if not chromatogram.signals.filter(vendor_area_unit="", peak_sets__vendor_peaks__0__isnull=False).exists():
        return None
    text = Text("The file does not name the unit of its areas. In which unit does the instrument's software give them?")
    return Question(key, text, {unit: unit for unit in COMMON_AREA_UNITS}).as_json() | {"rows": []}


def area_unit_key(chromatogram: Chromatogram) -> str:
    """By format: one program may print its table in one unit and write its ANDI file in another."""
    return f"area_unit_of_{chromatogram.format}"


@service(*STAFF)
def answer_question(user: User, chromatogram: Chromatogram, key: str, value: str) -> Chromatogram:
    """The answer is remembered for the file's instrument, and serves its other files that are waiting for it."""
    chromatogram = lock(chromatogram)
    question = open_question(chromatogram)
    if chromatogram.answers.get(key) == value:
        return chromatogram
    if question is None or question["key"] != key:
        raise conflict(_("This file is not waiting for an answer to that question."), code="wrong_state")
    if value not in [choice["value"] for choice in question["choices"]]:
        raise refuse(_("Choose one of the answers."), "value", code="invalid_choice")
    chromatogram.answers[key] = value
    if chromatogram.instrument:
        RememberedAnswer.objects.update_or_create(
            instrument=chromatogram.instrument, key=key, defaults={"value": value}
        )
        waiting = Chromatogram.objects.filter(instrument=chromatogram.instrument, state=Reading.QUESTION)
        for other in waiting.filter(question__key=key).exclude(pk=chromatogram.pk).select_for_update(skip_locked=True):
            _read_later(other)
    if chromatogram.state == Reading.QUESTION:
        _read_later(chromatogram)
    else:
        chromatogram.save()
    return chromatogram


def remembered_answers(chromatogram: Chromatogram) -> dict[str, str]:
    return dict(RememberedAnswer.objects.filter(instrument=chromatogram.instrument_id).values_list("key", "value"))


@service(*STAFF)
def read_again(user: User, chromatogram: Chromatogram, *, reason: str, version: int | None = None) -> Chromatogram:
    """After a wrong answer: the instrument forgets it and the file is read anew. The first reading stays on record."""
    require_reason(reason)
    earlier = lock(chromatogram, version)
    if earlier.state == Reading.REPLACED or not earlier.answers:
        raise conflict(_("No answer was given about this file, so it would be read the same way."), code="wrong_state")
    RememberedAnswer.objects.filter(instrument=earlier.instrument_id, key__in=earlier.answers).delete()
    earlier.state, earlier.version = Reading.REPLACED, earlier.version + 1
    earlier.save()
    again = Chromatogram.objects.create(
        file_id=earlier.file_id, name=earlier.name, instrument=earlier.instrument, uploaded_by=user
    )
    enqueue(tasks.read, again, chromatogram_id=again.pk)
    return again


def _read_later(chromatogram: Chromatogram) -> None:
    chromatogram.state = Reading.WAITING
    chromatogram.save()
    enqueue(tasks.read, chromatogram, chromatogram_id=chromatogram.pk)
