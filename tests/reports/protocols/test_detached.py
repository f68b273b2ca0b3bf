import base64

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from methods.core.text import TextError
from reports.signing import detached
from reports.signing.detached import check_detached, openssl, read_detached
from tests.reports.protocols.helpers import rendered


@pytest.fixture(scope="module")
def sign(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gost")
    request = "req -x509 -newkey gost2012_256 -pkeyopt paramset:A -nodes -keyout key -out certificate -utf8 -subj"
    if openssl(folder, *request.split(), "/CN=ООО Пример/SN=Директоров/GN=Пётр").returncode:
        pytest.skip("OpenSSL's GOST engine is not installed")

    def sign(document, *options):
        (folder / "document").write_bytes(document)
        arguments = "cms -sign -binary -in document -signer certificate -inkey key -outform DER"
        return openssl(folder, *arguments.split(), *options).stdout

    return sign


@pytest.mark.parametrize(
    "saved",
    [
        lambda der: der,
        base64.b64encode,
        lambda der: b"-----BEGIN CMS-----\r\n" + base64.encodebytes(der).replace(b"\n", b"\r\n") + b"-----END CMS-----",
        lambda der: base64.encodebytes(der).decode().encode("utf-16"),
    ],
)
def test_a_gost_signature_is_read_however_it_was_saved(sign, saved):
    signature = read_detached(saved(sign(b"pdf")))
    assert (signature.signer, signature.is_gost) == ("Директоров Пётр, ООО Пример", True)
    assert (check_detached(signature, b"pdf"), check_detached(signature, b"pdF")) == ("matches", "differs")


@pytest.mark.parametrize(("option", "said"), [("-nodetach", "Make a detached"), ("-nocerts", "lacks its signer's")])
def test_a_signature_of_another_form_is_refused_with_advice(sign, option, said):
    with pytest.raises(TextError, match=said):
        read_detached(sign(b"pdf", option))


def test_a_cut_or_foreign_file_is_refused(sign):
    whole = sign(b"pdf")
    for data in [b"", b"%PDF-1.7", "подпись".encode("cp1251"), *(whole[:size] for size in range(1, len(whole), 37))]:
        with pytest.raises(TextError):
            read_detached(data)


def test_it_is_attached_unchecked_without_the_engine_and_checked_with_it(desk, sign, pages, api, monkeypatch):
    protocol, client = desk.issue(), pages(desk.approver)
    signature, form = sign(rendered(protocol)), reverse("protocol-attach-signature", args=[protocol.pk])
    assert "not made for this PDF" in client.post(form, {"file": SimpleUploadedFile("a.sig", sign(b"other"))}).text
    with monkeypatch.context() as patch:
        patch.setattr(detached, "_WITH_GOST_ENGINE", "")
        assert "Unchecked" in client.post(form, {"file": SimpleUploadedFile("a.sig", signature)}, follow=True).text
    address = f"/api/v1/protocols/{protocol.pk}/attach-signature/"
    answer = (
        api(desk.approver).post(address, {"file": SimpleUploadedFile("a.sig", signature)}, format="multipart").json()
    )
    assert answer["checked_at"] and protocol.detached_signatures.count() == 1
    assert "Matches the PDF" in client.get(protocol.get_absolute_url()).text
    assert client.get(reverse("protocol-signature", args=[answer["id"]])).content == signature
