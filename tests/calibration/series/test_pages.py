from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import timezone

from calibration.series import dependents
from calibration.series.models import Series, kinds_of
from calibration.series.readings import flatten
from calibration.series.settings import settings_of
from demo.series_readings import calibration_readings, stability_readings
from labsys.jobs.runner import run_waiting_jobs
from methods.sorbent.registry import SORBENT_METHODS
from tests.support import factories
from tests.support.series import calibrate, check_stability, hours_ago

NEW = "/air-series/new/alkanes/calibration/"


def typed(instrument, coefficient="0.001", **changes):
    readings = calibration_readings(SORBENT_METHODS["alkanes"], {"c12_c19": Decimal(coefficient)})
    return {
        "method": "alkanes",
        "kind": "calibration",
        "instrument": instrument.pk,
        "measured_at": f"{timezone.localtime(hours_ago(30)):%Y-%m-%dT%H:%M}",
        "area_unit": "mV·s",
        "area_origin": "vendor",
        **{f"readings.{path}": str(value).replace(".", ",") for path, value in flatten(readings).items()},
        **changes,
    }


@pytest.mark.parametrize("method", SORBENT_METHODS.values(), ids=SORBENT_METHODS)
def test_every_kind_has_a_page_and_a_preview_even_when_empty(pages, technician, method):
    client = pages(technician)
    for kind in kinds_of(method):
        assert client.get(reverse("air-series-new", args=[method.key, kind])).status_code == 200
        preview = client.post(reverse("air-series-preview"), {"method": method.key, "kind": kind})
        assert "notice-info" in preview.text
    assert client.get(reverse("air-series-new", args=["aromatics", "desorption"])).status_code == 404


def test_the_preview_gives_k_the_checks_and_what_is_due(pages, technician, chromatograph):
    def preview(**changes):
        return pages(technician).post(reverse("air-series-preview"), typed(chromatograph, **changes)).text

    assert all(
        each in preview() for each in ("K = 0.001", "Range of calibration coefficients", 'class="plot"', "<math")
    )
    assert "One more injection is due" in preview(**{"readings.analytes.c12_c19.4.areas.2": ""})
    assert "Solution 5, Injection 3: “5 мг” is not a number" in preview(
        **{"readings.analytes.c12_c19.4.areas.2": "5 мг"}
    )
    assert not Series.objects.exists()


def test_a_mistake_is_refused_at_its_cell_and_the_rest_is_kept(pages, technician, chromatograph):
    for bad in ("1.2.3", "NaN", "1e999", "-1"):
        page = pages(technician).post(NEW, typed(chromatograph, **{"readings.analytes.c12_c19.0.areas.0": bad}))
        assert list(page.context["form"].errors) == ["readings.analytes.c12_c19.0.areas.0"]
        assert 'value="12,5"' in page.text


def test_a_draft_is_continued_recorded_and_corrected(pages, technician, chromatograph, monkeypatch):
    client, standard = pages(technician), factories.material()
    client.post(NEW, typed(chromatograph, draft="1", **{"readings.stock.hexadecane_mass_mg": ""}))
    draft = Series.objects.get()
    edit = reverse("air-series-edit", args=[draft.pk])
    assert 'value="1250"' in client.get(edit).text
    assert "was changed after you opened it" in client.post(edit, typed(chromatograph, version=99)).text
    client.post(edit, typed(chromatograph, version=draft.version, standards=[standard.pk]))
    run_waiting_jobs()
    assert "In force." in client.get(draft.get_absolute_url()).text
    assert client.get(edit).status_code == 302

    correct, version = reverse("air-series-correct", args=[draft.pk]), factories.fresh(draft).version
    assert client.get(correct).context["form"]["standards"].value() == [standard.pk]
    assert list(client.post(correct, typed(chromatograph, "0.002", version=version)).context["form"].errors) == [
        "reason"
    ]
    address = client.post(correct, typed(chromatograph, "0.002", version=version, reason="Описка")).url
    run_waiting_jobs()
    assert "K = 0.002" in client.get(address).text
    monkeypatch.setattr(dependents, "_DEPENDENTS", [(print, lambda series: type(standard).objects.all())])
    assert all(each in client.get(draft.get_absolute_url()).text for each in ("Affected analyses", "Описка", address))


