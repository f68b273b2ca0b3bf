"""One protocol for a sampling act. It prints only what was frozen with the approved analyses."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from django.db.models import Prefetch, QuerySet
from django.utils import translation
from django.utils.dateparse import parse_datetime
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.chromatograms import sources
from calibration.instruments.models import Certificate, Instrument, RoomReading
from calibration.series.models import Series, UsedStandard
from calibration.series.standing import with_results
from labsys.accounts.models import User
from labsys.laboratory.scope import local_date
from labsys.records.errors import conflict
from labsys.records.models import VALID_STATES
from labsys.ui.display import display, translate
from methods.sorbent.air import DECISION_RULES
from methods.sorbent.declaration import MEDIA
from reports.air.results import COLUMNS, sample_rows
from reports.proof.evidence import Evidence
from reports.protocols.kinds import Draft, Kind, Section, register
from reports.protocols.models import IN_FORCE, Protocol
from reports.protocols.services import protocols_of
from samples.acts.blanks import analytes_with_peaks
from samples.acts.fields import analyte_name
from samples.acts.models import Act
from samples.air.computing import Case
from samples.air.models import Analysis, Result, SampleTube
from samples.air.particulars import joined

Content = dict[str, Any]


def reported_in(protocol: Protocol) -> QuerySet[Analysis]:
    keys = protocol.bases.filter(section=Section.RESULTS, record_type=Analysis._meta.label_lower)
    return Analysis.objects.filter(pk__in=keys.values("record_id"))


def _redraft(protocol: Protocol) -> Draft:
    analyses = Analysis.objects.filter(number__in=reported_in(protocol).values("number"), state__in=VALID_STATES)
    # The samples of a withdrawn protocol may have been given another since.
    others = protocols_of(analyses).filter(IN_FORCE, kind=protocol.kind).exclude(pk=protocol.pk)
    for other in others:
        analyses = analyses.exclude(number__in=reported_in(other).values("number"))
    return draft_protocol(protocol.subject, analyses, protocol.part)


AIR = register(
    Kind(
        code="air",
        name=gettext_lazy("Air test protocol"),
        heading="Протокол испытаний",
        number_pattern="В-{year}-{n:04}",
        template="reports/air/protocol.html",
        redraft=_redraft,
    )
)


def draft_protocol(act: Act, chosen: QuerySet[Analysis], part: str, approver: User | None = None) -> Draft:
    analyses = list(
        chosen.select_related("particulars", "point", "performer", "approver", "solvent_lot", "sorbent_lot")
        .prefetch_related(
            Prefetch("tubes", SampleTube.objects.select_related("tube")),
            Prefetch("results", Result.objects.select_related("calculation")),
        )
        .order_by("number")
    )
    if not analyses:
        raise conflict(_("No approved analysis is left for this protocol. Withdraw it."), code="nothing_approved")
    series = _series_of(analyses)
    _refuse_outdated(analyses)
    performers: list[Any] = list(dict.fromkeys(analysis.performer for analysis in analyses))
    # A customer's name that was put right reaches the protocol through the latest revision.
    latest = _facts(max(analyses, key=lambda each: (each.submitted_at, each.pk)))
    with translation.override("ru"):
        evidence = Evidence()
        content = _content(evidence, analyses)
        return Draft(
            subject=act,
            part=part,
            summary=f"{act}: {joined(dict.fromkeys(_facts(each)['point'] for each in analyses), '; ')}",
            customer=latest["customer"]["name"],
            search=[word for each in analyses for word in (each.number, each.name, *map(str, each.current_results))],
            facts=_heading(act, analyses, latest),
            content=content,
            details=list(_details(content)),
            records=[*_chain(analyses, series), *_raw_files(evidence, [*analyses, *series])],
            evidence=evidence,
            performers=performers,
            approver=approver or _approver(analyses, performers),
        )


def _facts(analysis: Analysis) -> Content:
    return analysis.particulars.content


def _series_of(analyses: Sequence[Analysis]) -> list[Series]:
    keys = {key for analysis in analyses for key in _facts(analysis)["series_ids"]}
    found = with_results(Series.objects.filter(pk__in=keys).defer("readings")).in_bulk()
    for analysis in analyses:
        analysis.calibration, analysis.desorption = found[analysis.calibration_id], found.get(analysis.desorption_id)
    return list(found.values())


def _refuse_outdated(analyses: Sequence[Analysis]) -> None:
    if outdated := [each for each in analyses if _is_outdated(each)]:
        message = _(
            "The calibration or the desorption factor was corrected or cancelled after these samples were approved: "
            "%(samples)s. Correct or cancel them before the protocol is issued."
        )
        raise conflict(message % {"samples": ", ".join(each.label for each in outdated)}, code="stale_result")


def _is_outdated(analysis: Analysis) -> bool:
    """A correction of the calibration that changed no figure does not count."""
    if all(series.is_recorded for series in (analysis.calibration, analysis.desorption) if series):
        return False
    return Case.of(analysis).inputs != {each.analyte: each.calculation.input for each in analysis.current_results}


def _approver(analyses: Sequence[Analysis], performers: Sequence[User]) -> Any:
    """The last to approve among those who performed none of the work. If there is none, issuing refuses."""
    approvers = [each.approver for each in sorted(analyses, key=lambda each: (each.approved_at, each.pk), reverse=True)]
    return next((person for person in approvers if person not in performers), approvers[0])


def _by_sample(analyses: Sequence[Analysis], texts_of: Callable[[Analysis], Iterable[str]]) -> list[str]:
    """Each different text once, with the samples that it is about unless it is about them all."""
    numbers: dict[str, list[str]] = {}
    for analysis in analyses:
        for text in dict.fromkeys(filter(None, texts_of(analysis))):
            numbers.setdefault(text, []).append(analysis.number)
    return [
        text if len(own) == len(analyses) else f"{'Пробы' if own[1:] else 'Проба'} {', '.join(own)}: {text}"
        for text, own in numbers.items()
    ]


def _days(moments: Iterable[Any]) -> str:
    return ", ".join(map(display, sorted({local_date(moment) for moment in moments})))


def _heading(act: Act, analyses: Sequence[Analysis], latest: Content) -> list[tuple[str, str]]:
    customer, site = latest["customer"], latest["site"]
    methods = {each.method: each.declaration for each in analyses}.values()
    rooms = {f"{_days([each.analysed_at])}: {room['text']}" for each in analyses if (room := _facts(each)["room"])}
    return [
        ("Заказчик", joined([customer["name"], customer["inn"] and f"ИНН {customer['inn']}", customer["address"]])),
        ("Место отбора", joined([site["name"], site["address"]])),
        ("Объект испытаний", joined(dict.fromkeys(_(MEDIA[each.point.medium]) for each in analyses), "; ")),
        ("Акт отбора проб", f"№ {act.number}"),
        ("Дата отбора", _days(each.sampled_at for each in analyses)),
        ("Отбор провёл", latest["sampled_by"]),
        ("Пробы получены", display(parse_datetime(latest["received_at"] or ""))),
        ("Дата анализа", _days(each.analysed_at for each in analyses)),
        ("Методика измерений", "\n".join(f"{method.designation}. {_(method.name)}" for method in methods)),
        ("Условия в лаборатории", "\n".join(sorted(rooms))),
    ]


def _content(evidence: Evidence, analyses: Sequence[Analysis]) -> Content:
    points: dict[int, Content] = {}
    for analysis in analyses:
        point = points.setdefault(analysis.point_id, {"name": _facts(analysis)["point"], "samples": []})
        point["samples"].append(sample_rows(evidence, analysis))
    samples = [sample for point in points.values() for sample in point["samples"]]
    rows = [row for sample in samples for row in sample["results"]]
    limited = [each for each in analyses if _facts(each)["limits"]]
    instruments = {used["certificate_id"]: used for each in analyses for used in _facts(each)["instruments"]}
    has = {name: any(name in row for row in rows) for name in ("limit", "emission", "straddles")}
    return {
        "columns": COLUMNS,
        "column_count": 3 + 2 * has["limit"] + has["emission"],
        "points": list(points.values()),
        "has": has | {"breakthrough": any(sample["breakthrough"] for sample in samples)},
        "media": " ".join(sorted({each.point.medium for each in analyses})),
        "limit_sources": _by_sample(limited, lambda each: (one["source"] for one in _facts(each)["limits"].values())),
        "decision_rules": _by_sample(limited, lambda each: [_(DECISION_RULES[_facts(each)["decision_rule"]])]),
        "instruments": list(instruments.values()),
        "deviations": _by_sample(analyses, _deviations),
        "notes": _by_sample(analyses, _notes),
    }


def _details(content: Content) -> Iterator[tuple[str, str]]:
    readings = {"duct_temperature_c": "T, °C", "humidity_percent": "φ, %", "gas_flow_m3_s": "Q, м³/с"}
    of_tube = {"gas_temperature_c": "t, °C", "pressure": "P", "gauge_pressure": "ΔP"}
    for point in content["points"]:
        for sample in point["samples"]:
            number = sample["number"]
            yield f"{number}, точка отбора и проба", joined([point["name"], sample["name"]])
            yield f"{number}, начало отбора", sample["sampled_at"]
            yield from ((f"{number}, {title}", sample[key]) for key, title in readings.items())
            for tube in sample["tubes"]:
                yield from ((f"{number}, {tube['label']}, {title}", tube[key]) for key, title in of_tube.items())
    for each in content["instruments"]:
        yield f"{each['name']}, зав. № {each['serial_number']}", each["verification"]
    yield "Источник нормативов", ". ".join(content["limit_sources"])
    yield "Правило принятия решения", " ".join(content["decision_rules"])
    yield "Отклонения от методики", " ".join(content["deviations"])
    yield "Примечания", " ".join(content["notes"])


def _deviations(analysis: Analysis) -> list[str]:
    found = [translate(each) for each in _facts(analysis)["deviations"]]
    reason = analysis.deviation_reason.strip()
    return [joined([*found, f"Причина: {reason}" if found else reason], " ")]


def _notes(analysis: Analysis) -> Iterator[str]:
    facts = _facts(analysis)
    if facts["by_customer"]:
        yield (
            "Пробы отобраны заказчиком, данные об отборе предоставлены им и влияют на результат. "
            "Результаты относятся к пробам в том виде, в каком они получены."
        )
    yield from facts["statements"]
    if blanks := facts["blanks"]:
        shown = {key: None for blank in blanks for key in analytes_with_peaks(analysis.method, blank["areas"])}
        finding = f"обнаружены пики ({', '.join(map(analyte_name, shown))}); из результатов они не вычитались"
        yield f"Холостых трубок проанализировано: {len(blanks)}; {finding if shown else 'пиков не обнаружено'}."


def _chain(analyses: Sequence[Analysis], series: Sequence[Series]) -> Iterator[tuple[Section, Any]]:
    used = [instrument for analysis in analyses for instrument in _facts(analysis)["instruments"]]
    certificates = Certificate.objects.filter(pk__in=[each["certificate_id"] for each in used]).select_related(
        "instrument"
    )
    rooms = [room["id"] for analysis in analyses if (room := _facts(analysis)["room"])]
    materials = UsedStandard.objects.filter(series__in=series).select_related("material")
    lots = [lot for each in analyses for lot in (each.sorbent_lot, each.solvent_lot) if lot]
    sections: dict[Section, Iterable[Any]] = {
        Section.RESULTS: analyses,
        Section.SAMPLES: [row.tube for analysis in analyses for row in analysis.tubes.all() if row.tube],
        Section.CALIBRATIONS: series,
        Section.STANDARDS: [*(row.material for row in materials), *lots],
        Section.INSTRUMENTS: [*Instrument.objects.filter(pk__in=[each["id"] for each in used]), *certificates],
        Section.OTHER: RoomReading.objects.filter(pk__in=rooms),
    }
    return ((section, record) for section, records in sections.items() for record in dict.fromkeys(records))


def _raw_files(evidence: Evidence, records: Iterable[Any]) -> list[tuple[Section, Any]]:
    files = dict.fromkeys(signal.chromatogram for record in records for signal in sources.signals_of(record))
    for chromatogram in files:
        evidence.file(chromatogram.file_id, chromatogram.name)
    return [(Section.CHROMATOGRAMS, chromatogram) for chromatogram in files]
