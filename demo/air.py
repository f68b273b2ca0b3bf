"""A year of air samples, with what goes wrong in one: a late delivery, a spoilt extract, a typo found after issue."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from calibration.chromatograms import sources
from calibration.chromatograms.receivers import Choice
from calibration.chromatograms.services import upload_and_read
from calibration.instruments.models import Instrument
from demo.series import COEFFICIENTS, working_set
from demo.stage import Stage
from labsys.records.review import cancel_record, return_record, revise_record
from methods.alkanes.control import GUIDE_RETENTION_MIN
from methods.readers import writers
from methods.sorbent.registry import SORBENT_METHODS
from reports.protocols.services import protocols_of
from samples.acts.blanks import save_blank
from samples.acts.models import Act, Blank
from samples.acts.services import save_act
from samples.air.models import Analysis
from samples.air.services import register_samples, save_analysis
from samples.customers.models import Point
from samples.tubes.services import prepare_tubes, write_off_tube

DESORPTION_FACTOR = 1.42
# Each analyte's share of a sample's nominal concentration. Styrene stays under the range.
SHARES = {"acetaldehyde": 1, "propanal": 0.45, "isobutanal": 0.12, "butanal": 0.3, "benzene": 0.2, "toluene": 1}
SHARES |= {"mp_xylenes": 0.55, "o_xylene": 0.2, "styrene": 0.004, "c12_c19": 1}
# The point, the method and the usual concentration in mg/m³.
REFINERY = [
    ("furnace", "alkanes", 95),
    ("furnace", "aldehydes", 11),
    ("tank_farm", "alkanes", 610),
    ("boundary", "alkanes", 0.45),
    ("pump_room", "alkanes", 70),
]
PAINTS = [("paint_booth", "aromatics", 44), ("dryer", "aromatics", 27), ("dryer", "aldehydes", 9)]
Plan = Sequence[tuple[str, str, float]]


def sample_data(
    stage: Stage,
    point: Point,
    method: str,
    sampled_at: datetime,
    concentration: float,
    instrument: Instrument | None = None,
    **fields: Any,
) -> dict[str, Any]:
    """A sample with its injections, which give about this concentration."""
    used, count = working_set(stage, method), 3 if point.medium == "workplace" else 1
    tubes = [_readings(stage, point, method) for _tube in range(count)]
    conditions = {"duct_temperature_c": stage.near(55, 12, 0), "gas_flow_m3_s": stage.near(1.8, 8)}
    return {
        "point": point,
        "method": method,
        "sampled_at": sampled_at,
        "humidity_percent": stage.near(60, 10, 0),
        **(conditions if point.medium == "emission" else {}),
        "instrument": instrument or used.instrument,
        "solvent_lot": used.solvent_lot,
        "sorbent_lot": used.sorbent_lot,
        "tubes": [tube | _injections(stage, method, tube, concentration) for tube in tubes],
        **fields,
    }


def _readings(stage: Stage, point: Point, method: str) -> dict[str, Any]:
    flow = Decimal("0.1" if method == "aldehydes" else "0.25")
    duration = Decimal({"emission": 20, "workplace": 5, "ambient": 360}[point.medium])
    gauge = {"gauge_pressure_kpa": -stage.near(0.4, 20, 1)} if point.medium == "emission" else {}
    weather = {"gas_temperature_c": stage.near(20, 8, 0), "pressure_kpa": stage.near(100.2, 0.5, 1)}
    return {"flow_dm3_min": flow, "duration_min": duration, **weather, **gauge}


def _injections(stage: Stage, key: str, tube: dict[str, Any], concentration: float) -> dict[str, Any]:
    method, areas = SORBENT_METHODS[key], {}
    normal_volume = float(tube["flow_dm3_min"] * tube["duration_min"]) * 0.92
    for analyte, coefficient in COEFFICIENTS[key].items():
        mass = concentration * SHARES[analyte] * stage.chance.uniform(0.93, 1.07) * normal_volume / 1000
        area = mass * coefficient if method.inverse_coefficient else mass / coefficient
        area *= float(method.dose_mm3) / DESORPTION_FACTOR if method.dose_mm3 else 1
        areas[analyte] = [stage.near(area, 1.5, 3 if area < 10 else 1) for _injection in range(method.injections[0])]
    backup = {"backup_areas": {analyte: [Decimal(0)] * 3 for analyte in areas}} if method.has_backup_zone else {}
    return {"areas": areas, **backup}


class Visit:
    """One act: sampled on one day and analysed some days later."""

    def __init__(self, stage: Stage, plan: Plan, days_ago: int, delay_days: int = 1) -> None:
        self.stage, self.technician = stage, stage.people["technician"]
        self.days_ago, self.analysed_at = days_ago, stage.moment(max(days_ago - delay_days, 0), 13)
        self.samples = [
            sample_data(stage, stage.points[point], method, stage.moment(days_ago, 9 + index / 2), level)
            for index, (point, method, usual) in enumerate(plan)
            for level in [usual * stage.chance.uniform(0.8, 1.25)]
        ]

    def register(self, *, injected: int | None = None, blank_area: str = "0") -> list[Analysis]:
        """Only the first `injected` samples have been through the chromatograph."""
        stage, user = self.stage, self.technician
        with stage.at(stage.moment(self.days_ago + 1, 16)):
            self._label_tubes()
            blanks = self._prepare("alkanes", 2) if any(each["method"] == "alkanes" for each in self.samples) else []
        for index, sample in enumerate(self.samples):
            if injected is not None and index >= injected:
                sample["tubes"] = [{k: v for k, v in tube.items() if "areas" not in k} for tube in sample["tubes"]]
            else:
                sample |= {"extracted_at": self.analysed_at - timedelta(hours=2), "analysed_at": self.analysed_at}
        with stage.at(self.analysed_at):
            self.act = save_act(user, self._act())
            for barcode, area in zip(blanks, [blank_area, "0"], strict=False):
                save_blank(
                    user, Blank(act=self.act, method="alkanes", areas={"c12_c19": [Decimal(area)]}), barcode=barcode
                )
            return register_samples(user, self.samples, self.act)

    def finish(self, analyses: list[Analysis]) -> None:
        with self.stage.at(self.analysed_at + timedelta(hours=2)):
            self.stage.approve(self.stage.submit(analyses))
        self.stage.made.setdefault("air_protocols", []).append(protocols_of(self.act).first())

    def _prepare(self, method: str, count: int) -> list[str]:
        lot = working_set(self.stage, method).sorbent_lot
        return [tube.barcode for tube in prepare_tubes(self.technician, method, lot, count)]

    def _label_tubes(self) -> None:
        for method in dict.fromkeys(sample["method"] for sample in self.samples):
            tubes = [tube for sample in self.samples if sample["method"] == method for tube in sample["tubes"]]
            for tube, barcode in zip(tubes, self._prepare(method, len(tubes)), strict=True):
                tube["barcode"] = barcode

    def _act(self) -> Act:
        return Act(
            site=self.samples[0]["point"].site,
            sampled_by=f"{self.technician.position} {self.technician.full_name}",
            witness="Эколог Вымышленная В. В.",
            aspirator=self.stage.instruments["aspirator"],
            barometer=self.stage.instruments["barometer"],
            received_at=self.stage.moment(self.days_ago, 17),
        )


def fill(stage: Stage) -> None:
    if stage.small:
        visit = Visit(stage, REFINERY[:1], 12)
        visit.finish(visit.register())
    else:
        _year(stage)
    _this_week(stage)


def _year(stage: Stage) -> None:
    visit = Visit(stage, REFINERY, 352)
    visit.finish(visit.register())

    visit = Visit(stage, PAINTS, 300)
    visit.samples[2]["tubes"][0]["backup_areas"]["acetaldehyde"] = [Decimal(each) for each in ("0.31", "0.35", "0.33")]
    visit.finish(visit.register())

    visit = Visit(stage, [REFINERY[0], *REFINERY[2:]], 268, delay_days=8)
    for sample in visit.samples:
        sample["deviation_reason"] = "Хроматограф был на техническом обслуживании; трубки хранились в холодильнике."
    visit.finish(visit.register(blank_area="0.6"))

    _spoilt_extract(Visit(stage, [("furnace", "alkanes", 190), *REFINERY[1:]], 178))

    # Between the last good stability check and the one that failed.
    visit = Visit(stage, [REFINERY[0], REFINERY[2]], 130)
    visit.finish(visit.register())

    _typo_found_after_issue(Visit(stage, [("bitumen", "alkanes", 240)], 75))

    visit = Visit(stage, [("furnace", "alkanes", 135), *REFINERY[1:], ("furnace", "aromatics", 21)], 45)
    visit.finish(visit.register())


def _spoilt_extract(visit: Visit) -> None:
    for index, factors in ((0, ("1", "1.13", "1.05", "1.08")), (2, ("1", "1.19", "0.92", "1.24"))):
        areas = visit.samples[index]["tubes"][0]["areas"]
        areas["c12_c19"] = [round(areas["c12_c19"][0] * Decimal(factor), 1) for factor in factors]
    analyses = visit.register()
    with visit.stage.at(visit.analysed_at + timedelta(hours=1)):
        reason = "Вводы не сходятся: виала была закрыта неплотно. Точка будет отобрана повторно."
        cancel_record(visit.technician, analyses.pop(2), reason=reason)
    visit.finish(analyses)


def _typo_found_after_issue(visit: Visit) -> None:
    stage, tube = visit.stage, visit.samples[0]["tubes"][0]
    true_temperature, tube["gas_temperature_c"] = tube["gas_temperature_c"], visit.samples[0]["duct_temperature_c"]
    visit.finish(analyses := visit.register())
    with stage.at(visit.analysed_at + timedelta(days=3)):
        reason = "Вместо температуры газа на входе пробоотборника внесена температура в газоходе."
        revision = revise_record(visit.technician, analyses[0], reason=reason)
        save_analysis(visit.technician, revision, {"tubes": [{"gas_temperature_c": true_temperature}]})
        stage.approve(stage.submit([revision]))


def _this_week(stage: Stage) -> None:
    """Something in each queue: to approve, returned, short of injections, and near the end of its storage time."""
    technician = stage.people["technician"]
    waiting = Visit(stage, PAINTS[:1] if stage.small else PAINTS, 3)
    analyses = waiting.register()
    with stage.at(stage.moment(1, 10)):
        submitted = stage.submit(analyses)
        if not stage.small:
            reason = "Проверьте расход газа: в акте отбора другое значение."
            return_record(stage.people["qa_manager"], submitted[1], reason=reason)

    in_work = Visit(stage, REFINERY[:2] if stage.small else [REFINERY[2], REFINERY[0], REFINERY[1], REFINERY[4]], 2)
    if not stage.small:
        areas = in_work.samples[1]["tubes"][0]["areas"]["c12_c19"]
        areas[1] = round(areas[0] * Decimal("1.15"), 1)
    analyses = in_work.register(injected=1 if stage.small else 2)
    with stage.at(stage.moment(1, 15)):
        _take_from_files(stage, analyses[0])
        for method in SORBENT_METHODS:
            tubes = prepare_tubes(technician, method, working_set(stage, method).sorbent_lot, 2 if stage.small else 12)
        write_off_tube(technician, tubes[0], reason="Треснула при заполнении.")


def _take_from_files(stage: Stage, analysis: Analysis) -> None:
    """Synthetic LabSolutions exports, whose peaks from C12 to C19 add up to about the typed areas."""
    technician, tube, choices = stage.people["technician"], analysis.tubes.get(), {}
    for number, total in enumerate(tube.zone("areas")["c12_c19"], 1):
        areas_uv_s = [round(stage.near(float(total or 0) * 125, 2)) for _peak in GUIDE_RETENTION_MIN]
        peaks = [
            (float(minutes) * 60, area, area // 6, name)
            for (name, minutes), area in zip(GUIDE_RETENTION_MIN.items(), areas_uv_s, strict=True)
        ]
        data = writers.labsolutions(peaks=peaks, sample_name=tube.barcode)
        chromatogram = upload_and_read(data, f"{tube.barcode}-{number}.txt", technician, analysis.instrument)
        choices[f"tube1.{number}"] = Choice(chromatogram.signals.get())
    sources.assign(analysis, choices, technician)