def test_a_new_record_starts_from_the_last_and_may_take_its_stock(pages, technician, chromatograph):
    lot = factories.material("solvent")
    last = calibrate(technician, chromatograph, solvent_lot=lot)
    form = pages(technician).get(f"/air-series/new/alkanes/stability/?stock={last.pk}").context["form"]
    names = ("instrument", "solvent_lot", "stock_prepared_at", "readings.stock.hexadecane_mass_mg")
    assert [form.get_initial_for_field(form.fields[name], name) for name in names] == [
        chromatograph.pk,
        lot.pk,
        last.measured_at,
        125,
    ]


def test_the_method_page_has_the_documents_figures(pages, auditor):
    alkanes = pages(auditor).get(reverse("air-method", args=["alkanes"])).text
    assert all(
        each in alkanes for each in ("0.80–10000", "23.6", "630–800 mm Hg", "14.11.2015", "7 d in a refrigerator")
    )
    aromatics = pages(auditor).get(reverse("air-method", args=["aromatics"])).text
    assert all(each in aromatics for each in ("not entered", "To be confirmed against your copy"))


@pytest.mark.parametrize(("name", "queries"), [("air-calibrations", 16), ("air-checks", 11), ("air-calibration", 22)])
def test_queries_do_not_grow_with_the_records(
    pages, technician, chromatograph, django_assert_max_num_queries, name, queries
):
    for hours in (90, 60, 30):
        calibration = calibrate(technician, chromatograph, at=hours_ago(hours))
        check_stability(technician, calibration)
    client = pages(technician)
    with django_assert_max_num_queries(queries):
        assert client.get(reverse(name, args=[] if name.endswith("s") else [calibration.pk])).status_code == 200


def test_a_qa_manager_confirms_all_of_a_methods_settings_at_once(pages, qa_manager):
    client, address = pages(qa_manager), reverse("air-method-settings", args=["aromatics"])
    form = client.get(address).context["form"]
    shown = {field.name: field.value() for field in form if field.value() is not None} | {"version": 0}
    ranges = {"range_benzene_low": "0,8", "range_benzene_high": "0,5"}
    assert list(client.post(address, shown | ranges).context["form"].errors) == ["range_benzene_high"]
    assert client.post(address, shown | ranges | {"range_benzene_high": "1 000"}).status_code == 302
    settings = settings_of("aromatics")
    assert (settings.unconfirmed, settings.range_mg_m3("benzene")) == ([], [Decimal("0.8"), 1000])
    assert settings.range_mg_m3("toluene") is None
    assert "A colleague changed" in client.post(address, shown | ranges | {"range_benzene_high": "9"}).text


@pytest.mark.parametrize(
    ("coefficient", "more", "is_saved"),
    [
        ("0.001", {}, True),
        ("0.002", {}, False),
        ("0.002", {"failure_confirmed": "on"}, True),
        ("0.002", {"draft": "1"}, True),
    ],
)
def test_a_failed_stability_check_is_recorded_only_once_confirmed(
    pages, technician, chromatograph, coefficient, more, is_saved
):
    calibrate(technician, chromatograph)
    readings = flatten(stability_readings(SORBENT_METHODS["alkanes"], {"c12_c19": Decimal(coefficient)}))
    posted = {"instrument": chromatograph.pk, "measured_at": f"{timezone.localtime(hours_ago(1)):%Y-%m-%dT%H:%M}"}
    posted |= {f"readings.{path}": value for path, value in readings.items()}
    page = pages(technician).post("/air-series/new/alkanes/stability/", posted | more)
    assert Series.objects.filter(kind="stability").exists() == is_saved
    assert ('name="failure_confirmed"' in page.text) != is_saved
