"""What the page of a sample offers before anything is typed."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from methods.sorbent.registry import SORBENT_METHODS
from samples.acts.models import EQUIPMENT, Act
from samples.air.computing import last_calibration
from samples.air.models import Analysis, Progress, SampleTube
from samples.customers.models import Point


def named_in(query: Mapping[str, Any], name: str, queryset: QuerySet[Any]) -> Any:
    key = query.get(name, "")
    return get_object_or_404(queryset, pk=key) if key.isascii() and key.isdigit() and len(key) < 19 else None


def new_sample(query: Mapping[str, Any]) -> tuple[Analysis, list[SampleTube], Act]:
    """`like` names a sample to start from; `point`, its last sample; `act`, the act that the new one joins."""
    act = named_in(query, "act", Act.objects.select_related("site__customer"))
    point = named_in(query, "point", Point.objects.select_related("site__customer"))
    model = named_in(query, "like", Analysis.objects.select_related("point__site__customer", "act"))
    method = query.get("method") if query.get("method") in SORBENT_METHODS else None
    point = point or (model.point if model else None)
    if point and not (model and method in (None, model.method)):
        earlier = point.air_analyses.current().order_by("-sampled_at")
        model = (earlier.filter(method=method) if method else earlier).first()
    analysis = Analysis(method=method or (model.method if model else next(iter(SORBENT_METHODS))), point=point)
    analysis.sampled_at = timezone.now().replace(second=0, microsecond=0)
    if model is None:
        return analysis, [], act or Act()
    analysis.analytes, analysis.expected_mg_m3 = model.analytes, model.expected_mg_m3
    return analysis, planned_tubes(model), act or act_like(model.act)


def planned_tubes(model: Analysis) -> list[SampleTube]:
    """The settings of the aspirator only. Whatever is measured must be read anew."""
    planned = model.tubes.values("flow_dm3_min", "duration_min", "start_min")
    return [SampleTube(**values) for values in planned]


def act_like(model: Act) -> Act:
    kept = ("site", "sampled_by", "by_customer", "decision_rule", *EQUIPMENT)
    return Act(**{name: getattr(model, name) for name in kept})


def offer_bench(analysis: Analysis) -> None:
    """Until its first injection, a sample is offered the instrument and the lots that its method now uses."""
    calibration = last_calibration(analysis.method) if analysis.status == Progress.AWAITING else None
    if calibration is None:
        return
    if not analysis.instrument_id:
        for name in ("instrument_id", "solvent_lot_id", "syringe_id"):
            setattr(analysis, name, getattr(analysis, name) or getattr(calibration, name))
    if analysis.declaration.has_lot_desorption and not analysis.sorbent_lot_id:
        lately = Analysis.objects.filter(instrument=analysis.instrument_id, method=analysis.method)
        lots = lately.filter(analysed_at__isnull=False).order_by("-analysed_at").values_list("sorbent_lot", flat=True)
        analysis.sorbent_lot_id = lots.first()
