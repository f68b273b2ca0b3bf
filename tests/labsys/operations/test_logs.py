import json
import logging

import pytest
from django.db import OperationalError
from django.urls import reverse

from labsys.operations import health, logs, pulse


@pytest.fixture
def lines(tmp_path):
    handler = logs.LogFile(str(tmp_path / "labsys.log"))
    handler.setFormatter(logs.JsonFormatter())
    logging.root.addHandler(handler)
    yield lambda: [json.loads(line) for line in (tmp_path / "labsys.log").read_text().splitlines()]
    logging.root.removeHandler(handler)
    handler.close()


def test_a_request_is_logged_with_its_id_and_user_but_not_its_query(lines, pages, api, technician):
    answers = [pages(technician).get(reverse("customers") + "?q=секрет"), api(technician).get("/api/v1/jobs/")]
    assert [(line["request_id"], line["user_id"], line["status"]) for line in lines()] == [
        (answer["X-Request-ID"], technician.pk, 200) for answer in answers
    ]
    assert lines()[0]["path"] == reverse("customers")


@pytest.mark.parametrize(("given", "is_kept"), [("proxy-0123456789", True), ('x"\ty' * 5, False), ("a" * 65, False)])
def test_only_a_plain_id_from_a_proxy_is_kept(client, laboratory, given, is_kept):
    assert (client.get(reverse("sign-in"), headers={"X-Request-ID": given})["X-Request-ID"] == given) == is_kept


def test_a_traceback_is_one_line_with_the_id_of_its_request(lines, pages, administrator, monkeypatch):
    monkeypatch.setattr(pulse, "living", lambda: 1 / 0)
    client = pages(administrator)
    client.raise_request_exception = False
    answer = client.get(reverse("system"))
    (failure,) = [line for line in lines() if "exception" in line]
    assert "ZeroDivisionError" in failure["exception"]
    assert failure["request_id"] == answer["X-Request-ID"]


def test_a_log_keeps_a_bounded_number_of_files(lines, tmp_path, monkeypatch):
    monkeypatch.setattr(logs, "MAX_FILE_BYTES", 1)
    for number in range(10):
        logs.rotate(tmp_path / "labsys.log")
        logging.getLogger("labsys").warning("line %s", number)
    assert [line["message"] for line in lines()] == ["line 9"]
    assert "line 4" in (tmp_path / "labsys.log.5").read_text()
    assert len(list(tmp_path.iterdir())) == 1 + logs.OLD_FILES


def test_healthz_names_what_is_down_under_any_host_name(client, db, monkeypatch):
    def state():
        answer = client.get("/healthz", headers={"Host": "unlisted"})
        return answer.status_code, [name for name, is_up in answer.json().items() if not is_up]

    assert state() == (503, ["worker"])
    pulse.beat("worker", ["compute"])
    assert state() == (200, [])
    pulse.stop()
    assert state() == (503, ["worker"])

    def refuse():
        raise OperationalError

    monkeypatch.setenv("REDIS_URL", "unix:///nowhere")
    with monkeypatch.context() as patch:
        patch.setattr(health.connection, "cursor", refuse)
        assert state() == (503, ["database", "broker", "worker"])
