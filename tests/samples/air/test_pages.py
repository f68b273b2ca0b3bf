from html.parser import HTMLParser

import pytest
from django.urls import reverse

from calibration.chromatograms import sources
from calibration.chromatograms.receivers import Choice
from labsys.laboratory.scope import local_date
from labsys.records.errors import Refusal
from labsys.ui.display import display
from samples.acts.models import Act
from samples.air.models import Analysis
from samples.air.services import save_analysis
from samples.customers.models import Customer, Point
from tests.support import air, factories, series
from tests.support.chromatograms import signal_of, table_file

NEW = "/air/analyses/new/"
READINGS = {"t0-flow_dm3_min": "0,25", "t0-duration_min": "20", "t0-gas_temperature_c": "0", "t0-pressure": "101,3"}
TYPED = {
    "customer": "ООО «Ёлка»",
    "point": "Труба",
    **READINGS,
    "t0-areas-c12_c19-0": "99",
    "t0-areas-c12_c19-1": "101",
}


class _Fields(HTMLParser):
    """What a browser would send from the page as it is."""

    def __init__(self):
        super().__init__()
        self.values, self.select, self.in_template = {}, None, False

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.in_template |= tag == "template"
        if tag == "select":
            self.select = attrs["name"]
        if self.in_template:
            return
        if tag == "option" and (self.select not in self.values or "selected" in attrs):
            self.values[self.select] = attrs["value"]
        if tag == "input" and "name" in attrs and (attrs.get("type") != "checkbox" or "checked" in attrs):
            self.values[attrs["name"]] = attrs.get("value", "")

    def handle_endtag(self, tag):
        self.in_template &= tag != "template"


def fields(response):
    parser = _Fields()
    parser.feed(response.text[response.text.index("<main") :])
    return parser.values


def send(client, url, typed, to=None):
    return client.post(to or url, {**fields(client.get(url)), **typed})


def test_one_page_makes_the_customer_the_point_the_act_and_the_sample(technician, pages):
    series.calibrate(technician, factories.instrument())
    client = pages(technician)
    second_tube = {
        "t0-duration_min": "10",
        "t1-volume_dm3": "2,5",
        "t1-areas-c12_c19-0": "50",
        "t1-areas-c12_c19-1": "50",
    }
    assert send(client, NEW, TYPED | second_tube).status_code == 302
    analysis = air.computed(Analysis.objects.get())
    assert [each.reported for each in analysis.current_results] == ["30 ± 8"]
    assert "30 ± 8" in client.get(analysis.get_absolute_url()).text
    send(client, NEW, TYPED | {"customer": "ооо «елка»", "point": "ТРУБА"})
    assert [model.objects.count() for model in (Customer, Point, Act, Analysis)] == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ({"customer": "", "point": ""}, "20 ± 5"),
        ({"t0-areas-c12_c19-1": "120"}, "Two more injections are due"),
        ({"t0-areas-c12_c19-1": "1.2.3"}, "Tube 1, injection 2"),
        ({"t0-pressure": "750"}, "Tube 1: Atmospheric pressure"),
        ({"t0-pressure": "759,8", "pressure_unit": "mmhg"}, "20 ± 5"),
        ({"expected_mg_m3": "70"}, "Recommended volume: 5–10"),
        ({"t2-volume_dm3": "1"}, "Fill in the tubes in order"),
    ],
)
def test_the_preview_shows_the_result_or_what_is_wrong(technician, pages, bench, typed, shown):
    assert shown in send(pages(technician), NEW, TYPED | typed, f"{NEW}preview/").text
    assert not Analysis.objects.exists()


@pytest.mark.parametrize("text", ["1.2.3", "1,2,3", "NaN", "1e999", "5 мг", "-1"])
def test_a_bad_number_is_refused_at_its_field_and_the_rest_is_kept(technician, pages, text):
    answer = send(pages(technician), NEW, TYPED | {"t0-areas-c12_c19-0": text})
    assert list(answer.context["form"].errors) == ["t0-areas-c12_c19-0"]
    assert fields(answer).items() >= (TYPED | {"t0-areas-c12_c19-0": text}).items()
    assert not Customer.objects.exists()


def test_saving_an_untouched_form_changes_nothing_and_a_stale_one_shows_both_versions(technician, pages, bench):
    analysis, client = air.ready_analysis(technician, bench=bench), pages(technician)
    url = reverse("air-analysis-edit", args=[analysis.pk])
    old_tab = fields(client.get(url))
    send(client, url, {})
    saved = air.computed(analysis)
    assert (saved.analysed_at, saved.results.get().calculation) == (
        analysis.analysed_at,
        analysis.results.get().calculation,
    )
    save_analysis(technician, analysis, {"tubes": [air.tube(areas=[77, 78])]})
    refused = client.post(url, old_tab | {"t0-areas-c12_c19-0": "55"})
    assert "Sum of alkanes C12–C19: 77; 78" in refused.text and fields(refused)["t0-areas-c12_c19-0"] == "55"
    assert client.post(url, fields(refused)).status_code == 302


def test_a_new_sample_starts_from_the_last_at_its_point_without_its_measurements(technician, pages, bench):
    air.ready_analysis(technician, bench=bench, expected_mg_m3=30)
    offered = fields(pages(technician).get(NEW, {"point": bench.point.pk}))
    assert (offered["point"], offered["t0-flow_dm3_min"], offered["expected_mg_m3"]) == (bench.point.name, "0.25", "30")
    assert offered["t0-pressure"] == offered["t0-areas-c12_c19-0"] == ""


