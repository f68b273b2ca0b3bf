"""What the pages' scripts call when a file is dropped, and the page on which many files are assigned at once."""

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from functools import wraps
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from calibration.chromatograms import presentation, services, sources
from calibration.chromatograms.claims import posted_claims, read_tokens, token_of
from calibration.chromatograms.forms import chromatographs
from calibration.chromatograms.models import MAX_SLOT_LENGTH, AreaSource, Chromatogram, Reading, Signal
from calibration.chromatograms.receivers import RECEIVERS, Choice, Receiver, Taken, Wanted, receiver_of, unit_name
from calibration.chromatograms.taking import NeedsPointing, Taker
from calibration.chromatograms.views import number_in
from labsys.accounts.roles import STAFF, allow, require_role
from labsys.files.services import read_upload
from labsys.records.errors import Refusal, refuse
from labsys.ui.display import display, with_separator
from labsys.ui.pages import safe_next, user_of
from methods.core.numbers import plain
from methods.readers.names import detector_kind, name_key

MAX_RECORDS = 200
PEAKS_OFFERED = 40
UNUSED_FILES_OFFERED = 200


def answers_script(view: Callable[..., Any]) -> Callable[..., HttpResponse]:
    """A view that returns a dict, and whose refusals a script shows in place."""

    @allow(*STAFF)
    @wraps(view)
    def respond(request: HttpRequest, **kwargs: Any) -> HttpResponse:
        try:
            answer = view(request, **kwargs)
        except Refusal as refusal:
            first = refusal.problems[0]
            answer = {"state": "refused", "message": str(refusal), "url": first.remedy_url, "link": str(first.remedy)}
        return answer if isinstance(answer, HttpResponse) else JsonResponse(answer)

    return respond


def _taker(request: HttpRequest) -> tuple[Taker, str]:
    receiver, slot = RECEIVERS.get(request.POST.get("area-kind", "")), request.POST.get("area-slot", "")
    if receiver is None or not 0 < len(slot) <= MAX_SLOT_LENGTH:
        raise Http404
    require_role(request.user, receiver.roles)
    pk = number_in(request, "area-record")
    record = get_object_or_404(receiver.model, pk=pk) if pk else None
    return Taker(receiver, record, {} if "area-saved" in request.POST else request.POST), slot


@require_POST
@answers_script
def receive(request: HttpRequest) -> dict[str, Any]:
    upload = request.FILES.get("area-file")
    if upload is None:
        raise refuse(_("Choose a file."))
    if "area-kind" in request.POST:
        taker, slot = _taker(request)
        instrument = taker.wanted(slot).instrument
    else:
        instrument = chromatographs().filter(pk=number_in(request, "instrument") or 0).first()
    chromatogram, is_new = services.upload_file(user_of(request), read_upload(upload), upload.name or "", instrument)
    return presentation.progress(chromatogram) | {"seen": "" if is_new else presentation.seen_before(chromatogram)}


@require_http_methods(["GET", "POST"])
@answers_script
def progress(request: HttpRequest, pk: int) -> dict[str, Any]:
    """A POST answers the file's question."""
    chromatogram = get_object_or_404(Chromatogram, pk=pk)
    if request.method == "POST":
        key, value = request.POST.get("key", ""), request.POST.get("value", "")
        chromatogram = services.answer_question(user_of(request), chromatogram, key, value)
    return presentation.progress(chromatogram)


@require_POST
@answers_script
def take(request: HttpRequest) -> dict[str, Any]:
    """The areas that a signal gives a slot, or what must be asked first. Nothing is saved."""
    taker, slot = _taker(request)
    claim = read_tokens({slot: request.POST.get("area-choice")})[slot]
    if claim is None:
        raise refuse(_("Choose a file."))
    choice, wanted = claim.choice, taker.wanted(slot)
    if "area-any-signal" in request.POST:
        fitting = _fitting_signals(choice.signal.chromatogram, wanted)
        if len(fitting) > 1:
            return {"state": "several_signals"}
        choice = Choice(fitting[0], choice.origin, choice.pointed_at)
    for key, other in posted_claims(request.POST).items():
        if other and key != slot and (not taker.is_settled(slot) or other.choice.signal == choice.signal):
            with suppress(Refusal):
                taker.take(key, other.choice)
    try:
        taken = taker.take(slot, choice)
    except NeedsPointing as need:
        return {"state": "point", "signal": choice.signal.pk, "question": _pointing_question(need)}
    except Refusal as refusal:
        question = services.open_question(choice.signal.chromatogram)
        if refusal.problems[0].code != "unit_unknown" or question is None:
            raise
        about = presentation.progress(choice.signal.chromatogram)
        return about | {"state": "question", "question": presentation.worded(question), "signal": choice.signal.pk}
    return {
        "state": "taken",
        "token": token_of(taken),
        "values": {key: _cell_values(taken, key) for key in taken.areas},
        "summary": _summary(taken),
        "warnings": _warnings(taken, wanted, taker),
        **presentation.source_summary(taken),
    }


def _fitting_signals(chromatogram: Chromatogram, wanted: Wanted) -> list[Signal]:
    signals = list(chromatogram.signals.all())
    named = [each for each in signals if wanted.detector and name_key(wanted.detector) in name_key(each.name)]
    if not named and (kind := detector_kind(wanted.detector)):
        named = [each for each in signals if detector_kind(each.name) == kind]
    return named if len(named) == 1 else signals


