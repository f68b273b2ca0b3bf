"""What the page of a sample offers before anything is typed."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from calibration.series.standing import calibration_at
from methods.sorbent.registry import SORBENT_METHODS
from samples.acts.models import EQUIPMENT, Act
from samples.air.computing import calibrated_instruments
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
    """Until its first injection, a sample is offered the instrument and the lots last used for its method."""
    if analysis.status != Progress.AWAITING or analysis.instrument_id:
        return
    usable = calibrated_instruments(analysis.method)
    done = Analysis.objects.filter(method=analysis.method, analysed_at__isnull=False).order_by("-analysed_at")
    latest = [found for instrument in usable if (found := done.filter(instrument=instrument).first())]
    last = max(latest, key=lambda each: (each.analysed_at, each.pk), default=None)
    analysis.instrument_id = last.instrument_id if last else usable[0].pk if len(usable) == 1 else None
    if analysis.instrument_id and (
        calibration := calibration_at(analysis.instrument_id, analysis.method, timezone.now())
    ):
        analysis.solvent_lot_id = analysis.solvent_lot_id or calibration.solvent_lot_id
        analysis.syringe_id = analysis.syringe_id or calibration.syringe_id
    if last and analysis.declaration.has_lot_desorption:
        analysis.sorbent_lot_id = analysis.sorbent_lot_id or last.sorbent_lot_id
