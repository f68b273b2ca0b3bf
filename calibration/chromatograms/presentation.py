"""Chromatograms as pages and their scripts need them, in the active language."""

from collections.abc import Sequence
from typing import Any

from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from calibration.chromatograms.models import AreaSource, Chromatogram, Format, Origin, PeakSet, Reading, Signal
from calibration.chromatograms.receivers import Taken, unit_name
from labsys.jobs import broker
from labsys.jobs.models import JobState
from labsys.jobs.services import latest_job
from labsys.ui.badges import Badge
from labsys.ui.display import display, translate
from methods.readers.names import detector_kind

_TONES = {"waiting": "info", "question": "warn", "ready": "good", "refused": "bad"}
_DRAWN = ("retention_s", "start_s", "end_s", "baseline_start", "baseline_end", "area")


def reading_badge(chromatogram: Chromatogram) -> Badge:
    return Badge(chromatogram.get_state_display(), _TONES.get(chromatogram.state, "plain"))


def worded(question: dict[str, Any] | None) -> dict[str, Any] | None:
    if question is None:
        return None
    choices = [
        {
            "value": each["value"],
            "label": unit_name(label) if isinstance(label := each["label"], str) else translate(label),
        }
        for each in question["choices"]
    ]
    return question | {"text": translate(question["text"]), "choices": choices}


def signal_summary(signal: Signal) -> dict[str, Any]:
    chromatogram = signal.chromatogram
    return {
        "id": signal.pk,
        "name": signal.name or _("Signal %(number)d") % {"number": signal.number},
        "label": str(signal),
        "detector": detector_kind(signal.name),
        "sample": chromatogram.sample_name,
        "injected_at": chromatogram.injected_at,
        "chromatogram": chromatogram.pk,
    }


def progress(chromatogram: Chromatogram) -> dict[str, Any]:
    """How far the reading is, for the script that waits for it."""
    state, message = chromatogram.state, " ".join(map(translate, chromatogram.notes))
    if state == Reading.WAITING:
        job = latest_job(chromatogram)
        if job and job.state == JobState.FAILED:
            state, message = Reading.REFUSED, _("The job failed:") + f" {job.error}"
        elif job and job.state == JobState.WAITING and broker.is_down():
            message = _("The file is saved, and will be read as soon as the queue is back.")
    return {
        "id": chromatogram.pk,
        "name": chromatogram.name,
        "url": chromatogram.get_absolute_url(),
        "progress_url": reverse("chromatogram-progress", args=[chromatogram.pk]),
        "state": state,
        "lists_injections": chromatogram.format == Format.PEAK_TABLE,
        "message": message,
        "question": worded(chromatogram.question) if state == Reading.QUESTION else None,
        "signals": [signal_summary(signal) for signal in chromatogram.signals.all()] if state == Reading.READY else [],
    }


def source_summary(source: AreaSource | Taken) -> dict[str, Any]:
    url = f"{source.peak_set.get_absolute_url()}&origin={source.origin}"
    about = [str(source.signal), str(Origin(source.origin).label), unit_name(source.unit)]
    return {
        "signal": source.signal.pk,
        "url": source.get_absolute_url() if isinstance(source, AreaSource) else url,
        "name": str(source.signal),
        "title": ", ".join([*about, *([_("changed by hand")] if source.manual else [])]),
        "manual": source.manual,
    }


def seen_before(chromatogram: Chromatogram) -> str:
    details = {"name": chromatogram.name, "when": display(chromatogram.created_at)}
    return _("This same file was already uploaded on %(when)s as “%(name)s”.") % details


def default_origin(peak_set: PeakSet) -> str:
    return Origin.OWN.value if peak_set.signal.points else Origin.VENDOR.value


def peak_names(peak_set: PeakSet, origin: str, sources: Sequence[AreaSource] = ()) -> list[str]:
    """A peak's own name, else that of the target for which a record took it."""
    taken_as = {
        index: target["label"]
        for source in sources
        if (source.peak_set_id, source.origin) == (peak_set.pk, origin)
        for target in source.targets
        if not target["is_span"]
        for index in target["peaks"]
    }
    return [row["name"] or taken_as.get(index, "") for index, row in enumerate(peak_set.rows(origin))]


def trace_url(signal: Signal, **options: int | None) -> str:
    query = urlencode({name: value for name, value in options.items() if value})
    return f"{reverse('chromatogram-trace', args=[signal.pk])}?{query}".rstrip("?") if signal.points else ""


def viewer_data(peak_set: PeakSet, origin: str, names: list[str], overlay: Signal | None) -> dict[str, Any]:
    signal = peak_set.signal
    peaks = [
        {name: None if row[name] is None else float(row[name]) for name in _DRAWN if name in row}
        | {"name": name, "manual": row["manual"]}
        for row, name in zip(peak_set.rows(origin), names, strict=True)
    ]
    vertical = (_("Signal"), signal.signal_unit) if signal.points else (_("Area"), signal.vendor_area_unit)
    return {
        "trace_url": trace_url(signal, less=peak_set.blank_id),
        "overlay_url": trace_url(overlay, unit_of=signal.pk) if overlay else "",
        "peaks": peaks,
        "labels": {
            "timeLabel": _("Time, min"),
            "minutes": _("min"),
            "signalLabel": f"{vertical[0]}, {unit_name(vertical[1])}",
        },
    }