def _pointing_question(need: NeedsPointing) -> dict[str, Any]:
    peaks, label = need.peak_set.peaks(need.origin), need.target.label or need.target.key
    unit, minutes = unit_name(need.peak_set.area_unit(need.origin)), _("min")
    largest = sorted(peaks, key=lambda peak: -abs(peak.area) if need.target.may_dip else -peak.area)[:PEAKS_OFFERED]
    if need.target.is_span:
        text = _("Tick the first and the last peak of “%(label)s”.")
    else:
        text = _("Tick the peaks of “%(label)s”.") if need.target.add_up else _("Which peak is “%(label)s”?")
    return {
        "key": need.target.key,
        "text": text % {"label": label},
        "multiple": need.target.is_span or need.target.add_up,
        "url": f"{need.peak_set.get_absolute_url()}&origin={need.origin}",
        "choices": [
            {
                "value": plain(peak.retention_s),
                "label": f"{display(round(peak.retention_s / 60, 3))} {minutes} — {display(peak.area)} {unit} "
                f"{peak.name or ''}",
            }
            for peak in peaks
            if peak in largest and (peak.area >= 0 or need.target.may_dip) and peak.retention_s is not None
        ],
    }


def _cell_values(taken: Taken, key: str) -> dict[str, str]:
    numbers: dict[str, Decimal | None] = {"area": taken.areas[key]}
    if peak := taken.peaks.get(key):
        numbers |= {"height": peak.height, "retention_s": peak.retention_s, "width_half_s": peak.width_half_s}
        numbers["retention_min"] = peak.retention_s and round(peak.retention_s / 60, 5)
    return {name: with_separator(plain(value)) for name, value in numbers.items() if value is not None}


def _summary(taken: Taken) -> str:
    parts = []
    for target in taken.targets:
        part = f"{target['label']}: {display(taken.areas[target['key']])} {unit_name(taken.unit)}"
        if not target["peaks"]:
            part += " " + _("(no peak)")
        elif target["is_span"]:
            part += " " + _("(peaks: %(count)d)") % {"count": len(target["peaks"])}
        parts.append(part)
    return "; ".join(parts[:6]) + ("; …" if len(parts) > 6 else "")


def _warnings(taken: Taken, wanted: Wanted, taker: Taker) -> list[str]:
    chromatogram = taken.signal.chromatogram
    warnings = [note] if (note := presentation.progress(chromatogram)["message"]) else []
    if wanted.instrument and chromatogram.instrument_id not in (None, wanted.instrument.pk):
        warnings.append(
            _("The file was uploaded for another instrument: %(name)s.") % {"name": chromatogram.instrument}
        )
    if len({detector_kind(wanted.detector), detector_kind(taken.signal.name)} - {""}) > 1:
        warnings.append(_("The signal %(name)s seems to come from another detector.") % {"name": taken.signal.name})
    for use in sources.users_of(taken.signal)[:3]:
        if use.record != taker.record:
            warnings.append(_("The file is already used: %(record)s, %(slot)s.") % {"record": use.record, "slot": use})
    return warnings


def _records(request: HttpRequest) -> list[tuple[Receiver, Any]]:
    found = []
    for reference in list(dict.fromkeys(request.GET.getlist("record")))[:MAX_RECORDS]:
        kind, _colon, pk = reference.partition(":")
        if kind not in RECEIVERS or not (pk.isascii() and pk.isdigit() and len(pk) < 16):
            raise Http404
        require_role(request.user, RECEIVERS[kind].roles)
        found.append((RECEIVERS[kind], get_object_or_404(RECEIVERS[kind].model, pk=pk)))
    return found


@allow(*STAFF)
@require_GET
def assign_page(request: HttpRequest) -> HttpResponse:
    records = _records(request)
    described = [_describe(record) for receiver, record in records if receiver.editable(record)]
    recent = Signal.objects.filter(chromatogram__state=Reading.READY).select_related("chromatogram").order_by("-pk")
    signals = list(recent[:UNUSED_FILES_OFFERED])
    used = set(AreaSource.objects.filter(peak_set__signal__in=signals).values_list("peak_set__signal", flat=True))
    own = [row["source"].signal for each in described for row in each["slots"] if row["source"]]
    offered = [*dict.fromkeys(own), *(signal for signal in signals if signal.pk not in used)]
    context = {
        "records": described,
        "closed": [record for receiver, record in records if not receiver.editable(record)],
        "offered": [presentation.signal_summary(signal) for signal in offered],
        "back": safe_next(request, records[0][1] if records else "chromatograms"),
    }
    return render(request, "calibration/chromatograms/assign.html", context)


def _describe(record: Any) -> dict[str, Any]:
    linked = sources.sources_of(record)
    slots = [
        {
            "slot": slot,
            "areas": list((slot.areas or {}).values())[:6],
            "source": (source := linked.get(slot.key)),
            "token": token_of(source) if source else "",
        }
        for slot in receiver_of(record).slots(record)
    ]
    return {"record": record, "kind": record._meta.label_lower, "slots": slots}


@require_POST
@answers_script
def save_assignment(request: HttpRequest) -> dict[str, Any]:
    """Fields are `<kind>:<id>` for a record's version, and `<kind>:<id>:<slot>` for a slot's token."""
    assignments = []
    for _receiver, record in _records(request):
        name = f"{record._meta.label_lower}:{record.pk}"
        tokens = {key[len(name) + 1 :]: request.POST[key] for key in request.POST if key.startswith(f"{name}:")}
        if choices := {slot: claim.choice for slot, claim in read_tokens(tokens).items() if claim}:
            assignments.append((record, choices, number_in(request, name)))
    if not assignments:
        raise refuse(_("Choose a file for at least one injection."))
    sources.assign_files(user_of(request), assignments)
    count = sum(len(choices) for _record, choices, _version in assignments)
    messages.success(request, _("Injections filled from files: %(count)d.") % {"count": count})
    return {"state": "saved"}
