"""Every kind of document in the demonstration proves itself, to our check and to Poppler's."""

import csv

import pytest
from django.core.management import call_command

from reports.proof.command import main as verify
from reports.protocols.kinds import KINDS
from tests.reports.protocols.helpers import assert_pdfsig_trusts

pytestmark = [pytest.mark.usefixtures("demonstration"), pytest.mark.django_db]


def test_the_archive_holds_every_kind_and_all_pass(tmp_path):
    call_command("audit")
    call_command("archive", tmp_path)
    index = list(csv.DictReader((tmp_path / "index.csv").read_text("utf-8-sig").splitlines(), delimiter=";"))
    assert {row["kind"] for row in index} == set(KINDS)
    files = [str(tmp_path / row["file"]) for row in index]
    assert verify([*files, "--ca", str(tmp_path / "ca.pem"), "--crl", str(tmp_path / "crl.pem")]) == 0
    assert_pdfsig_trusts(files, tmp_path / "ca.pem")
