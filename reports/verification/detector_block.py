"""What annex В prints for one detector, each figure tied to its calculation."""

from typing import Any

from calibration.chromatograms.models import AreaSource
from calibration.chromatograms.receivers import unit_name
from calibration.verification.models import DetectorTest
from calibration.verification.zero_lines import drawn_trace, stretches_min
from labsys.ui.display import display, number, translate
from reports.pdf.plots import Mark, Series, plot
from reports.proof.evidence import Evidence
from reports.verification import wording

COLUMNS = {
    "retention_s": "Время удерживания (t), с",
    "area_v_s": "Площадь пика (S), В·с",
    "height_v": "Высота пика (h), В",
}
# For each check, the headings of its result and of its limit.
HEADINGS = {
    "drift": (
        "Результат определения значения дрейфа нулевого сигнала",
        "Допускаемое значение дрейфа нулевого сигнала, не более",
    ),
    "noise": (
        "Результат определения уровня флюктуационных шумов",
        "Допускаемое значение уровня флюктуационных шумов, не более",
    ),
    "detection_limit": (
        "Результат определения предела детектирования",
        "Допускаемое значение предела детектирования, не более",
    ),
    **dict.fromkeys(
        ("rsd_area", "rsd_height", "rsd_retention"),
        ("Результат определения значения (Sr), %", "Допускаемое значение (Sr), %, не более"),
    ),
    "change_48h": ("Результат определения значения (δ), %", "Допускаемое значение (δ), %, не более"),
}
SCATTER = {
    "rsd_area": "относительного СКО выходного сигнала (по площади пика)",
    "rsd_height": "относительного СКО выходного сигнала (по высоте пика)",
    "rsd_retention": "относительного СКО выходного сигнала (по времени удерживания)",
    "change_48h": "относительного изменения выходного сигнала (δ) за цикл измерений 48 ч (по площади пика)",
}
# The checks compare moduli; the protocol keeps the sign.
SIGNED = {"drift": "input.drift_mv_min", "change_48h": "values.change_48h_percent"}
OUTCOMES = {"true": "соответствует", "false": "не соответствует"}


def detector_block(test: DetectorTest, evidence: Evidence, run: int, zero_line: AreaSource | None) -> dict[str, Any]:
    assert test.calculation is not None
    checks = {
        check["id"]: _check(evidence, run, index, check)
        for index, check in enumerate(test.calculation.output["checks"])
    }
    has_dose = test.calculation.operation == "maxum.detector"
    return {
        "title": f"{wording.detector_title(test)} — {wording.DETECTOR_NAMES[test.detector]}",
        "name": wording.detector_title(test),
        "substance": _substance(test),
        "zero_line": _figure(test, zero_line) if zero_line and test.zero_line else None,
        "zero_line_note": _zero_line_note(test),
        "checks": checks,
        "scatter": [{"title": title, **checks[key]} for key, title in SCATTER.items() if key in checks],
        "data": _data(test, evidence, run) if "detection_limit" in checks else [],
        "series": [_series(test, evidence, run, series) for series in (1, 2) if has_dose and test.rows(series)],
        "columns": list(COLUMNS.values()),
    }


def _check(evidence: Evidence, run: int, index: int, check: dict[str, Any]) -> dict[str, Any]:
    key, (result, limit) = check["id"], HEADINGS[check["id"]]
    value_path = SIGNED.get(key, f"checks.{index}.value")
    return {
        "result_heading": result,
        "limit_heading": limit,
        "value": evidence.result(run, value_path, row=[], column=result, digits=wording.digits_beside_limit(check)),
        "limit": evidence.result(
            run, f"checks.{index}.limit", row=[], column=limit, digits=wording.limit_digits(check)
        ),
        "unit": translate(check["unit"]),
        "sign": "±" if key == "change_48h" else "",
        "passed": check["passed"],
    }


def _substance(test: DetectorTest) -> str:
    material = test.material
    if material is None:
        return ""
    source = ", ".join(filter(None, [material.name, material.type_number, f"№ {material.lot_number}"]))
    if test.solution:
        source += f"; раствор по приложению А от {display(test.solution.prepared_at)}, {test.solution.solvent.name}"
    return f"{material.get_substance_display()} ({source})"


