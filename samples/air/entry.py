"""What a person entered for a sample, put on its records in memory. The preview stops here; a service then saves."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from calibration.series.conditions import SOLVENT_KINDS
from labsys.records.errors import Refusal, problems_of, refuse
from labsys.records.services import errors_under, require_not_future
from methods.sorbent.declaration import SorbentMethod
from methods.sorbent.registry import SORBENT_METHODS
from samples.acts.fields import require_areas, tidy_areas
from samples.air.models import ZONES, Analysis, SampleTube
from samples.tubes.custody import tidy_barcode
from samples.tubes.services import require_sorbent

SAMPLE_FIELDS = (
    *("point", "method", "analytes", "name", "sampled_at", "expected_mg_m3", "duct_temperature_c", "humidity_percent"),
    *("gas_flow_m3_s", "sorbent_lot", "storage_breached", "extracted_at", "analysed_at", "instrument", "syringe"),
    *("solvent_lot", "area_unit", "deviation_reason"),
)
DOSING = ("dose_mm3", "scale", "backup_scale")
TUBE_READINGS = (
    *("start_min", "flow_dm3_min", "duration_min", "volume_dm3", "gas_temperature_c", "pressure_kpa", "pressure_mmhg"),
    *("gauge_pressure_kpa", "gauge_pressure_mmhg", "extract_volume_cm3", *DOSING),
)
PRESSURES = ("pressure", "gauge_pressure")


@dataclass
class Entry:
    analysis: Analysis
    tubes: list[SampleTube]
    # By the tube's index, only those that differ from what is stored.
    barcodes: dict[int, str] = field(default_factory=dict)
    dropped: list[SampleTube] = field(default_factory=list)

    @property
    def has_areas(self) -> bool:
        return any(tube.has_areas for tube in self.tubes)


def enter(analysis: Analysis, stored_tubes: Sequence[SampleTube], data: Mapping[str, Any], now: datetime) -> Entry:
    """What `data` leaves out stays as it is. Its tubes are merged by position; only `tube_count` drops any."""
    if analysis.pk and data.get("method", analysis.method) != analysis.method:
        raise refuse(_("The method of a sample cannot be changed. Cancel it and register another."), "method")
    if analysis.pk and data.get("act") not in (None, analysis.act):
        raise refuse(_("A sample cannot be moved to another act. Cancel it and register another."), "act")
    for name in SAMPLE_FIELDS:
        if name in data:
            setattr(analysis, name, data[name])
    if analysis.method not in SORBENT_METHODS:
        raise refuse(_("Choose the method."), "method", code="required")
    method, given = analysis.declaration, data.get("tubes", [])
    _check_fields(analysis)
    _check_kinds(data)
    _choose_analytes(analysis, method)
    count = data.get("tube_count") or max(len(stored_tubes), len(given))
    _check_sample(analysis, method, max(count, len(given)))
    entry = Entry(analysis, [copy(tube) for tube in stored_tubes[:count]], dropped=list(stored_tubes[count:]))
    entry.tubes += [SampleTube(position=index + 1) for index in range(len(entry.tubes), count)]
    if len(given) > count:
        raise refuse(_("More tubes are given than this."), "tube_count")
    for index, (tube, values) in enumerate(zip(entry.tubes, given, strict=False)):
        with errors_under(f"tubes.{index}"):
            _enter_tube(tube, values, method)
        if (barcode := tidy_barcode(values.get("barcode", tube.barcode))) != tube.barcode:
            entry.barcodes[index] = barcode
    if entry.has_areas and not analysis.analysed_at:
        analysis.analysed_at = max(now, analysis.extracted_at or analysis.sampled_at)
    _check_times(analysis)
    return entry


def _check_fields(row: models.Model) -> None:
    """Not `full_clean`, whose query for each key would cost a bulk registration most of its time."""
    try:
        row.clean_fields(exclude=[each.name for each in row._meta.fields if each.is_relation or not each.editable])
    except ValidationError as error:
        raise Refusal(*problems_of(error)) from error


def _choose_analytes(analysis: Analysis, method: SorbentMethod) -> None:
    known = [analyte.key for analyte in method.analytes]
    if not set(analysis.analytes) <= set(known):
        raise refuse(_("The analytes of this method are: %(keys)s.") % {"keys": ", ".join(known)}, "analytes")
    analysis.analytes = [key for key in known if key in analysis.analytes] or known


def _check_sample(analysis: Analysis, method: SorbentMethod, tube_count: int) -> None:
    if analysis.point.medium not in method.media:
        message = _("%(method)s does not cover this kind of point: %(kind)s.")
        raise refuse(message % {"method": method.designation, "kind": analysis.point.get_medium_display()}, "point")
    most = method.sampling_of(analysis.point.medium).max_tubes
    if not 0 < tube_count <= most:
        raise refuse(_("A sample has from 1 to %(count)d tubes.") % {"count": most}, "tubes")


def _check_kinds(data: Mapping[str, Any]) -> None:
    if data.get("instrument") and not data["instrument"].is_chromatograph:
        raise refuse(_("This instrument is not a chromatograph."), "instrument")
    if data.get("solvent_lot") and data["solvent_lot"].kind not in SOLVENT_KINDS:
        raise refuse(_("This lot is not a solvent."), "solvent_lot")
    require_sorbent(data.get("sorbent_lot"), "sorbent_lot")


def _enter_tube(tube: SampleTube, values: Mapping[str, Any], method: SorbentMethod) -> None:
    for name in TUBE_READINGS:
        if name in values:
            setattr(tube, name, values[name])
    for name in PRESSURES:
        units = [f"{name}_kpa", f"{name}_mmhg"]
        given = [each for each in units if values.get(each) is not None]
        if len(given) > 1:
            raise refuse(_("Give the pressure in one unit only."), units[1])
        for other in set(units) - set(given) if given else ():
            setattr(tube, other, None)
    for zone in ZONES:
        require_areas(values.get(zone, {}), method, method.injections[1], zone)
        setattr(tube, zone, tidy_areas({**tube.zone(zone), **values.get(zone, {})}))
    foreign = [*(() if method.dose_mm3 else DOSING), *(() if method.has_backup_zone else ("backup_areas",))]
    if unknown := next((each for each in foreign if getattr(tube, each)), None):
        raise refuse(_("This method has no such field."), unknown, code="unknown")
    _check_fields(tube)


def _check_times(analysis: Analysis) -> None:
    for name in ("sampled_at", "extracted_at", "analysed_at"):
        require_not_future(moment := getattr(analysis, name), name)
        if moment and moment < analysis.sampled_at:
            raise refuse(_("This is before the sample was taken."), name)
    if analysis.extracted_at and analysis.analysed_at and analysis.analysed_at < analysis.extracted_at:
        raise refuse(_("This is before the extraction began."), "analysed_at")
