import csv
from decimal import Decimal

import pytest

from calibration.control.models import Point
from calibration.instruments.models import Certificate
from demo import condensate_traces as truth
from demo.condensate import sample_rows
from labsys.records.errors import Conflict
from labsys.records.review import return_record, revise_record
from reports.condensate.evidence import gather
from reports.condensate.protocol import draft_protocol
from reports.proof.calculations import check_calculations
from reports.proof.findings import Findings
from reports.protocols.services import protocols_of
from samples.condensate import services
from tests.reports.protocols.helpers import assert_verifies, rendered
from tests.support import factories

BY_RANGE = [
    {"channel": "B", "component": name, "areas": [area, area]}
    for name, area in (("45-60", 90000), ("60-70", 80000), ("70-80", 70000))
]


@pytest.fixture
def approved(bench, qa_manager):
    for channel in "ABC":
        bench.run(channel)
    analysis = bench.sample(rows=sample_rows(truth.TABLE_E1) + BY_RANGE, source="ООО «Ёлка» & <b>Ко</b>")
    return factories.approve(qa_manager, factories.submit(bench.user, analysis))


def test_approval_issues_a_protocol_that_verifies(approved):
    [protocol] = protocols_of(approved)
    assert (approved.state, protocol.part) == ("reported", "carbon")
    assert_verifies(rendered(protocol))


def test_every_coefficient_is_linked_to_its_calibration(approved):
    result = approved.by_scheme["carbon"]
    evidence, composition = gather(approved, result)
    linked = {link.target_path.split(".")[2] for link in evidence.document.links if link.target == composition}
    assert len(linked) == len(result.calculation.input["readings"])
    evidence.document.links.clear()
    findings = Findings()
    check_calculations(evidence.document, findings)
    assert not findings.passed


def test_one_analysis_is_reported_both_ways_and_a_correction_replaces_both(approved, bench, qa_manager, api):
    client, url = api(qa_manager), f"/api/v1/condensate-analyses/{approved.pk}/issue-protocol/"
    signed = {"scheme": "boiling", "password": factories.PASSWORD}
    answers = [
        client.post(url, body, format="json").status_code for body in ({**signed, "password": "x"}, signed, signed)
    ]
    assert answers == [400, 201, 409]
    correction = revise_record(bench.user, approved, reason="Ошибка в месте отбора")
    correction.source = "Скважина 2"
    correction = factories.approve(
        qa_manager, factories.submit(bench.user, services.save_analysis(bench.user, correction))
    )
    assert {each.standing for each in protocols_of(approved)} == {"replaced"}
    assert {(each.part, each.replacement_reason) for each in protocols_of(correction)} == {
        (scheme, "Ошибка в месте отбора") for scheme in ("carbon", "boiling")
    }


def test_the_export_has_every_digit(approved, auditor, pages):
    response = pages(auditor).get(f"/condensate/{approved.pk}/export/?export=csv")
    rows = list(csv.reader(b"".join(response.streaming_content).decode("utf-8-sig").splitlines(), delimiter=";"))
    shares = [Decimal(row[4].replace(",", ".")) for row in rows[1:-1]]
    assert shares[0] == approved.calculation.values["components"]["methane"]["molar_percent"]
    assert abs(sum(shares) - 100) < Decimal("1e-20")


@pytest.mark.parametrize(
    ("channels", "absent"),
    [
        ("ABC", "метанол"),
        ("AB", "метанол, серосодержащие соединения, кроме сероводорода"),
        ("B", "азот, диоксид углерода, метанол, сероводород, другие серосодержащие соединения"),
    ],
)
def test_the_protocol_names_what_was_not_measured(bench, qa_manager, channels, absent):
    for channel in channels:
        bench.run(channel)
    approved = factories.approve(qa_manager, factories.submit(bench.user, bench.sample(channels=channels)))
    assert f"Не определяли и в сумме не учитывали: {absent}." in draft_protocol(approved, "carbon").content["notes"]


@pytest.fixture
def on_b(bench, qa_manager, monkeypatch):
    monkeypatch.setattr("reports.protocols.services.enqueue", lambda *args, **kwargs: None)
    bench.run("B")
    return factories.approve(qa_manager, factories.submit(bench.user, bench.sample()))


def test_a_notice_of_unfitness_is_never_quoted_as_a_verification(on_b):
    Certificate.objects.create(instrument=on_b.instrument, verified_on=factories.days_ago(2), is_fit=False)
    with pytest.raises(Conflict) as refusal:
        draft_protocol(factories.fresh(on_b), "carbon")
    assert refusal.value.problems[0].code == "instrument_not_valid"


def test_a_correction_to_the_other_scheme_replaces_the_protocol(on_b, bench, qa_manager):
    correction = revise_record(bench.user, on_b, reason="Нужны диапазоны кипения")
    correction.scheme = "boiling"
    rows = [row for row in sample_rows(truth.TABLE_E1, channels="B") if not row["component"].startswith("C")]
    heavy = sum(row["areas"][0] for row in sample_rows(truth.TABLE_E1, channels="B") if row not in rows)
    rows += [{**row, "areas": [round(heavy / 4)] * 2} for row in BY_RANGE]
    correction = services.save_readings(bench.user, services.save_analysis(bench.user, correction), rows)
    correction = factories.approve(qa_manager, factories.submit(bench.user, correction))
    assert protocols_of(correction).get().replaces == protocols_of(on_b).get()


def test_one_revision_of_a_sample_is_on_the_charts_at_a_time(charted, on_b, bench):
    def counted():
        points = Point.objects.filter(chart__kind="replicates", is_withdrawn=False)
        return set(points.values_list("record_id", flat=True))

    correction = factories.submit(bench.user, revise_record(bench.user, on_b, reason="Описка"))
    assert counted() == {correction.pk}
    return_record(bench.user, correction, reason="Ещё одна описка")
    assert counted() == {on_b.pk}
