from decimal import Decimal

import pytest

from calibration.chromatograms import sources
from calibration.chromatograms.receivers import Choice
from calibration.instruments.models import Instrument
from calibration.verification.detectors import save_detector
from calibration.verification.services import outcome_of
from labsys.accounts.signing import Signature
from labsys.records.review import revise_record
from methods.peaks.synthetic import generate_zero_line
from methods.readers import writers
from reports.proof.calculations import check_calculations
from reports.proof.findings import Findings
from reports.protocols.services import replace_protocol
from reports.verification.documents import documents_of, draft_outcome
from reports.verification.services import save_entry
from tests.reports.protocols.helpers import assert_verifies, rendered, text_of
from tests.support.chromatograms import signal_of
from tests.support.factories import days_ago, fresh
from tests.support.verification import approved, begun, finished, maxum, rows

ANNEX_V = [
    *(
        "Хроматограф газовый",
        "Зав. №",
        "Принадлежит",
        "ИНН",
        "Детектор",
        "по методике",
        "Условия",
        "Контрольное вещество",
    ),
    *("Рис. 1", "Определение уровня флюктуационных шумов и дрейфа", "Определение предела детектирования"),
    *(
        "Данные для расчёта",
        "Амплитуда (размах) шума",
        "значение площади пика",
        "значение высоты пика",
        "Объёмная доля",
    ),
    *("Объём введённой пробы", "расход газа-носителя", "Значение предела детектирования"),
    *(
        "Серия измерений № 1",
        "Серия измерений № 2",
        "(по площади пика)",
        "(по высоте пика)",
        "(по времени удерживания)",
    ),
    *("за цикл измерений 48 ч", "Средства поверки", "Заключение", "Поверитель"),
]


def verified_text(verification, kind):
    pdf = rendered(documents_of(verification).get(kind=kind, standing="valid"))
    assert_verifies(pdf)
    return text_of(pdf)


def test_the_protocol_follows_annex_v_and_the_certificate_names_it(verifier, qa_manager):
    series = rows(46_000, 40_000, 40_000, 40_400, 39_600, 40_000)
    series[0]["exclusion_reason"] = "Сбой крана <b>"
    instrument = maxum(owner_name="ООО «Ёлка» & <b>Ко</b>", owner_inn="0000000018")
    verification = finished(verifier, instrument, series=series, series_48h=rows(39_700, 39_500, 39_000))
    trace = writers.andi(*generate_zero_line(0.18, 3, duration_s=1200, rate_hz=2))
    sources.assign(verification, {"1.zero": Choice(signal_of(verifier, trace))}, verifier)
    verification = approved(verifier, qa_manager, verification)

    text = verified_text(verification, "verification")
    rest = text
    for block in ANNEX_V:
        _, found, rest = rest.partition(block)
        assert found, block
    for expected in ("ООО «Ёлка» & <b>Ко</b>", "1,81·10⁻¹¹", "5·10⁻¹¹", "0,707", "−1,00", "6.3.3): Сбой крана <b>"):
        assert expected in text
    assert "Шум определён поверителем вручную" in text

    certificate = verified_text(verification, "certificate")
    assert f"Действительно до {verification.valid_until:%d.%m.%Y}" in certificate
    assert documents_of(verification).get(kind="verification").number in certificate
    assert instrument.certificates.get().number == documents_of(verification).get(kind="certificate").number


def test_the_notice_gives_a_failure_with_enough_digits_to_show_it(verifier, qa_manager):
    verification = approved(verifier, qa_manager, finished(verifier, series_48h=rows(40_801, 40_801)))
    assert sorted(documents_of(verification).values_list("kind", flat=True)) == ["notice", "verification"]
    notice = verified_text(verification, "notice")
    assert all(words in notice for words in ("непригодным", "за 48 ч", "2,003"))
    assert "Действительно до" not in notice


@pytest.mark.parametrize(
    ("values", "kind", "expected"),
    [
        ({"housing_intact": False, "inspection_note": "Трещина"}, "notice", "механические повреждения. Трещина"),
        ({"attested_method": "МВИ 12"}, "verification", "Журнал, с. 4"),
    ],
)
def test_documents_without_a_detector(verifier, qa_manager, values, kind, expected):
    records = [{"performed_on": days_ago(30), "title": "Журнал, с. 4", "passed": True}]
    verification = approved(verifier, qa_manager, begun(verifier, control_records=records, **values))
    assert expected in verified_text(verification, kind)


def test_a_revision_replaces_the_certificate_by_a_notice(verifier, qa_manager):
    first = approved(verifier, qa_manager, finished(verifier))
    second = revise_record(verifier, first, reason="Шум прочитан неверно")
    save_detector(verifier, second.tests[0], {"noise": Decimal(2)})
    notice = documents_of(approved(verifier, qa_manager, second)).get(kind="notice")
    assert (notice.replaces.kind, notice.replacement_reason) == ("certificate", "Шум прочитан неверно")
    assert set(documents_of(first).values_list("standing", flat=True)) == {"replaced"}


def test_the_register_number_reaches_a_replaced_certificate(verifier, qa_manager):
    verification = approved(verifier, qa_manager, finished(verifier))
    verification.register_entry.record_number = "С-ДЕМ/77"
    save_entry(verifier, verification.register_entry)
    certificate = documents_of(verification).get(kind="certificate")
    again = replace_protocol(Signature(qa_manager), certificate, reason="Получен номер записи")
    assert ["Номер записи в ФГИС «Аршин»", "С-ДЕМ/77"] in again.content.printed["facts"]


def test_a_verdict_that_does_not_rest_on_the_detectors_calculation_does_not_verify(verifier, qa_manager):
    document = draft_outcome(approved(verifier, qa_manager, finished(verifier))).evidence.document
    check_calculations(document, honest := Findings())
    document.links.clear()
    check_calculations(document, unlinked := Findings())
    assert (len(honest.failures), len(unlinked.failures)) == (0, 1)


def test_the_instruments_register_quotes_the_certificate_in_force(verifier, qa_manager):
    verification = approved(verifier, qa_manager, finished(verifier))
    old = documents_of(verification).get(kind="certificate")
    new = replace_protocol(Signature(qa_manager), old, reason="Получен номер записи")
    assert outcome_of(verification).number == new.number != old.number


def test_a_correction_names_what_changed_and_keeps_the_marks(verifier, qa_manager):
    verification = approved(verifier, qa_manager, finished(verifier, maxum(serial_number="30012")))
    entry = verification.register_entry
    entry.mark_on_instrument, entry.sticker_number = True, "12345678901"
    save_entry(verifier, entry)
    Instrument.objects.filter(pk=verification.instrument_id).update(serial_number="30021")
    correction = approved(verifier, qa_manager, revise_record(verifier, fresh(verification), reason="Описка"))
    changes = documents_of(correction).get(kind="verification").content.printed["replacement"]["changes"]
    assert changes == [{"title": "Зав. №", "before": "30012", "after": "30021"}]
    assert (correction.register_entry.mark_on_instrument, correction.register_entry.sticker_number) == (
        True,
        "12345678901",
    )
