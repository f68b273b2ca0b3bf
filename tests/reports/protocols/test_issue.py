from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from unittest.mock import patch

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, connection, transaction

from labsys.accounts.signing import Signature
from labsys.files.services import read_file
from labsys.jobs.models import Job
from labsys.jobs.runner import run_job, run_waiting_jobs
from labsys.laboratory.preferences import set_setting
from labsys.records.errors import Conflict, Refusal
from reports.protocols import chain
from reports.protocols.integrity import CHECKS
from reports.protocols.kinds import KIND_SETTINGS
from reports.protocols.models import Protocol
from reports.protocols.services import issue_protocol, mark_outdated, protocols_of, replace_protocol, withdraw_protocol
from reports.protocols.tasks import sign_protocol
from samples.customers.models import Customer
from tests.reports.protocols.helpers import assert_verifies, rendered, text_of
from tests.support import factories

DAY = date(2026, 3, 12)


def test_a_protocol_prints_what_was_true_when_it_was_issued(desk):
    protocol = desk.issue(issued_on=DAY)
    Customer.objects.update(name="Другое имя")
    factories.laboratory(name="Переименованная")
    pdf = rendered(protocol)
    assert_verifies(pdf)
    for expected in [
        "Протокол испытаний № Т-2026-0001 от 12.03.2026",
        "Испытательная лаборатория «Пример»",
        "ООО «Ёлка» & <b>Ко</b>",
        "11,0 ± 2,8",
        desk.performer.full_name,
        desk.approver.full_name,
        "Страница 1 из 1",
        "Конец документа",
    ]:
        assert expected in text_of(pdf)


def test_the_date_of_issue_is_the_laboratorys(desk):
    factories.laboratory(time_zone="Asia/Kamchatka")
    with patch("django.utils.timezone.now", return_value=datetime(2026, 12, 31, 12, 30, tzinfo=UTC)):
        protocol = desk.issue()
    assert (protocol.issued_on, protocol.number) == (date(2027, 1, 1), "Т-2027-0001")


def test_a_refused_or_rolled_back_issue_uses_no_number(desk):
    first = desk.issue(issued_on=DAY)
    with pytest.raises(Conflict) as refusal:
        desk.issue(first.subject, issued_on=DAY)
    assert refusal.value.problems[0].remedy_url == first.get_absolute_url()
    with pytest.raises(ZeroDivisionError), transaction.atomic():
        desk.issue(issued_on=DAY)
        raise ZeroDivisionError
    assert desk.issue(issued_on=DAY).number == "Т-2026-0002"


def test_nobody_approves_their_own_work(desk):
    with pytest.raises(Conflict):
        desk.issue(performers=[desk.performer, desk.approver])


def test_heading_and_pattern_are_settings(desk):
    heading, pattern = KIND_SETTINGS["specimen"]
    set_setting(desk.approver, heading, "Протокол КХА")
    set_setting(desk.approver, pattern, "{n}/{month}-{yy}")
    assert [str(desk.issue(issued_on=day)) for day in (DAY, DAY, date(2026, 4, 1))] == [
        "Протокол КХА № 1/03-26",
        "Протокол КХА № 2/03-26",
        "Протокол КХА № 1/04-26",
    ]


@pytest.mark.parametrize("pattern", ["А-{year}", "{n}-{n}", "{n.real}", "{n}{day}", "{n:0999}", "<{n}>", "{n}\n1"])
def test_a_pattern_that_cannot_number_is_refused(desk, pattern):
    with pytest.raises(Refusal):
        set_setting(desk.approver, KIND_SETTINGS["specimen"][1], pattern)


def test_a_new_pattern_never_gives_a_number_again(desk):
    pattern = KIND_SETTINGS["specimen"][1]
    set_setting(desk.approver, pattern, "А{n:02}")
    desk.issue()
    set_setting(desk.approver, pattern, "А0{n}")
    with pytest.raises(Conflict) as refusal:
        desk.issue()
    assert refusal.value.problems[0].code == "number_taken"


