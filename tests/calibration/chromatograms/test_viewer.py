import pytest
from django.urls import reverse

from calibration.chromatograms.models import Signal
from tests.support.chromatograms import drag, drop_files, trace_file


def test_a_dropped_file_is_zoomed_and_a_bound_is_dragged(live, technician):
    page = live.sign_in(technician, reverse("chromatogram-upload"))
    drop_files(page, "[data-drop-zone]", {"run.cdf": trace_file({60: 1000, 120: 400}), "t.csv": b"Name;Area\na;1,234"})
    page.get_by_label("дробную часть отделяет запятая").check()
    page.keyboard.press("Enter")
    page.locator(".file-log .notice-good a").nth(1).wait_for()
    signal = Signal.objects.get(points__gt=0)

    page.goto(signal.get_absolute_url())
    page.wait_for_selector("[data-ready]")
    page.click("#editor summary")
    drag(page, 100, 140)
    drag(page, 120, 120)
    drag(page, float(signal.peak_set.peaks("own")[1].end_s), 120)
    page.fill("[name=reason]", "Вторая половина — примесь")
    page.keyboard.press("Enter")
    page.wait_for_selector("h1 .tag-warn")

    assert float(signal.peak_set.peaks("own")[1].end_s) == pytest.approx(120, abs=0.2)
    page.wait_for_selector("[data-ready]")
    view = page.evaluate("document.getElementById('chromatogram').viewer.scene.view")
    assert view == pytest.approx([100, 140], abs=0.5)
