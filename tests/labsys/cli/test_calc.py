import json
import subprocess
import sys

import pytest

from labsys import cli
from labsys.cli.calc import main

ROUND = {"operation": "round", "input": {"value": 4.5, "uncertainty": 1.125}}


@pytest.fixture
def calc(tmp_path, capsysbinary):
    def run(text, encoding="utf-8"):
        (tmp_path / "cases").write_bytes(text.encode(encoding))
        status = main([str(tmp_path / "cases")])
        printed = capsysbinary.readouterr()
        return status, [json.loads(line) for line in printed.out.splitlines()], printed.err.decode()

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_one_object_over_many_lines(calc, encoding):
    status, answers, _ = calc(json.dumps({**ROUND, "note": "проба"}, indent=2, ensure_ascii=False), encoding)
    assert (status, [answer["values"] for answer in answers]) == (0, [{"reported": "4.5 ± 1.1"}])


def test_a_bad_line_does_not_stop_the_others(calc):
    misspelt = {"operation": "round", "input": {**ROUND["input"], "digits": 2}}
    lines = ["{oops", json.dumps(misspelt), "", "[1]", '{"operation": "round"}', json.dumps(ROUND)]
    status, answers, _ = calc("\r\n".join(lines))
    assert status == 2
    assert [answer["errors"][0]["field"] for answer in answers[:-1]] == ["", "digits", "operation", "input"]
    assert answers[-1]["status"] == "accepted"


@pytest.mark.parametrize(
    "text",
    [json.dumps([ROUND] * 2), json.dumps([ROUND] * 2, indent=2), f"{json.dumps(ROUND, indent=2)}\r\n\r\n" * 2],
    ids=["list", "indented list", "as jq prints"],
)
def test_several_requests_in_other_layouts(calc, text):
    status, answers, _ = calc(text)
    assert (status, [answer["status"] for answer in answers]) == (0, ["accepted"] * 2)


def test_a_slip_in_an_indented_request_is_one_error_with_its_line(calc):
    good = json.dumps(ROUND, indent=2)
    status, answers, _ = calc("\n".join([good, good.replace("4.5,", "4.5"), good]))
    assert (status, [answer["status"] for answer in answers]) == (2, ["accepted", "invalid", "accepted"])
    assert answers[1]["errors"][0]["message"].startswith("Line 12 is not JSON")


def test_a_rejected_calculation_is_no_error(calc):
    given = {"coefficient": 1, "concentration_mg_cm3": 0.92, "areas": [1, 1, 1]}
    status, [answer], _ = calc(json.dumps({"operation": "alkanes.stability", "input": given}))
    assert (status, answer["status"], answer["values"]["deviation_percent"]) == (0, "rejected", 8)


@pytest.mark.parametrize(("text", "encoding", "cause"), [(" \n", "utf-8", "empty"), ("проба", "cp1251", "not UTF-8")])
def test_unreadable_input_names_the_cause(calc, text, encoding, cause):
    status, answers, message = calc(text, encoding)
    assert (status, answers) == (2, [])
    assert cause in message


def test_it_reads_standard_input_and_does_not_load_django():
    script = "import sys; from labsys.cli.calc import main; main([]); print('django' in sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], input=json.dumps(ROUND).encode(), capture_output=True)
    answer, loaded = run.stdout.splitlines()
    assert (json.loads(answer)["status"], loaded) == ("accepted", b"False")


def test_a_folder_that_is_closed_to_the_user_ends_any_command_in_a_sentence(monkeypatch, capsys):
    def closed(_arguments):
        raise PermissionError(13, "Permission denied", "monday.labsys")

    monkeypatch.setattr("labsys.cli.calc.main", closed)
    monkeypatch.setattr(sys, "argv", ["labsys", "calc"])
    assert (cli.main(), capsys.readouterr().err) == (1, "labsys: Cannot use monday.labsys: Permission denied.\n")
