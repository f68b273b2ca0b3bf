"""A year of air calibrations and checks, with what goes wrong in one: a trend, a failed check, a bad lot, a typo."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from calibration.instruments.models import Event, Instrument
from calibration.instruments.services import record_event
from calibration.materials.models import Material
from calibration.materials.services import save_material
from calibration.series.models import SORBENT_KINDS, Kind, Series
from calibration.series.services import save_series, start_correction
from calibration.series.settings import confirm_settings, settings_of
from demo.series_readings import calibration_readings, desorption_readings, stability_readings
from demo.stage import Stage
from methods.sorbent.registry import SORBENT_METHODS

# The keys, in the stage's registers, of each method's chromatograph, standard, solvent and sorbent.
EQUIPMENT = {
    "alkanes": ("gc_alkanes", "hexadecane", "chloroform", "carbon"),
    "aldehydes": ("gc_volatiles", "aldehydes", "dmf", "silica"),
    "aromatics": ("gc_volatiles", "aromatics", "aromatics_solvent", "charcoal"),
}
COEFFICIENTS: dict[str, dict[str, float]] = {
    "alkanes": {"c12_c19": 0.00124},
    "aldehydes": {"acetaldehyde": 0.0118, "propanal": 0.0079, "isobutanal": 0.0061, "butanal": 0.0064},
    "aromatics": {"benzene": 7600, "toluene": 7350, "mp_xylenes": 7100, "o_xylene": 7180, "styrene": 6900},
}
WINDOWS_MIN = {
    "aldehydes": {"acetaldehyde": "1.6", "propanal": "3.9", "isobutanal": "6.5", "butanal": "10.5"},
    "aromatics": {"benzene": "3.2", "toluene": "5.4", "mp_xylenes": "8.6", "o_xylene": "9.9", "styrene": "11.3"},
}
# Each standard's own error, in an order that makes no trend.
LEVEL_ERRORS = (1.004, 0.989, 1.013, 0.985, 1.009)
TREND = (0.97, 0.985, 1.0, 1.015, 1.03)


@dataclass(frozen=True)
class WorkingSet:
    instrument: Instrument
    solvent_lot: Material
    sorbent_lot: Material


def working_set(stage: Stage, method: str) -> WorkingSet:
    instrument, _standard, solvent, sorbent = EQUIPMENT[method]
    return WorkingSet(stage.instruments[instrument], stage.materials[solvent], stage.materials[sorbent])


class Bench:
    """One method on its chromatograph. `sensitivity` scales its true coefficients."""

    def __init__(self, stage: Stage, method: str, instrument: Instrument | None = None) -> None:
        self.stage, self.method, self.sensitivity = stage, SORBENT_METHODS[method], 1.0
        self.working = working_set(stage, method)
        self.instrument = instrument or self.working.instrument

    def record(self, kind: Kind, days_ago: int, readings: dict[str, Any], hour: float = 8, **details: Any) -> Series:
        stage, at = self.stage, self.stage.moment(days_ago, hour)
        draft = details.pop("draft", False)
        values = {
            "solvent_lot": None if kind == Kind.RESOLUTION else self.working.solvent_lot,
            "sorbent_lot": self.working.sorbent_lot if kind in SORBENT_KINDS else None,
            "syringe": stage.instruments["syringe"],
            "balance": stage.instruments["balance"] if "stock" in readings else None,
            "area_unit": self.method.area_unit,
            **details,
        }
        series = Series(
            kind=kind, method=self.method.key, instrument=self.instrument, measured_at=at, readings=readings, **values
        )
        standards = [] if kind == Kind.SOLVENT else [stage.materials[EQUIPMENT[self.method.key][1]]]
        with stage.at(at):
            series = save_series(stage.people["technician"], series, standards=standards, draft=draft)
        return Series.objects.get(pk=series.pk)

    def coefficients(self, drift_percent: float = 0) -> dict[str, Decimal]:
        scale = self.sensitivity * (1 + drift_percent / 100)
        return {key: Decimal(f"{value * scale:.6g}") for key, value in COEFFICIENTS[self.method.key].items()}

    def inject(self, area: Decimal, error: float = 1, spread_percent: float = 1.0) -> list[Decimal]:
        places = max(0, 4 - area.adjusted())
        return [self.stage.near(float(area) * error, spread_percent, places) for _injection in range(3)]

    def calibrate(self, days_ago: int, errors: tuple[float, ...] = LEVEL_ERRORS, **details: Any) -> Series:
        pending = list(errors) * len(self.method.analytes)
        readings = calibration_readings(
            self.method, self.coefficients(), lambda area: self.inject(area, pending.pop(0), 0.5)
        )
        for analyte, minutes in WINDOWS_MIN.get(self.method.key, {}).items():
            margin = Decimal("0.3")
            readings["windows"][analyte] = {
                "start_min": Decimal(minutes) - margin,
                "end_min": Decimal(minutes) + margin,
            }
        return self.record(Kind.CALIBRATION, days_ago, readings, **{"hour": 7.5, **details})

    def check(self, days_ago: int, drift_percent: float | None = None, **details: Any) -> Series:
        drift = max(-3, min(3, self.stage.chance.gauss(0, 1.5))) if drift_percent is None else drift_percent
        readings = stability_readings(self.method, self.coefficients(drift), self.inject)
        return self.record(Kind.STABILITY, days_ago, readings, **details)

    def check_solvent(self, days_ago: int, area: str = "0", **details: Any) -> Series:
        readings = {"analytes": {each.key: [{"areas": [Decimal(area)]}] for each in self.method.analytes}}
        return self.record(Kind.SOLVENT, days_ago, readings, hour=7, **details)

    def check_resolution(self, days_ago: int, first: float, second: float, width: float) -> Series:
        near = self.stage.near
        peaks = [{"retention_min": near(each, 0.5), "width_min": near(width, 3)} for each in (first, second)]
        return self.record(Kind.RESOLUTION, days_ago, {"peaks": peaks, "signal_to_noise": near(40, 10, 0)}, hour=7.25)

    def check_trueness(self, days_ago: int, analyte: str, assigned: str) -> Series:
        measured = [self.stage.near(Decimal(assigned), 4) for _measurement in range(2)]
        mixture = {"assigned_mg_m3": Decimal(assigned), "assigned_error_percent": 7, "measured_mg_m3": measured}
        return self.record(Kind.TRUENESS, days_ago, {"analytes": {analyte: mixture}})

    def spike_tubes(self, kind: Kind, days_ago: int, factor: str, **details: Any) -> Series:
        tubes = 9 if kind == Kind.DESORPTION else 3

        def inject(area: Decimal) -> list[Decimal]:
            return self.inject(area, self.stage.chance.uniform(0.97, 1.03))

        readings = desorption_readings(self.method, self.coefficients(), Decimal(factor), tubes, inject)
        return self.record(kind, days_ago, readings, **details)


def fill(stage: Stage) -> None:
    first_day = 29 if stage.small else 368
    with stage.at(stage.moment(first_day, 6)):
        _set_up_methods(stage)
    benches = {method: Bench(stage, method) for method in EQUIPMENT}
    for bench in benches.values():
        bench.check_solvent(first_day)
        bench.calibrate(first_day)
    benches["alkanes"].check_resolution(first_day, 7.2, 9.5, 0.42)
    benches["aldehydes"].spike_tubes(Kind.DESORPTION, first_day, "1.42")
    if stage.small:
        benches["alkanes"].check(5)
    else:
        # Each story yields the day of its next step, so that the records are numbered in the order of time.
        stories = _alkanes_year(benches["alkanes"]), _volatiles_year(benches["aldehydes"], benches["aromatics"])
        list(heapq.merge(*stories, reverse=True))
    unfinished = {"stock": {"hexadecane_mass_mg": Decimal("118.4")}, "analytes": {"c12_c19": [{"areas": [452, 447]}]}}
    benches["alkanes"].record(Kind.STABILITY, 0, unfinished, draft=True)


def _set_up_methods(stage: Stage) -> None:
    """The aromatics' ranges are fictional. One rule is left for the visitor to confirm."""
    defaults = {name: state.value for name, state in settings_of("aromatics").states.items()}
    ranges = {name: Decimal("0.5" if name.endswith("low") else "500") for name in defaults if name.startswith("range")}
    values = {**defaults, **ranges, "storage_days": Decimal(7), "min_signal_to_noise": None}
    confirm_settings(stage.people["qa_manager"], "aromatics", values)


