import json
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from io import BytesIO

import pytest
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader

from reports.pdf import render
from reports.pdf.places import MisplacedResultError
from reports.proof.command import main
from reports.proof.signatures import Trust
from reports.proof.verify import verify
from reports.signing import certificates
from reports.signing.pades import sign_pdf
from tests.reports.proof.specimen import BODY, laboratory, measured, signed, trust, unsigned


@pytest.fixture(scope="module")
def genuine():
    return signed(*measured())


def failure(pdf, trusted=None):
    findings = verify(pdf, trusted or trust())
    assert not findings.passed
    return " ".join(findings.failures)


def with_new_page_content(pdf):
    writer = IncrementalPdfFileWriter(BytesIO(pdf))
    writer.add_stream_to_page(0, writer.add_object(generic.StreamObject(stream_data=b"1 g 0 0 600 800 re f")))
    writer.write_in_place()
    return writer.prev.stream.getvalue()


def test_a_genuine_protocol_passes_and_says_what_was_checked(genuine):
    findings = verify(genuine, trust())
    assert findings.failures == []
    said = " ".join(str(text) for _, text in findings.lines)
    assert "Signed by Пробина А. И." in said and "Signed by Строгова Н. П." in said
    assert "Recomputed “Градуировка” (alkanes.calibration, rules version 1)" in said
    assert "each in its row: 2" in said
    assert "unproven" not in said


def test_signing_leaves_it_a_pdf_1_7_as_pdf_a_3_requires(genuine):
    assert PdfFileReader(BytesIO(genuine)).input_version == (1, 7)


def test_the_command_needs_no_django_and_says_that_identity_is_unproven(genuine, tmp_path):
    (tmp_path / "протокол.pdf").write_bytes(genuine)
    script = (
        "import sys; sys.modules['django'] = None; from reports.proof.command import main; sys.exit(main(sys.argv[1:]))"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "протокол.pdf"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "identity is unproven" in done.stdout


def test_the_command_goes_through_all_files_and_fails_if_one_does(genuine, tmp_path, capfd):
    files = {"good.pdf": genuine, "cut.pdf": genuine[:5000], "empty.pdf": b"", "ca.pem": b""}
    files["ca.pem"] = certificates.as_pem(*trust().authorities).encode()
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    names = [str(tmp_path / name) for name in ("cut.pdf", "empty.pdf", "absent.pdf", "good.pdf")]
    assert main([*names, "--ca", str(tmp_path / "ca.pem"), "--json"]) == 1
    assert [json.loads(line)["passed"] for line in capfd.readouterr().out.splitlines()] == [False, False, False, True]


@pytest.mark.parametrize("share", [0.001, 0.2, 0.5, 0.8, 0.995])
def test_a_flipped_byte_fails(genuine, share):
    spoilt = bytearray(genuine)
    spoilt[int(len(spoilt) * share)] ^= 1
    assert failure(bytes(spoilt))


@pytest.mark.parametrize("offset", [3, 47, 1500, 2400, -5])
def test_a_flipped_byte_in_the_last_signatures_envelope_fails(genuine, offset):
    start = genuine.rindex(b"/Contents <") + len(b"/Contents <")
    spoilt = bytearray(genuine)
    spoilt[(start if offset > 0 else genuine.index(b">", start)) + offset] ^= 1
    assert failure(bytes(spoilt))


def test_an_appended_update_that_changes_a_page_fails(genuine):
    assert "changed after it had been signed" in failure(with_new_page_content(genuine))


def test_a_page_changed_between_the_two_signatures_fails():
    performer, approver = laboratory()[1]
    changed = with_new_page_content(sign_pdf(unsigned(*measured()), [(performer, "Роль")]))
    assert "changed after it had been signed" in failure(sign_pdf(changed, [(approver, "Роль")]))


def test_bytes_after_the_end_fail(genuine):
    assert "changed after it had been signed" in failure(genuine + b"\n")


def test_a_protocol_cut_back_to_its_first_signature_fails(genuine):
    end = genuine.rindex(b"%%EOF", 0, -10) + 6
    assert "signatures here: 1" in failure(genuine[:end])


def test_a_foreign_signer_fails():
    people = [laboratory()[1][0], laboratory("Другая")[1][1]]
    assert "Строгова Н. П. was not issued by this laboratory" in failure(signed(*measured(), people=people))


def test_a_colleague_signing_in_place_of_the_named_person_fails():
    authority, (performer, _) = laboratory()
    colleague = certificates.create_personal(authority, "Соседов С. С.", "")
    assert "not those of the people" in failure(sign_pdf(unsigned(*measured()), [(performer, ""), (colleague, "")]))


@pytest.mark.parametrize(("days", "passes"), [(-1, False), (1, True)])
def test_revocation_counts_only_from_its_moment(genuine, days, passes):
    authority, (performer, _) = laboratory()
    revoked = [(performer.certificate.serial_number, datetime.now(UTC) + timedelta(days=days))]
    lists = certificates.read_revocations(certificates.revocation_list(authority, revoked), [authority.certificate])
    assert verify(genuine, Trust([authority.certificate], lists)).passed is passes


def test_a_signed_result_that_does_not_follow_from_its_inputs_fails():
    evidence, rows = measured()
    evidence.document.calculations[1].output["values"]["reported"] = "9.0 ± 2.3"
    evidence.document.results[0].text = rows[0][1]["text"] = "9,0 ± 2,3"
    said = failure(signed(evidence, rows))
    assert "values.reported is given as 9.0 ± 2.3, recomputed as 11.0 ± 2.8" in said


def test_a_page_that_disagrees_with_flawless_evidence_fails():
    evidence, rows = measured()
    rows[0][1]["text"] = "9,0 ± 2,3"
    assert "prints “9,0 ± 2,3” for “Труба 1, Результат, мг/м³”" in failure(signed(evidence, rows))


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("1{{ cell|result }}", "prints “111,0 ± 2,8”"),
        ('<span style="color:white">{{ cell|result }}</span>', "hidden or drawn over"),
        (
            '{{ cell|result }}<span style="display:inline-block;position:relative;margin-left:-9mm;width:9mm;'
            'height:3mm;background:black"></span>',
            "hidden or drawn over",
        ),
    ],
)
def test_a_result_that_the_reader_does_not_see_as_computed_fails(cell, said):
    assert said in failure(signed(*measured(), BODY.replace("{{ cell|result }}", cell)))


