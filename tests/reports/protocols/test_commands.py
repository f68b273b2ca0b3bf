import csv
import io

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from labsys.accounts.signing import Signature
from labsys.jobs.runner import run_waiting_jobs
from reports.proof.command import main as verify
from reports.protocols.models import Protocol
from reports.protocols.services import withdraw_protocol
from tests.reports.protocols.helpers import assert_pdfsig_trusts


@pytest.fixture
def three(desk, monkeypatch):
    """Chained like real ones, without the time that rendering takes."""
    monkeypatch.setattr("reports.pdf.render.render_pdf", lambda html, evidence: html.encode())
    monkeypatch.setattr("reports.signing.pades.sign_pdf", lambda pdf, signatures: pdf)
    for _ in range(3):
        desk.issue()
    run_waiting_jobs()
    return list(Protocol.objects.order_by("pk"))


def audit(*arguments):
    output = io.StringIO()
    try:
        call_command("audit", *arguments, stdout=output)
    except CommandError:
        return False, output.getvalue()
    return True, output.getvalue()


def behind_the_guards(statement):
    """As the owner of the database can."""
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        cursor.execute(f"SET session_replication_role = replica; {statement}; RESET session_replication_role")


def test_audit_passes_and_prints_the_head(three):
    passed, said = audit("--head", three[1].chain_hash)
    assert passed and f"3 signed protocols, head {three[2].chain_hash}" in said


@pytest.mark.parametrize(
    ("statement", "faults"),
    [
        ("UPDATE protocols_protocol SET issued_on = issued_on - 1 WHERE serial = 2", ["chain is broken at"]),
        ("DELETE FROM protocols_protocol WHERE serial = 2", ["lacks the protocol before", "lacks 1 of its numbers: 2"]),
        ("DELETE FROM protocols_protocol WHERE serial = 3", ["but 3 protocols were signed"]),
        ("UPDATE protocols_content SET printed_json = printed_json || ' '", ["frozen content of"]),
        ("UPDATE files_storedfile SET content = set_byte(content, 3, 0)", ["was changed (the PDF of"]),
        ("DELETE FROM files_storedfile", ["of protocols.Protocol"]),
        ("ALTER TABLE protocols_content DISABLE TRIGGER USER", ["append_only of protocols_content"]),
    ],
)
def test_audit_names_what_was_changed_behind_the_guards(three, statement, faults):
    behind_the_guards(statement)
    passed, said = audit()
    assert not passed
    assert [fault for fault in faults if fault not in said] == []


def test_a_chain_cut_short_with_its_counters_is_caught_by_an_earlier_head(three):
    behind_the_guards("DELETE FROM protocols_protocol WHERE serial = 3; UPDATE laboratory_counter SET last = 2")
    assert audit()[0]
    assert not audit("--head", three[2].chain_hash)[0]


def test_the_archive_passes_verify_and_pdfsig(desk, tmp_path):
    protocol = desk.issue(summary="=1+1")
    run_waiting_jobs()
    withdraw_protocol(Signature(desk.approver), protocol, reason="Ошибка; отбора")
    folder = tmp_path / "архив"
    call_command("archive", folder)
    (row,) = csv.DictReader((folder / "index.csv").read_text("utf-8-sig").splitlines(), delimiter=";")
    assert (row["standing"], row["reason"], row["subject"]) == ("withdrawn", "Ошибка; отбора", "'=1+1")
    assert verify([str(folder / row["file"]), "--ca", str(folder / "ca.pem"), "--crl", str(folder / "crl.pem")]) == 0
    assert_pdfsig_trusts([folder / row["file"]], folder / "ca.pem")


def test_a_repeated_archive_never_overwrites_a_pdf_that_differs(three, tmp_path):
    call_command("archive", tmp_path)
    call_command("archive", tmp_path)
    other = tmp_path / f"{three[0].number}.pdf"
    other.write_bytes(b"something else")
    with pytest.raises(CommandError, match="already there with other contents"):
        call_command("archive", tmp_path)
    assert other.read_bytes() == b"something else"
