"""From a sample's records to the calculator's input, and from its answers to stored results."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property
from typing import Any

from django.db.models import Q
from django.utils import timezone

from calibration.chromatograms import sources
from calibration.instruments.models import Instrument
from calibration.series.basis import Basis, basis_at
from calibration.series.models import Kind, Series
from calibration.series.settings import configured_method
from calibration.series.standing import latest_calibration
from labsys.accounts.models import User
from labsys.audit.context import acting
from labsys.calculations.models import Calculation
from labsys.calculations.services import prepare_calculation
from labsys.jobs.services import enqueue_each
from labsys.records.compiled import first, load_parents
from labsys.records.models import State
from labsys.records.services import lock
from methods.calculator import calculate
from methods.core.text import TextError
from methods.readers.units import convert_area
from methods.sorbent.declaration import SorbentMethod
from samples.acts.fields import present
from samples.air.entry import DOSING, PRESSURES, Entry
from samples.air.models import Analysis, Progress, Result, SampleTube
from samples.air.rows import results_of, tubes_of

COMPUTE, RECOMPUTE = "air.compute", "air.recompute"
_AS_ENTERED = ("volume_dm3", "flow_dm3_min", "duration_min", "gas_temperature_c", "extract_volume_cm3", *DOSING)
_WORST_FIRST = (Progress.INVALID, Progress.REJECTED, Progress.INCOMPLETE, Progress.ACCEPTED)


def calibrated_instruments(method: str) -> list[Instrument]:
    calibrations = Series.objects.accepted().filter(kind=Kind.CALIBRATION, method=method)
    return list(Instrument.objects.filter(pk__in=calibrations.values("instrument"), retired_on=None))


class Calibrations:
    """Fills in what a person may leave out, with one look-up for many samples."""

    def __init__(self) -> None:
        self._instruments: dict[str, list[Instrument]] = {}
        self._in_force = cache(latest_calibration)

    def complete(self, entry: Entry) -> None:
        analysis = entry.analysis
        if entry.has_areas and not analysis.instrument_id:
            analysis.instrument = self.instrument_for(analysis.method)
        if entry.has_areas and analysis.area_unit is None and analysis.instrument_id and analysis.analysed_at:
            calibration = first(self._in_force(analysis.instrument_id, analysis.method, analysis.analysed_at))
            analysis.area_unit = calibration.area_unit if calibration else None

    def instrument_for(self, method: str) -> Instrument | None:
        """Only if there is no choice: a guess would put another instrument's coefficient into the result."""
        if method not in self._instruments:
            self._instruments[method] = calibrated_instruments(method)
        return found[0] if len(found := self._instruments[method]) == 1 else None


def kilopascals(tube: SampleTube, name: str) -> Decimal | None:
    if (millimetres := getattr(tube, f"{name}_mmhg")) is None:
        return getattr(tube, f"{name}_kpa")
    return calculate("air.pressure", {"pressure_mmhg": millimetres})["values"]["pressure_kpa"]


@dataclass
class Case:
    """A sample with all that its results rest on, read once. It need not be saved."""

    analysis: Analysis
    tubes: Sequence[SampleTube]

    @classmethod
    def of(cls, analysis: Analysis) -> "Case":
        if "tubes" in getattr(analysis, "_prefetched_objects_cache", {}):
            return cls(analysis, list(analysis.tubes.all()))
        return cls(analysis, tubes_of(analysis))

    @property
    def has_areas(self) -> bool:
        return any(tube.has_areas for tube in self.tubes)

    @cached_property
    def at(self) -> Any:
        return self.analysis.analysed_at or timezone.now()

    @cached_property
    def basis(self) -> Basis | None:
        analysis = self.analysis
        load_parents(analysis, "instrument", "sorbent_lot", "solvent_lot", "syringe", "point")
        if analysis.instrument is None:
            return None
        used = {name: getattr(analysis, name) for name in ("analytes", "sorbent_lot", "solvent_lot", "syringe")}
        return basis_at(analysis.instrument, analysis.method, self.at, **used)

    @cached_property
    def method(self) -> SorbentMethod:
        return self.basis.settings.method if self.basis else configured_method(self.analysis.method)

    @cached_property
    def units(self) -> tuple[str, str]:
        """That of the areas, and that of the calibration."""
        wanted = self.basis.calibration.area_unit if self.basis and self.basis.calibration else None
        held = self.analysis.area_unit
        return (wanted or "", wanted or "") if held is None else (held, held if wanted is None else wanted)

    @cached_property
    def unit_error(self) -> TextError | None:
        try:
            convert_area(Decimal(1), *self.units)
        except TextError as error:
            return error
        return None

    @cached_property
    def inputs(self) -> dict[str, dict[str, Any]]:
        """For each analyte that has a coefficient."""
        if self.basis is None or self.unit_error:
            return {}
        readings = [self._readings(tube) for tube in self.tubes]
        inputs = {}
        for analyte in self.analysis.analytes:
            if figures := self.basis.sample_input(analyte):
                tubes = [read | self._areas(tube, analyte) for read, tube in zip(readings, self.tubes, strict=True)]
                inputs[analyte] = {**figures, "medium": self.analysis.point.medium, "tubes": tubes}
        return inputs

    def answers(self) -> dict[str, dict[str, Any]]:
        return {analyte: calculate(self.method.operation("sample"), given) for analyte, given in self.inputs.items()}

    def is_computed(self, results: Iterable[Result]) -> bool:
        """Whether these very inputs, on this very calibration, gave the stored results."""
        stored = {result.analyte: result.calculation.input for result in results}
        return stored == self.inputs and self.series_ids == (self.analysis.calibration_id, self.analysis.desorption_id)

    @property
    def series_ids(self) -> tuple[Any, ...]:
        records = (self.basis.calibration, self.basis.desorption) if self.basis else (None, None)
        return tuple(record and record.pk for record in records)

    def _readings(self, tube: SampleTube) -> dict[str, Any]:
        given = {name: getattr(tube, name) for name in _AS_ENTERED}
        given |= {f"{name}_kpa": kilopascals(tube, name) for name in PRESSURES}
        return {name: value for name, value in given.items() if value is not None}

    def _areas(self, tube: SampleTube, analyte: str) -> dict[str, list[Decimal]]:
        zones = {"areas": tube.areas} | ({"backup_areas": tube.backup_areas} if tube.backup_areas else {})
        return {
            name: [convert_area(area, *self.units) for area in present(areas, analyte)] for name, areas in zones.items()
        }


