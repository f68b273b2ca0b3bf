"""A technician who never takes the mouse, makes slips, and presses Back."""

import pytest
from playwright.sync_api import expect

from samples.air.models import Analysis
from samples.air.services import register_sample
from tests.support import air
from tests.support.factories import PASSWORD

NEW = "/air/analyses/new/"


@pytest.fixture
def bench(live, technician):
    bench = air.bench(technician)
    live.wait_for_jobs()
    return bench


def keys(page, *presses):
    for key in presses:
        page.keyboard.press(key)


def cells(page, *values, then="Enter"):
    for value in values:
        page.keyboard.type(value)
        page.keyboard.press(then)


def field(page, name):
    return page.locator(f"[name='{name}']")


def test_back_after_saving_neither_misleads_nor_doubles_the_sample(live, technician, bench):
    page = live.sign_in(technician, NEW)
    cells(page, 'ооо "елка"', "", bench.point.name, then="Tab")
    field(page, "t0-flow_dm3_min").focus()
    cells(page, "0,25", "20", "", "0", "748")
    keys(page, *["ArrowDown"] * 3)
    cells(page, "99", "101")
    keys(page, "Control+Enter")
    expect(page.locator(".field-error")).to_be_visible()
    expect(field(page, "t0-pressure")).to_be_focused()
    keys(page, "Control+a")
    cells(page, "101,3", then="Control+Enter")
    page.wait_for_url(lambda url: NEW not in url)
    saved = Analysis.objects.get()
    assert saved.point == bench.point
    live.wait_for_jobs()
    expect(page.locator("main")).to_contain_text("20 ± 5")

    for _refused_then_first in range(2):
        page.go_back()
        expect(page.locator(".already-saved")).to_be_visible()
        expect(page.locator("[data-guard-unsaved]")).to_be_hidden()
    expect(page.get_by_role("link", name="Вернуться к сохранённому")).to_have_attribute(
        "href", live.url + saved.get_absolute_url()
    )
    keys(page, "Tab", "Enter")
    expect(field(page, "customer")).to_be_focused()
    expect(field(page, "customer")).to_have_value("")
    assert Analysis.objects.count() == 1

    page.goto(f"{live.url}/customers/new/")
    field(page, "name").fill("Завод")
    page.context.clear_cookies(name="labsys_session")
    keys(page, "Control+Enter")
    field(page, "username").fill(technician.username)
    field(page, "password").fill(PASSWORD)
    keys(page, "Enter")
    page.get_by_role("button", name="Отправить форму").press("Enter")
    expect(page.locator("h1")).to_contain_text("Завод")
    for _waiting_form_then_sign_in_then_form in range(3):
        page.go_back()
        expect(page.locator(".already-saved")).to_be_visible()


def test_the_keys_lead_through_an_acts_samples_and_to_a_missing_reason(live, technician, bench):
    first = register_sample(technician, air.sample_data(bench, tubes=[air.tube(areas=[])], duct_temperature_c=95))
    second = register_sample(technician, air.sample_data(bench, tubes=[air.tube(areas=[])], act=first.act))
    page = live.sign_in(technician, f"{first.get_absolute_url()}edit/")
    expect(field(page, "t0-areas-c12_c19-0")).to_be_focused()
    keys(page, "ArrowUp")
    expect(field(page, "t2-barcode")).to_be_focused()
    keys(page, "ArrowDown")
    cells(page, "99", "101", *[""] * 10)
    expect(page.get_by_role("button", name="Сохранить", exact=True)).to_be_focused()
    keys(page, "Control+Shift+Enter")
    page.wait_for_url(f"**{second.get_absolute_url()}edit/")
    live.wait_for_jobs()

    page.goto(first.get_absolute_url())
    page.get_by_role("link", name="Указать причину").press("Enter")
    expect(field(page, "deviation_reason")).to_be_focused()
    assert len(page.context.pages) == 1
    with page.expect_popup():
        page.locator("#preview .remedy").first.press("Enter")
