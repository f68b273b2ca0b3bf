"""Faults that other laboratory systems have shipped, followed all the way to the page, the API and the PDF.

Those that show within one part of the product are tested with that part.
"""

import io
import re
from decimal import Decimal
from urllib.parse import unquote

import lxml.html
import pypdfium2
import pytest
from django import forms
from django.urls import get_resolver, reverse
from python_calamine import CalamineWorkbook

from calibration.chromatograms.services import upload_and_read
from calibration.series.services import save_series, start_correction
from demo.series_readings import calibration_readings
from labsys.jobs.runner import run_waiting_jobs
from labsys.laboratory.preferences import SETTINGS
from labsys.records.review import return_record
from labsys.ui.fields import NumberField
from methods.core import exact_json
from reports.protocols.services import protocols_of
from reports.verification.documents import documents_of
from samples.air.services import save_analysis
from tests.reports.protocols.helpers import rendered, text_of
from tests.support import air, factories, verification
from tests.support.chromatograms import table_file

CUSTOMER, FORMULA = "ООО «Ёлка» & <b>Ко</b>", "=1+1"


def read_by(client, url):
    """The words that a person sees, with single spaces."""
    return " ".join(lxml.html.fromstring(client.get(url).text).find(".//main").text_content().split())


def printed(analysis):
    return text_of(rendered(protocols_of(air.computed(analysis)).get()))


@pytest.mark.parametrize(
    ("value", "uncertainty", "reported"), [(9.6, 0.9504, "9.6 ± 1.0"), (5.243, 0.22, "5.24 ± 0.22")]
)
def test_the_api_ends_a_value_and_its_uncertainty_at_the_same_place(technician, api, value, uncertainty, reported):
    answer = api(technician).post("/api/v1/calculations/round/", {"value": value, "uncertainty": uncertainty})
    assert answer.json()["values"]["reported"] == reported


def test_a_reported_result_from_a_tiny_coefficient_loses_no_digit(technician, qa_manager, pages, api):
    bench = air.bench(technician, coefficient="4e-7")
    tube = air.tube(areas=[250_000, 250_000], gas_temperature_c=Decimal(20))
    analysis = air.approved_analysis(technician, qa_manager, bench=bench, tubes=[tube])

    pdf = rendered(protocols_of(air.computed(analysis)).get())
    assert "21 ± 5" in text_of(pdf)
    evidence = bytes(pypdfium2.PdfDocument(pdf).get_attachment(0).get_data()).decode()
    assert Decimal("4e-7") in map(Decimal, re.findall(r'"coefficient": ?([\d.eE-]+)', evidence))
    assert bench.calibration.results.get().value == Decimal("4e-7")
    for record in (bench.calibration, analysis):
        assert "4·10⁻⁷" in read_by(pages(technician, "ru"), record.get_absolute_url())
    served = exact_json.loads(api(technician).get(reverse("api-air-analysis-detail", args=[analysis.pk])).content)
    assert served["state"] == "reported"
    assert abs(served["results"][0]["concentration_mg_m3"] - Decimal(20 * 293) / 273) < Decimal("1e-20")


def test_a_tiny_detection_limit_loses_no_digit(verifier, qa_manager, pages):
    rows = verification.rows(*[400_000] * 5)
    measured = {"detector": "fid", "noise": Decimal("0.21"), "series": rows, "series_48h": rows[:2]}
    record = verification.approved(verifier, qa_manager, verification.finished(verifier, **measured))

    assert record.tests[0].calculation.values["detection_limit"] == Decimal("4.2e-14")
    assert re.search("4,20*·10⁻¹⁴", read_by(pages(verifier, "ru"), record.get_absolute_url()))
    assert "4,20·10⁻¹⁴" in text_of(rendered(documents_of(record).get(kind="verification")))


def descendants(base):
    return [each for child in base.__subclasses__() for each in (child, *descendants(child))]


def test_no_form_declares_a_number_field_that_refuses_a_comma():
    assert get_resolver().url_patterns, "loading the routes imports every form"
    fields = {
        f"{form.__name__}.{name}": field
        for form in descendants(forms.BaseForm)
        for name, field in getattr(form, "base_fields", {}).items()
    }
    assert any(isinstance(field, NumberField) for field in fields.values())
    assert [name for name, field in fields.items() if isinstance(field, forms.DecimalField | forms.FloatField)] == []


def test_every_numeric_setting_takes_a_decimal_comma(qa_manager, pages):
    client = pages(qa_manager, "ru")
    numeric = [setting for setting in SETTINGS.values() if isinstance(setting.field, NumberField)]
    assert len(numeric) > 20
    for setting in numeric:
        client.post(reverse("setting", args=[setting.key]), {"value": "0,8"})
        assert setting.value() == Decimal("0.8"), setting.key


def test_zero_areas_reach_the_protocol_as_less_than_with_no_uncertainty(technician, qa_manager, pages):
    analysis = air.approved_analysis(technician, qa_manager, tubes=[air.tube(areas=[0, 0])])
    for text in (printed(analysis), read_by(pages(technician, "ru"), analysis.get_absolute_url())):
        assert "менее 0,80" in text
        assert "± 0" not in text


