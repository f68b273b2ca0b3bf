"""From generated chromatograms of table Е.1's composition, through upload and integration, to the result."""

from decimal import Decimal

import pytest

from calibration.channels import services as runs
from calibration.chromatograms import sources
from calibration.chromatograms.receivers import Choice
from demo import condensate_traces as truth
from demo.condensate import calibrate_by_traces, record_trace
from labsys.records.errors import Refusal
from labsys.records.review import revise_record
from methods.condensate import components
from methods.core.text import Text
from reports.condensate.protocol import draft_protocol
from samples.condensate import services
from tests.support import factories
from tests.support.chromatograms import drag
from tests.support.condensate import blocker_codes, computed


def give_traces(bench, analysis, slots):
    choices = {}
    for seed, slot in enumerate(slots, 500):
        channel, shares = ("B", {}) if slot == "blank" else (slot[0], truth.TABLE_E1)
        choices[slot] = Choice(record_trace(bench.user, bench.instrument, slot, channel, shares, seed))
    sources.assign(analysis, choices, bench.user)
    return computed(analysis)


@pytest.mark.parametrize("mode", [{}, {"mode": "relative", "reference_component": "n_butane"}])
def test_every_share_of_table_e1_is_recovered_within_a_quarter_of_its_uncertainty(bench, mode):
    for seed, channel in enumerate("ABC", 1):
        calibrate_by_traces(bench.user, bench.start(channel, **(mode if channel == "B" else {})), 100 * seed)
    analysis = give_traces(bench, bench.register(blank_at=None), ["blank", "A.1", "A.2", "B.1", "B.2", "C.1", "C.2"])
    assert blocker_codes(analysis) == []

    weights = {"molar": truth.TABLE_E1}
    weights["mass"] = {name: x * float(components.describe(name).molar_mass) for name, x in truth.TABLE_E1.items()}
    found, reported = analysis.calculation.values["components"], 0
    assert found.keys() >= truth.TABLE_E1.keys()
    for basis, weight in weights.items():
        for name, each in found.items():
            true = 100 * weight.get(name, 0) / sum(weight.values())
            if uncertainty := each[f"{basis}_uncertainty_percent"]:
                assert abs(float(each[f"{basis}_percent"]) - true) <= uncertainty / 4, (name, basis)
                reported += 1
            else:
                assert true < components.describe(name).lower_percent[basis], (name, basis)
    assert reported == 31 + 33

    assert analysis.by_scheme["boiling"].is_reportable
    for cutting in analysis.cuttings.all():
        by_range = sum(area for name, area in cutting.areas.items() if "-" in name)
        assert by_range == pytest.approx(sum(cutting.areas.values()) - by_range, rel=Decimal("1e-6"))


@pytest.fixture
def calibrated(bench):
    return calibrate_by_traces(bench.user, bench.start("B"), 100)


def test_a_cut_is_moved_with_a_reason_and_stays_moved_in_a_correction(bench, calibrated, qa_manager, pages):
    analysis = give_traces(bench, bench.register(), ["blank", "B.1", "B.2"])
    before, client, url = analysis.cuttings.first(), pages(bench.user), f"/condensate/{analysis.pk}/cuts/"
    form = {field.name: field.value() for field in client.get(url).context["form"].times()}
    earlier = form["cuts.C20"] - Decimal("0.105")
    assert "must lie before" in client.post(url, {**form, "cuts.C20": "2", "reason": "x"}).text
    assert client.post(url, {**form, "cuts.C20": earlier}).status_code == 200
    assert client.post(url, {**form, "cuts.C20": earlier, "reason": "Плечо пика"}).status_code == 302
    after = computed(analysis).cuttings.first()
    assert after.areas["C20"] < before.areas["C20"] and after.areas["C21"] > before.areas["C21"]
    assert list(analysis.moved_cuts.values_list("name", "reason")) == [("C20", "Плечо пика")]
    with pytest.raises(Refusal):
        services.move_cuts(bench.user, analysis, 1, {"C99": Decimal(5)}, reason="x")

    approved = factories.approve(qa_manager, factories.submit(bench.user, analysis))
    correction = computed(revise_record(bench.user, approved, reason="Проверка"))
    assert (correction.cuttings.first().areas, blocker_codes(correction)) == (after.areas, [])
    services.move_cuts(bench.user, correction, 1, {"C20": None}, reason="Возврат")
    assert computed(correction).cuttings.first().areas == before.areas


