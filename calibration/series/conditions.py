"""What must hold around the numbers before a series is recorded."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.instruments.models import Kind as InstrumentKind
from calibration.instruments.validity import instrument_blockers, room_reading_for
from calibration.materials.models import Kind as MaterialKind
from calibration.materials.models import Material
from calibration.materials.services import material_blockers
from calibration.series.evaluation import Evaluation, link_references
from calibration.series.layouts import has_stock, tables_of
from calibration.series.models import SORBENT_KINDS, Kind, Series, kinds_of
from calibration.series.readings import clean_readings
from calibration.series.standing import standing_of, unfit_solvent
from labsys.laboratory.services import method_blockers
from labsys.records.errors import Problem, refuse
from labsys.records.services import require_not_future, validate
from labsys.ui.display import translate
from methods.core.text import Text
from methods.readers.units import area_unit

STANDARD_KINDS = (MaterialKind.REFERENCE, MaterialKind.REAGENT)
SOLVENT_KINDS = (MaterialKind.SOLVENT, MaterialKind.REAGENT)
KINDS_OF_FIELD: dict[str, tuple[str, ...]] = {
    "instrument": (InstrumentKind.CHROMATOGRAPH,),
    "balance": (InstrumentKind.BALANCE,),
    "syringe": (InstrumentKind.SYRINGE,),
    "solvent_lot": SOLVENT_KINDS,
    "sorbent_lot": (MaterialKind.SORBENT,),
}
_UNFIT_MIXTURE = ("mixture_range", "mixture_error")


def clean_series(series: Series, standards: list[Material]) -> None:
    """Refuse what not even a draft may hold; make its readings exact, and link it to what it rests on."""
    readings, series.readings = series.readings, {}
    validate(series)
    _check_details(series, standards)
    series.readings = clean_readings(readings, tables_of(series.declaration, series.kind))
    link_references(series)


def _check_details(series: Series, standards: list[Material]) -> None:
    if series.kind not in kinds_of(series.declaration):
        raise refuse(_("This method has no such kind of record."), "kind")
    require_not_future(series.measured_at, "measured_at")
    if series.stock_prepared_at and series.stock_prepared_at > series.measured_at:
        raise refuse(_("The solution cannot have been prepared after it was injected."), "stock_prepared_at")
    for name, kinds in KINDS_OF_FIELD.items():
        if (chosen := getattr(series, name)) and chosen.kind not in kinds:
            raise _wrong_kind(chosen, name)
    for standard in standards:
        if standard.kind not in STANDARD_KINDS:
            raise _wrong_kind(standard, "standards")
    if series.kind == Kind.SOLVENT and not series.solvent_lot:
        raise refuse(_("Choose the lot that is checked."), "solvent_lot", code="required")
    if series.kind not in SORBENT_KINDS and series.sorbent_lot:
        raise refuse(_("No sorbent is used in this kind of record."), "sorbent_lot")
    if series.kind in SORBENT_KINDS and not series.sorbent_lot:
        raise refuse(_("Choose the lot that is checked."), "sorbent_lot", code="required")
    if series.area_unit and series.is_calibration:
        if not area_unit(series.area_unit):
            raise refuse(_("Give a unit of signal times time, such as mV·s, or none."), "area_unit")
        series.area_unit = area_unit(series.area_unit)


def _wrong_kind(chosen: Any, field: str) -> Exception:
    words = {"record": chosen, "kind": chosen.get_kind_display()}
    return refuse(_("%(record)s is registered as “%(kind)s”, which does not fit here.") % words, field)


def stock_expires_at(series: Series) -> datetime | None:
    recipe = series.declaration.recipe
    if not (recipe and recipe.stock_keeps and has_stock(series.declaration, series.kind)):
        return None
    return (series.stock_prepared_at or series.measured_at) + recipe.stock_keeps


def deviations_of(series: Series, evaluation: Evaluation) -> list[dict[str, Any]]:
    """Breaches of the method that a reason lets stand. They reach the protocols that rest on this record."""
    found = []
    method, expires_at = series.declaration, stock_expires_at(series)
    if expires_at and series.stock_prepared_at and series.measured_at > expires_at:
        hours = [(each - series.stock_prepared_at) / timedelta(hours=1) for each in (series.measured_at, expires_at)]
        age, limit = (Decimal(f"{each:.2f}").normalize() + 0 for each in hours)
        found.append(Text("The stock solution was {age} h old; it keeps for {limit} h.", age=age, limit=limit))
    reading = room_reading_for(series.measured_at) if method.room_conditions else None
    for condition in method.room_conditions:
        value = getattr(reading, condition.key, None)
        if value is not None and not condition.holds(value):
            words = {"title": Text(condition.title), "value": value, "unit": Text(condition.unit)}
            found.append(
                Text("{title} in the laboratory was {value} {unit}, outside the method's conditions.", **words)
            )
    return [*(each.as_json() for each in found), *(_of_recipe(evaluation) if series.is_calibration else ())]


def _of_recipe(evaluation: Evaluation) -> list[dict[str, Any]]:
    """A weighing in the wrong unit scales all the standards alike, so it passes every check of a calibration."""
    found = []
    for part in evaluation.parts:
        warnings = part.answer["warnings"]
        found += [each for each in warnings if each["id"] == "recipe" and "subject" not in each]
        # The aldehydes' own recipe leaves one standard just outside their span.
        outside = [each for each in warnings if each["id"] == "standard_span"]
        found += outside[:1] if len(outside) > len(part.given["levels"]) / 2 else []
    return list({translate(each): each for each in found}.values())


def blockers_of(series: Series, standards: list[Material], evaluation: Evaluation) -> list[Problem]:
    """What forbids recording it, besides its numbers being incomplete. Judged at the time of the measurements."""
    at = series.measured_at
    blockers = [
        *method_blockers(series.method, at),
        *instrument_blockers(filter(None, [series.instrument, series.balance, series.syringe]), at),
        *material_blockers([*standards, series.solvent_lot, series.sorbent_lot], at),
    ]
    if series.solvent_lot and series.kind != Kind.SOLVENT:
        checks = Series.objects.recorded().filter(
            kind=Kind.SOLVENT, method=series.method, solvent_lot=series.solvent_lot
        )
        if (latest := checks.filter(measured_at__lte=at).first()) and not latest.is_accepted:
            blockers.append(unfit_solvent(series.method, series.solvent_lot, series.instrument_id))
    if series.kind in SORBENT_KINDS and series.calibration:
        blockers += [each for each in standing_of(series.calibration, at).blocks if each.code != "being_computed"]
    for part in evaluation.parts:
        field = f"readings.analytes.{part.analyte}.assigned_mg_m3"
        blockers += [
            Problem(translate(each), field) for each in part.answer["warnings"] if each["id"] in _UNFIT_MIXTURE
        ]
    if not series.deviation_reason.strip():
        ask = _("Check what was entered, or give the reason for this deviation.")
        deviations = deviations_of(series, evaluation)
        blockers += [Problem(f"{translate(each)} {ask}", "deviation_reason") for each in deviations]
    return blockers
