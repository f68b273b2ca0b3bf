import io
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import transaction
from django.urls import reverse

from labsys.accounts.services import save_user
from labsys.audit.models import Entry
from reports.signing import certificates, keyring
from reports.signing.models import SigningKey
from reports.signing.vault import WrongSecretError
from tests.reports.protocols.helpers import assert_verifies, rendered, text_of
from tests.support.factories import PASSWORD, fresh


def key_of(person):
    with transaction.atomic():
        return keyring.key_for(person)


def container(*, may_issue=True, days=400):
    """A subordinate authority with an RSA key, as a company's own would issue it."""
    root, key, now = certificates.create_authority("Холдинг"), rsa.generate_private_key(65537, 2048), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=УЦ лаборатории")
    builder = x509.CertificateBuilder(root.certificate.subject, name, key.public_key(), 7)
    builder = builder.not_valid_before(now - timedelta(9)).not_valid_after(now + timedelta(days))
    certificate = builder.add_extension(x509.BasicConstraints(may_issue, None), True).sign(root.key, hashes.SHA256())
    locked = serialization.BestAvailableEncryption("пароль".encode())
    return SimpleUploadedFile(
        "lab.p12", pkcs12.serialize_key_and_certificates(None, key, certificate, [root.certificate], locked)
    )


def test_a_private_key_is_neither_stored_in_clear_nor_written_to_the_trail(technician):
    key = key_of(technician)
    secret = keyring.open_key(key).key.private_numbers().private_value.to_bytes(32)
    assert secret not in bytes(fresh(key).locked_key)
    assert all("locked_key" not in entry.after for entry in Entry.objects.filter(record_type="signing.signingkey"))


def test_keys_open_under_a_new_secret_only_after_rewrapping(technician, settings, monkeypatch):
    key, former = key_of(technician), settings.SECRET_KEY
    settings.SECRET_KEY = "another secret"
    with pytest.raises(WrongSecretError):
        keyring.open_key(key)
    monkeypatch.setattr("sys.stdin", io.StringIO("a wrong one\n" + former + "\n"))
    with pytest.raises(CommandError):
        call_command("rewrap_keys")
    call_command("rewrap_keys")
    assert keyring.open_key(fresh(key)).certificate.serial_number == int(key.serial, 16)


def test_a_key_is_renewed_near_its_end_and_when_its_holder_changes_name(technician, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(certificates, "PERSONAL_LIFETIME", timedelta(days=29))
        ending = key_of(technician)
    renewed = key_of(technician)
    assert renewed != ending and key_of(technician) == renewed
    technician.full_name = "Константинопольская-Преображенская Александра Константиновна"
    assert key_of(technician) != renewed
    assert (fresh(renewed).status, fresh(renewed).locked_key) == ("retired", None)


def test_old_protocols_verify_after_renewal_revocation_and_a_new_authority(desk, administrator, pages, api):
    old = rendered(desk.issue())
    assert api(desk.performer).post(f"/api/v1/signing-keys/{key_of(desk.performer).pk}/renew/").status_code == 201
    revoked = key_of(desk.approver)
    pages(desk.approver).post(reverse("signing-key-revoke", args=[revoked.pk]), {"reason": "Утечка"})
    assert fresh(revoked).status == "revoked"
    form = {"file": container(), "passphrase": "пароль", "password": PASSWORD}
    assert pages(administrator).post(reverse("signing-authority"), form).status_code == 302

    new = rendered(desk.issue())
    assert key_of(desk.approver).issuer.holder == "УЦ лаборатории"
    assert_verifies(old)
    assert_verifies(new)
    trusted = certificates.read_certificates(api(administrator).get("/api/v1/signing-keys/ca/").content)
    lists = certificates.read_revocations(api(administrator).get("/api/v1/signing-keys/crl/").content, trusted)
    assert len(trusted) == 2
    assert [entry.serial_number for each in lists for entry in each] == [int(revoked.serial, 16)]


@pytest.mark.parametrize(
    ("options", "passphrase", "said"),
    [
        ({}, "другой", "passphrase is wrong"),
        ({"may_issue": False}, "пароль", "CA:TRUE"),
        ({"days": -1}, "пароль", "expired"),
    ],
)
def test_an_unusable_certificate_is_refused_with_its_cause(administrator, api, options, passphrase, said):
    before = keyring.current_authority()
    form = {"file": container(**options), "passphrase": passphrase, "password": PASSWORD}
    answer = api(administrator).post("/api/v1/signing-keys/install-authority/", form, format="multipart")
    assert answer.status_code == 400 and said in answer.content.decode()
    assert keyring.current_authority() == before


def test_only_its_holder_or_a_manager_changes_a_key(technician, auditor, qa_manager, api):
    address = f"/api/v1/signing-keys/{key_of(technician).pk}/revoke/"
    assert api(auditor).post(address, {"reason": "Так"}).status_code == 403
    assert api(qa_manager).post(address, {"reason": "Так"}).json()["status"] == "revoked"


def test_a_leavers_key_is_revoked_and_their_confirmed_work_is_still_issued(desk, administrator):
    key = key_of(desk.performer)
    desk.performer.is_active = False
    save_user(administrator, desk.performer)
    assert (fresh(key).status, fresh(key).locked_key) == ("revoked", None)
    pdf = rendered(desk.issue())
    assert_verifies(pdf)
    assert "заверено ключом лаборатории" in text_of(pdf)
    assert SigningKey.objects.filter(user=desk.performer).count() == 1
