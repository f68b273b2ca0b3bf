from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from calibration.channels.services import cancel_run
from calibration.channels.settings import MAJOR_AGREEMENT_FACTOR
from calibration.chromatograms import sources
from calibration.chromatograms.receivers import Choice
from calibration.control.models import Point
from calibration.control.review import nonconformity_for
from calibration.control.services.nonconformities import review_analyses
from calibration.mixtures.models import Mixture
from demo import condensate_traces as truth
from demo.condensate import control_rows, sample_rows
from labsys.laboratory.preferences import set_setting
from labsys.records.errors import Conflict, Refusal
from samples.condensate import services
from samples.condensate.models import CondensateAnalysis
from tests.support import factories
from tests.support.chromatograms import paste, signal_of, table_file
from tests.support.condensate import ago, blocker_codes, computed, typed_cells


def result(analysis, name):
    return analysis.calculation.values["components"][name]


def test_a_sample_through_the_pages_shows_which_component_wants_another_injection(
    bench, pages, django_assert_max_num_queries
):
    bench.run("B")
    client = pages(bench.user)
    heading = {"source": "=1+1", "instrument": bench.instrument.pk, "scheme": "carbon", "step_c": 10}
    times = {"analysed_at": ago(hours=1).isoformat(), "blank_at": ago(hours=2).isoformat()}
    areas_url = client.post("/condensate/new/", {**heading, **times}).url
    url = areas_url.removesuffix("areas/")
    rows = sample_rows(truth.TABLE_E1, channels="B")
    typed = {f"B.{row['component']}.{n}": str(area) for row in rows for n, area in enumerate(row["areas"], 1)}
    typed["B.propane.1"] = "5000"
    with django_assert_max_num_queries(16):
        assert "Need attention:</strong> Propane (Б)</div>" in client.post(f"{url}preview/", typed).text
    refused = client.post(areas_url, {**typed, "B.C9.2": "5 мг"}).text
    assert "is not a number" in refused and 'value="5000"' in refused
    client.post(areas_url, typed)
    analysis = CondensateAnalysis.objects.get()
    assert (analysis.status, blocker_codes(analysis)) == ("", ["not_accepted"])
    assert "One more injection is due on channel Б" in client.get(url).text
    client.post(areas_url, {"B.propane.3": typed["B.propane.2"]})
    assert blocker_codes(analysis) == []
    with django_assert_max_num_queries(45):
        assert "less than 0.005" in client.get(url).text
    with django_assert_max_num_queries(10):
        assert "=1+1" in client.get("/condensate/").text


def test_three_channels_recover_table_e1_and_an_isomer_borrows_its_coefficient(bench):
    calibrations = [bench.run(channel) for channel in "ABC"]
    analysis = bench.sample(channels="ABC")
    assert sorted(analysis.calibration_ids) == [run.pk for run in calibrations]
    channels = {name: result(analysis, name)["channel"] for name in ("methane", "isopentane", "hydrogen_sulfide")}
    assert channels == {"methane": "A", "isopentane": "B", "hydrogen_sulfide": "A"}
    assert result(analysis, "methane")["molar_reported"] == "4.8 ± 0.8"
    neopentane = next(each for each in analysis.calculation.input["readings"] if each["component"] == "neopentane")
    assert neopentane["coefficient"] == calibrations[1].curves["n_pentane"]["coefficient"]

    services.choose_channel(bench.user, analysis, "methane", "B", reason="Наложение азота")
    assert result(computed(analysis), "methane")["channel"] == "B"


def test_the_ranges_of_major_components_reach_their_charts(bench, charted):
    bench.run("B")
    analysis = factories.submit(bench.user, bench.sample())
    points = Point.objects.filter(chart__kind="replicates", **Point.key_of(analysis))
    assert {round(float(point.value), 1) for point in points} == {0.4}
    assert len(points) == sum(share >= 1 for share in truth.TABLE_E1.values())


def test_a_mass_calibration_needs_the_samples_density(bench):
    Mixture.objects.update(basis="mass", density_g_cm3=Decimal("0.65"))
    bench.run("B")
    assert blocker_codes(bench.sample()) == ["not_accepted"]
    analysis = bench.sample(density_g_cm3=Decimal("0.65"))
    assert result(analysis, "propane")["mass_reported"] == "4.1 ± 0.7"


def test_a_forgotten_row_is_not_normalised_away(bench):
    bench.run("B", mode="relative", reference_component="n_butane")
    rows = [row for row in sample_rows(truth.TABLE_E1, channels="B") if row["component"] != "C8"]
    analysis = bench.sample(rows=rows)
    assert (analysis.status, analysis.molar_mass, blocker_codes(analysis)) == ("incomplete", None, ["not_accepted"])


