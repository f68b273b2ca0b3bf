"""How an analysis takes its areas from instrument files."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.chromatograms.receivers import Receiver, Slot, Taken, Wanted, register
from calibration.instruments.models import Instrument
from calibration.series.areas import wanted_for_samples
from calibration.series.standing import calibration_at, no_calibration
from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS
from labsys.records.errors import Conflict, refuse
from labsys.ui.fields import DateTimeField
from methods.sorbent.declaration import SorbentMethod
from methods.sorbent.registry import SORBENT_METHODS
from samples.air.checks import no_instrument
from samples.air.computing import Calibrations
from samples.air.models import ZONES, Analysis, SampleTube
from samples.air.services import save_analysis

ARBITRARY_UNITS = "arbitrary"


@dataclass(frozen=True)
class Injection:
    position: int
    zone: str
    index: int
    is_spare: bool

    @property
    def is_backup(self) -> bool:
        return self.zone == "backup_areas"

    @property
    def spare(self) -> int:
        return self.index + 1 if self.is_spare else 0

    @property
    def key(self) -> str:
        return f"tube{self.position}.{'backup.' if self.is_backup else ''}{self.index + 1}"

    @property
    def title(self) -> str:
        words = _("control zone, injection %(number)d") if self.is_backup else _("injection %(number)d")
        return words % {"number": self.index + 1}

    @property
    def label(self) -> str:
        return f"{SampleTube(position=self.position)}, {self.title}"

    def areas(self, tube: SampleTube) -> dict[str, Decimal]:
        cells = ((key, series[self.index : self.index + 1]) for key, series in tube.zone(self.zone).items())
        return {key: cell[0] for key, cell in cells if cell and cell[0] is not None}


def injections_of(method: SorbentMethod, position: int) -> list[Injection]:
    zones = ZONES if method.has_backup_zone else ZONES[:1]
    least, most = method.injections
    return [Injection(position, zone, index, index >= least) for zone in zones for index in range(most)]


def _as_typed(record: Analysis | None, form: Mapping[str, Any]) -> Analysis:
    """A file dropped on a page is read for the chromatograph, the time and the unit that the page shows."""
    analysis = copy(record) if record else Analysis(method=form.get("method", ""))
    if analysis.method not in SORBENT_METHODS:
        raise refuse(_("Choose the method."), "method")
    if "instrument" in form:
        try:
            analysis.instrument = forms.ModelChoiceField(Instrument.objects, required=False).clean(form["instrument"])
            analysis.analysed_at = DateTimeField(required=False).clean(form.get("analysed_at"))
        except ValidationError as error:
            raise refuse(_("First put right the chromatograph and the time of the analysis.")) from error
        unit = form.get("area_unit")
        analysis.area_unit = "" if unit == ARBITRARY_UNITS else unit or None
        ticked = form.getlist("analytes") if hasattr(form, "getlist") else []
        analysis.analytes = [each.key for each in analysis.declaration.analytes if each.key in ticked]
    return analysis


@register
class AnalysisAreas(Receiver):
    model = Analysis
    roles = ANALYSTS
    wants_the_same_of_each_slot = True

    def slots(self, record: Analysis) -> list[Slot]:
        return [
            Slot(injection.key, injection.label, injection.areas(tube), tube.barcode or record.number, injection.spare)
            for tube in record.tubes.select_related("tube")
            for injection in injections_of(record.declaration, tube.position)
        ]

    def wanted(self, record: Analysis | None, slot: str, form: Mapping[str, Any]) -> Wanted:
        analysis = _as_typed(record, form)
        instrument = analysis.instrument or Calibrations().instrument_for(analysis.method)
        calibration = instrument and calibration_at(
            instrument.pk, analysis.method, analysis.analysed_at or timezone.now()
        )
        if not calibration:
            raise Conflict(no_calibration(analysis.method, instrument.pk) if instrument else no_instrument(analysis))
        wanted = wanted_for_samples(
            calibration, analysis.analytes or [each.key for each in analysis.declaration.analytes]
        )
        return wanted if analysis.area_unit is None else replace(wanted, unit=analysis.area_unit)

    def store(self, record: Analysis, taken: dict[str, Taken], user: User) -> None:
        tubes, most = [], record.declaration.injections[1]
        for tube in record.tubes.all():
            tubes.append(zones := {zone: tube.zone(zone) for zone in ZONES})
            for injection in injections_of(record.declaration, tube.position):
                for analyte, area in taken[injection.key].areas.items() if injection.key in taken else ():
                    series = zones[injection.zone].setdefault(analyte, [])
                    series += [None] * (most - len(series))
                    series[injection.index] = area
        save_analysis(user, record, {"tubes": tubes, "area_unit": next(iter(taken.values())).unit})
