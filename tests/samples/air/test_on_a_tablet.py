"""Pages at 820 px, in Russian, whose words are the longer."""

from django.urls import reverse

from tests.support import air, factories

HIDDEN_WIDTH = "boxes => Math.max(...boxes.map((box) => box.scrollWidth - box.clientWidth))"


def test_lists_fit_and_the_result_follows_the_areas(live, technician):
    point = factories.point(name="Источник 0012: вытяжка окрасочной камеры", customer_name="АО «Небывалый нефтезавод»")
    instrument = factories.instrument(name="Хроматограф газовый промышленный Maxum edition II, стойка 2")
    factories.material(name="Серосодержащие соединения в гексане, верхняя точка диапазона")
    factories.room_reading(technician, room="Хроматографическая, к. 204")
    for method in air.READINGS:
        analysis = air.ready_analysis(technician, bench=air.bench(technician, method, point, instrument))
    live.wait_for_jobs()
    page = live.sign_in(technician, width=820)
    for path in ("/air/analyses/", "/air/worklist/", "/air-checks/", "/instruments/", "/materials/", "/room/"):
        page.goto(path)
        assert page.locator("html, .scroll").evaluate_all(HIDDEN_WIDTH) == 0, path

    page.goto(reverse("air-analysis-edit", args=[analysis.pk]))
    tops = [page.locator(part).bounding_box()["y"] for part in (".air-areas", "#preview", "[name=analysed_at]")]
    assert tops == sorted(tops)
