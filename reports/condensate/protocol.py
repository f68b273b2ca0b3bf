"""What the protocol prints: tables Е.1 and Е.2."""

from collections.abc import Collection
from typing import Any

from django.utils import translation
from django.utils.translation import gettext_lazy as _

from calibration.channels.models import LETTERS, RunState
from calibration.chromatograms import sources
from calibration.instruments.validity import certificate_on, instrument_blockers, room_reading_for
from calibration.mixtures.models import component_label
from labsys.records.errors import Conflict, conflict
from labsys.records.models import VALID_STATES
from labsys.ui.display import display, number, translate
from methods.condensate import components
from reports.condensate.evidence import gather
from reports.proof.evidence import Evidence
from reports.protocols.kinds import Draft, Kind, Section, register
from reports.protocols.models import Protocol
from samples.condensate.models import CondensateAnalysis, SchemeResult, is_process

COLUMNS = {
    "molar_mass": "Молярная масса, г/моль",
    "molar_reported": "в единицах молярной доли, %",
    "mass_reported": "в единицах массовой доли, %",
}
USUAL_COMPONENTS = ("nitrogen", "carbon_dioxide", "methanol", "hydrogen_sulfide")
TOTAL = "Молярная масса НГК"
SCHEMES = {"carbon": "по числу атомов углерода", "boiling": "по диапазонам температур кипения"}


def draft_protocol(analysis: CondensateAnalysis, scheme: str) -> Draft:
    result = analysis.by_scheme.get(scheme)
    if result is None or not result.is_reportable:
        raise conflict(_("The analysis has no accepted result in this scheme of fractions."), code="not_accepted")
    if cancelled := [run for run in analysis.calibrations.values() if run.state == RunState.CANCELLED]:
        message = _("%(calibration)s has been cancelled. Correct the analysis, so that it is computed again.")
        url = analysis.get_absolute_url()
        raise conflict(message % {"calibration": cancelled[0]}, "stale_result", remedy_url=url, remedy=_("Open"))
    # The protocol quotes the register as it is now, which may be long after the approval.
    if unverified := instrument_blockers([analysis.instrument], analysis.analysed_at):
        raise Conflict(*unverified)
    with translation.override("ru"):
        evidence, composition = gather(analysis, result)
        content = _content(analysis, result, evidence, composition)
        customer = analysis.customer.name if analysis.customer else ""
        assert analysis.performer and analysis.approver
        return Draft(
            subject=analysis,
            part=scheme,
            summary=f"Проба {analysis}, {analysis.source}; фракции {SCHEMES[scheme]}",
            customer=customer,
            search=[analysis.number, analysis.sampling_act, analysis.container, analysis.instrument.serial_number],
            subheading="компонентно-фракционного состава нестабильного газового конденсата",
            facts=_facts(analysis, result),
            content=content,
            details=[("Примечания", " ".join(content["notes"]))],
            evidence=evidence,
            performers=[analysis.performer],
            approver=analysis.approver,
            records=_chain(analysis),
        )


def _instrument(analysis: CondensateAnalysis) -> str:
    certificate = certificate_on(analysis.instrument, analysis.analysed_at)
    assert certificate
    numbered = f" № {certificate.number}" if certificate.number else ""
    return f"{analysis.instrument}; поверка{numbered} действительна до {display(certificate.valid_until)}"


def _conditions(analysis: CondensateAnalysis) -> str:
    room = None if is_process(analysis.instrument) else room_reading_for(analysis.analysed_at)
    if room is None:
        return ""
    return (
        f"температура воздуха {number(room.temperature_c)}\u00a0°C, давление {number(room.pressure_kpa)}\u00a0кПа,\n"
        f"относительная влажность {number(room.humidity_percent)}\u00a0%"
    ) + (f" ({room.room})" if room.room else "")


def _facts(analysis: CondensateAnalysis, result: SchemeResult) -> list[tuple[str, Any]]:
    customer, given = analysis.customer, result.calculation.input
    mixtures = dict.fromkeys(mixture for run in analysis.calibrations.values() for mixture in run.mixtures)
    kind = "молярные" if given["basis"] == "molar" else "массовые"
    on_b = "; на канале Б — относительные" if given["mode"] == "relative" else ""
    return [
        ("Заказчик", ", ".join(filter(None, [customer.name, customer.address])) if customer else ""),
        ("Объект испытаний", f"Конденсат газовый нестабильный (НГК), проба {analysis}"),
        ("Место отбора", analysis.source),
        ("Акт отбора", analysis.sampling_act),
        ("Пробоотборник", analysis.container),
        ("Дата отбора", display(analysis.sampled_at)),
        ("Дата поступления", display(analysis.received_at)),
        ("Дата анализа", display(analysis.analysed_at)),
        ("Методика", f"ГОСТ Р 57851.3-2017; коэффициенты абсолютные {kind}{on_b}"),
        ("Хроматограф", _instrument(analysis)),
        ("Стандартные образцы", "\n".join(f"{each.material.type_number} {each}".strip() for each in mixtures)),
        ("Условия анализа", _conditions(analysis)),
        ("Плотность пробы", f"{number(analysis.density_g_cm3)} г/см³" if analysis.density_g_cm3 else ""),
        ("Отклонения от методики", analysis.deviations or "нет"),
    ]


