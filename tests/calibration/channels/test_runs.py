from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction
from django.urls import reverse

from calibration.channels import services
from calibration.channels.charts import duties
from calibration.channels.models import ChannelRun
from calibration.channels.standing import new_run_url, standings_at
from calibration.chromatograms.forms import ChromatogramFilters
from calibration.control.models import Point
from calibration.control.review import nonconformity_for
from calibration.instruments.models import Event
from calibration.materials.models import Material
from demo.condensate import typed_rows
from labsys.records.errors import Conflict, Refusal
from tests.support import factories
from tests.support.chromatograms import drop_files, signal_of, table_file, trace_file
from tests.support.condensate import ago


def codes(bench, channel, days_ago=0):
    return [each.code for each in standings_at(bench.instrument, ago(days_ago))[channel].problems]


def test_a_calibration_through_the_pages(bench, pages):
    client, mixture = pages(bench.user), bench.mixtures["main"].pk
    heading = {"instrument": bench.instrument.pk, "channel": "A", "mode": "absolute", "mixtures": [mixture]}
    areas_url = client.post("/condensate-calibrations/new/", {**heading, "performed_at": ago(1).isoformat()}).url
    url = areas_url.removesuffix("areas/")
    typed = {f"{mixture}.propane.{place}": text for place, text in enumerate(["4,4", "700", "1 000", "1000,0"], 1)}
    assert "Another injection is due for:</strong> Propane" in client.post(f"{url}preview/", typed).text
    client.post(areas_url, typed)
    assert "injections that are still due" in client.post(f"{url}finish/").text
    client.post(areas_url, {f"{mixture}.propane.5": "1000"})
    assert "In force" in client.post(f"{url}finish/", follow=True).text
    assert ChannelRun.objects.get().curves == {
        "propane": {"coefficient": Decimal("0.0042"), "retention_min": Decimal("4.4")}
    }


def test_a_relative_calibration_through_the_api(bench, api):
    client = api(bench.user)
    given = {
        "instrument": bench.instrument.pk,
        "channel": "B",
        "performed_at": ago(1).isoformat(),
        "mode": "relative",
        "reference_component": "n_butane",
        "mixtures": [bench.mixtures["main"].pk],
        "readings": [{"component": "n_butane", "areas": [600] * 3}, {"component": "propane", "areas": [210] * 3}],
    }
    created = client.post("/api/v1/condensate-calibrations/", given, format="json").json()
    url = f"/api/v1/condensate-calibrations/{created['id']}/"
    assert client.patch(url, {"readings": [{}]}, format="json").status_code == 400
    assert client.get(f"{url}outcome/").json()["blockers"] == []
    finished = client.post(f"{url}finish/").json()
    assert finished["curves"]["propane"]["coefficient"] == 2
    assert finished["reference_uncertainty_percent"] == pytest.approx(0.11 / 6 * 100)
    assert client.patch(url, {"note": "x"}, format="json").status_code == 409


def test_a_finished_run_is_frozen_in_the_database(bench):
    run = bench.run("A")
    for change in (lambda: run.readings.update(areas=[1]), lambda: ChannelRun.objects.update(curves={})):
        with pytest.raises(IntegrityError), transaction.atomic():
            change()


def test_sulfur_gets_a_power_law_for_each_compound(bench):
    [segment] = bench.run("C").curves["ethyl_mercaptan"]["segments"]
    assert (segment["low"], segment["high"]) == (Decimal("0.1"), Decimal("0.4"))
    assert (float(segment["exponent"]), float(segment["factor"])) == pytest.approx((1.85, 2e5), rel=1e-4)
    check = bench.run("C", 1, doses=(1.02,), kind="check")
    assert float(check.calculations[0].values["components"]["ethyl_mercaptan"]["deviation_percent"]) == pytest.approx(
        -3.6, abs=0.01
    )


def test_retention_times_that_do_not_rise_keep_channel_b_from_being_finished(bench):
    run = bench.start("B")
    rows = [
        {**row, "retention_min": Decimal("0.41")} if row["component"] == "n_eicosane" else row
        for row in typed_rows(run)
    ]
    with pytest.raises(Conflict, match="C20"):
        services.finish_run(bench.user, services.save_readings(bench.user, run, rows))


