"""Process chromatographs at every stage of their verification."""

from datetime import timedelta
from decimal import Decimal
from typing import Any

from calibration.chromatograms import sources
from calibration.chromatograms.receivers import Choice
from calibration.chromatograms.services import upload_and_read
from calibration.instruments.models import Instrument
from calibration.instruments.services import save_instrument
from calibration.materials.models import Material
from calibration.materials.services import save_material
from calibration.verification.detectors import add_detector, save_detector
from calibration.verification.models import DetectorTest, Verification
from calibration.verification.services import start_verification, update_verification
from calibration.verification.solutions import record_solution
from demo.registers import add_instrument
from demo.stage import Stage
from labsys.laboratory.inn import control_digit
from labsys.laboratory.preferences import set_setting
from methods.peaks.synthetic import generate_zero_line
from methods.readers.writers import andi
from reports.verification.models import RegisterEntry
from reports.verification.services import export_entries, save_entry
from reports.verification.settings import OWN_INN, SIGN_CIPHER

NAME = "Хроматограф газовый промышленный Maxum edition II"
# Name, substance, certified value and its unit.
STANDARDS = {
    "propane": ("Газовая смесь пропан/гелий", "propane", "1040", "ppm"),
    "sulfide": ("Газовая смесь сероводород/азот", "hydrogen_sulfide", "5.04", "ppm"),
    "benzene": ("Бензол, стандартный образец", "benzene", None, ""),
}
# In mV, s and mV·s: noise, drift, and the control substance's retention time, area and height.
SIGNALS = {
    "tcd": (0.16, 0.07, 108.6, 37_600, 9_480),
    "fid": (0.21, -0.05, 74.2, 612_000, 148_000),
    "fpd": (5.8, 0.22, 64.5, 3_430, 860),
}


def fill(stage: Stage) -> None:
    _registers(stage)
    own = _chromatograph(stage, "М-3065", "", 0)
    if not stage.small:
        _enter_in_register(stage, _verify(stage, own, 385, ["tcd", "fid", "fpd"], wear=0.8), "С-ДЕМ/0001")
    _enter_in_register(stage, _verify(stage, own, 24, ["tcd"] if stage.small else ["tcd", "fid", "fpd"]), "")
    _verify(stage, _chromatograph(stage, "М-4112", "АО «Небывалый нефтезавод»", 1), 9, ["fpd"], wear=2)
    waiting = _begin(stage, _chromatograph(stage, "М-4127", "АО «Небывалый нефтезавод»", 1), 1)
    with stage.at(waiting.started_at + timedelta(hours=2)):
        for detector in ["tcd", "fid"]:
            _first_series(stage, waiting, detector, wear=1)


def _inn(number: int) -> str:
    return f"{number:09}{control_digit(f'{number:09}')}"


def _registers(stage: Stage) -> None:
    set_setting(stage.people["qa_manager"], SIGN_CIPHER, "ДЕМ")
    set_setting(stage.people["qa_manager"], OWN_INN, _inn(99))
    add_instrument(stage, "thermometer", "thermometer", "Термогигрометр «Пример-7»", 150)
    for number, (key, (name, substance, value, unit)) in enumerate(STANDARDS.items(), 1):
        lot = Material(
            kind="reference",
            name=name,
            lot_number=f"Д-{number:03}",
            type_number=f"ГСО 0000{number}-2000",
            manufacturer="ООО «Условный газ»",
            made_on=stage.day(500),
            expires_on=stage.day(-220),
            substance=substance,
            value=value and Decimal(value),
            unit=unit,
            error_percent=Decimal(4) if value else None,
        )
        stage.materials[f"verification_{key}"] = save_material(stage.people["verifier"], lot)
    toluene = Material(kind="solvent", name="Толуол, ч. д. а.", lot_number="Д-004", expires_on=stage.day(-300))
    stage.materials["toluene"] = save_material(stage.people["verifier"], toluene)


def _chromatograph(stage: Stage, serial_number: str, owner: str, owner_number: int) -> Instrument:
    instrument = Instrument(
        kind="process_chromatograph",
        name=NAME,
        serial_number=serial_number,
        register_number="45191-15",
        manufacture_year=2018,
        owner_name=owner,
        owner_inn=_inn(owner_number) if owner else "",
    )
    return save_instrument(stage.people["verifier"], instrument)