def test_traces_need_their_blank_and_typed_areas_do_not_mix_with_them(bench, calibrated):
    analysis = give_traces(bench, bench.register(), ["B.1", "B.2"])
    assert "above the blank run" in analysis.problems[0]["message"]
    assert blocker_codes(bench.sample()) == ["mixed_origin"]


def test_back_flush_and_weighted_boiling_points(bench, calibrated):
    details = {"backflush": True, "weighted": True, "heavy_molar_mass": Decimal(205)}
    analysis = give_traces(bench, bench.register(**details), ["blank", "B.1", "B.2"])
    found = analysis.calculation.values["components"]
    assert (list(analysis.by_scheme), found["C12+"]["molar_mass"], "C12" in found) == (["carbon"], 205, False)
    assert found["C7"]["molar_mass"] > components.describe("C7").molar_mass + 2


def test_areas_read_from_files_cannot_be_given_another_unit(bench):
    run, mixture = bench.start("B"), bench.mixtures["main"]
    signal = record_trace(bench.user, bench.instrument, "Смесь", "B", truth.MIXTURE, 1)
    run = runs.propose_times(bench.user, run, signal)
    sources.assign(run, {f"{mixture.pk}.1": Choice(signal)}, bench.user)
    run.refresh_from_db()
    run.area_unit = "µV·s"
    with pytest.raises(Refusal, match="come from files"):
        runs.save_run(bench.user, run, [mixture])


def test_the_protocol_tells_of_area_that_was_not_counted_and_needs_its_calibration(bench, calibrated, qa_manager):
    analysis = give_traces(bench, bench.register(), ["blank", "B.1", "B.2"])
    late = Text("{part} % of the area elutes after the last n-alkane of the calibration and is not counted.", part=3)
    analysis.cuttings.filter(injection=2).update(warnings=[late.as_json()])
    approved = factories.approve(qa_manager, factories.submit(bench.user, analysis))
    notes = draft_protocol(approved, "boiling").content["notes"]
    assert any(note.startswith("Канал Б, ввод 2.") and "3" in note for note in notes)

    runs.cancel_run(qa_manager, calibrated, reason="Не та смесь")
    with pytest.raises(Refusal, match="has been cancelled"):
        draft_protocol(type(approved).objects.get(pk=approved.pk), "boiling")


def test_a_dragged_cut_and_the_zoom_outlast_a_forgotten_reason_and_the_saving(live, bench, settings):
    settings.SEND_JOBS = False
    calibrate_by_traces(bench.user, bench.start("B"), 100)
    analysis = give_traces(bench, bench.register(), ["blank", "B.1"])
    live.wait_for_jobs()
    page = live.sign_in(bench.user, f"{analysis.get_absolute_url()}cuts/")

    def shown():
        page.wait_for_selector(".panel:has([data-ready]) ~ form")
        return page.evaluate("[...cuts.viewer.scene.view, cuts.viewer.scene.handles[3].time_s]")

    cut_s = shown()[2]
    drag(page, 620, 830)
    drag(page, cut_s, cut_s + 15)
    for reason in ("", "Плечо пика"):
        page.fill("[name=reason]", reason)
        with page.expect_navigation():
            page.get_by_role("button", name="Сохранить").click()
        assert shown() == pytest.approx([620, 830, cut_s + 15], abs=4)
    assert analysis.moved_cuts.get().name == "C8"