def test_an_expired_mixture_is_judged_on_the_day_of_the_run(bench):
    Material.objects.update(expires_on=factories.days_ago(4))
    assert bench.run("A", days_ago=6).is_accepted
    with pytest.raises(Conflict):
        bench.run("A", days_ago=2)


def test_coefficients_are_checked_every_ten_days(bench, charted):
    bench.run("A", days_ago=15)
    assert (codes(bench, "A", 7), codes(bench, "A")) == ([], ["check_overdue"])
    check = bench.run("A", days_ago=3, doses=(1.02,), kind="check")
    assert (codes(bench, "A", 4), codes(bench, "A")) == (["check_overdue"], [])
    assert Point.objects.filter(chart__kind="stability", **Point.key_of(check)).count() == 8
    assert [duty.due for duty in duties()] == [factories.days_ago(-7)]


def test_a_check_must_cover_every_component(bench):
    bench.run("A")
    check = bench.start("A", 1, kind="check")
    with pytest.raises(Conflict):
        services.finish_run(bench.user, services.save_readings(bench.user, check, typed_rows(check, (1,))[:1]))


def test_a_failed_check_ends_the_calibration_until_it_is_cancelled(bench, qa_manager, charted):
    bench.run("A", days_ago=5)
    check = bench.run("A", days_ago=3, doses=(0.8,), kind="check")
    assert (codes(bench, "A", 4), codes(bench, "A")) == ([], ["calibration_ended"])
    assert nonconformity_for(check)
    with pytest.raises(Conflict):
        bench.start("A", 1, kind="check")
    services.cancel_run(qa_manager, check, reason="Перепутаны файлы")
    assert codes(bench, "A") == []


def test_a_repair_or_a_rejected_calibration_ends_the_one_in_force(bench):
    bench.run("A", days_ago=8)
    Event.objects.create(instrument=bench.instrument, kind="repair", occurred_at=ago(7))
    bench.run("A", days_ago=5)
    assert bench.run("A", days_ago=3, doses=(1, 2, 1, 2, 1)).status == "rejected"
    assert [codes(bench, "A", day) for day in (6, 4, 2)] == [["calibration_ended"], [], ["calibration_ended"]]


def test_relative_coefficients_are_for_channel_b(bench):
    with pytest.raises(Refusal):
        bench.start("A", mode="relative", reference_component="n_butane")


def test_a_failed_column_stops_the_channel_and_only_a_manager_changes_the_norm(bench, qa_manager, api):
    bench.run("A")

    def check(user, width, hours, **more):
        peaks = {"first_component": "isobutane", "second_component": "n_butane", "first_retention_s": 100}
        given = {**peaks, "second_retention_s": 110, "first_half_width_s": width, "second_half_width_s": width}
        where = {"instrument": bench.instrument.pk, "channel": "A", "performed_at": ago(hours=hours).isoformat()}
        return api(user).post("/api/v1/column-checks/", {**given, **where, **more}, format="json").json()

    assert check(bench.user, 2, 9)["errors"][0]["field"] == "norm"
    assert check(bench.user, 4, 8, norm=2)["calculation"]["status"] == "rejected"
    assert codes(bench, "A") == ["column_failed"]
    bench.run("A", days_ago=0.3)
    assert codes(bench, "A") == ["column_failed"], "a new calibration does not mend the column"
    assert check(bench.user, 4, 7, norm=1)["errors"][0]["field"] == "norm"
    assert check(bench.user, 2, 6)["calculation"]["status"] == "accepted"
    assert codes(bench, "A") == []
    assert check(qa_manager, 4, 5, norm=1)["norm"] == 1


def test_an_empty_laboratory_is_led_to_the_registers(technician, pages):
    page = pages(technician).get("/condensate-calibrations/new/").text
    assert 'href="/mixtures/new/"' in page
    assert 'href="/instruments/new/?kind=chromatograph"' in page


def test_a_check_with_areas_cannot_be_moved_under_a_calibration_in_another_unit(bench):
    bench.run("A", days_ago=5, area_unit="µV·s")
    bench.run("A", days_ago=2)
    check = bench.start("A", 1, kind="check")
    check = services.save_readings(bench.user, check, typed_rows(check, (1,)))
    check.performed_at = ago(3)
    with pytest.raises(Refusal, match="another unit of area"):
        services.save_run(bench.user, check, check.mixtures)