def _service(bench: Bench, kind: str, at: datetime, note: str) -> None:
    with bench.stage.at(at):
        record_event(
            bench.stage.people["technician"], Event(instrument=bench.instrument, kind=kind, occurred_at=at, note=note)
        )


def _new_lot(stage: Stage, like: Material, number: str, days_ago: int) -> Material:
    lot = Material(
        kind=like.kind,
        name=like.name,
        lot_number=number,
        manufacturer=like.manufacturer,
        made_on=stage.day(days_ago + 40),
        expires_on=stage.day(days_ago - 700),
    )
    return save_material(stage.people["technician"], lot)


def _alkanes_year(bench: Bench) -> Iterator[int]:
    def monthly_checks(*days: int) -> Iterator[int]:
        for days_ago in days:
            yield days_ago
            bench.check(days_ago)

    stage = bench.stage
    yield 360
    bench.check_trueness(360, "c12_c19", "42.5")
    yield from monthly_checks(340, 312, 284, 256)
    yield 231
    _service(bench, "column_changed", stage.moment(231, 15), "Колонка заменена: выросла ширина пиков.")
    bench.sensitivity = 0.94
    bench.check_resolution(230, 7.1, 9.4, 0.38)
    bench.calibrate(230, TREND, note="Коэффициенты монотонны: растворы приготовлены заново.")
    bench.calibrate(230, hour=8.5)
    yield from monthly_checks(202, 174, 146)
    yield 118
    bench.check(118, 9.5, note="Подтекает мембрана испарителя.")
    bench.sensitivity = 0.97
    bench.calibrate(117)
    yield 110
    bench.check_trueness(110, "c12_c19", "18.0")
    yield from monthly_checks(90)
    yield 62
    _correct_a_typo(bench, bench.check(62, 1.0))
    yield 40
    bench.check_solvent(40, "3.7", solvent_lot=_new_lot(stage, bench.working.solvent_lot, "Д41", 40))
    yield from monthly_checks(34, 6)


