import json

import lxml.html
import pytest
from django.urls import reverse

from calibration.control.models import Kind
from calibration.control.recording import MarkKind, mark_event
from calibration.control.services.charts import exclude_point
from calibration.instruments.models import Event
from tests.support import factories
from tests.support.control import ago, chart_with, check
from tests.support.series import calibrate, check_stability


def traces(client, chart, **query):
    page = lxml.html.fromstring(client.get(chart.get_absolute_url(), query).text)
    return {trace["name"]: trace for trace in json.loads(page.xpath("//div[@class='plot']/script")[0].text)["data"]}


def test_a_check_is_on_its_chart_at_once_and_its_point_opens_it(pages, technician):
    calibration = calibrate(technician, factories.instrument())
    stability = check_stability(technician, calibration, deviation_percent=-2)
    client = pages(technician)
    [chart] = client.get(reverse("charts"), {"kind": "stability"}).context["records"]
    drawn = traces(client, chart)
    assert drawn["Results"]["y"] == [pytest.approx(-2, abs=0.01)]
    assert set(drawn["Action limit"]["y"]) == {7, -7, None}
    assert client.get(drawn["Results"]["customdata"][0]).url == stability.get_absolute_url()
    [ranges] = client.get(reverse("charts"), {"kind": "standard_replicates"}).context["records"]
    assert traces(client, ranges)["Results"]["y"] == [0] * 6


@pytest.mark.parametrize("values", [[1], [2, 2, 2], [0, 0]])
@pytest.mark.parametrize("details", [{}, {"kind": Kind.REPLICATES, "replicates": 5}])
def test_one_point_or_equal_points_make_a_chart(pages, auditor, values, details):
    drawn = traces(pages(auditor), chart_with(values, **details))
    assert drawn["Results"]["y"] == values
    assert len(set(drawn["Action limit"]["x"]) - {None}) == 2


def test_kinds_of_point_and_line_differ_in_shape_and_an_excluded_point_stays(pages, qa_manager):
    chart = chart_with([1, 10, 2])
    exclude_point(qa_manager, chart.points.get(value=2), reason="A <b>bubble</b>")
    drawn = traces(pages(qa_manager), chart)
    assert [drawn[name]["y"] for name in ("Results", "Signals", "Excluded")] == [[1, 10], [10], [2]]
    assert len({drawn[name]["marker"]["symbol"] for name in ("Results", "Signals", "Excluded")}) == 3
    assert len({drawn[name]["line"]["dash"] for name in ("Action limit", "Warning limit", "Centre line")}) == 3
    assert "A &lt;b&gt;bubble" in pages(qa_manager).get(chart.get_absolute_url()).text


def test_a_chart_with_every_point_excluded_or_none_in_the_period_still_opens(pages, qa_manager):
    chart, client = chart_with([1]), pages(qa_manager)
    exclude_point(qa_manager, chart.points.get(), reason="A bubble")
    assert traces(client, chart)["Excluded"]["y"] == [1]
    assert "no points in that period" in client.get(chart.get_absolute_url(), {"until": "01.01.2001"}).text
    assert client.get(reverse("charts")).status_code == 200


def test_calibrations_columns_and_lots_are_marked_on_the_time_axis(pages, api, auditor):
    chart = chart_with([1, 2])
    subject = {"instrument": chart.instrument, "method": "alkanes"}
    mark_event(factories.material(), kind=MarkKind.CALIBRATION, at=ago(50), **subject)
    mark_event(factories.material(), kind=MarkKind.LOT, at=ago(40), method="alkanes", note="<a href='x'>Lot</a>")
    mark_event(factories.material(), kind=MarkKind.LOT, at=ago(30), method="aldehydes")
    Event.objects.create(instrument=chart.instrument, kind="column_changed", occurred_at=ago(20))
    Event.objects.create(instrument=chart.instrument, kind="repair", occurred_at=ago(10), void_reason="Not this one")
    marks = api(auditor).get(f"/api/v1/charts/{chart.pk}/marks/").json()
    assert [mark["kind"] for mark in marks] == ["calibration", "lot", "column"]
    assert "<a" not in traces(pages(auditor), chart)["New lot"]["text"][0]


@pytest.mark.parametrize(("typed", "count"), [("БЕНЗ", 1), ("benzene", 1), ("толуол", 0)])
def test_charts_are_found_by_the_analytes_name(pages, auditor, typed, count):
    chart_with([1])
    assert len(pages(auditor, "ru").get(reverse("charts"), {"analyte": typed}).context["records"]) == count


def test_points_are_drawn_at_the_laboratorys_clock_time(pages, auditor):
    factories.laboratory(time_zone="Asia/Kamchatka")
    point = check(factories.instrument(), 1, ago(3).replace(hour=12, minute=30))
    [time] = traces(pages(auditor), point.chart)["Results"]["x"]
    assert time == f"{ago(2):%Y-%m-%d} 00:30"


def test_query_counts_do_not_grow_with_points_or_charts(pages, api, qa_manager, django_assert_max_num_queries):
    chart, client, program = chart_with([7, -1, 2] * 5), pages(qa_manager), api(qa_manager)
    for _other in range(5):
        chart_with([1])
    for url, most in [
        (chart.get_absolute_url(), 14),
        (reverse("charts"), 7),
        (reverse("chart-points", args=[chart.pk]), 8),
    ]:
        with django_assert_max_num_queries(most):
            assert client.get(url).status_code == 200
    for url in ("/api/v1/charts/", f"/api/v1/chart-points/?chart={chart.pk}"):
        with django_assert_max_num_queries(6):
            assert program.get(url).json()["results"]


def test_a_charts_history_is_in_the_readers_language(pages, auditor):
    chart = chart_with([10], kind=Kind.REPLICATES, replicates=2, variant="high end")
    history = pages(auditor, "ru").get(reverse("audit-history", args=["control.chart", chart.pk])).text
    assert "Норматив методики не выполнен" in history
    assert not any(english in history for english in ("Benzene", "benzene", "high end"))
