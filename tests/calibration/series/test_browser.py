from decimal import Decimal

from playwright.sync_api import expect

from calibration.chromatograms import sources
from calibration.series.models import Series
from methods.readers.writers import peak_table
from tests.support.chromatograms import drop_files

PASTE = """(text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    const paste = new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true });
    document.activeElement.dispatchEvent(paste);
}"""


def test_a_calibration_is_typed_pasted_and_taken_from_files(live, technician, chromatograph):
    page = live.sign_in(technician, "/air-series/new/alkanes/calibration/")
    preview = page.locator(".series-preview")
    page.focus("[name='readings.stock.hexadecane_mass_mg']")
    for number in ("125,0", "2000", "2 010", "1990"):
        page.keyboard.type(number)
        page.keyboard.press("Enter")
    page.evaluate(PASTE, "1000\t1005\t995\r\n500\t502,5\t497,5\r\n100\t101\t99\r\n")
    expect(preview).to_contain_text("Осталось измерить градуировочных растворов: 1")

    files = {
        f"{area}.csv": peak_table([(55, 9e5, 1, ""), (1170, area, 1, "C16")], "µV·s") for area in (9900, 10000, 10100)
    }
    drop_files(page, "[data-area-slot='5.1']", files)
    expect(preview).to_contain_text("K = 0,00125")
    expect(page.locator("[name='readings.analytes.c12_c19.4.areas.2']")).not_to_have_value("")
    expect(preview.locator(".plot .point")).to_have_count(10)
    live.screenshot(page, "series-entry")

    page.get_by_role("button", name="Зарегистрировать").click()
    expect(page.locator("main")).to_contain_text("Действует.", timeout=30_000)
    calibration = Series.objects.get()
    assert calibration.results.get().value == Decimal("0.00125")
    assert set(sources.sources_of(calibration)) == {"5.1", "5.2", "5.3"}
    live.screenshot(page, "series-recorded")