def test_a_calibrated_channel_a_may_not_be_left_out(bench):
    bench.run("A")
    bench.run("B")
    assert "the first being Nitrogen" in bench.sample(channels="B").by_scheme["carbon"].gaps[0]["message"]


def test_a_sum_outside_the_limits_is_repeated_once(bench):
    bench.run("B")
    first = bench.sample(doses=(0.7, 0.7))
    assert blocker_codes(first) == ["sum"]
    repeat = services.start_repeat(bench.user, first, ago())
    assert factories.fresh(first).state == "cancelled"
    repeat = computed(services.save_readings(bench.user, repeat, sample_rows(truth.TABLE_E1, (0.7, 0.7), "B")))
    assert repeat.status == "rejected"
    with pytest.raises(Conflict):
        services.start_repeat(bench.user, repeat, ago())


def test_a_sample_needs_a_calibration_a_check_and_a_blank(bench):
    assert "no_calibration" in blocker_codes(bench.sample())
    bench.run("B", days_ago=20)
    assert blocker_codes(bench.sample(blank_at=None)) == ["check_overdue", "no_blank"]
    assert blocker_codes(bench.sample(analysed_at=ago(15), blank_at=ago(16))) == []


def test_drafts_follow_a_new_calibration_and_signed_analyses_stay(bench, qa_manager, pages):
    first = bench.run("B", days_ago=3)
    draft, submitted = bench.sample(), factories.submit(bench.user, bench.sample())
    approved = factories.approve(qa_manager, factories.submit(bench.user, bench.sample()))
    second = bench.run("B", doses=(1.1, 1.1, 1.1))
    assert [computed(each).calibration_ids for each in (draft, approved)] == [[second.pk], [first.pk]]
    assert blocker_codes(submitted) == ["stale_result"]
    cancel_run(qa_manager, first, reason="Не та смесь")
    assert approved.number in pages(qa_manager).get(first.get_absolute_url()).text
    with pytest.raises(IntegrityError), transaction.atomic():
        approved.readings.update(areas=[1, 1])


def test_typed_areas_are_not_read_in_the_unit_of_a_later_calibration(bench, pages):
    relative = {"mode": "relative", "reference_component": "n_butane"}
    bench.run("B", days_ago=3, **relative)
    draft = bench.sample()
    assert blocker_codes(draft) == []
    bench.run("B", area_unit="mV·min", **relative)
    assert blocker_codes(draft) == ["other_unit"]

    client, url = pages(bench.user), f"{draft.get_absolute_url()}areas/"
    assert 'name="converted"' in client.get(url).text
    assert client.post(url, {}).status_code == 302
    assert blocker_codes(draft) == ["other_unit"]
    client.post(url, {"converted": "on"})
    assert blocker_codes(draft) == []


def test_files_for_one_channel_do_not_vouch_for_the_unit_of_another(bench):
    def give_files(channel):
        tables = [
            table_file({truth.retention_s(channel, name): area for name, area in areas.items()})
            for areas in (truth.areas(channel, truth.TABLE_E1, dose) for dose in (1, 1.004))
        ]
        choices = {f"{channel}.{n}": Choice(signal_of(bench.user, each)) for n, each in enumerate(tables, 1)}
        sources.assign(draft, choices, bench.user)

    for channel in "ABC":
        bench.run(channel, days_ago=3)
    draft = bench.sample(channels="AB")
    bench.run("A", area_unit="µV·s")
    give_files("C")
    assert "other_unit" in blocker_codes(draft)
    give_files("A")
    assert "other_unit" not in blocker_codes(draft)


def test_a_repeat_is_not_advised_while_the_fractions_are_still_to_be_entered(bench, pages):
    bench.run("B")
    light = [row for row in sample_rows(truth.TABLE_E1, channels="B") if not row["component"].startswith("C")]
    client, url = pages(bench.user), bench.sample(rows=light).get_absolute_url()
    for page in (client.get(url).text, client.post(f"{url}preview/").text):
        assert "Rows without areas" in page and "Repeat the measurement" not in page
    assert "Files do not give the fractions" in client.get(f"{url}areas/").text


def test_a_changed_assumption_keeps_an_old_result_from_being_signed(bench, qa_manager):
    bench.run("B", mode="relative", reference_component="n_butane")
    analysis = bench.sample()
    set_setting(qa_manager, MAJOR_AGREEMENT_FACTOR, "0,3")
    assert blocker_codes(analysis) == ["stale_result"]


