from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from demo.condensate import cycle_areas
from reports.protocols.services import protocols_of
from samples.condensate.models import CondensateAnalysis
from samples.streams import services
from samples.streams.computing import recompute
from samples.streams.models import Cycle, Stream
from tests.support import factories
from tests.support.condensate import Bench, ago, blocker_codes, computed

START = ago(hours=20)


@pytest.fixture
def stream(technician):
    bench = Bench(technician, "process_chromatograph")
    for channel in "AB":
        bench.run(channel)
    heavy = {"heavy_molar_mass": Decimal("204.6"), "heavy_valid_until": factories.days_ago(-30)}
    return services.save_stream(technician, Stream(name="Узел учёта", instrument=bench.instrument, **heavy))


@pytest.fixture
def post(stream, technician, api):
    client, url = api(technician), f"/api/v1/streams/{stream.pk}/cycles/"
    return lambda body: client.post(
        url + "batch/" * isinstance(body, list), {"cycles": body} if isinstance(body, list) else body, format="json"
    )


def cycle(number, **changes):
    return {"measured_at": (START + timedelta(minutes=5 * number)).isoformat(), "areas": cycle_areas(**changes)}


def test_a_retry_never_doubles_a_cycle(post):
    first, again = post(cycle(1)), post(cycle(1))
    assert (first.status_code, again.status_code, first.json()["id"]) == (201, 200, again.json()["id"])
    assert (first.json()["status"], first.json()["flags"]) == ("accepted", [])
    receipts = post([cycle(2), cycle(1), cycle(2)]).json()["cycles"]
    assert [each["created"] for each in receipts] == [True, False, False]
    assert post(cycle(1, dose=1.1)).status_code == 409
    assert Cycle.objects.count() == 2


def test_a_batch_with_one_bad_cycle_stores_none(post):
    bad = {**cycle(2), "areas": {"A": {"C7": 1}}}
    assert post([cycle(1), bad]).json()["errors"][0]["field"] == "cycles.1.areas.A.C7"
    assert post({**cycle(1), "measured_at": ago(-1).isoformat()}).json()["errors"][0]["field"] == "measured_at"
    assert not Cycle.objects.exists()


def test_the_cycle_after_a_failed_sum_is_its_repeat(post):
    post(cycle(1, dose=0.7))
    receipts = post([cycle(3), cycle(2, dose=0.7), cycle(4, dose=1.3)]).json()["cycles"]
    assert [each["status"] for each in receipts] == ["accepted", "rejected", "incomplete"]


def test_what_cannot_be_computed_or_trusted_is_kept_and_flagged(post, stream, technician, pages):
    early = {**cycle(1), "measured_at": ago(5).isoformat()}
    short = cycle(2)
    del short["areas"]["B"]["C11"]
    Stream.objects.update(heavy_valid_until=factories.days_ago(3))
    flags = [each["flags"] for each in post([early, short]).json()["cycles"]]
    assert flags == [["not_computed", "no_calibration"], ["rows_missing", "heavy_mass_expired"]]
    client = pages(technician)
    assert "has areas but no calibration" in client.get(Cycle.objects.earliest("measured_at").get_absolute_url()).text
    assert "A component is missing" in client.get(stream.get_absolute_url()).text


def test_the_stored_summary_is_what_the_worksheet_gives_and_cannot_be_changed(post, stream):
    post(cycle(1))
    stored, names = Cycle.objects.get(), factories.fresh(stream).components
    values = recompute(stored).answer["values"]
    assert stored.molar_mass == values["molar_mass"]
    assert stored.mass_percent[names.index("C12+")] == float(values["components"]["C12+"]["mass_percent"])
    with pytest.raises(IntegrityError), transaction.atomic():
        Cycle.objects.update(status="rejected")


def test_a_trend_keeps_one_odd_cycle_when_it_is_thinned(
    post, stream, technician, api, pages, django_assert_max_num_queries
):
    with django_assert_max_num_queries(25):
        post([cycle(number, light=1.5 if number == 7 else 1, dose=0.5 if number == 9 else 1) for number in range(30)])
    url = f"/api/v1/streams/{stream.pk}/trend/"
    points = api(technician).get(url, {"quantity": "methane", "days": 366}).json()["points"]
    assert len(points) <= 2
    assert (sum(each["count"] for each in points), sum(each["flagged"] for each in points)) == (30, 1)
    assert max(each["greatest"] for each in points) > 1.3 * min(each["least"] for each in points)
    assert api(technician).get(url, {"quantity": "x]; --"}).status_code == 400
    client = pages(technician)
    with django_assert_max_num_queries(20):
        assert "Cycles in this period: 30; flagged: 1." in client.get(stream.get_absolute_url()).text


def test_any_cycle_can_be_approved_and_reported_once(post, technician, qa_manager, api):
    receipt, client = post(cycle(1)).json(), api(technician)
    url = f"/api/v1/cycles/{receipt['id']}/take/"
    assert (client.post(url).status_code, client.post(url).status_code) == (201, 409)
    analysis = computed(CondensateAnalysis.objects.get())
    assert analysis.molar_mass == Cycle.objects.get().molar_mass
    factories.approve(qa_manager, factories.submit(technician, analysis))
    assert (factories.fresh(analysis).state, protocols_of(analysis).count()) == ("reported", 1)


def test_a_rejected_cycle_is_rejected_as_an_analysis_too(post, technician):
    post([cycle(1, dose=0.7), cycle(2, dose=0.7)])
    analysis = computed(services.take_cycle(technician, Cycle.objects.get(status="rejected")))
    assert (analysis.status, blocker_codes(analysis)) == ("rejected", ["not_accepted"])
