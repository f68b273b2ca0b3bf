"""The Russian sentences that the documents and the register's file share. Call these with Russian active."""

from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from django.utils.text import capfirst

from calibration.instruments.models import Instrument
from calibration.instruments.validity import certificate_on
from calibration.materials.models import Material
from calibration.verification.models import DetectorTest, Verification
from labsys.laboratory.scope import current_laboratory
from labsys.ui.display import display, number, translate
from methods.core.numbers import settled
from methods.maxum.limits import CONDITIONS, DOCUMENT
from reports.proof.formats import format_number
from reports.verification.settings import OWN_INN

PROCEDURE = f"{DOCUMENT} «Хроматографы газовые промышленные Maxum edition II. Методика поверки»"
DETECTOR_NAMES = {
    "tcd": "детектор по теплопроводности",
    "fid": "пламенно-ионизационный детектор",
    "fpd": "пламенно-фотометрический детектор",
}
_FAULTS = {
    "housing": "корпус имеет механические повреждения",
    "indicators": "нарушена целостность показывающих приборов",
    "marking": "маркировка нечёткая",
}
SHOWN_DIGITS = 3


def owner(instrument: Instrument) -> tuple[str, str]:
    """Name and ИНН."""
    if instrument.owner_name:
        return instrument.owner_name, instrument.owner_inn
    laboratory = current_laboratory()
    return laboratory.organization or laboratory.name, OWN_INN.value() or ""


def detector_title(test: DetectorTest) -> str:
    return f"{test.get_detector_display()} ({test.name})" if test.name else test.get_detector_display()


def scope(verification: Verification) -> str:
    kind = verification.get_kind_display().lower()
    if verification.attested_method:
        return f"{kind}, по результатам контроля точности аттестованной методики: {verification.attested_method}"
    if verification.verdict == "fit":
        return f"{kind}, в полном объёме; детекторы: {', '.join(map(detector_title, verification.tests))}"
    is_whole = verification.tests and all("change_48h_percent" in _values(test) for test in verification.tests)
    return f"{kind}, в полном объёме" if is_whole else f"{kind}, прекращена после отрицательного результата"


def _values(test: DetectorTest) -> dict[str, Any]:
    return test.calculation.values if test.calculation else {}


def condition(verification: Verification, name: str) -> str:
    """One value, or the first and the one after 48 h."""
    later = None if verification.attested_method else getattr(verification, f"later_{name}")
    unit = translate(CONDITIONS[name].unit)
    first = f"{number(getattr(verification, name))} {unit}"
    return first if later is None else f"{first} (через 48 ч {number(later)} {unit})"


def conditions(verification: Verification) -> str:
    """A line for the start, and one for 48 h later if there is a second series."""
    lines = []
    for prefix, opening in (("", ""), ("later_", "Через 48 ч: ")):
        values = [(kind, getattr(verification, prefix + name)) for name, kind in CONDITIONS.items()]
        if values[0][1] is not None and not (prefix and verification.attested_method):
            parts = [
                f"{translate(kind.title).lower()} {number(value)}\u00a0{translate(kind.unit)}" for kind, value in values
            ]
            lines.append(capfirst(f"{opening}{', '.join(parts)}."))
    return "\n".join(lines)


def materials(verification: Verification) -> list[Material]:
    return list(dict.fromkeys(test.material for test in verification.tests if test.material and test.series))


def certified_value(material: Material) -> str:
    if material.value is None:
        return ""
    error = f", относительная погрешность ±{number(material.error_percent)} %" if material.error_percent else ""
    return f"{material.get_substance_display().lower()} {number(material.value)} {material.get_unit_display()}{error}"


def means(verification: Verification) -> list[str]:
    lines = [
        _joined(each.name, each.type_number, f"№ {each.lot_number}", certified_value(each))
        + f", годен до {display(each.expires_on)}"
        for each in materials(verification)
    ]
    for row in verification.equipment.select_related("instrument"):
        instrument, outcome = row.instrument, certificate_on(row.instrument, verification.verified_on)
        registered = instrument.register_number and f"рег. № {instrument.register_number}"
        verified = f"поверка до {display(outcome.valid_until)}" if outcome else ""
        lines.append(_joined(instrument.name, f"зав. № {instrument.serial_number}", registered, verified))
    return [f"{position}. {line}" for position, line in enumerate(lines, 1)]


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def digits_beside_limit(check: dict[str, Any]) -> int:
    """Three, or as many as it takes for a value that is just over its limit not to be printed as equal to it."""
    value, limit = settled(check["value"]), settled(check["limit"])
    rounded = {digits: Context(prec=digits, rounding=ROUND_HALF_UP).plus(value) for digits in range(SHOWN_DIGITS, 27)}
    return next(digits for digits, shown in rounded.items() if (shown <= limit) == (value <= limit))


def limit_digits(check: dict[str, Any]) -> int | None:
    """Only a detection limit is so small that it needs a power of ten."""
    return 1 if Decimal(check["limit"]) < Decimal("1e-6") else None


def general_reasons(verification: Verification) -> list[str]:
    assert verification.calculation is not None
    failed = [check["id"] for check in verification.calculation.output["checks"] if not check["passed"]]
    reasons = []
    if faults := [_FAULTS[each] for each in failed if each in _FAULTS]:
        reasons.append(f"Внешний осмотр (п. 6.1): {', '.join(faults)}. {verification.inspection_note}")
    if "software" in failed:
        reasons.append(f"Версия ПО «{verification.software_version}» ниже 3.00.00 (п. 6.2.1).")
    if "accuracy_control" in failed:
        records = "; ".join(map(str, verification.control_records.filter(passed=False)))
        reasons.append(f"Не пройден контроль точности по аттестованной методике (п. 1.1): {records}.")
    return reasons


def reasons(verification: Verification) -> list[str]:
    found = general_reasons(verification)
    for test in verification.tests:
        for check in test.calculation.output["checks"] if test.calculation else []:
            if not check["passed"]:
                value, unit = format_number(check["value"], digits=digits_beside_limit(check)), translate(check["unit"])
                limit = format_number(check["limit"], digits=limit_digits(check))
                what = f"{detector_title(test)}. {translate(check['title'])} (п. {check['clause']})"
                found.append(f"{what}: {value} {unit} при норме не более {limit} {unit}.")
    return found