def test_less_than_is_gone_from_the_page_and_the_protocol_of_a_returned_analysis(technician, qa_manager, pages):
    client, analysis = pages(technician, "ru"), air.ready_analysis(technician, tubes=[air.tube(areas=[1, 1])])
    assert "менее 0,80" in read_by(client, analysis.get_absolute_url())
    returned = return_record(qa_manager, factories.submit(technician, analysis), reason="Не те площади")
    analysis = air.computed(save_analysis(technician, returned, {"tubes": [air.tube()]}))
    factories.approve(qa_manager, factories.submit(technician, analysis))
    for text in (printed(analysis), read_by(client, analysis.get_absolute_url())):
        assert "20 ± 5" in text
        assert "менее 0,80" not in text


def test_a_corrected_calibration_recomputes_drafts_and_lists_approved_analyses(technician, qa_manager, pages):
    bench, client = air.bench(technician), pages(technician)
    drafts = [air.ready_analysis(technician, bench=bench) for _ in range(2)]
    approved = air.approved_analysis(technician, qa_manager, bench=bench)
    correction = start_correction(factories.fresh(bench.calibration))
    correction.readings = calibration_readings(correction.declaration, {"c12_c19": Decimal("0.002")})
    save_series(technician, correction, reason="Описка")
    run_waiting_jobs()

    assert all("40 ± 10" in read_by(client, each.get_absolute_url()) for each in drafts)
    assert "20 ± 5" in read_by(client, approved.get_absolute_url())
    listed = read_by(client, bench.calibration.get_absolute_url())
    assert [each.number in listed for each in (approved, *drafts)] == [True, False, False]


def table_of_injections(*areas):
    cells = [(tube, injection) for tube in (1, 2) for injection in (1, 2, 3)]
    rows = [f"T{tube};{injection};бензол;{area}" for (tube, injection), area in zip(cells, areas, strict=True)]
    return "\n".join(["Трубка;Ввод;Компонент;Площадь, мВ·с", *rows]).encode()


def test_a_table_of_several_tubes_arrives_whole_or_not_at_all(technician, api):
    empty = {**air.READINGS["aromatics"], "areas": {}}
    analysis = air.ready_analysis(technician, "aromatics", analytes=["benzene"], tubes=[empty, empty])
    slots = [f"tube{tube}.{injection}" for tube in (1, 2) for injection in (1, 2, 3)]

    def assign(slots):
        record = {"record_type": "air.analysis", "record_id": analysis.pk}
        rows = [{**record, "slot": slot, "signal": signal.pk} for slot, signal in zip(slots, signals, strict=True)]
        api(technician).post("/api/v1/area-assignments/", {"assignments": rows})
        return [tube.areas.get("benzene") for tube in analysis.tubes.all()]

    damaged = upload_and_read(table_of_injections(10, 10, 10, 20, 20, "2О"), "damaged.csv", technician, None)
    assert (damaged.state, damaged.signals.count()) == ("refused", 0)
    whole = upload_and_read(table_of_injections(10, 11, 10, 20, 21, 20), "whole.csv", technician, None)
    signals = list(whole.signals.order_by("pk"))
    assert assign([*slots[:-1], "tube3.1"]) == [None, None]
    assert assign(slots) == [[10, 11, 10], [20, 21, 20]]


def test_an_unreadable_date_is_named_by_row_and_cell_unless_nothing_uses_it(technician, pages):
    heading = "Дата;Компонент;Время, мин;Площадь\n01.02.2026;a;9,52;1204,5\n"
    misplaced = upload_and_read(f"{heading}01.02.2026;b;31.02.2026;5".encode(), "a.csv", technician, None)
    assert "Row 3, column “Время, мин”: “31.02.2026”" in read_by(pages(technician), misplaced.get_absolute_url())
    unused = upload_and_read(f"{heading}31.02.2026;b;19,47;5".encode(), "b.csv", technician, None)
    assert (unused.signals.count(), unused.injected_at) == (1, None)


def test_an_unreadable_date_in_a_batch_names_its_sample_and_registers_none(technician, api):
    good = air.sample_json(air.bench(technician))
    client = api(technician)
    answer = client.post(
        reverse("api-air-analysis-register-many"), {"samples": [good, good | {"sampled_at": "31.02.2026"}]}
    )
    assert [error["field"] for error in answer.json()["errors"]] == ["samples.1.sampled_at"]
    assert client.get(reverse("api-air-analysis-list")).json()["results"] == []


def test_names_that_look_like_markup_or_formulas_stay_text(technician, pages):
    bench, client = air.bench(technician, point=factories.point(customer_name=CUSTOMER)), pages(technician, "ru")
    analysis = air.ready_analysis(technician, bench=bench, name=FORMULA)
    for url in (analysis.get_absolute_url(), analysis.act.get_absolute_url(), reverse("air-analyses")):
        text = read_by(client, url)
        assert CUSTOMER in text and FORMULA in text, url

    workbook = b"".join(client.get(reverse("air-analyses"), {"export": "xlsx"}).streaming_content)
    _heading, row = CalamineWorkbook.from_filelike(io.BytesIO(workbook)).get_sheet_by_index(0).to_python()
    assert CUSTOMER in row and analysis.place in row

    name = "=1+1 ООО «Ёлка» & <b>Ко.csv"
    uploaded = upload_and_read(table_file({60: 1}), name, technician, None)
    assert name in read_by(client, uploaded.get_absolute_url())
    assert name in unquote(client.get(reverse("chromatogram-original", args=[uploaded.pk]))["Content-Disposition"])