def _figure(test: DetectorTest, source: AreaSource) -> dict[str, Any]:
    noise, drift = stretches_min(test)
    caption = "Рис. 1. Хроматограмма нулевого сигнала (без ввода пробы). Затенён участок шума"
    return plot(
        [Series(*drawn_trace(source))],
        x_label="Время, мин",
        y_label=f"Сигнал, {unit_name(source.signal.signal_unit)}",
        caption=f"{caption}, между линиями — участок дрейфа" if drift else caption,
        height_mm=42,
        spans=[(noise[0], noise[1])],
        marks=[Mark(at) for at in drift],
    )


def _zero_line_note(test: DetectorTest) -> str:
    measured = test.zero_line
    if not measured:
        return "Шум и дрейф определены поверителем по экрану хроматографа; запись нулевой линии не приложена."
    notes = []
    for typed, key, name, unit in (
        (test.noise, "noise_v", "Шум", "В"),
        (test.drift, "drift_mv_min", "Дрейф", "мВ/мин"),
    ):
        if typed is not None:
            recorded = "" if measured[key] is None else f" (по записи {number(measured[key])} {unit})"
            notes.append(f"{name} определён поверителем вручную{recorded}.")
    if measured["excursions_s"]:
        notes.append(f"Не учтено единичных выбросов: {len(measured['excursions_s'])}.")
    return " ".join(notes)


def _data(test: DetectorTest, evidence: Evidence, run: int) -> list[dict[str, Any]]:
    assert test.calculation is not None
    given, dose = test.calculation.input, "gas" if test.is_gas else "liquid"
    check = next(each for each in test.calculation.output["checks"] if each["id"] == "detection_limit")
    rows: list[tuple[str, str, str, dict[str, Any]]] = [
        ("Амплитуда (размах) шума", "values.working_noise_v", "В", {}),
        ("Среднее значение площади пика (по двум измерениям)", "values.area_v_s", "В·с", {"digits": 5}),
        ("Среднее значение высоты пика (по двум измерениям)", "values.height_v", "В", {"digits": 5}),
        ("Объёмная доля контрольного вещества в газовой смеси", "input.gas.fraction_ppm", "%", {"shift": -4})
        if test.is_gas
        else (
            "Массовая концентрация контрольного вещества в растворе",
            "input.liquid.concentration_mg_cm3",
            "мг/л",
            {"shift": 3},
        ),
        ("Объём введённой пробы", f"input.{dose}.volume_cm3", "мл", {}),
    ]
    if test.detector == "tcd":
        rows.append(("Объёмный расход газа-носителя", "input.carrier_flow_cm3_s", "см³/с", {"digits": 4}))
    if given["split_share"] != 1:
        rows.append(("Доля пробы, поступающая в колонку", "input.split_share", "", {}))
    if "sulfur_share" in given[dose]:
        rows.append(("Коэффициент, учитывающий содержание серы", "input.liquid.sulfur_share", "", {}))
    digits = {"digits": wording.digits_beside_limit(check)}
    rows += [
        ("Масса введённого контрольного вещества", "values.mass_g", "г", {"digits": 4}),
        ("Значение предела детектирования", "values.detection_limit", translate(check["unit"]), digits),
    ]
    return [
        {"label": label, "value": evidence.result(run, path, row=label, **options), "unit": unit}
        for label, path, unit, options in rows
    ]


def _series(test: DetectorTest, evidence: Evidence, run: int, series: int) -> dict[str, Any]:
    key = "series" if series == 1 else "series_48h"
    rows = [
        {
            "label": f"{row.number}.",
            "exclusion": row.exclusion_reason,
            "cells": [
                evidence.result(run, f"input.{key}.{index}.{field}", row=f"{row.number}.", column=heading)
                for field, heading in COLUMNS.items()
            ],
        }
        for index, row in enumerate(test.rows(series))
    ]
    return {"number": series, "at": display(getattr(test, f"{key}_at")), "rows": rows}