def _content(
    analysis: CondensateAnalysis, result: SchemeResult, evidence: Evidence, composition: int
) -> dict[str, Any]:
    rows = []
    for name in sorted(result.calculation.values["components"], key=components.order):
        label, path = component_label(name), f"values.components.{name}"
        cells = [
            evidence.result(
                composition, f"{path}.{key}", row=label, column=title, places=1 if key == "molar_mass" else None
            )
            for key, title in COLUMNS.items()
        ]
        rows.append({"label": label, "cells": cells})
    total = evidence.result(composition, "values.molar_mass", row=TOTAL, column=COLUMNS["molar_mass"], places=2)
    return {
        "scheme": SCHEMES[result.scheme],
        "columns": list(COLUMNS.values()),
        "rows": rows,
        "total": {"label": TOTAL, "cell": total},
        "notes": _notes(analysis, result),
    }


def _not_measured(measured: Collection[str]) -> list[str]:
    absent = [component_label(name).lower() for name in USUAL_COMPONENTS if name not in measured]
    if not any(components.describe(name).kind == "sulfur" and name not in USUAL_COMPONENTS for name in measured):
        after_h2s = "hydrogen_sulfide" not in measured
        absent.append(
            "другие серосодержащие соединения" if after_h2s else "серосодержащие соединения, кроме сероводорода"
        )
    return absent


def _notes(analysis: CondensateAnalysis, result: SchemeResult) -> list[str]:
    notes = ["После знака «±» приведена абсолютная расширенная неопределённость при коэффициенте охвата k = 2."]
    notes += [
        f"{translate(each['subject'])}. {translate(each)}"
        for each in result.calculation.output["warnings"]
        if each["id"] == "above_range"
    ]
    notes += [
        f"{component_label(each.component)}: результат принят по каналу {LETTERS[each.channel]}. "
        f"Причина: {each.chosen_reason}"
        for each in analysis.readings.exclude(chosen_reason="")
        if each.component in result.calculation.input.get("chosen_channels", {})
    ]
    notes += [
        f"Канал Б, ввод {cutting.injection}. {translate(each)}"
        for cutting in analysis.cuttings.all()
        for each in cutting.warnings
    ]
    if absent := _not_measured(result.calculation.values["components"]):
        notes.append(f"Не определяли и в сумме не учитывали: {', '.join(absent)}.")
    if analysis.moved_cuts.filter(signal__in=analysis.cuttings.values("signal")).exists():
        notes.append("Часть границ фракций установлена вручную; причины указаны в записи анализа.")
    if any(source.manual for source in sources.sources_of(analysis).values()):
        notes.append("Разметка части пиков изменена вручную; причины указаны в записи анализа.")
    if result.fractions and "median_min" in result.fractions.input:
        notes.append("Температуры кипения фракций приняты средневзвешенными (12.5.4.9).")
    if analysis.backflush:
        notes.append("Фракция C12+ определена с обратной продувкой; её молярная масса задана для источника (14.4.5).")
    if analysis.sampled_by_customer:
        notes.append(
            "Проба отобрана заказчиком; сведения об отборе предоставлены им. Результаты относятся к полученной пробе."
        )
    return notes


def _chain(analysis: CondensateAnalysis) -> list[tuple[Section, Any]]:
    runs = list(analysis.calibrations.values())
    checks = [analysis.standings[run.channel].last_good for run in runs if run.channel in analysis.standings]
    chain: dict[Section, list[Any]] = {
        Section.RESULTS: [analysis],
        Section.CHROMATOGRAMS: [
            each.chromatogram for record in (analysis, *runs) for each in sources.signals_of(record)
        ],
        Section.CALIBRATIONS: [*runs, *checks],
        Section.STANDARDS: [each for run in runs for mixture in run.mixtures for each in (mixture, mixture.material)],
        Section.INSTRUMENTS: [analysis.instrument, certificate_on(analysis.instrument, analysis.analysed_at)],
    }
    return [(section, record) for section, records in chain.items() for record in dict.fromkeys(records) if record]


def _redraft(protocol: Protocol) -> Draft:
    in_force = CondensateAnalysis.objects.filter(number=protocol.subject.number, state__in=VALID_STATES).first()
    if in_force is None:
        raise conflict(_("The analysis has been cancelled, so its protocol can only be withdrawn."), code="wrong_state")
    return draft_protocol(in_force, protocol.part)


CONDENSATE = register(
    Kind(
        code="condensate",
        name=_("Condensate test protocol"),
        heading="Протокол испытаний",
        number_pattern="НГК-{year}-{n:04}",
        template="reports/condensate/protocol.html",
        redraft=_redraft,
    )
)