def queue_computing(analyses: Sequence[Analysis], job: str = COMPUTE) -> None:
    enqueue_each(job, [(analysis, {"analysis_id": analysis.pk}) for analysis in analyses])


def refresh_drafts(method: str, instrument: Instrument | None) -> None:
    drafts = Analysis.objects.filter(state=State.DRAFT, method=method).exclude(status=Progress.AWAITING)
    if instrument:
        drafts = drafts.filter(Q(instrument=instrument) | Q(instrument=None))
    queue_computing(list(drafts.only("pk")), RECOMPUTE)


def recompute_analysis(analysis_id: int) -> None:
    """After a change of the calibration, whose retention windows may now pick other peaks from the sample's files."""
    if actor_id := acting().actor_id:
        sources.refresh(Analysis(pk=analysis_id), User.objects.get(pk=actor_id))
    compute_analysis(analysis_id)


def compute_analysis(analysis_id: int) -> None:
    analysis = lock(Analysis(pk=analysis_id))
    if not analysis.is_draft or analysis.status == Progress.AWAITING:
        return
    case = Case.of(analysis)
    Calibrations().complete(Entry(analysis, list(case.tubes)))
    stored = {result.analyte: result for result in results_of(analysis)}
    is_current = case.is_computed(stored.values())
    if analysis.status == Progress.ACCEPTED and not is_current:
        # The calibration changed under a result that someone may be looking at: they must not sign the new one unseen.
        analysis.version += 1
    calculations = _store_results(case, stored)
    outcomes = {each.status for each in calculations}
    if len(calculations) < len(analysis.analytes):
        outcomes.add(Progress.INVALID)
    analysis.status = next(status for status in _WORST_FIRST if status in outcomes)
    analysis.calibration_id, analysis.desorption_id = case.series_ids
    analysis.needed_more_injections = any(repeats_in(each.output) for each in calculations)
    analysis.save()


def repeats_in(answer: dict[str, Any]) -> int:
    """How many tubes called for further injections because the first ones disagreed."""
    return sum(bool(tube.get("pair_exceeded")) for tube in answer.get("values", {}).get("tubes", []))


def _store_results(case: Case, stored: dict[str, Result]) -> list[Calculation]:
    kept = {key: row.calculation for key, row in stored.items() if row.calculation.input == case.inputs.get(key)}
    operation = case.method.operation("sample")
    fresh = {key: prepare_calculation(operation, given) for key, given in case.inputs.items() if key not in kept}
    Calculation.objects.bulk_create(fresh.values())
    if gone := [row.pk for key, row in stored.items() if key not in case.inputs]:
        Result.objects.filter(pk__in=gone).delete()
    Result.objects.bulk_create(
        [
            Result(
                analysis=case.analysis,
                analyte=key,
                calculation=calculation,
                status=calculation.status,
                reported=calculation.values.get("reported", ""),
                concentration_mg_m3=calculation.values.get("concentration_mg_m3"),
                uncertainty_mg_m3=calculation.values.get("uncertainty_mg_m3"),
            )
            for key, calculation in fresh.items()
        ],
        update_conflicts=True,
        unique_fields=["analysis", "analyte"],
        update_fields=["calculation", "status", "reported", "concentration_mg_m3", "uncertainty_mg_m3"],
    )
    return [*kept.values(), *fresh.values()]
