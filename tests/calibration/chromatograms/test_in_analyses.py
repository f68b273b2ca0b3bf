"""Files all the way to the result of a real analysis."""

from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from calibration.chromatograms import sources
from calibration.chromatograms.changes import Edit, change_peaks
from calibration.chromatograms.models import AreaSource
from calibration.chromatograms.receivers import Choice, assign_url
from labsys.records.errors import Refusal
from labsys.records.review import return_record
from samples.air.services import register_sample
from tests.support import air, factories
from tests.support.chromatograms import drop_files, signal_of, table_file


def awaiting_areas(user, bench, tubes=1):
    return register_sample(user, air.sample_data(bench, tubes=[air.tube(areas=[]) for _ in range(tubes)]))


def concentration(analysis):
    return air.computed(analysis).results.get().concentration_mg_m3


def test_manual_changes_reach_the_draft_and_the_approver_but_never_approved_data(technician, qa_manager, pages):
    analysis = awaiting_areas(technician, air.bench(technician))
    signals = [signal_of(technician, table_file({55: 9000, 700: area, 800: 2, 900: 2})) for area in (99, 101)]
    sources.assign(analysis, {f"tube1.{n}": Choice(signal) for n, signal in enumerate(signals, 1)}, technician)
    assert concentration(analysis) == Decimal("20.8")

    def drop_last(signal):
        last = len(signal.peak_set.vendor_peaks)
        change_peaks(technician, signal, Edit("drop", "vendor", peak=last), reason="Пик из растворителя")

    for signal in signals:
        drop_last(signal)
    assert concentration(analysis) == Decimal("20.4")
    submitted = factories.submit(technician, analysis)
    page = pages(qa_manager).get(analysis.get_absolute_url()).text
    assert "Peaks changed by hand: 2" in page
    assert "Пик из растворителя" in page

    for signal in signals:
        drop_last(signal)
    with pytest.raises(Refusal) as refused:
        factories.approve(qa_manager, submitted)
    assert refused.value.problems[0].code == "stale_areas"
    sources.sync(return_record(qa_manager, submitted, reason="Разметка изменена"), technician)
    approved = factories.approve(qa_manager, factories.submit(technician, analysis))

    drop_last(signals[0])
    assert approved.results.get().concentration_mg_m3 == 20
    assert [source.peak_set.number for source in sources.sources_of(approved).values()] == [3, 3]
    for act in (lambda rows: rows.update(peak_set=signals[0].peak_set), lambda rows: rows.delete()):
        with pytest.raises(IntegrityError), transaction.atomic():
            act(AreaSource.objects.all())


def test_who_changed_the_peaks_cannot_approve_them(technician, qa_manager):
    analysis = awaiting_areas(technician, air.bench(technician))
    signals = [signal_of(technician, table_file({700: area, 800: 2})) for area in (99, 101)]
    change_peaks(qa_manager, signals[0], Edit("drop", "vendor", peak=2), reason="Выброс")
    sources.assign(analysis, {f"tube1.{n}": Choice(signal) for n, signal in enumerate(signals, 1)}, technician)
    with pytest.raises(Refusal) as refused:
        factories.approve(qa_manager, factories.submit(technician, analysis))
    assert refused.value.problems[0].code == "own_work"


def test_many_files_find_their_samples_and_tubes_on_one_page(live, technician):
    bench = air.bench(technician)
    first, second = awaiting_areas(technician, bench, tubes=2), awaiting_areas(technician, bench)
    files = {f"run {n}.csv": table_file({700: 100 + n}) for n in (10, 7, 8, 9)}
    files |= {f"a {second.number} ({n}).csv": table_file({700: 200_000 * n}, "µV·s") for n in (1, 2)}
    page = live.sign_in(technician, assign_url([first, second]))
    drop_files(page, "[data-drop-zone]", files | {"scan.pdf": b"%PDF"})
    page.get_by_text("Сколько вводов подряд").wait_for()
    page.keyboard.press("Enter")
    page.locator("[data-outcome] a").nth(5).wait_for()
    assert "документ PDF" in page.locator(".file-log .notice-bad").inner_text()
    live.screenshot(page, "assign")
    page.get_by_role("button", name="Сохранить площади").click()
    page.get_by_text("Заполнено вводов из файлов: 6").wait_for()
    live.screenshot(page, "assigned")

    areas = [[tube.zone("areas")["c12_c19"] for tube in each.tubes.all()] for each in (first, second)]
    assert areas == [[[107, 108], [109, 110]], [[200, 400]]]


def test_files_saved_in_each_others_places_are_exchanged(live, technician):
    analysis = awaiting_areas(technician, air.bench(technician), tubes=2)
    slots = ["tube1.1", "tube1.2", "tube2.1", "tube2.2"]
    signals = [signal_of(technician, table_file({700: area})) for area in (201, 102, 101, 202)]
    sources.assign(analysis, dict(zip(slots, map(Choice, signals), strict=True)), technician)
    page = live.sign_in(technician, assign_url([analysis]))
    page.select_option("[data-slot='tube1.1'] select", str(signals[2].pk))
    page.locator("[data-outcome] a").nth(1).wait_for()
    page.get_by_role("button", name="Сохранить площади").click()
    page.get_by_text("Заполнено вводов из файлов: 2").wait_for()
    assert [tube.zone("areas")["c12_c19"] for tube in analysis.tubes.all()] == [[101, 102], [201, 202]]