def _correct_a_typo(bench: Bench, check: Series) -> None:
    correction = start_correction(check)
    correction.readings = {**check.readings, "stock": {"hexadecane_mass_mg": Decimal("125.6")}}
    with bench.stage.at(check.measured_at + timedelta(hours=3)):
        reason = "Навеска перенесена из журнала взвешиваний с опиской."
        save_series(bench.stage.people["technician"], correction, reason=reason)


def _volatiles_year(aldehydes: Bench, aromatics: Bench) -> Iterator[int]:
    stage = aldehydes.stage
    yield 366
    aldehydes.check_resolution(366, 1.6, 3.9, 0.45)
    aromatics.check_resolution(366, 8.6, 9.9, 0.3)
    yield 355
    aldehydes.check_trueness(355, "acetaldehyde", "25.0")
    aromatics.check_trueness(354, "benzene", "12.0")
    for days_ago in (310, 245, 180, 115, 50):
        yield days_ago
        if days_ago == 180:
            _service(aromatics, "detector_washed", stage.moment(181, 16), "Плановая промывка детектора.")
        aldehydes.check(days_ago)
        aromatics.check(days_ago)
    for number, days_ago, factor in [("Д31", 45, "1.47"), ("Д32", 20, "1.68")]:
        yield days_ago
        lot = _new_lot(stage, aldehydes.working.sorbent_lot, number, days_ago)
        aldehydes.spike_tubes(Kind.DESORPTION_CHECK, days_ago, factor, sorbent_lot=lot)