def row(number, point, method="alkanes", **cells):
    named = {"point": point, "method": method, "sampled_at": "0:00", "t0-barcode": "", **cells}
    return {f"s{number}-{name}": value for name, value in named.items()}


def test_the_grid_saves_all_its_rows_or_none(technician, pages):
    client = pages(technician)
    heading = {"customer": "АО «Завод»", "sampled_on": display(factories.days_ago(1)), "pressure_unit": "mmhg"}
    tubes = {"t0-barcode": "1", "t0-pressure": "750", "t1-barcode": "2"}
    typed = heading | row(0, "Труба", **tubes) | row(2, "труба", "aldehydes", **{"t0-barcode": "1"})
    refused = send(client, "/air/acts/new/", typed)
    assert list(refused.context["form"].errors) == ["s2-t0-barcode"]
    assert not Customer.objects.exists()
    saved = client.post("/air/acts/new/", fields(refused) | {"s2-t0-barcode": "3"}, follow=True).text
    assert "with no limits yet: труба." in saved and "Submit all that are ready" not in saved
    first, second = Act.objects.get().analyses.order_by("number")
    assert first.point == second.point
    assert list(first.tubes.values_list("tube__barcode", "pressure_mmhg")) == [("1", 750), ("2", 750)]

    url = reverse("act-edit", args=[first.act_id])
    old_tab = fields(client.get(url))
    send(client, url, {"s1-t0-volume_dm3": "2"})
    assert [each.version for each in Analysis.objects.order_by("number")] == [1, 2]
    stale = client.post(url, old_tab | {"s1-t0-volume_dm3": "3"})
    assert "was changed after you opened it" in stale.text
    assert client.post(url, fields(stale)).status_code == 302
    assert fields(client.get("/air/acts/new/", {"like": first.act_id}))["s1-method"] == "aldehydes"


def test_blanks_warn_until_there_are_two_and_when_one_shows_peaks(technician, pages, bench):
    analysis, client = air.ready_analysis(technician, bench=bench), pages(technician)
    assert "asks for 2 unexposed tubes" in client.get(analysis.get_absolute_url()).text
    send(client, reverse("act-blanks", args=[analysis.act_id, "alkanes"]), {"b0-c12_c19": "0", "b1-c12_c19": "0,8"})
    page = client.get(analysis.get_absolute_url()).text
    assert "asks for 2 unexposed tubes" not in page and "The unexposed tube shows peaks" in page


def test_the_export_keeps_text_as_text_and_numbers_as_numbers(technician, pages):
    air.ready_analysis(technician, bench=air.bench(technician, point=factories.point(name="=1+1")))
    text = b"".join(pages(technician, "ru").get("/air/analyses/?export=csv").streaming_content).decode("utf-8-sig")
    assert "20 ± 5" in text and "Сумма" in text and ";=1+1" not in text and "=1+1" in text


def test_a_points_page_plots_approved_results_against_the_limit(technician, qa_manager, pages):
    bench = air.bench(technician, point=factories.point(limits={"c12_c19": 22}))
    for areas in ([100, 100], [0, 0]):
        air.approved_analysis(technician, qa_manager, bench=bench, tubes=[air.tube(areas=areas)])
    air.ready_analysis(technician, bench=bench)
    ((_name, figure),) = pages(technician).get(bench.point.get_absolute_url()).context["plots"]
    assert (sorted(figure["data"][0]["y"]), figure["layout"]["shapes"][0]["y0"]) == ([0.8, 20], 22)


def test_areas_from_files_arrive_together_in_the_calibrations_unit_or_not_at_all(technician, bench):
    analysis = air.ready_analysis(technician, bench=bench, tubes=[air.tube(areas=[])])
    good, other, alien = (
        Choice(signal_of(technician, table_file({100: 500, 900: area}, unit)))
        for area, unit in ((2, "mV·min"), (120_000, "µV·s"), (5, "pA·s"))
    )
    with pytest.raises(Refusal):
        sources.assign(analysis, {"tube1.1": good, "tube1.2": alien}, technician)
    assert analysis.tubes.get().areas == {}
    sources.assign(analysis, {"tube1.1": good, "tube1.2": other}, technician)
    assert [each.reported for each in air.computed(analysis).current_results] == ["24 ± 6"]


@pytest.mark.parametrize(("customer", "point"), [('ООО "Ёлка"', "Труба №1"), ("ооо елка", "труба № 1")])
def test_a_known_place_is_found_whatever_its_quotes(technician, pages, customer, point):
    known = air.bench(technician, point=factories.point(name="Труба № 1")).point
    send(pages(technician), NEW, TYPED | {"customer": customer, "point": point})
    assert (Analysis.objects.get().point, Customer.objects.count()) == (known, 1)


def test_of_two_names_that_differ_in_quotes_the_typed_one_is_taken(technician, pages):
    first = air.bench(technician, point=factories.point(name="Труба «А»")).point
    second = factories.point(site=first.site, name="Труба А")
    namesake = factories.point(customer_name="ООО Ёлка", name="Труба А")
    for point in (first, second, namesake):
        send(pages(technician), NEW, TYPED | {"customer": point.site.customer.name, "point": point.name})
        assert Analysis.objects.latest("pk").point == point


def test_an_act_whose_samples_are_all_signed_keeps_its_date(technician, pages, bench):
    times = {"sampled_at": series.hours_ago(50), "analysed_at": series.hours_ago(1)}
    analysis = factories.submit(technician, air.ready_analysis(technician, bench=bench, **times))
    page = pages(technician).get(f"{analysis.act.get_absolute_url()}edit/")
    assert fields(page)["sampled_on"] == str(local_date(analysis.sampled_at))
    assert "Samples that have been signed are not shown here." in page.text
