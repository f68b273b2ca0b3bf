"""The main job and a whole act, in Chromium, with the real database, broker and workers."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from labsys.accounts.tokens import issue_token
from methods.readers.writers import labsolutions
from reports.printouts.models import Printout
from reports.protocols.models import Protocol
from reports.signing import keyring
from samples.air.models import Analysis
from samples.tubes.models import Tube
from tests.reports.protocols.helpers import assert_pdfsig_trusts, text_of
from tests.support import air, factories, processes, series
from tests.support.chromatograms import drop_files

PASTE = """(text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    const event = new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true });
    document.activeElement.dispatchEvent(event);
}"""


def paste(page, name, *rows):
    page.focus(f"[name='{name}']")
    page.evaluate(PASTE, "\r\n".join("\t".join(map(str, row)) for row in rows))


def sign(page, button):
    page.get_by_label("Ваш пароль").fill(factories.PASSWORD)
    page.get_by_role("button", name=button).click()
    expect(page.get_by_role("status").first).to_contain_text("Подписано")


def run_with(total_mv_s):
    """Two peaks inside the window from 9.5 to 26.7 min, between the solvent and a heavier alkane."""
    half = total_mv_s * 500
    return labsolutions(peaks=[(60, 9e6, 1, ""), (600, half, 1, ""), (1500, half, 1, ""), (1800, 7e4, 1, "")])


def test_from_calibration_to_a_protocol_that_an_auditor_downloads(live, technician, qa_manager, auditor, tmp_path):
    factories.instrument()
    page = live.sign_in(technician, "/air-series/new/alkanes/calibration/")
    page.fill("[name='readings.stock.hexadecane_mass_mg']", "125,0")
    paste(page, "readings.analytes.c12_c19.0.areas.0", *([area] * 3 for area in (2500, 1250, 625, 125, "12,5")))
    page.get_by_role("button", name="Зарегистрировать").click()
    expect(page.locator("main")).to_contain_text("Действует.")

    page.goto("/air/analyses/new/")
    preview = page.locator("#preview")
    page.get_by_label("Заказчик").first.fill("ООО «Ёлка» & <b>Ко</b>")
    page.get_by_label("Точка отбора").fill("Труба котельной")
    page.focus("[name='t0-flow_dm3_min']")
    for reading in ("0,25", "10", "", "0", "101,3"):
        page.keyboard.type(reading)
        page.keyboard.press("Enter")
    paste(page, "t1-flow_dm3_min", ["0,25", 10])
    page.fill("[name='t0-areas-c12_c19-0']", "50")
    page.fill("[name='t0-areas-c12_c19-1']", "57")
    expect(preview).to_contain_text("ещё два ввода")
    page.fill("[name='t0-areas-c12_c19-1']", "50")
    drop_files(page, "[data-area-slot='tube2.1']", {"run-1.txt": run_with(99), "run-2.txt": run_with(101)})
    expect(preview).to_contain_text("30 ± 8")
    preview.locator("summary").click()
    expect(preview.locator(".working")).to_contain_text("(13)")
    live.screenshot(page, "air-entry")
    page.get_by_role("button", name="Сохранить").click()
    page.get_by_role("link", name="Передать на утверждение").click()
    sign(page, "Подписать и передать")

    analysis = Analysis.objects.get()
    page = live.sign_in(qa_manager, analysis.get_absolute_url())
    live.screenshot(page, "air-submitted")
    page.get_by_role("link", name="Утвердить").click()
    sign(page, "Подписать и утвердить")
    expect(page.get_by_role("link", name="Открыть PDF")).to_be_visible()

    page = live.sign_in(auditor, f"/protocols/?q={analysis.number}")
    page.locator(".row-link").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Скачать PDF").click()
    download.value.save_as(pdf := tmp_path / "protocol.pdf")
    (authority := tmp_path / "ca.pem").write_bytes(keyring.authorities_pem())
    assert_pdfsig_trusts([pdf], authority)
    assert processes.labsys("verify", pdf, "--ca", authority).returncode == 0
    assert all(each in text_of(pdf.read_bytes()) for each in ("30 ± 8", "ООО «Ёлка» & <b>Ко</b>"))
    assert [each.name for each in Protocol.objects.get().content.evidence.files] == ["run-1.txt", "run-2.txt"]


def test_an_act_with_all_three_methods_from_labels_to_its_protocol(live, technician, qa_manager):
    point, instrument = factories.point(name="Труба", limits={"c12_c19": 10, "benzene": 100}), factories.instrument()
    benches = {key: air.bench(technician, key, point, instrument) for key in air.READINGS}
    live.wait_for_jobs()
    page = live.sign_in(technician)
    for key, bench in benches.items():
        page.goto("/air/tubes/prepare/")
        page.select_option("[name=method]", key)
        page.select_option("[name=lot]", str(bench.sorbent_lot.pk) if bench.sorbent_lot else "")
        page.fill("[name=count]", "2")
        page.get_by_role("button", name="Подготовить трубки").click()
    with page.expect_request(lambda request: request.method == "POST"):
        page.get_by_role("button", name="Печать этикеток").click()
    live.wait_for_jobs()
    codes = [tube.barcode for tube in Tube.objects.order_by("pk")]
    assert codes[4] in text_of(bytes(Printout.objects.get().pdf))

    page = live.sign_in(technician, "/air/acts/new/", width=820)
    page.fill("[name=customer]", "ооо «елка»")
    page.fill("[name=sampled_on]", f"{factories.days_ago(1):%d.%m.%Y}")
    page.fill("[name=s0-point]", "Труба")
    page.select_option("[name=s0-method]", "alkanes")
    paste(page, "s0-sampled_at", ["10:00", 70, codes[0], "0,25", 10, "", 0, "101,3"])
    expect(page.locator(".act-grid")).to_contain_text("Рекомендуемый объём: 5–10")
    page.locator("[data-add-tube]").first.click()
    paste(page, "s0-t1-barcode", [codes[1], "0,25", 10])
    paste(page, "s1-point", ["Труба", "aldehydes", "10:30", "", codes[2], "", "", "2,2", "27,3", "101,3"])
    paste(page, "s2-point", ["Труба", "aromatics", "11:00", "", codes[4], "", "", 4, 0, "101,3"])
    live.screenshot(page, "act-grid-tablet")
    page.get_by_role("button", name="Сохранить").click()
    expect(page.locator("h1")).to_contain_text("Акт отбора проб")

    page.set_viewport_size({"width": 1366, "height": 900})
    page.fill("#search-everywhere", codes[0])
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Внести площади").click()
    injections = [
        ("t0-areas-c12_c19-0", [[50, 50], [50, 50]], "20 ± 5"),
        ("t0-areas-acetaldehyde-0", [[8] * 4] * 3, "15 ± 4"),
        ("t0-areas-benzene-0", [[10] * 5] * 3, "25 ± 6"),
    ]
    for first_cell, rows, result in injections:
        expect(page.locator("#preview")).to_contain_text("Что делать дальше")
        paste(page, first_cell, *rows)
        if "acetaldehyde" in first_cell:
            page.get_by_role("button", name="Пиков нет").first.click()
        expect(page.locator("#preview")).to_contain_text("Сохраните его")
        expect(page.locator("#preview")).to_contain_text(result)
        live.screenshot(page, first_cell)
        page.get_by_role("button", name="Сохранить и открыть").click()
    expect(page.locator("h1")).to_contain_text("Акт отбора проб")
    live.wait_for_jobs()
    page.get_by_role("button", name="Передать на утверждение все").click()
    sign(page, "Подписать и передать")

    page = live.sign_in(qa_manager, Analysis.objects.first().act.get_absolute_url())
    page.get_by_role("button", name="Утвердить все").click()
    sign(page, "Подписать и утвердить")
    expect(page.get_by_role("link", name="Открыть PDF")).to_be_visible()
    text = text_of(page.request.get(page.get_by_role("link", name="Открыть PDF").get_attribute("href")).body())
    assert all(each in text for each in ("20 ± 5 10 превышает", "Бутаналь 15 ± 4", "Бензол 25 ± 6 100 не превышает"))
    assert Tube.objects.filter(stage="spent").count() == 4
    # The tab that showed the labels' PDF had no page to name an icon.
    live.errors[:] = [error for error in live.errors if "/favicon.ico" not in error]


def test_the_api_example_ends_with_a_signed_protocol(live, technician, qa_manager, tmp_path):
    series.calibrate(technician, factories.instrument())
    given = {"LABSYS_URL": live.url, "NO_PROXY": "127.0.0.1"}
    for name, person in (("TECHNICIAN", technician), ("QA_MANAGER", qa_manager)):
        given[f"{name}_TOKEN"] = issue_token(person, "example", person.roles[0])[1]
        given[f"{name}_PASSWORD"] = factories.PASSWORD
    script, pdf = Path(__file__).parents[3] / "docs" / "api-example.py", tmp_path / "protocol.pdf"
    run = subprocess.run([sys.executable, script, pdf], env=os.environ | given, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "c12_c19 90 ± 23 mg/m³" in run.stdout
    assert "90 ± 23" in text_of(pdf.read_bytes())


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_the_first_commands_of_the_api_page_work_as_written(live, technician):
    manual = (Path(__file__).parents[3] / "docs" / "api.md").read_text()
    commands = manual.split("```sh\n")[1].split("```")[0].replace("http://127.0.0.1:8000", live.url)
    commands = commands.replace('"username": "technician"', f'"username": "{technician.username}"')
    commands = commands.replace("labsys-demo", factories.PASSWORD)
    run = subprocess.run(["sh", "-c", commands], env=os.environ | {"no_proxy": "127.0.0.1"}, capture_output=True)
    assert json.loads(run.stdout)["username"] == technician.username
