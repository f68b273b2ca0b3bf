"""A drifting coefficient: signal, failed check, blocked analysis, recalibration, review, closure."""

import re
from decimal import Decimal

from django.urls import reverse
from playwright.sync_api import expect

from calibration.control.models import Nonconformity
from calibration.series.models import Series
from calibration.series.readings import flatten
from calibration.series.services import save_series
from demo.series_readings import calibration_readings, stability_readings
from labsys.accounts.signing import Signature
from labsys.laboratory.scope import laboratory_zone
from labsys.records.review import submit_records
from methods.sorbent.registry import SORBENT_METHODS
from reports.protocols.services import protocols_of
from samples.air.services import register_sample
from tests.support import air, factories
from tests.support.series import hours_ago

ALKANES = SORBENT_METHODS["alkanes"]


def coefficient(drift_percent):
    return {"c12_c19": Decimal("0.001") * (100 + drift_percent) / 100}


def enter_series(live, page, kind, readings, hours, fails=False):
    page.goto(reverse("air-series-new", args=["alkanes", kind]))
    page.fill("[name=measured_at]", f"{hours_ago(hours).astimezone(laboratory_zone()):%d.%m.%Y %H:%M}")
    for path, value in flatten({key: readings[key] for key in ("stock", "analytes")}).items():
        page.fill(f"[name='readings.{path}']", str(value))
    page.get_by_role("button", name="Зарегистрировать").click()
    if fails:
        expect(page.get_by_label("Числа введены верно")).to_be_focused()
        page.keyboard.press("Space")
        page.keyboard.press("Control+Enter")
    page.wait_for_url(re.compile(r"/air-(checks|calibrations)/\d+/"))
    live.wait_for_jobs()


def test_a_drift_is_followed_from_signal_to_closure(live, technician, qa_manager):
    instrument, point = factories.instrument(), factories.point()

    def record(kind, readings, hours):
        details = {"method": "alkanes", "instrument": instrument, "area_unit": ALKANES.area_unit}
        save_series(technician, Series(kind=kind, readings=readings, measured_at=hours_ago(hours), **details))
        live.wait_for_jobs()

    def analyse(hours):
        times = {"sampled_at": hours_ago(hours + 1), "analysed_at": hours_ago(hours)}
        analysis = register_sample(technician, air.sample_data(air.Bench("alkanes", instrument, None, point), **times))
        live.wait_for_jobs()
        return factories.fresh(analysis)

    record("calibration", calibration_readings(ALKANES, coefficient(0)), 200)
    for hours, drift in [(150, 2), (120, 5), (90, 6)]:
        record("stability", stability_readings(ALKANES, coefficient(drift)), hours)
    reported = factories.approve(qa_manager, submit_records(Signature(technician), [analyse(60)])[0])

    # Every check has passed, yet the chart already signals, and its point opens the check.
    manager = live.sign_in(qa_manager, "/")
    worst = manager.locator(".chart-card").first
    expect(worst).to_contain_text("Сигнал")
    worst.click()
    expect(manager.locator("table.points")).to_contain_text("Две из трёх точек за пределом предупреждения")
    signal = manager.locator(".plot").first.locator(".scatterlayer .trace").last.locator(".point")
    expect(signal).to_have_count(1)
    live.screenshot(manager, "drift-chart")
    signal.hover(force=True)
    expect(manager.locator(".hovertext")).to_be_visible()
    signal.click(force=True)
    manager.wait_for_url(f"**{Series.objects.latest('measured_at').get_absolute_url()}")

    # The next check fails, and an analysis made after it cannot be submitted.
    bench = live.sign_in(technician)
    enter_series(live, bench, "stability", stability_readings(ALKANES, coefficient(9)), 30, fails=True)
    bench.goto(analyse(20).get_absolute_url())
    expect(bench.locator(".review")).to_contain_text("градуировк")
    expect(bench.get_by_role("link", name="Передать на утверждение")).to_have_count(0)
    live.screenshot(bench, "drift-blocked")

    # The technician records the cause and calibrates again; work after that can be submitted.
    bench.goto("/")
    bench.click(f"a[href='{Nonconformity.objects.get().get_absolute_url()}']")
    bench.get_by_role("link", name="Причина и действие").click()
    bench.fill("[name=cause]", "Подтекала мембрана.")
    bench.fill("[name=action]", "Мембрана заменена, выполнена градуировка.")
    bench.get_by_role("button", name="Сохранить").click()
    expect(bench.locator("h1")).to_contain_text("Ждёт закрытия")
    enter_series(live, bench, "calibration", calibration_readings(ALKANES, coefficient(9)), 10)
    bench.goto(analyse(5).get_absolute_url())
    expect(bench.get_by_role("link", name="Передать на утверждение")).to_be_visible()

    # Closure waits for the review of what was reported since the last good check.
    address = Nonconformity.objects.get().get_absolute_url()
    manager.goto(address)
    expect(manager.locator("main")).to_contain_text(protocols_of(reported).get().number)
    expect(manager.locator("main")).to_contain_text("После этого выполнена градуировка")
    live.screenshot(manager, "drift-nonconformity")
    manager.get_by_role("link", name="Закрыть несоответствие").click()
    manager.fill("[name=conclusion]", "Новая градуировка принята.")
    manager.get_by_role("button", name="Закрыть несоответствие").click()
    with manager.expect_popup() as opened:
        manager.get_by_role("link", name="Рассмотреть анализы").click()
    review = opened.value
    review.check("[name=ids]")
    review.check("[value=stands]")
    review.fill("[name=grounds]", "Отклонение много меньше неопределённости.")
    live.screenshot(review, "drift-review")
    review.get_by_role("button", name="Сохранить").click()
    expect(review.locator("main")).to_contain_text("Не рассмотрено: 0")
    manager.get_by_role("button", name="Закрыть несоответствие").click()
    expect(manager.locator("h1")).to_contain_text("Закрыто")
    manager.goto("/")
    expect(manager.locator(".figures")).to_contain_text("Все закрыты")

    # The preview of other limits is drawn as they are typed.
    manager.locator(".chart-card").first.click()
    manager.get_by_role("link", name="Пределы и правила").click()
    manager.check("[value=given]")
    manager.fill("[name=center]", "0")
    manager.fill("[name=sigma]", "0,8")
    expect(manager.locator("main")).to_contain_text("−2,4 … 2,4")
    expect(manager.locator(".plot .point").first).to_be_visible()
    live.screenshot(manager, "drift-limits")
