from decimal import Decimal

import pytest

from calibration.mixtures.models import Mixture
from tests.support.chromatograms import paste
from tests.support.condensate import typed_cells

LOT = {"name": "Имитатор", "lot_number": "7", "expires_on": "2099-01-01"}
PROPANE = {"component": "propane", "certified_percent": 4, "error_percent": 0.1}


def test_a_passport_typed_on_the_page_is_checked_against_annex_a(technician, pages):
    typed = {**LOT, "basis": "molar", "light.propane.1": "4,2", "light.propane.2": "0,2", "alkanes.n_decane.1": "1.2.3"}
    client = pages(technician)
    refused = client.post("/mixtures/new/", typed).text
    assert "is not a number" in refused and 'value="4,2"' in refused
    added = {"component": "Тиофен", "certified_percent": "0,05", "error_percent": "0,004", "molar_mass": "84,14"}
    typed |= {"alkanes.n_decane.1": "", **{f"added.0.{key}": value for key, value in added.items()}}
    page = client.post("/mixtures/new/", typed, follow=True).text
    mixture = Mixture.objects.get()
    assert "Fails annex А" in page
    assert mixture.passport["propane"].certified_percent == Decimal("4.2")
    assert {name: each["passed"] for name, each in mixture.calculation.values["components"].items()} == {
        "propane": False,
        "Тиофен": True,
    }
    assert 'value="Тиофен"' in client.get(f"/mixtures/{mixture.pk}/edit/").text


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"components": []}, "components"),
        ({"components": [PROPANE, PROPANE]}, "components.1.component"),
        ({"components": [{**PROPANE, "component": "C7"}]}, "components.0.component"),
        ({"components": [{**PROPANE, "component": "propan"}]}, "components.0.molar_mass"),
        ({"components": [{**PROPANE, "certified_percent": 97}, {**PROPANE, "component": "ethane"}]}, "components"),
        ({"basis": "mass"}, "density_g_cm3"),
    ],
)
def test_a_bad_passport_is_refused_at_its_field(technician, api, change, field):
    answer = api(technician).post("/api/v1/mixtures/", {"lot": LOT, "components": [PROPANE], **change}, format="json")
    assert [error["field"] for error in answer.json()["errors"]] == [field]
    assert not Mixture.objects.exists()


def test_a_passport_can_be_corrected_until_finished_work_rests_on_it(bench, api):
    client, url = api(bench.user), f"/api/v1/mixtures/{bench.mixtures['main'].pk}/"
    assert client.patch(url, {"density_g_cm3": "0,65"}, format="json").json()["density_g_cm3"] == 0.65
    assert client.patch(url, {"components": [{}]}, format="json").status_code == 400
    bench.run("A")
    assert client.patch(url, {"components": [PROPANE]}, format="json").status_code == 409


def test_a_forgotten_error_is_marked_at_its_cell(technician, pages):
    typed = {**LOT, "basis": "molar", "light.ethane.1": "5", "light.ethane.2": "0,1", "light.propane.1": "4,2"}
    grids = pages(technician).post("/mixtures/new/", typed).context["view"].grids
    assert [field for grid in grids for field in grid.errors] == ["light.propane.2"]


def test_pasted_rows_find_their_components_by_name(live, technician):
    page = live.sign_in(technician, "/mixtures/new/")
    rows = ["№\tКомпонент\tДоля\tПогрешность", "1\tН-ГЕКСАН\t16\t0,3", "2\tCO2\t0,5\t0,01", "3\tи-Бутан\t3\t0,05"]
    paste(page, "light.methane.1", "\r\n".join([*rows, "4\tн-С10\t2\t0,04", "5\tТолуол\t1\t0,02", ""]))
    assert typed_cells(page) == {
        "light.isobutane.1": "3",
        "light.isobutane.2": "0,05",
        "light.carbon_dioxide.1": "0,5",
        "light.carbon_dioxide.2": "0,01",
        "alkanes.n_hexane.1": "16",
        "alkanes.n_hexane.2": "0,3",
        "alkanes.n_decane.1": "2",
        "alkanes.n_decane.2": "0,04",
    }
    assert page.locator(".paste-overflow").inner_text().endswith(": Толуол")
