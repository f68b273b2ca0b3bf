import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError
from django.urls import reverse

from calibration.chromatograms import services, traces
from calibration.chromatograms.models import Chromatogram
from labsys.files.services import store_file
from labsys.jobs.runner import run_waiting_jobs
from labsys.records.errors import Refusal
from methods.peaks.synthetic import TruePeak, generate_trace
from methods.readers import writers
from methods.readers.contents import Trace
from tests.support import factories
from tests.support.chromatograms import signal_of, table_file, trace_file
from tests.support.factories import fresh


def ambiguous(area):
    return f"Name\tArea, mV*s\nbenzene\t{area}\n".encode()


def test_a_worker_reads_the_upload_and_the_same_bytes_are_noticed(technician, auditor, api):
    data, client = trace_file({100: 500}, sample_name="Проба 7"), api(technician)
    sent = client.post("/api/v1/chromatograms/", {"file": SimpleUploadedFile("a.cdf", data)}, format="multipart")
    assert (sent.status_code, sent.json()["state"]) == (202, "waiting")
    run_waiting_jobs()

    again = client.post("/api/v1/chromatograms/", {"file": SimpleUploadedFile("b.bin", data)}, format="multipart")
    read = again.json()
    assert (again.status_code, read["id"], read["name"]) == (200, sent.json()["id"], "a.cdf")
    assert (read["state"], read["format"], read["sample_name"]) == ("ready", "andi", "Проба 7")
    own = api(auditor).get(f"/api/v1/signals/{read['signals'][0]['id']}/peaks/").json()["own"]
    assert (own["area_unit"], [peak["area"] for peak in own["peaks"]]) == ("mV·s", [pytest.approx(500, rel=0.01)])
    assert api(auditor).get(f"/api/v1/chromatograms/{read['id']}/original/").content == data
    refused = api(auditor).post("/api/v1/chromatograms/", {"file": SimpleUploadedFile("c", b"1")}, format="multipart")
    assert refused.status_code == 403


def test_the_database_keeps_a_chromatogram_to_its_file(technician):
    chromatogram = services.upload_and_read(table_file({60: 1}), "run.csv", technician)
    with pytest.raises(IntegrityError):
        Chromatogram.objects.filter(pk=chromatogram.pk).update(file=store_file(b"another"))


def test_refusal_is_shown_in_the_readers_language(technician, pages):
    chromatogram = services.upload_and_read(b"%PDF-1.7", "<b>отчёт</b>.pdf", technician)
    page = pages(technician).get(chromatogram.get_absolute_url()).text
    assert "This seems to be a PDF document" in page
    assert "&lt;b&gt;отчёт&lt;/b&gt;.pdf" in page
    assert "документ PDF" in pages(technician, "ru").get(chromatogram.get_absolute_url()).text


def test_an_answer_serves_the_instruments_waiting_and_later_files_but_no_other_instrument(technician, pages):
    own, other = factories.instrument(), factories.instrument()
    first, second = (services.upload_and_read(ambiguous(area), "t", technician, own) for area in ("1,234", "2,345"))
    assert "which number is “1,234”" in pages(technician).get(first.get_absolute_url()).text

    pages(technician).post(reverse("chromatogram-answer", args=[first.pk]), {"key": "decimal_mark", "value": "point"})
    run_waiting_jobs()
    later = services.upload_and_read(ambiguous("3,456"), "t", technician, own)
    areas = [each.signals.get().peak_set.peaks("vendor")[0].area for each in (first, second, later)]
    assert areas == [1234, 2345, 3456]
    assert services.upload_and_read(ambiguous("4,567"), "t", technician, other).state == "question"


def test_a_wrong_answer_is_put_right_by_reading_again(technician, api):
    first = services.upload_and_read(ambiguous("1,234"), "t", technician, factories.instrument())
    with pytest.raises(Refusal, match=r"Choose one|Выберите"):
        services.answer_question(technician, first, "decimal_mark", "dot")
    services.answer_question(technician, first, "decimal_mark", "point")
    run_waiting_jobs()

    client = api(technician)
    address = f"/api/v1/chromatograms/{first.pk}/read-again/"
    address = f"/api/v1/chromatograms/{client.post(address, {'reason': 'Wrong answer'}).json()['id']}/"
    run_waiting_jobs()
    assert client.get(address).json()["question"]["key"] == "decimal_mark"
    assert client.post(f"{address}answers/", {"key": "decimal_mark", "value": "comma"}).status_code == 202
    run_waiting_jobs()
    areas = [str(each.signals.get().peak_set.peaks("vendor")[0].area) for each in Chromatogram.objects.order_by("pk")]
    assert (areas, fresh(first).state) == (["1234", "1.234"], "replaced")


def test_the_vendors_names_pass_to_our_peaks(technician):
    time_s, signal = generate_trace([TruePeak(60, 900), TruePeak(120, 400)], duration_s=180)
    data = writers.labsolutions(time_s, signal, [(60.1, 901, 240, "бензол"), (150, 1, 1, "стирол")])
    assert [peak.name for peak in signal_of(technician, data).peak_set.peaks("own")] == ["бензол", None]


def test_an_uneven_trace_comes_back_as_it_was_read(technician, api):
    signal = signal_of(technician, writers.andi([180, 180.5, 182, 182.25], [1, -2, 3.5, 4]))
    trace = api(technician).get(f"/api/v1/signals/{signal.pk}/trace/").json()
    assert trace == {"time_s": [180, 180.5, 182, 182.25], "signal": [1, -2, 3.5, 4]}


def test_a_very_long_trace_is_thinned_for_the_viewer_without_losing_a_spike():
    values = np.zeros(1_000_003)
    values[[333_333, 777_777]] = 9, -4
    times, shown = np.frombuffer(traces.for_viewer(Trace(np.arange(values.size) / 10, values))).reshape(2, -1)
    assert shown.size <= traces.MAX_POINTS_SHOWN + 2
    assert (times[shown.argmax()], times[shown.argmin()], times[-1]) == (33_333.3, 77_777.7, 100_000.2)


def test_query_counts_do_not_grow_with_the_files(technician, pages, api, django_assert_max_num_queries):
    instrument, client, token = factories.instrument(), pages(technician), api(technician)
    signals = [signal_of(technician, table_file({60: area}), instrument=instrument) for area in range(1, 13)]
    client.get(reverse("chromatograms"))
    for address, limit in ((reverse("chromatograms"), 7), (signals[5].get_absolute_url(), 13)):
        with django_assert_max_num_queries(limit):
            assert client.get(address).status_code == 200
    with django_assert_max_num_queries(5):
        assert len(token.get("/api/v1/chromatograms/").json()["results"]) == 12
