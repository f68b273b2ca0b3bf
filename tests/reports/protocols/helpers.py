"""For the tests of every kind of document."""

import subprocess
import tempfile

import pypdfium2

from labsys.files.services import read_file
from labsys.jobs.runner import run_waiting_jobs
from reports.proof.signatures import Trust
from reports.proof.verify import verify
from reports.signing import keyring
from reports.signing.certificates import read_certificates, read_revocations


def rendered(protocol):
    run_waiting_jobs()
    protocol.refresh_from_db()
    return read_file(protocol.pdf_id)


def assert_verifies(pdf):
    authorities = read_certificates(keyring.authorities_pem())
    findings = verify(pdf, Trust(authorities, read_revocations(keyring.revocations_pem(), authorities)))
    assert findings.failures == []
    return findings


def text_of(pdf):
    """All pages' text, with single spaces."""
    return " ".join(" ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf)).split())


def assert_pdfsig_trusts(files, ca_pem):
    """Poppler's own verdict on every signature, with the laboratory's certificate as its only root."""
    with tempfile.TemporaryDirectory() as folder:
        store = f"sql:{folder}"
        subprocess.run(["certutil", "-N", "-d", store, "--empty-password"], check=True)
        subprocess.run(["certutil", "-A", "-d", store, "-n", "laboratory", "-t", "C,C,C", "-i", ca_pem], check=True)
        for file in files:
            said = subprocess.run(["pdfsig", "-nssdir", store, file], capture_output=True, text=True).stdout
            count = said.count("Signature #")
            assert count >= 2, said
            assert said.count("Signature is Valid.") == said.count("Certificate is Trusted.") == count, said
            assert "Total document signed" in said
