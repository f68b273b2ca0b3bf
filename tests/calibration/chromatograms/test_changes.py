from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction
from django.urls import reverse

from calibration.chromatograms.changes import Edit, change_peaks
from calibration.chromatograms.models import PeakSet
from labsys.audit.services import history_of
from labsys.records.errors import Refusal
from tests.support.chromatograms import signal_of, table_file, trace_file


@pytest.fixture
def signal(technician):
    return signal_of(technician, trace_file({60: 1000, 120: 400}))


def listed(signal, origin="own"):
    return [(peak.name, round(peak.area), peak.manual) for peak in signal.peak_set.peaks(origin)]


def about(area):
    return pytest.approx(area, rel=0.02)


def test_each_change_is_a_revision_and_names_follow_their_peaks(technician, signal):
    def change(kind, **values):
        change_peaks(technician, signal, Edit(kind, **values), reason="Shoulder")
        return listed(signal)

    assert change("name", peak=1, name=" бензол ") == [("бензол", about(1000), True), (None, about(400), False)]
    halves = change("split", peak=2, at_s=Decimal(120))
    assert halves[1:] == [(None, about(200), True)] * 2
    assert change("drop", peak=3) == halves[:2]
    assert change("move", peak=2, start_s=Decimal(110), end_s=Decimal(130))[1] == (None, about(400), True)
    assert change("move", peak=1, start_s=Decimal(45), end_s=Decimal(75))[0] == ("бензол", about(1000), True)
    assert len(change("add", start_s=Decimal(150), end_s=Decimal(160))) == 3
    assert change("reset") == [(None, about(1000), False), (None, about(400), False)]
    assert (signal.peak_set.number, signal.peak_set.manual_origins) == (8, [])


def test_a_change_is_audited_with_its_reason_and_can_never_be_altered(technician, signal):
    revision = change_peaks(technician, signal, Edit("drop", peak=2), reason="Выброс")
    entry = history_of("chromatograms.chromatogram", signal.chromatogram_id).get(record_id=revision.pk, reason="Выброс")
    assert (entry.actor, entry.after["change"], entry.after["area_before"]) == (technician, "drop", about(400))
    for act in (lambda rows: rows.update(own_peaks=[]), lambda rows: rows.delete()):
        with pytest.raises(IntegrityError), transaction.atomic():
            act(PeakSet.objects.filter(pk=revision.pk))


def test_a_blank_is_subtracted_in_the_signals_unit(technician, signal):
    blank = signal_of(technician, trace_file({120: 150_000}, unit="µV"))
    change_peaks(technician, signal, Edit("blank", other=blank), reason="Septum bleed")
    assert [area for _, area, _ in listed(signal)] == [about(1000), about(250)]
    current = signal_of(technician, trace_file({120: 150}, unit="pA"))
    with pytest.raises(Refusal, match="pA"):
        change_peaks(technician, signal, Edit("blank", other=current), reason="Wrong detector")


def test_peaks_take_the_names_of_a_standard_by_retention_window(technician, signal):
    standard = signal_of(technician, table_file({61: 5, 90: 5, 140: 5}, names={61: "бензол", 140: "стирол"}))
    change_peaks(technician, signal, Edit("identify", other=standard), reason="By the standard")
    assert [name for name, _, _ in listed(signal)] == ["бензол", None]


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"change": "drop", "peak": 1, "reason": " "}, "reason"),
        ({"change": "drop", "peak": 3}, "peak"),
        ({"change": "move", "peak": 1, "start_s": 50}, "end_s"),
        ({"change": "add", "start_s": 90, "end_s": 80}, ""),
        ({"change": "add", "start_s": 50, "end_s": 130}, ""),
        ({"change": "split", "peak": 1, "at_s": 1e20}, ""),
        ({"change": "split", "origin": "vendor", "peak": 1, "at_s": 60}, "change"),
        ({"change": "reset"}, ""),
    ],
)
def test_a_bad_change_is_refused_and_leaves_no_revision(technician, signal, api, body, field):
    answer = api(technician).post(f"/api/v1/signals/{signal.pk}/changes/", {"reason": "Why", **body})
    assert (answer.status_code, answer.json()["errors"][0]["field"] or "") == (400, field)
    assert signal.peak_set.number == 1


def test_the_page_takes_minutes_and_refuses_a_change_made_on_an_old_list(technician, auditor, signal, pages):
    address = reverse("chromatogram-change", args=[signal.chromatogram_id])
    posted = {"change": "split", "peak": "2", "at_s": "2,0", "reason": "Два вещества", "version": "1"}
    assert pages(auditor).post(address, posted).status_code == 403
    page = pages(technician).post(address, posted, follow=True).text
    assert "Peaks changed by hand" in page
    assert "Два вещества" in page

    stale = pages(technician).post(address, {"change": "drop", "peak": "2", "reason": "Моя причина", "version": "1"})
    assert "was changed after you opened it" in stale.text
    assert "Моя причина" in stale.text
    assert len(listed(signal)) == 3
