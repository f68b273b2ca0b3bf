"""For the tests of every kind of document."""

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
    import pypdfium2

    return " ".join(" ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf)).split())
