from decimal import Decimal

from django.urls import reverse
from django.utils.html import strip_tags

from calibration.verification.models import ControlSolution
from tests.support import factories
from tests.support.factories import PASSWORD, days_ago, fresh
from tests.support.verification import (
    LATER_ROOM,
    ROOM,
    SOUND,
    approved,
    begun,
    finished,
    hours_ago,
    maxum,
    measured,
    standard,
    thermometer,
)


def page_values(client, url):
    form = client.get(url).context["form"]
    return {field.name: field.value() for field in form if field.value() not in (None, False)}


def test_a_mistyped_cell_and_a_missing_reason_are_marked_and_nothing_is_lost(verifier, pages):
    test, client = finished(verifier).tests[0], pages(verifier)
    typed = {"series.1.area": "1,2,3", "series.2.excluded": "on", "series.6.area": "40 001,5", "noise": "0,25"}
    form = client.post(test.edit_url, page_values(client, test.edit_url) | typed).context["form"]
    assert {"series.1.area", "series.2.exclusion_reason", "series.5.area", "series.6.height"} <= set(form.errors)
    assert (form["series.6.area"].value(), fresh(test).noise) == ("40 001,5", Decimal("0.2"))


def test_the_preview_judges_what_is_typed_without_saving_it(verifier, pages):
    test, client = finished(verifier).tests[0], pages(verifier)
    url = reverse("verification-detector-preview", args=[test.pk])
    answer = client.post(url, page_values(client, test.edit_url) | {"series.2.area": "47000"}).text
    assert "area of injection 3 may be an outlier" in answer
    assert "Not met" in answer
    assert "Choose the standard" in client.post(url, {}).text
    mistyped = client.post(
        url, page_values(client, test.edit_url) | {"series.2.area": "4O000", "signal_unit": "kV"}
    ).text
    assert "Peak area, series 1, injection 3: “4O000” is not a number" in mistyped and "Met" not in mistyped
    assert fresh(test).status == "accepted"


def test_the_page_gives_both_limits_of_each_condition_and_every_digit(verifier, pages):
    verification = begun(verifier, pressure_kpa=Decimal("100.35"), **LATER_ROOM | {"later_temperature_c": 17})
    page = pages(verifier).get(verification.get_absolute_url()).text
    words = " ".join(strip_tags(page.replace("<td", " <td")).split())
    assert "Air temperature, °C 4.1 18–25 20 17 · Not met" in words
    assert "84–106 100.35 100 " in words


def test_after_48_hours_the_page_opens_at_the_second_series(verifier, pages):
    def focused(hours):
        test = measured(verifier, begun(verifier), series_at=hours_ago(hours), series_48h=[], series_48h_at=None)
        form = pages(verifier).get(test.edit_url).context["form"]
        return [name for name, field in form.fields.items() if "autofocus" in field.widget.attrs]

    assert (focused(49), focused(47)) == (["series_48h.0.retention"], [])


def test_control_records_are_typed_in_a_grid(verifier, pages):
    verification = begun(verifier, attested_method="МВИ 12")
    url = reverse("verification-controls", args=[verification.pk])
    row = {"performed_on_0": days_ago(20), "title_0": "Журнал, с. 4"}
    assert list(pages(verifier).post(url, row).context["form"].errors) == ["passed_0"]
    assert pages(verifier).post(url, row | {"passed_0": "True"}).url == verification.get_absolute_url()
    assert fresh(verification).verdict == "fit"


def test_the_solution_calculator_offers_aliquots_and_records_them(verifier, pages):
    recipe = {"flask_mg": "50 000,0", "flask_with_substance_mg": "50400", "wanted_mg_cm3": "0,002"}
    steps = pages(verifier).post(reverse("control-solution-preview"), recipe).context["answer"]["values"]["dilutions"]
    assert [step["aliquot_cm3"] for step in steps] == [5, 1]
    lots = {"material": standard("fid").pk, "solvent": factories.material("solvent").pk, "prepared_at": hours_ago(1)}
    light = pages(verifier).post(reverse("control-solution-new"), recipe | lots | {"flask_mg": "50350"})
    assert list(light.context["form"].errors) == ["flask_with_substance_mg"]
    pages(verifier).post(reverse("control-solution-new"), recipe | lots | {"aliquots_cm3": "2; 2,5"})
    assert ControlSolution.objects.get().concentration_mg_cm3 == Decimal("0.002")


def test_the_instruments_page_shows_each_year_beside_the_limits(verifier, qa_manager, pages):
    instrument = approved(verifier, qa_manager, finished(verifier)).instrument
    second = begun(verifier, instrument, **LATER_ROOM)
    second.detectors.all().delete()
    measured(verifier, second, noise=Decimal("0.45"))
    approved(verifier, qa_manager, second)
    page = pages(qa_manager).get(instrument.get_absolute_url()).text
    assert all(text in page for text in ("≤ 0.0003", "0.0002", "0.00045 · Not met", "[66.7, 150.0]"))


def test_query_counts_do_not_grow_with_the_rows(verifier, pages, api, django_assert_max_num_queries):
    verification = [finished(verifier) for _ in range(4)][-1]
    for detector in ("fid", "fpd", "tcd"):
        measured(verifier, verification, detector)
    browser, client = pages(verifier), api(verifier)
    for get, url, most in [
        (browser.get, reverse("verifications"), 10),
        (browser.get, verification.get_absolute_url(), 35),
        (client.get, "/api/v1/verifications/", 8),
        (client.get, "/api/v1/verification-detectors/", 6),
    ]:
        with django_assert_max_num_queries(most):
            assert get(url).status_code == 200


def test_the_whole_procedure_through_the_api(verifier, qa_manager, technician, api):
    client = api(verifier)
    start = {"instrument": maxum().pk, "started_at": hours_ago(50), "equipment": [thermometer().pk], **ROOM, **SOUND}
    assert api(technician).post("/api/v1/verifications/", start, format="json").status_code == 403
    made = client.post("/api/v1/verifications/", start | {"leak_tight": True}, format="json").json()
    url, row = f"/api/v1/verifications/{made['id']}/", {"retention": 60, "area": "40 000", "height": 9000}
    detector = {"verification": made["id"], "detector": "tcd", "noise": 0.2, "drift": 0.1, "standard": standard().pk}
    detector |= {"volume": 0.5, "carrier_flow": 30, "series": [row] * 5, "series_at": hours_ago(49)}
    test = client.post("/api/v1/verification-detectors/", detector, format="json").json()
    assert test["status"] == "incomplete"

    test_url = f"/api/v1/verification-detectors/{test['id']}/"
    refused = client.patch(test_url, {"series_48h": [row, {"area": 5}]}, format="json")
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (400, "series_48h.1.retention")
    assert client.patch(test_url, {"series_48h": [row] * 2}, format="json").json()["status"] == "accepted"
    assert client.patch(url, {"verdict": "fit"}, format="json").json()["verdict"] == "undecided"
    assert client.patch(url, {"software_version": "3.07.02", **LATER_ROOM}, format="json").json()["verdict"] == "fit"

    assert client.post(f"{url}submit/", {"password": PASSWORD}, format="json").status_code == 200
    assert api(qa_manager).post(f"{url}approve/", {"password": PASSWORD}, format="json").json()["state"] == "reported"
    documents = client.get(f"/api/v1/protocols/?record=verification.verification:{made['id']}").json()["results"]
    assert sorted(document["kind"] for document in documents) == ["certificate", "verification"]
    assert client.patch(test_url, {"noise": 1}, format="json").status_code == 409
