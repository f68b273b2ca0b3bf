"""The parts that other apps put on their pages: the file drop, the table of sources, and the viewer."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from django import template
from django.utils.html import format_html

from calibration.chromatograms import presentation, sources
from calibration.chromatograms.claims import FIELD_PREFIX, posted_claims, token_of
from calibration.chromatograms.models import Change, Origin, PeakSet, Signal
from calibration.chromatograms.receivers import assign_url, unit_name
from labsys.records.errors import Refusal

register = template.Library()
register.filter("unit_name", unit_name)


@register.inclusion_tag("calibration/chromatograms/area_files.html", takes_context=True)
def area_files(context: Any, record: Any, sources_from: Any = None, choose_origin: bool = True) -> dict[str, Any]:
    """`record` is a model's label on a page that creates one; `sources_from` is then the record that it starts from."""
    request = context["request"]
    is_saved = not isinstance(record, str) and record.pk is not None
    earlier = record if is_saved else sources_from
    linked = sources.sources_of(earlier) if earlier else {}
    links = {key: {"token": token_of(each), **presentation.source_summary(each)} for key, each in linked.items()}
    with suppress(Refusal):  # the form comes back after a refusal: it keeps the files that were dropped on it
        for key, claim in posted_claims(request.POST).items():
            token = request.POST[FIELD_PREFIX + key]
            if claim is None:
                links[key] = {"token": ""}
            elif token != links.get(key, {}).get("token"):
                signal = claim.choice.signal
                links[key] = {
                    "token": token,
                    "url": signal.get_absolute_url(),
                    "name": str(signal),
                    "title": str(signal),
                }
    return {
        "kind": record if isinstance(record, str) else record._meta.label_lower,
        "record_id": str(record.pk) if is_saved else "",
        "links": links,
        "links_json": json.dumps(links),
        "assign_url": assign_url([record], request.get_full_path()) if is_saved else "",
        "choose_origin": choose_origin,
    }


@register.simple_tag
def area_source(record: Any, slot: str) -> str:
    """Where the script puts the slot's file button, if not after its last input."""
    return format_html('<span class="area-source" data-area-source="{}"></span>', slot)


@register.inclusion_tag("calibration/chromatograms/area_sources.html")
def area_sources(record: Any) -> dict[str, Any]:
    linked = list(sources.sources_of(record).values())
    manual = [source for source in linked if source.manual]
    changes = PeakSet.objects.filter(signal__in=[source.signal for source in manual]).exclude(change=Change.READ)
    made = list(changes.select_related("author").defer("own_peaks", "vendor_peaks").order_by("number"))
    rows = [
        (
            source,
            [
                change
                for change in made
                if (change.signal_id, change.origin) == (source.signal.pk, source.origin)
                and change.number <= source.peak_set.number
            ],
        )
        for source in linked
    ]
    return {"rows": rows, "manual_count": len(manual)}


@register.inclusion_tag("calibration/chromatograms/viewer.html")
def chromatogram_viewer(
    shown: Signal | PeakSet,
    id: str = "chromatogram",
    origin: str = "",
    overlay: Signal | None = None,
    cuts: Sequence[dict[str, Any]] = (),
    editable_cuts: bool = False,
    spans: Sequence[dict[str, Any]] = (),
    names: list[str] | None = None,
    peaks: bool = True,
) -> dict[str, Any]:
    peak_set = shown if isinstance(shown, PeakSet) else shown.peak_set
    origin = origin or presentation.default_origin(peak_set)
    data = presentation.viewer_data(
        peak_set, origin, names or presentation.peak_names(peak_set, origin), overlay or None
    )
    data |= {"cuts": list(cuts or ()), "editable_cuts": bool(editable_cuts), "spans": list(spans or ())}
    if not peaks:
        data["peaks"] = []
    return {
        "id": id,
        "data": json.dumps(data, default=lambda value: float(value) if hasattr(value, "__float__") else str(value)),
        "peak_set": peak_set,
        "overlay": overlay,
        "has_baseline": peaks and origin == Origin.OWN,
    }