def test_results_printed_in_each_others_rows_are_not_rendered():
    evidence, rows = measured()
    with pytest.raises(MisplacedResultError, match="without its label"):
        unsigned(evidence, [(rows[0][0], rows[1][1]), (rows[1][0], rows[0][1])])


@pytest.mark.parametrize("fault", ["row", "column"])
def test_a_result_beside_another_label_fails_wherever_the_evidence_points(monkeypatch, fault):
    def locate_wrongly(root, pages, results):
        locate(root, pages, results)
        first, second = results
        if fault == "row":
            first.row, first.printed[0].row = second.row, second.printed[0].row
        else:
            heading = first.printed[0].column
            first.column = "Норматив"
            first.printed[0].column = type(heading)(0, heading.right, heading.top, 600, heading.bottom)

    locate = render.locate_results
    monkeypatch.setattr(render, "locate_results", locate_wrongly)
    assert f"not in its own {fault}" in failure(signed(*measured()))


def test_a_row_with_no_calculation_behind_it_fails():
    body = BODY.replace("</table>", '<tr><td>Труба 3</td><td class="number">5,0 ± 1,3</td><td></td></tr></table>')
    assert "“5,0 ± 1,3” among the results" in failure(signed(*measured(), body))


def test_a_coefficient_that_is_not_the_calibrations_fails():
    evidence, rows = measured()
    other = evidence.document.calculations[0].input | {"hexadecane_mass_mg": Decimal(130)}
    evidence.document.links[0].source = evidence.calculate("alkanes.calibration", other, "Другая")
    assert "but “Другая” gives 0.00104" in failure(signed(evidence, rows))


def test_a_coefficient_from_nowhere_fails():
    evidence, rows = measured()
    del evidence.document.links[0]
    assert "does not show the calculation that its coefficient came from" in failure(signed(evidence, rows))


def test_changed_wording_of_a_check_is_no_failure():
    evidence, rows = measured()
    output = evidence.document.calculations[0].output
    output["checks"][0]["title"], output["working"] = "As an earlier release put it", []
    assert verify(signed(evidence, rows), trust()).failures == []


def test_unknown_rules_fail():
    evidence, rows = measured()
    evidence.document.calculations[1].version = 99
    assert "cannot be recomputed" in failure(signed(evidence, rows))


def test_a_protocol_outlives_its_certificates(monkeypatch):
    authority = laboratory()[0]
    monkeypatch.setattr(certificates, "PERSONAL_LIFETIME", timedelta(minutes=-10))
    people = [certificates.create_personal(authority, name, "") for name in "АБ"]
    pdf = unsigned(*measured(), people=people)
    assert "not valid on" in failure(sign_pdf(pdf, [(person, "") for person in people]))
    earlier = datetime.now(UTC) - timedelta(minutes=30)
    monkeypatch.setattr("pyhanko.sign.signers.pdf_signer.datetime", type("Clock", (), {"now": lambda tz: earlier}))
    assert verify(sign_pdf(pdf, [(person, "") for person in people]), trust()).failures == []


def test_awkward_labels_and_many_pages_pass():
    names = [
        "ООО «Ёлка» & <b>Ко</b>",
        "=1+1",
        "Труба 🏭 й\u0301 № 5\u00a0(офис fi)",
        "Очень длинное название санитарно-защитной северо-восточной юго-западной точки на границе " * 2,
        "Ш" * 90,
        "высота 10 ± 2",
        *(f"Точка {number}" for number in range(45)),
    ]
    findings = verify(signed(*measured({name: 3 + 40 * index for index, name in enumerate(names)})), trust())
    assert findings.failures == []
    assert "all 2." in " ".join(str(text) for _, text in findings.lines)
