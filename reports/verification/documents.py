"""The protocol, the certificate and the notice of unfitness."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.chromatograms import sources
from calibration.instruments.models import Instrument
from calibration.instruments.services import record_certificate
from calibration.instruments.validity import certificate_on
from calibration.verification.models import Verification
from calibration.verification.services import outcome_of
from labsys.accounts.models import User
from labsys.records.errors import conflict
from labsys.ui.display import display, translate
from reports.proof.evidence import Evidence
from reports.protocols.kinds import Draft, Kind, Section, register
from reports.protocols.models import IN_FORCE, Protocol
from reports.verification import wording
from reports.verification.detector_block import OUTCOMES, detector_block
from reports.verification.models import RegisterEntry

VERDICTS = {"fit": "пригодным к применению", "unfit": "непригодным к применению"}
CONCLUSION = "По результатам поверки хроматограф признан"
DATE = "Дата поверки"
VALID_UNTIL = "Действительно до"
OPERATIONS = ("leak_test", "housing", "indicators", "marking", "software", "accuracy_control", "detector")


@dataclass
class _Proof:
    """The evidence, the place in it of the verdict's calculation, and of each detector's by its position."""

    evidence: Evidence
    verdict: int
    runs: dict[int, int]


def _proof(verification: Verification) -> _Proof:
    evidence = Evidence()
    proof = _Proof(evidence, evidence.add(verification.calculation, str(verification)), {})
    for index, test in enumerate(verification.tests):
        if test.calculation is None:
            continue
        run = proof.runs[test.position] = evidence.add(test.calculation, str(test))
        evidence.link(proof.verdict, f"input.detectors.{index}.detector", run, "input.detector")
        if test.status == test.calculation.status:
            evidence.link(proof.verdict, f"input.detectors.{index}.status", run, "status")
        for name in ("pressure_kpa", "temperature_c") if "gas" in test.calculation.input else ():
            evidence.link(run, f"input.gas.{name}", proof.verdict, f"input.conditions.{name}")
        if test.solution and "liquid" in test.calculation.input:
            recipe = evidence.add(test.solution.calculation, str(test.solution))
            evidence.link(run, "input.liquid.concentration_mg_cm3", recipe, "values.concentration_mg_cm3")
    for signal in sources.signals_of(verification):
        evidence.file(signal.chromatogram.file_id, signal.chromatogram.name)
    return proof


def _draft(verification: Verification, proof: _Proof, facts: list[Any], content: dict[str, Any]) -> Draft:
    instrument = verification.instrument
    equipment = [row.instrument for row in verification.equipment.select_related("instrument")]
    solutions = [test.solution for test in verification.tests if test.solution]
    verdict = proof.evidence.result(proof.verdict, "values.verdict", row=CONCLUSION, words=VERDICTS)
    assert verification.performer is not None and verification.approver is not None
    return Draft(
        subject=verification,
        summary=f"{instrument}: {verification.get_verdict_display().lower()}",
        customer=wording.owner(instrument)[0],
        search=[verification.number, instrument.owner_inn],
        facts=facts,
        content={**content, "conclusion": CONCLUSION, "verdict": verdict, "date": display(verification.verified_on)},
        details=[(DATE, display(verification.verified_on))],
        evidence=proof.evidence,
        performers=[verification.performer],
        approver=verification.approver,
        records=[
            (Section.RESULTS, verification),
            *((Section.CHROMATOGRAMS, signal.chromatogram) for signal in sources.signals_of(verification)),
            *((Section.STANDARDS, each) for each in (*wording.materials(verification), *solutions)),
            *((Section.INSTRUMENTS, each) for each in (instrument, *equipment)),
            *((Section.INSTRUMENTS, certificate_on(each, verification.verified_on)) for each in equipment),
            *((Section.CALIBRATIONS, row.point.record) for row in verification.control_records.all() if row.point),
        ],
    )


@translation.override("ru")
def draft_protocol(verification: Verification) -> Draft:
    proof, instrument, links = _proof(verification), verification.instrument, sources.sources_of(verification)
    owner, inn = wording.owner(instrument)
    tested = [test for test in verification.tests if test.calculation]
    content = {
        "instrument": " ".join(filter(None, [instrument.name, instrument.modification])),
        "serial_number": instrument.serial_number,
        "register_number": instrument.register_number,
        "owner": owner,
        "inn": inn,
        "procedure": wording.PROCEDURE,
        "scope": wording.scope(verification),
        "conditions": wording.conditions(verification),
        "detectors": [
            detector_block(test, proof.evidence, proof.runs[test.position], links.get(test.zero_line_slot))
            for test in tested
        ],
        "untested": [str(test) for test in verification.tests if test.status == "incomplete"],
        "removed": [f"{test}: {test.removal_reason}" for test in verification.detectors.exclude(removal_reason="")],
        "operations": _operations(verification, proof),
        "software": "" if verification.attested_method else verification.software_version,
        "inspection_note": verification.inspection_note,
        "controls": [
            {"date": display(row.performed_on), "title": row.title, "outcome": OUTCOMES[str(row.passed).lower()]}
            for row in (verification.control_records.all() if verification.attested_method else ())
        ],
        "means": wording.means(verification),
    }
    return replace(_draft(verification, proof, [], content), details=_details(verification, content))


def _details(verification: Verification, content: dict[str, Any]) -> list[tuple[str, str]]:
    titles = {
        "instrument": "Хроматограф",
        "serial_number": "Зав. №",
        "register_number": "Рег. №",
        "owner": "Принадлежит",
        "inn": "ИНН",
        "scope": "Поверка",
        "conditions": "Условия поверки",
        "software": "Версия ПО",
        "inspection_note": "При внешнем осмотре",
    }
    return [
        *((title, content[key]) for key, title in titles.items()),
        ("Средства поверки", " ".join(content["means"])),
        ("Контроль точности", "; ".join(", ".join(row.values()) for row in content["controls"])),
        *(
            (f"{detector['name']}, серия № {series['number']}", series["at"])
            for detector in content["detectors"]
            for series in detector["series"]
        ),
        (DATE, display(verification.verified_on)),
    ]


def _operations(verification: Verification, proof: _Proof) -> list[dict[str, Any]]:
    assert verification.calculation is not None
    rows = []
    for index, check in enumerate(verification.calculation.output["checks"]):
        if check["id"] in OPERATIONS:
            label = ": ".join(translate(part) for part in (check.get("subject"), check["title"]) if part)
            outcome = proof.evidence.result(proof.verdict, f"checks.{index}.passed", row=label, words=OUTCOMES)
            rows.append({"label": label, "clause": check["clause"], "outcome": outcome})
    return rows


def _identity(instrument: Instrument) -> list[tuple[str, Any]]:
    owner, inn = wording.owner(instrument)
    return [
        ("Средство измерений", instrument.name),
        ("Модификация", instrument.modification),
        ("Регистрационный номер в Федеральном информационном фонде", instrument.register_number),
        ("Заводской номер", instrument.serial_number),
        ("Год выпуска", instrument.manufacture_year),
        ("Принадлежит", f"{owner}, ИНН {inn}" if inn else owner),
    ]


def outdated_outcome(verification: Verification) -> Protocol | None:
    """The certificate or notice in force, if it names the instrument or its owner otherwise than the register does."""
    document = documents_of(verification).filter(IN_FORCE).exclude(kind=PROTOCOL.code).first()
    printed = dict(document.content.printed["facts"]) if document else {}
    has_changed = any(printed.get(label) not in (None, str(now)) for label, now in _identity(verification.instrument))
    return document if has_changed else None


@translation.override("ru")
def draft_outcome(verification: Verification) -> Draft:
    """The certificate, or the notice."""
    proof = _proof(verification)
    protocol = documents_of(verification).filter(IN_FORCE, kind=PROTOCOL.code).first()
    entry = RegisterEntry.objects.filter(verification=verification).first()
    facts = [
        *_identity(verification.instrument),
        ("Поверка", wording.scope(verification)),
        ("В соответствии с", wording.PROCEDURE),
        ("С применением средств поверки", "\n".join(wording.means(verification))),
        ("При значениях влияющих факторов", wording.conditions(verification)),
        ("Протокол поверки", protocol and f"№ {protocol.number} от {display(protocol.issued_on)}"),
        ("Номер записи в ФГИС «Аршин»", entry and entry.record_number),
    ]
    if verification.valid_until is None:
        content = {"reasons": wording.general_reasons(verification), "failures": _failures(verification, proof)}
        return _draft(verification, proof, facts, content)
    day = {verification.valid_until.isoformat(): display(verification.valid_until)}
    valid_until = proof.evidence.result(proof.verdict, "values.valid_until", row=VALID_UNTIL, words=day)
    return _draft(verification, proof, facts, {"valid_until_label": VALID_UNTIL, "valid_until": valid_until})


def _failures(verification: Verification, proof: _Proof) -> list[dict[str, Any]]:
    rows = []
    for test in verification.tests:
        for index, check in enumerate(test.calculation.output["checks"] if test.calculation else []):
            if check["passed"]:
                continue
            labels = [str(test), f"{translate(check['title'])}, {translate(check['unit'])}"]
            digits = {"value": wording.digits_beside_limit(check), "limit": wording.limit_digits(check)}
            cells = [
                proof.evidence.result(
                    proof.runs[test.position], f"checks.{index}.{key}", row=labels, column=column, digits=digits[key]
                )
                for key, column in (("value", "Результат, по модулю"), ("limit", "Норма, не более"))
            ]
            rows.append({"labels": labels, "clause": check["clause"], "cells": cells})
    return rows


def documents_of(verification: Verification) -> Any:
    return Protocol.objects.filter(subject_type=Verification._meta.label_lower, subject_id=verification.pk)


def _again(draft: Callable[[Verification], Draft]) -> Callable[[Protocol], Draft]:
    def redraft(protocol: Protocol) -> Draft:
        if not protocol.subject.is_valid:
            message = gettext(
                "This verification has been cancelled or corrected, so its document can only be withdrawn."
            )
            raise conflict(message, "wrong_state")
        return draft(protocol.subject)

    return redraft


def note_number(user: User, document: Protocol) -> None:
    """Test protocols quote the number in the instrument's register, so it is that of the document in force."""
    if document.kind != PROTOCOL.code and (outcome := outcome_of(document.subject)):
        outcome.number = document.number
        record_certificate(user, outcome)


def _kind(code: str, name: Any, heading: str, pattern: str, draft: Callable[[Verification], Draft]) -> Kind:
    kind = Kind(
        code=code,
        name=name,
        heading=heading,
        number_pattern=pattern,
        template=f"reports/verification/{code}.html",
        redraft=_again(draft),
        on_replaced=note_number,
        performer_role="Поверитель",
        approver_role="Руководитель",
        statements=(),
    )
    return register(kind)


PROTOCOL = _kind("verification", _("Verification protocol"), "Протокол поверки", "ПП-{year}-{n:04}", draft_protocol)
CERTIFICATE = _kind(
    "certificate", _("Certificate of verification"), "Свидетельство о поверке", "С-{year}-{n:04}", draft_outcome
)
NOTICE = _kind(
    "notice", _("Notice of unfitness"), "Извещение о непригодности к применению", "И-{year}-{n:04}", draft_outcome
)
