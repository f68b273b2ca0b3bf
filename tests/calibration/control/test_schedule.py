import email
import email.policy
import socketserver
import threading
from datetime import UTC, date, datetime

import pytest
from django.urls import reverse
from django.utils import translation

from calibration.control.models import CheckPlan, Interval
from calibration.control.schedule import all_duties, last_day_of, overdue_stability
from calibration.control.services.plans import set_check_interval
from calibration.control.tasks import start_digests
from labsys.jobs.runner import run_waiting_jobs
from labsys.laboratory.models import MethodValidity
from tests.support import factories
from tests.support.control import ago, chart_with
from tests.support.factories import days_ago

pytestmark = pytest.mark.usefixtures("laboratory")


@pytest.mark.parametrize(
    ("interval", "start", "last"),
    [
        (Interval.QUARTER, date(2026, 1, 15), date(2026, 4, 15)),
        (Interval.QUARTER, date(2026, 11, 30), date(2027, 2, 28)),
        (Interval.MONTH, date(2028, 1, 31), date(2028, 2, 29)),
        (Interval.MONTH, date(2026, 12, 1), date(2027, 1, 1)),
        (Interval.TEN_DAYS, date(2026, 12, 25), date(2027, 1, 4)),
        (Interval.SAME_DAY, date(2026, 5, 5), date(2026, 5, 5)),
    ],
)
def test_last_day_of_each_interval(interval, start, last):
    assert last_day_of(interval, start) == last


def test_the_tenth_day_ends_at_the_laboratorys_midnight():
    factories.laboratory(time_zone="Asia/Kamchatka")
    instrument, checked = factories.instrument(), datetime(2026, 3, 1, 0, 0, tzinfo=UTC)
    assert not overdue_stability(instrument, "condensate", checked, datetime(2026, 3, 11, 11, 59, tzinfo=UTC))
    with translation.override("en"):
        refusal = overdue_stability(instrument, "condensate", checked, datetime(2026, 3, 11, 12, 0, tzinfo=UTC))
    assert "overdue on 2026-03-12" in refusal


def test_a_longer_interval_does_not_excuse_earlier_work(qa_manager):
    instrument = factories.instrument()
    set_check_interval(qa_manager, CheckPlan(instrument=instrument, method="condensate", interval="month", reason="x"))
    assert overdue_stability(instrument, "condensate", ago(20), at=ago(1))
    assert not overdue_stability(instrument, "condensate", ago(20), at=ago(0))
    assert overdue_stability(factories.instrument(), "condensate", ago(20), at=ago(0))


def test_an_interval_longer_than_the_document_allows_is_refused(api, qa_manager):
    plan = {"instrument": factories.instrument().pk, "method": "condensate", "interval": "quarter", "reason": "x"}
    [error] = api(qa_manager).post("/api/v1/check-plans/", plan).json()["errors"]
    assert (error["field"], "once a month" in error["message"]) == ("interval", True)
    assert api(qa_manager).post("/api/v1/check-plans/", {**plan, "interval": "same_day"}).status_code == 201


def test_the_registers_give_their_dates_most_pressing_first(api, auditor):
    factories.instrument(verified_days_ago=370, valid_days=364)
    factories.instrument(verified_days_ago=370, valid_days=364, retired_on=days_ago(1))
    factories.instrument(verified_days_ago=370, valid_days=364, owner_name="A customer")
    factories.material(expires_on=days_ago(0))
    factories.material(expires_on=days_ago(0), withdrawn_on=days_ago(5))
    MethodValidity.objects.create(method="alkanes", valid_until=days_ago(-20), basis="A letter")
    found = [
        (each["kind"], each["due_on"], each["is_overdue"]) for each in api(auditor).get("/api/v1/schedule/").json()
    ]
    assert found == [
        ("instrument_verification", str(days_ago(6)), True),
        ("material_expiry", str(days_ago(0)), False),
        ("method_validity", str(days_ago(-20)), False),
    ]


@pytest.mark.parametrize(("renewed_in", "ends_in"), [(11, 400), (12, 10)])
def test_a_renewal_moves_a_methods_end_only_if_it_leaves_no_gap(renewed_in, ends_in):
    MethodValidity.objects.create(method="alkanes", valid_until=days_ago(-10))
    MethodValidity.objects.create(method="alkanes", valid_from=days_ago(-renewed_in), valid_until=days_ago(-400))
    assert [duty.due for duty in all_duties()] == [days_ago(-ends_in)]


def test_the_schedule_page_groups_and_exports(pages, auditor):
    factories.material(name="=1+1", expires_on=days_ago(2))
    assert "Overdue by 2 days" in pages(auditor).get(reverse("schedule")).text
    exported = b"".join(pages(auditor).get(reverse("schedule"), {"export": "csv"}).streaming_content).decode()
    assert ";'=1+1, lot" in exported


def test_the_digest_tells_each_person_their_own_and_only_when_mail_is_set_up(settings, mailoutbox):
    factories.laboratory(public_url="https://lab.example.org/")
    for role in ("technician", "qa_manager", "verifier", "auditor"):
        factories.user(role, email=f"{role}@example.org")
    factories.user("technician", email="left@example.org", is_active=False)
    lot = factories.material(name="Гексадекан", expires_on=days_ago(-3))
    chart_with([10])

    settings.EMAIL_HOST = ""
    start_digests.run()
    assert run_waiting_jobs() == 0

    settings.EMAIL_HOST = "127.0.0.1"
    start_digests.run()
    run_waiting_jobs()
    letters = {letter.to[0].partition("@")[0]: letter.body for letter in mailoutbox}
    assert set(letters) == {"technician", "qa_manager"}
    assert "Через 3 дня. Окончание срока годности: Гексадекан" in letters["technician"]
    assert f"https://lab.example.org{lot.get_absolute_url()}" in letters["technician"]
    assert ["Открытые несоответствия" in letters[role] for role in ("technician", "qa_manager")] == [False, True]


class Mailbox(socketserver.StreamRequestHandler):
    """As much SMTP as one letter needs."""

    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper() == b"DATA\r\n":
                self.wfile.write(b"354 go on\r\n")
                self.server.letters.append(b"".join(iter(self.rfile.readline, b".\r\n")))
            self.wfile.write(b"221 bye\r\n" if line.upper() == b"QUIT\r\n" else b"250 ok\r\n")


def test_the_digest_reaches_a_mail_server_in_readable_russian(settings):
    factories.laboratory()
    factories.user("technician", email="technician@example.org")
    factories.material(name="Гексадекан", expires_on=days_ago(-3))
    with socketserver.TCPServer(("127.0.0.1", 0), Mailbox) as server:
        server.letters, server.timeout = [], 30
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        (settings.EMAIL_HOST, settings.EMAIL_PORT), settings.EMAIL_USE_TLS = server.server_address, False
        listener = threading.Thread(target=server.handle_request)
        listener.start()
        start_digests.run()
        run_waiting_jobs()
        listener.join()

    (letter,) = (email.message_from_bytes(each, policy=email.policy.default) for each in server.letters)
    assert letter["To"] == "technician@example.org"
    assert "Окончание срока годности: Гексадекан" in letter.get_content()
