import hashlib
import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.template.loader import render_to_string
from django.test import Client, RequestFactory
from django.urls import reverse

from labsys.audit.models import Entry
from labsys.jobs.runner import run_waiting_jobs
from reports.printouts.services import request_printout
from reports.protocols.models import Protocol
from tests.reports.protocols.conftest import RAW_FILE
from tests.reports.protocols.helpers import rendered, text_of
from tests.support import factories
from tests.support.factories import PASSWORD


def test_an_auditor_finds_a_protocol_and_follows_it_to_its_working(desk, auditor, pages, django_assert_max_num_queries):
    protocol = desk.issue()
    for _ in range(3):
        desk.issue(factories.point(customer_name="АО «Другое»"))
    client = pages(auditor, "ru")
    client.get(reverse("protocols"))
    with django_assert_max_num_queries(5):
        found = client.get(reverse("protocols"), {"q": "ЕЛКА"})
    assert found.context["records"] == [protocol]
    assert "ООО «Ёлка» &amp; &lt;b&gt;Ко&lt;/b&gt;" in found.text
    with django_assert_max_num_queries(7):
        page = client.get(protocol.get_absolute_url()).text
    working = reverse("protocol-calculation", args=[protocol.pk, 1])
    for link in (working, protocol.subject.get_absolute_url(), desk.performer.get_absolute_url()):
        assert f'href="{link}"' in page
    assert "11,0 ± 2,8" in client.get(working).text
    assert client.get(reverse("protocol-calculation", args=[protocol.pk, 2])).status_code == 404
    assert client.get(reverse("search"), {"q": protocol.number.lower()}).url == protocol.get_absolute_url()


def test_the_api_lists_filters_and_waits_for_the_pdf(desk, auditor, api, django_assert_max_num_queries):
    protocol, client = desk.issue(), api(auditor)
    assert client.get(f"/api/v1/protocols/{protocol.pk}/pdf/").status_code == 202
    pdf = rendered(protocol)
    desk.issue()
    with django_assert_max_num_queries(5):
        (found,) = client.get("/api/v1/protocols/", {"record": f"customers.point:{protocol.subject_id}"}).json()[
            "results"
        ]
    assert (found["number"], found["sha256"]) == (protocol.number, hashlib.sha256(pdf).hexdigest())
    assert client.get("/api/v1/protocols/", {"record": "x:1e9"}).status_code == 400
    assert client.get(f"/api/v1/protocols/{protocol.pk}/pdf/").content == pdf
    evidence = client.get(f"/api/v1/protocols/{protocol.pk}/evidence/").json()["evidence"]
    assert [each["operation"] for each in evidence["calculations"]] == ["alkanes.calibration", "alkanes.sample"]


def test_the_zip_holds_the_chain_and_downloads_reach_the_trail(desk, auditor, pages):
    protocol, client = desk.issue(), pages(auditor)
    pdf = rendered(protocol)
    assert client.get(reverse("protocol-pdf", args=[protocol.pk])).content == pdf
    archive = zipfile.ZipFile(io.BytesIO(client.get(reverse("protocol-zip", args=[protocol.pk])).getvalue()))
    (raw,) = [name for name in archive.namelist() if name.startswith("raw/")]
    assert (archive.read(raw), raw.count("/"), archive.read(f"{protocol.number}.pdf")) == (RAW_FILE, 1, pdf)
    for line in archive.read("SHA256SUMS").decode().splitlines():
        assert hashlib.sha256(archive.read(line[66:])).hexdigest() == line[:64]
    index = archive.read("index.html").decode()
    assert "<math" in index and "Площадка" in index and desk.performer.username not in index
    downloads = Entry.objects.filter(action="downloaded", record_id=protocol.pk, actor=auditor).order_by("pk")
    assert [entry.after["file"] for entry in downloads] == [f"{protocol.number}.pdf", f"{protocol.number}.zip"]


def test_the_public_page_gives_standing_and_nothing_confidential(desk, pages, api):
    factories.laboratory(public_url="https://lab.example.org/")
    protocol, stranger = desk.issue(), Client(headers={"Accept-Language": "en"})
    address = protocol.content.printed["public_url"].removeprefix("https://lab.example.org")
    rendered(protocol)
    page = stranger.get(address).text
    assert "Valid." in page and protocol.number in page and protocol.pdf_id in page

    ending = {"reason": "Секретная причина", "password": PASSWORD}
    withdraw = reverse("protocol-withdraw", args=[protocol.pk])
    assert "password is wrong" in pages(desk.approver).post(withdraw, {**ending, "password": "no"}).text
    assert pages(desk.approver).post(withdraw, ending).status_code == 302
    page += stranger.get(address).text
    assert "Withdrawn." in page

    new = api(desk.approver).post(f"/api/v1/protocols/{protocol.pk}/replace/", ending).json()
    page += stranger.get(address).text
    assert f"№ {new['number']} was issued" in page and new["replaces"] == protocol.pk
    assert [secret for secret in ("Ёлка", "Секретная", "11,0", desk.approver.full_name) if secret in page] == []
    assert stranger.get(reverse("protocol-public", args=["a" * 22])).status_code == 404


def test_an_uploaded_file_is_checked(desk, auditor, pages, api):
    protocol = desk.issue()
    pdf = rendered(protocol)
    page = pages(auditor, "ru").post(reverse("protocol-check"), {"file": SimpleUploadedFile("a.pdf", pdf)})
    assert (page.context["verdict"].passed, page.context["verdict"].protocol) == (True, protocol)
    upload = {"file": SimpleUploadedFile("a.pdf", pdf + b" ")}
    answer = api(auditor).post("/api/v1/protocols/check/", upload, format="multipart").json()
    assert (answer["passed"], answer["protocol"]) == (False, None)
    assert {"outcome": "failed", "message": "The file was changed after it had been signed."} in answer["findings"]


@pytest.mark.parametrize("issued", [True, False])
def test_a_records_page_shows_its_protocols(desk, issued):
    point, request = factories.point(), RequestFactory().get("/")
    request.user = desk.performer
    desk.issue(point if issued else None)
    html = render_to_string("reports/protocols/of_record.html", {"record": point}, request)
    assert (Protocol.objects.get().number in html) is issued


def test_a_printout_waits_for_the_worker_and_is_then_the_pdf(technician, pages, api):
    printout = request_printout(technician, "reports/pdf/sheet.html", {}, filename="Акт 1/26.pdf")
    assert "text/html" in pages(technician).get(printout.get_absolute_url())["Content-Type"]
    assert api(technician).get(printout.api_url).status_code == 202
    run_waiting_jobs()
    pdf = pages(technician).get(printout.get_absolute_url()).content
    assert "Испытательная лаборатория «Пример»" in text_of(pdf)
    assert api(technician).get(printout.api_url).content == pdf
