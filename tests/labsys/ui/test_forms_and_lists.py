import io

from django import forms
from django.forms.renderers import DjangoTemplates
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertHTMLEqual
from python_calamine import CalamineWorkbook

from labsys.audit.models import Entry
from labsys.ui import lists
from labsys.ui.forms import Renderer
from samples.customers.models import Customer
from samples.customers.services import save_customer
from tests.support import factories


def test_a_save_from_an_old_tab_is_refused_with_both_versions_in_sight(pages, technician, qa_manager):
    customer = Customer.objects.create(name="Исходное")
    client, url = pages(technician), reverse("customer-edit", args=[customer.pk])
    old_tab = client.get(url).context["seen"]
    customer.name = "Вариант коллеги"
    save_customer(qa_manager, customer)

    refused = client.post(url, {**old_tab, "name": "Мой вариант"})
    assert "Исходное → <strong>Вариант коллеги</strong>" in refused.text
    assert 'value="Мой вариант"' in refused.text
    assert factories.fresh(customer).name == "Вариант коллеги"

    client.post(url, {**refused.context["seen"], "name": "Мой вариант"})
    assert factories.fresh(customer).name == "Мой вариант"


def test_a_double_click_saves_once(pages, technician):
    client = pages(technician)
    first, second = (client.post(reverse("customer-new"), {"once": "abc", "name": "Один"}) for _ in range(2))
    assert first["Location"] == second["Location"]
    assert Customer.objects.count() == 1


def test_a_bad_number_is_refused_at_its_field_and_the_rest_is_kept(pages, technician):
    typed = {
        "temperature_c": "1,2,3",
        "pressure_kpa": "100,4",
        "humidity_percent": "45",
        "measured_at": "2026-01-05T09:00",
    }
    page = pages(technician).post(reverse("room-reading-new"), typed)
    assert list(page.context["form"].errors) == ["temperature_c"]
    assert 'value="1,2,3"' in page.text
    assert 'value="100,4"' in page.text


def test_a_list_sorts_in_russian_order_and_pages(pages, technician, monkeypatch):
    monkeypatch.setattr(lists, "PAGE_SIZE", 3)
    for name in ("Яблоко", "ёж", "Жук", "Енот", "арбуз"):
        Customer.objects.create(name=name)
    client = pages(technician)

    def names(**query):
        return [customer.name for customer in client.get(reverse("customers"), query).context["records"]]

    assert names() + names(page=2) == ["арбуз", "ёж", "Енот", "Жук", "Яблоко"]
    assert names(sort="-1") == ["Яблоко", "Жук", "Енот"]
    assert names(page="9" * 30, sort="x", q="%") == []


def test_exports_keep_text_as_text_and_numbers_as_numbers(pages, technician):
    factories.room_reading(technician, room="=1+1", temperature_c="21.5", measured_at=timezone.now())
    client = pages(technician, "ru")

    def export(kind):
        return b"".join(client.get(reverse("room-readings"), {"export": kind}).streaming_content)

    heading, row = CalamineWorkbook.from_filelike(io.BytesIO(export("xlsx"))).get_sheet_by_index(0).to_python()
    assert (heading[2], row[1], row[2]) == ("Температура, °C", "=1+1", 21.5)
    csv = export("csv")
    assert csv.startswith(b"\xef\xbb\xbf")
    assert ";'=1+1;21,5;" in csv.decode()
    assert Entry.objects.filter(action="downloaded", actor=technician).count() == 2


def test_the_quick_widgets_write_what_djangos_templates_would():
    hostile = "\"><b>&'"
    for widget in (
        forms.TextInput({"placeholder": hostile, "autofocus": True, "disabled": False}),
        forms.CheckboxInput(),
        forms.Select(choices=[(hostile, hostile), (hostile + "group", [(1000, "a"), (0, "b")])]),
    ):
        quick, slow = (widget.render(hostile, hostile, renderer=each) for each in (Renderer(), DjangoTemplates()))
        assertHTMLEqual(quick, slow)