def test_a_crash_while_signing_leaves_nothing_and_a_repeat_signs_once(desk):
    protocol, job = desk.issue(), Job.objects.get()
    append = chain.append
    with patch.object(chain, "append", lambda each: (append(each), 1 / 0)):
        run_job(job.pk)
    assert Protocol.objects.get().pdf_id is None
    run_job(job.pk)
    signed = Protocol.objects.get()
    assert signed.chain_position == 1
    assert sign_protocol.run(protocol.pk)["sha256"] == signed.pdf_id


def test_a_result_that_does_not_follow_from_its_inputs_is_never_signed(desk):
    draft = desk.draft()
    draft.evidence.document.calculations[1].input["tubes"][0]["volume_dm3"] = 20
    issue_protocol(desk.kind, draft)
    run_job(Job.objects.get().pk)
    assert (Job.objects.get().state, Protocol.objects.get().pdf_id) == ("failed", None)


@pytest.mark.django_db(transaction=True)
def test_simultaneous_issues_get_consecutive_numbers_and_one_subject_gets_one(desk):
    shared = factories.point()
    drafts = [desk.draft(shared) for _ in range(3)] + [desk.draft() for _ in range(5)]

    def issue(draft):
        try:
            with transaction.atomic():
                return issue_protocol(desk.kind, draft).serial
        except Conflict:
            return 0
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(issue, drafts)) == [0, 0, 1, 2, 3, 4, 5, 6]
    faults = []
    CHECKS["numbering"](faults.append)
    assert faults == []


def test_the_database_lets_a_protocol_only_move_forward(desk):
    protocol = desk.issue()
    run_waiting_jobs()
    withdraw_protocol(Signature(desk.approver), protocol, reason="Ошибка")
    for statement in [
        "UPDATE protocols_protocol SET number = 'x'",
        "UPDATE protocols_protocol SET issued_on = issued_on - 1",
        "UPDATE protocols_protocol SET pdf_id = NULL, chain_position = NULL, chain_hash = NULL",
        "UPDATE protocols_protocol SET withdrawn_at = NULL",
        "UPDATE protocols_protocol SET withdrawal_reason = 'x'",
        "DELETE FROM protocols_protocol",
        "UPDATE protocols_content SET printed_json = '{}'",
        "DELETE FROM protocols_basis",
    ]:
        with pytest.raises(IntegrityError, match=r"not allowed|cannot be changed"), transaction.atomic():
            connection.cursor().execute(statement)


def test_a_replacement_names_the_old_protocol_and_what_changed(desk):
    old = desk.issue(issued_on=DAY)
    old_pdf = rendered(old)
    Customer.objects.update(address="ул. Новая, 2")
    desk.areas = {"Труба 1": 450}
    colleague = factories.user("qa_manager")
    new = replace_protocol(Signature(colleague), old, reason="Перепутаны площади")
    pdf = rendered(new)
    assert_verifies(pdf)
    for expected in [
        "Взамен документа № Т-2026-0001 от 12.03.2026",
        "Причина: Перепутаны площади",
        "Адрес: добавлено «ул. Новая, 2»",
        "было «11,0 ± 2,8», стало «45 ± 11»",
    ]:
        assert expected in text_of(pdf)
    old = factories.fresh(old)
    assert (old.standing, old.successor, read_file(old.pdf_id)) == ("replaced", new, old_pdf)
    assert [signer["user"] for signer in new.signers] == [desk.performer.pk, colleague.pk]
    for act in (replace_protocol, withdraw_protocol):
        with pytest.raises(Conflict):
            act(Signature(colleague), old, reason="Ещё раз")


@pytest.mark.parametrize("act", [replace_protocol, withdraw_protocol])
def test_ending_a_protocol_takes_a_qa_manager_and_a_reason(desk, act):
    protocol = desk.issue()
    with pytest.raises(PermissionDenied):
        act(Signature(desk.performer), protocol, reason="Так надо")
    with pytest.raises(Refusal):
        act(Signature(desk.approver), protocol, reason=" ")
    assert [each.standing for each in Protocol.objects.all()] == ["valid"]


def test_protocols_are_found_by_the_records_that_they_rest_on(desk):
    first, second = desk.issue(), desk.issue()
    assert list(protocols_of(first.subject)) == [first]
    assert list(protocols_of(Customer.objects.all())) == [second, first]
    assert list(protocols_of()) == []
    mark_outdated(desk.approver, [first.subject])
    assert [factories.fresh(each).needs_review for each in (first, second)] == [True, False]