def test_a_failed_control_sample_stops_the_work_until_one_passes(bench):
    bench.run("B")
    mixture = bench.mixtures["main"]

    def control(hours, propane):
        rows = [row for row in control_rows(mixture) if row["channel"] == "B"]
        rows[2]["areas"] = [area * Decimal(propane) for area in rows[2]["areas"]]
        return factories.submit(
            bench.user, bench.sample(rows=rows, control_mixture=mixture, analysed_at=ago(hours=hours))
        )

    failed = control(5, "1.3")
    assert [name for name, each in failed.control_calculation.values["components"].items() if not each["passed"]] == [
        "propane"
    ]
    assert nonconformity_for(failed)
    sample = bench.sample()
    assert blocker_codes(sample) == ["control_failed"]
    passed = control(3, "1")
    assert blocker_codes(sample) == []
    # The gases of channel А, 1.5 % of the mixture, are not measured here, and normalising spreads them.
    assert float(result(passed, "C6")["molar_percent"]) == pytest.approx(16 / 0.985, rel=1e-4)
    assert Point.objects.filter(chart__kind="control_sample", **Point.key_of(passed)).count() == 23


def test_an_analysis_through_the_api_with_a_comparison(bench, api):
    bench.run("B")
    client, rows = api(bench.user), sample_rows(truth.TABLE_E1, channels="B")
    given = {
        "source": "Скважина",
        "instrument": bench.instrument.pk,
        "analysed_at": ago().isoformat(),
        "readings": rows,
    }
    bad = client.post(
        "/api/v1/condensate-analyses/", {**given, "readings": [{**rows[0], "channel": "C"}]}, format="json"
    )
    assert (bad.json()["errors"][0]["field"], CondensateAnalysis.objects.count()) == ("readings.0.component", 0)
    url = (
        f"/api/v1/condensate-analyses/{client.post('/api/v1/condensate-analyses/', given, format='json').json()['id']}/"
    )
    analysis = computed(CondensateAnalysis.objects.get())
    served = client.get(url).json()["results"][0]["calculation"]["output"]["values"]["components"]["propane"]
    assert served["molar_percent"] == float(result(analysis, "propane")["molar_percent"]) != 4.1
    other = [{"component": "propane", "percent": 6, "uncertainty_percent": 0.5}]
    compared = client.post(f"{url}compare/", {"reference": "№ 1", "basis": "molar", "components": other}, format="json")
    assert compared.json()["calculation"]["status"] == "rejected"
    assert client.patch(url, {"step_c": 20}, format="json", headers={"If-Match": '"1"'}).status_code == 412


@pytest.mark.parametrize(
    ("details", "field"),
    [({"source": " "}, "source"), ({"sampled_at": ago()}, "analysed_at"), ({"blank_at": ago()}, "blank_at"),
     ({"backflush": True}, "heavy_molar_mass")],
)  # fmt: skip
def test_impossible_details_are_refused_at_their_field(bench, details, field):
    with pytest.raises(Refusal) as refusal:
        bench.register(analysed_at=ago(hours=9), **details)
    assert refusal.value.problems[0].field == field


def test_a_form_sent_again_after_the_back_button_registers_no_twin(bench, pages):
    client = pages(bench.user)
    given = {"source": "Скважина 1", "instrument": bench.instrument.pk, "scheme": "carbon", "step_c": 10}
    given["analysed_at"] = ago(hours=1).isoformat()
    assert client.post("/condensate/new/", given).status_code == 302
    assert "has already been registered" in client.post("/condensate/new/", given).text
    assert client.post("/condensate/new/", {**given, "container": "ПП-08"}).status_code == 302


def test_the_signer_is_told_that_a_later_check_failed(bench, charted, qa_manager, pages):
    bench.run("B")
    analysis = factories.submit(bench.user, bench.sample())
    signing = f"/review/approve/?record=condensate.condensateanalysis:{analysis.pk}:{analysis.version}"

    def is_told():
        return ["in doubt" in pages(qa_manager).get(url).text.lower() for url in (analysis.get_absolute_url(), signing)]

    assert is_told() == [False, False]
    check = bench.run("B", days_ago=0.01, doses=(1.5,), kind="check")
    assert is_told() == [True, True]
    review_analyses(qa_manager, nonconformity_for(check), ids=None, decision="stands", grounds="Сбой был позже")
    assert is_told() == [False, False]


def test_fractions_are_pasted_by_name_from_the_column_of_areas(live, bench):
    bench.run("B")
    page = live.sign_in(bench.user, f"{bench.register().get_absolute_url()}areas/")
    rows = ["Имя\tВремя\tПлощадь\tПлощадь, %", "Фракция С7\t9\t700\t7", "н-C6\t6\t5\t1", "C6\t5\t600\t6", "C6\t6\t1\t1"]
    paste(page, "B.C6.2", "\n".join(rows))
    assert typed_cells(page) == {"B.C6.2": "600", "B.C7.2": "700"}
    assert page.locator(".paste-overflow").inner_text().endswith(": н-C6; C6")
