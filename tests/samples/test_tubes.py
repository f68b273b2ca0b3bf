import pytest
from django.utils import translation

from labsys.records.errors import Refusal
from labsys.records.review import cancel_record, revise_record
from samples.acts.services import save_act
from samples.air.services import register_sample, register_samples, save_act_with_samples, save_analysis
from samples.tubes.models import Tube
from samples.tubes.services import prepare_tubes, refill_tube, write_off_tube
from tests.support import air, factories, series


@pytest.fixture(autouse=True)
def _english():
    with translation.override("en"):
        yield


def sample(*barcodes, method="alkanes", point=None, **fields):
    tubes = [air.tube(method, areas=[], barcode=barcode) for barcode in barcodes]
    return air.sample_data(air.Bench(method, None, None, point or factories.point()), tubes=tubes, **fields)


def stages(tube):
    return list(tube.custody.values_list("stage", flat=True))


def test_custody_follows_the_sample_from_prepared_to_spent(technician, qa_manager):
    air.bench(technician)
    lot = factories.material("sorbent")
    (tube,) = prepare_tubes(technician, "alkanes", lot, count=1)
    analysis = register_sample(technician, sample(tube.barcode))
    assert analysis.sorbent_lot == lot
    analysis.act.received_at = series.hours_ago(2)
    save_act(technician, analysis.act)
    assert factories.fresh(tube).stage == "received"
    analysis = factories.submit(technician, save_analysis(technician, analysis, {"tubes": [air.tube()]}))
    approved = factories.approve(qa_manager, analysis)
    assert stages(tube) == ["prepared", "sampled", "received", "extracted", "spent"]

    revision = revise_record(technician, approved, reason="Не та трубка")
    save_analysis(technician, revision, {"tubes": [{"barcode": "other"}]})
    assert factories.fresh(tube).stage == "spent"
    assert save_analysis(technician, revision, {"tubes": [{"barcode": tube.barcode}]}).tubes.get().tube == tube
    assert Tube.objects.get(barcode="OTHER").stage == "prepared"


def test_a_single_use_tube_cannot_be_used_twice(technician):
    first = register_sample(technician, sample("a 1"))
    with pytest.raises(Refusal, match=f"already used for № {first.number}, and it is for single use"):
        register_sample(technician, sample("A1"))
    cancel_record(technician, first, reason="Брак")
    with pytest.raises(Refusal, match="single use"):
        refill_tube(technician, Tube.objects.get())
    for twice in ([sample("b", "b")], [sample("b"), sample("b")]):
        with pytest.raises(Refusal, match="named twice"):
            register_samples(technician, twice)


def test_a_refilled_tube_serves_again(technician):
    cancel_record(technician, register_sample(technician, sample("1", method="aldehydes")), reason="Брак")
    with pytest.raises(Refusal, match="can be filled again"):
        register_sample(technician, sample("1", method="aldehydes"))
    tube = refill_tube(technician, Tube.objects.get())
    register_sample(technician, sample("1", method="aldehydes"))
    assert stages(tube) == ["sampled", "spent", "prepared", "sampled"]


def test_two_samples_can_exchange_barcodes_that_were_mixed_up(technician):
    first = register_sample(technician, sample("1"))
    second = register_sample(technician, sample("2", point=first.point, act=first.act))
    changes = [(each, None, {"tubes": [{"barcode": code}]}) for each, code in ((first, "2"), (second, "1"))]
    save_act_with_samples(technician, first.act, changes)
    assert dict(Tube.objects.values_list("barcode", "used_for")) == {"1": second.number, "2": first.number}


def test_a_tube_of_another_method_or_lot_or_a_broken_one_is_refused(technician):
    one, broken = prepare_tubes(technician, "aldehydes", factories.material("sorbent"), count=2)
    (other,) = prepare_tubes(technician, "aldehydes", factories.material("sorbent"), count=1)
    write_off_tube(technician, broken, reason="Бой")
    cases = {
        "another method": sample(one.barcode),
        "written off": sample(broken.barcode, method="aldehydes"),
        "while the sample's sorbent is": sample(one.barcode, other.barcode, method="aldehydes"),
    }
    for message, data in cases.items():
        with pytest.raises(Refusal, match=message):
            register_sample(technician, data)


def test_new_barcodes_pass_over_those_already_taken(technician):
    prepare_tubes(technician, "alkanes", barcodes=["10000002"])
    assert [tube.barcode for tube in prepare_tubes(technician, "alkanes", count=2)] == ["10000001", "10000003"]
    with pytest.raises(Refusal, match="already registered"):
        prepare_tubes(technician, "alkanes", barcodes=["10000003"])
    with pytest.raises(Refusal, match="expired"):
        prepare_tubes(technician, "alkanes", factories.material("sorbent", expires_on=factories.days_ago(1)), count=1)


def test_a_scanned_barcode_opens_the_tube(technician, pages):
    (tube,) = prepare_tubes(technician, "alkanes", barcodes=["AB-7"])
    assert pages(technician).get("/search/", {"q": "ab-7"}).url == tube.get_absolute_url()
