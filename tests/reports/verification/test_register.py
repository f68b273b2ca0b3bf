from datetime import date
from decimal import Decimal
from xml.etree import ElementTree

import pytest
from django.urls import reverse

from calibration.control.schedule import all_duties
from calibration.instruments.models import Instrument
from labsys.files.services import read_file
from labsys.laboratory.preferences import set_setting
from labsys.records.errors import Conflict
from reports.verification.arshin import NAMESPACE
from reports.verification.deadlines import due_on
from reports.verification.services import export_entries
from reports.verification.settings import SIGN_CIPHER
from tests.support.verification import approved, finished, maxum, standard


@pytest.fixture
def entry_of(verifier, qa_manager):
    set_setting(qa_manager, SIGN_CIPHER, "ДЕМ")
    return lambda *args, **values: approved(verifier, qa_manager, finished(verifier, *args, **values)).register_entry


def outline(element):
    assert element.tag.startswith(f"{{{NAMESPACE}}}")
    inner = " ".join(map(outline, element))
    return element.tag.partition("}")[2] + (f"({inner})" if inner else "")


def test_the_file_has_the_schemas_elements_in_order(verifier, entry_of):
    fit = entry_of(maxum(owner_name="ООО «Ёлка» & <b>Ко</b>\x0b", manufacture_year=2018))
    root = ElementTree.fromstring(read_file(export_entries(verifier, [fit, entry_of(noise=Decimal("0.4"))]).file_id))
    common = (
        "docTitle metrologist means(ses(se(typeNum manufactureYear manufactureNum metroChars)) "
        "mis(mi(typeNum manufactureNum))) conditions(temperature pressure hymidity other) additional_info"
    )
    assert outline(root) == (
        "application(result(miInfo(singleMI(mitypeNumber manufactureNum manufactureYear modification)) signCipher "
        f"miOwner vrfDate validDate type calibration applicable(signPass signMi) {common}) "
        "result(miInfo(singleMI(mitypeNumber manufactureNum modification)) signCipher "
        f"miOwner vrfDate type calibration inapplicable(reasons) {common}))"
    )
    texts = {name: root.findtext(f".//{{*}}{name}") for name in ("miOwner", "validDate", "type", "signMi", "reasons")}
    assert "0,000400 В при норме не более 0,0003 В" in texts.pop("reasons")
    assert list(texts.values()) == ["ООО «Ёлка» & <b>Ко</b> ", fit.verification.valid_until.isoformat(), "2", "false"]
    assert len(root.findtext(".//{*}docTitle")) <= 128


def test_what_the_portal_would_refuse_is_named_first(verifier, qa_manager, entry_of):
    entry = entry_of(standard=standard(type_number=""))
    set_setting(qa_manager, SIGN_CIPHER, "")
    with pytest.raises(Conflict) as refusal:
        export_entries(verifier, [entry])
    assert [problem.code for problem in refusal.value.problems] == ["no_cipher", "missing_detail"]


@pytest.mark.parametrize("edit", [{"serial_number": "30-002"}, {"owner_name": "ООО «Новый владелец»"}])
def test_the_file_cannot_contradict_the_signed_certificate(verifier, entry_of, edit):
    entry = entry_of(maxum(owner_name="ООО «Ёлка»", manufacture_year=None))
    instruments = Instrument.objects.filter(pk=entry.verification.instrument_id)
    instruments.update(manufacture_year=2018)
    assert b">2018<" in read_file(export_entries(verifier, [entry]).file_id)

    instruments.update(**edit)
    with pytest.raises(Conflict) as refusal:
        export_entries(verifier, [entry])
    assert [problem.code for problem in refusal.value.problems] == ["outdated_document"]


@pytest.mark.parametrize(
    ("verified_on", "working_days", "due"),
    [("2026-07-03", 1, "2026-07-06"), ("2026-07-01", 40, "2026-08-26"), ("2026-12-30", 2, "2027-01-11")],
)
def test_the_deadline_skips_weekends_and_holidays(verified_on, working_days, due):
    assert due_on(date.fromisoformat(verified_on), working_days).isoformat() == due


def test_a_result_is_due_until_its_number_comes_back(verifier, entry_of, pages, api):
    entry, browser, client = entry_of(), pages(verifier), api(verifier)

    def is_due():
        return "verification_register" in [duty.kind for duty in all_duties()]

    assert browser.get(reverse("register-entries"), {"stage": "not_exported"}).context["records"] == [entry]
    batch = client.post("/api/v1/register-batches/", {"entries": [entry.pk]}, format="json").json()
    assert b"<mitypeNumber>45191-15<" in client.get(f"/api/v1/register-batches/{batch['id']}/file/").content
    assert browser.get(reverse("register-entries"), {"stage": "not_exported"}).context["records"] == []
    assert is_due()

    browser.post(reverse("register-entry-edit", args=[entry.pk]), {"record_number": "С-ДЕМ/1"})
    assert not is_due()
    assert client.post("/api/v1/register-batches/", {"entries": [entry.pk]}, format="json").status_code == 409
    twin = client.patch(f"/api/v1/register-entries/{entry_of().pk}/", {"record_number": "С-ДЕМ/1"}, format="json")
    assert twin.status_code == 400
