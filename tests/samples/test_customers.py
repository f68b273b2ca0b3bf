from decimal import Decimal

from django.urls import reverse

from labsys.audit.models import Entry
from samples.customers.models import Customer
from tests.support import factories

NAME = "ООО «Ёлка» & <b>Ко</b>"


def test_a_name_stays_text_and_is_found_without_case_or_yo(pages, technician):
    client = pages(technician, "ru")
    page = client.post(reverse("customer-new"), {"name": NAME}, follow=True)
    assert "ООО «Ёлка» &amp; &lt;b&gt;Ко&lt;/b&gt;" in page.text
    assert "<b>Ко" not in page.text
    assert "Ёлка" in client.get(reverse("customers"), {"q": "еЛКА ооо"}).text
    assert "Ёлка" not in client.get(reverse("customers"), {"q": "сосна"}).text
    assert "Ёлка" in client.get(reverse("search"), {"q": "елк"}).text
    entry = Entry.objects.get(record_type="customers.customer")
    assert (entry.actor, entry.source, entry.after["name"]) == (technician, "page", NAME)


def test_a_mistyped_taxpayer_number_is_refused(api, technician):
    client = api(technician)
    assert client.post("/api/v1/customers/", {"name": "А", "inn": "7707083893"}).status_code == 201
    assert client.post("/api/v1/customers/", {"name": "Б", "inn": "500100732259"}).status_code == 201
    for wrong in ("7707083894", "500100732258", "77070838", "７７０７０８３８９３"):
        answer = client.post("/api/v1/customers/", {"name": "В", "inn": wrong})
        assert (answer.status_code, answer.json()["errors"][0]["field"]) == (400, "inn")
    assert Customer.objects.count() == 2


def test_limits_take_a_decimal_comma_and_need_their_source(pages, technician):
    point, client = factories.point(), pages(technician)
    form = {"name": point.name, "medium": "emission", "benzene_value_mg_m3": "0,8", "toluene_value_mg_m3": "60"}
    url = reverse("point-edit", args=[point.pk])

    refused = client.post(url, {**form, "benzene_source": "НДВ"})
    assert list(refused.context["form"].errors) == ["toluene_source"]
    assert 'value="0,8"' in refused.text
    assert not point.limits.exists()

    assert client.post(url, {**form, "benzene_source": "НДВ", "toluene_source": "НДВ"}).status_code == 302
    assert point.limits.get(analyte="benzene").value_mg_m3 == Decimal("0.8")
    history = client.get(reverse("audit-history", args=["customers.point", point.pk])).text
    assert "Benzene" in history
    assert "0.8" in history


def test_the_api_replaces_limits_and_names_the_one_at_fault(api, technician):
    point, client = factories.point("workplace", limits={"c12_c19": 300}), api(technician)
    url = f"/api/v1/sampling-points/{point.pk}/"
    refused = client.patch(url, {"limits": [{"analyte": "benzene", "value_mg_m3": 1, "source": "x"}]})
    assert refused.json()["errors"][0]["field"] == "limits.0.analyte"
    changed = client.patch(url, {"limits": [{"analyte": "c12_c19", "value_mg_m3": "4,2e-14", "source": "x"}]})
    assert b'"value_mg_m3":4.2E-14' in changed.content