def test_an_ended_calibration_is_due_to_be_made_again_rather_than_checked(bench):
    bench.run("A", days_ago=3)
    bench.run("B", days_ago=2)
    bench.run("A", days_ago=1, doses=(1.5,), kind="check")
    due = [(duty.title, duty.subject[-1]) for duty in duties()]
    assert due == [("Calibrate again", "А"), ("Check of coefficients", "Б")]


def test_the_forms_of_finished_work_do_not_open(bench, pages):
    run, client = bench.run("A"), pages(bench.user)
    for record, page in ((run, "areas"), (run, "edit"), (run, "finish"), (run.mixtures[0], "edit")):
        assert client.get(f"{record.get_absolute_url()}{page}/").url == record.get_absolute_url()


def test_the_back_button_does_not_start_a_twin(bench, pages):
    run = bench.start("A")
    typed = {"instrument": run.instrument_id, "channel": "A", "performed_at": run.performed_at.isoformat()}
    typed |= {"mode": "absolute", "area_unit": "mV·s", "mixtures": run.mixture_ids}
    client = pages(bench.user)
    assert run.get_absolute_url() in client.post("/condensate-calibrations/new/", typed).text
    assert client.post(f"{run.get_absolute_url()}edit/", typed).status_code == 302


def test_the_preview_names_a_mistyped_cell_and_waits_for_the_times_of_new_files(bench, pages):
    run, client = bench.start("B"), pages(bench.user)
    url, key = f"{run.get_absolute_url()}preview/", run.mixture_ids[0]
    typed = {f"{key}.{name}.{place}": "100" for name in ("n_pentane", "n_hexane") for place in (2, 3, 4)}
    [problem] = client.post(url, typed | {f"{key}.n_pentane.2": "1O0"}).context["outcome"].problems
    assert problem.startswith("n-Pentane, injection 1: “1O0”")
    assert "retention times" in client.post(url, typed).text
    token = f'{{"signal": {signal_of(bench.user, table_file({60: 100})).pk}}}'
    assert client.post(url, typed | {f"area-source:{key}.1": token}).context["outcome"].status == "accepted"


def test_finishing_a_rejected_run_says_what_it_costs(bench, pages):
    def warns(doses):
        run = bench.start("A")
        services.save_readings(bench.user, run, typed_rows(run, doses))
        return "must be calibrated again" in pages(bench.user).get(f"{run.get_absolute_url()}finish/").text

    assert (warns((1, 1, 1)), warns((1, 2, 3, 4, 5))) == (False, True)


def test_retention_times_are_proposed_from_a_file_dropped_on_their_page(live, bench):
    run = bench.start("C")
    page = live.sign_in(bench.user, f"{run.get_absolute_url()}times/")
    drop_files(page, "[data-drop-zone]", {"mixture.cdf": trace_file(dict.fromkeys((60, 90, 120, 150, 180), 100))})
    page.locator(".file-log .notice-good").wait_for()
    with page.expect_navigation():
        page.keyboard.press("Control+Enter")
    assert page.locator(".component-grid input").first.input_value().startswith(("1,00", "0,99"))


@pytest.mark.parametrize(("channel", "mixture"), [("B", "main"), ("C", "high")])
def test_a_channels_first_check_is_offered_a_mixture_of_its_calibration(bench, pages, channel, mixture):
    bench.run(channel)
    form = pages(bench.user).get(new_run_url(bench.instrument, channel, "check")).context["form"]
    assert form.initial["mixtures"] == [bench.mixtures[mixture].pk]


def test_other_pages_offer_only_what_fits_them(bench, pages):
    client, standard = pages(bench.user), factories.material()
    factories.instrument("aspirator", name="Аспиратор")
    form = client.get(reverse("air-series-new", args=["alkanes", "calibration"])).context["form"]
    assert list(form.fields["standards"].queryset) == [standard]
    assert list(ChromatogramFilters().form.fields["instrument"].queryset) == [bench.instrument]