def _room(stage: Stage, prefix: str = "") -> dict[str, Any]:
    usual = {"temperature_c": (21.5, 2, 1), "humidity_percent": (46, 6, 0), "pressure_kpa": (100.3, 0.4, 1)}
    usual |= {"voltage_v": (221, 0.5, 0), "frequency_hz": (50, 0.05, 1)}
    return {prefix + name: stage.near(*figures) for name, figures in usual.items()}


def _begin(stage: Stage, instrument: Instrument, days_ago: int) -> Verification:
    with stage.at(stage.moment(days_ago, 9)):
        return start_verification(
            stage.people["verifier"],
            instrument,
            **_room(stage),
            leak_tight=True,
            equipment=[stage.instruments[key] for key in ("thermometer", "barometer", "syringe")],
            housing_intact=True,
            indicators_intact=True,
            marking_legible=True,
            software_version="CAC_SH4_MAXUM 3.07.02 retail",
        )


def _injections(stage: Stage, detector: str, count: int, gain: float = 1) -> list[dict[str, Any]]:
    _noise, _drift, retention, area, height = SIGNALS[detector]
    return [
        {
            "retention": stage.near(retention, 0.25, 2),
            "area": stage.near(area * gain, 0.4, 0),
            "height": stage.near(height * gain, 0.7, 0),
        }
        for _ in range(count)
    ]


def _dose(stage: Stage, verification: Verification, detector: str) -> dict[str, Any]:
    if detector == "tcd":
        return {"standard": stage.materials["verification_propane"], "volume": Decimal("0.5"), "carrier_flow": 30}
    if detector == "fpd":
        return {"standard": stage.materials["verification_sulfide"], "volume": Decimal("0.05")}
    solution = record_solution(
        stage.people["verifier"],
        material=stage.materials["verification_benzene"],
        solvent=stage.materials["toluene"],
        prepared_at=verification.started_at,
        recipe={"flask_mg": "52310.4", "flask_with_substance_mg": "52712.9", "wanted_mg_cm3": "0.04"},
    )
    return {"solution": solution, "volume": 1, "volume_unit": "mm3"}


def _first_series(stage: Stage, verification: Verification, detector: str, wear: float) -> DetectorTest:
    verifier, series = stage.people["verifier"], _injections(stage, detector, 6 if detector == "fid" else 5)
    if detector == "fid":
        series[2] |= {"area": series[2]["area"] - 48_000, "exclusion_reason": "Пузырёк воздуха в шприце"}
    values = {"series": series, **_dose(stage, verification, detector)}
    if known := verification.detectors.filter(detector=detector).first():
        test = save_detector(verifier, known, values)
    else:
        test = add_detector(verifier, verification, {"detector": detector, **values})
    noise, drift = (value * wear for value in SIGNALS[detector][:2])
    seed = stage.chance.randrange(10**6)
    trace = generate_zero_line(
        noise * 0.8, drift * 60, duration_s=1260, rate_hz=2, spikes=[(412, 2, 3 * noise)], jitter=0.1, seed=seed
    )
    name = f"{verification.instrument.serial_number} {test.get_detector_display()} нулевая линия.cdf"
    zero_line = upload_and_read(andi(*trace), name, verifier, verification.instrument)
    sources.assign(verification, {test.zero_line_slot: Choice(zero_line.signals.get())}, verifier)
    return test


def _verify(stage: Stage, instrument: Instrument, days_ago: int, detectors: list[str], wear: float = 1) -> Verification:
    verification = _begin(stage, instrument, days_ago)
    with stage.at(stage.moment(days_ago, 11)):
        tests = [_first_series(stage, verification, detector, wear) for detector in detectors]
    with stage.at(stage.moment(days_ago - 2, 12)):
        for test in tests:
            second = _injections(stage, test.detector, 3, gain=1 - 0.006 * wear**3)
            save_detector(stage.people["verifier"], test, {"series_48h": second})
        update_verification(stage.people["verifier"], verification, _room(stage, "later_"))
        return stage.approve(stage.submit([verification], "verifier"))[0]


def _enter_in_register(stage: Stage, verification: Verification, record_number: str) -> None:
    assert verification.approved_at is not None
    with stage.at(verification.approved_at + timedelta(days=3)):
        export_entries(stage.people["verifier"], [RegisterEntry.objects.get(verification=verification)])
        entry = RegisterEntry.objects.get(verification=verification)
        entry.record_number = record_number
        save_entry(stage.people["verifier"], entry)
