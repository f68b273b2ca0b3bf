"""A verifier takes one instrument to a certificate and another to a notice, against the real services."""

import re

from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from calibration.verification.models import Verification
from labsys.files.services import read_file
from labsys.laboratory.scope import laboratory_zone
from methods.peaks.synthetic import generate_zero_line
from methods.readers import writers
from reports.verification.documents import documents_of
from tests.support.chromatograms import drop_files, paste
from tests.support.factories import PASSWORD
from tests.support.processes import labsys
from tests.support.verification import AREAS, LATER_ROOM, ROOM, hours_ago, maxum, standard, thermometer

VOLUMES = {"tcd": "0,5", "fid": "0,001", "fpd": "0,05"}


def typed_time(hours):
    return f"{timezone.localtime(hours_ago(hours), laboratory_zone()):%d.%m.%Y %H:%M}"


def fill(page, **values):
    for name, value in values.items():
        page.fill(f'[name="{name}"]', str(value))


def press(page, name):
    with page.expect_navigation(wait_until="domcontentloaded"):
        page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    with page.expect_navigation(wait_until="domcontentloaded"):
        page.get_by_role("link", name=name, exact=True).first.click()


def go_on(page):
    press(page, "Сохранить и продолжить")


def paste_rows(page, first_cell, areas):
    paste(page, first_cell, "\n".join(f"61,5\t{area}\t9 000" for area in areas))


def begin(page, instrument):
    page.goto(reverse("verification-new"))
    page.select_option("[name=instrument]", str(instrument.pk))
    fill(page, started_at=typed_time(51))
    press(page, "Начать поверку")
    fill(page, **ROOM)
    page.check("[name=leak_tight]")
    page.get_by_label("Термогигрометр").check()
    go_on(page)
    for answer in page.get_by_label("да", exact=True).all():
        answer.check()
    go_on(page)
    fill(page, software_version="CAC_SH4_MAXUM 3.07.02 retail")
    go_on(page)


def choose_detector(page, detector):
    page.select_option("[name=detector]", detector)
    go_on(page)


def sign(page, act, button):
    follow(page, act)
    fill(page, password=PASSWORD)
    press(page, button)


def first_series(page, live, detector, lot):
    choose_detector(page, detector)
    page.select_option("[name=standard]", str(lot.pk))
    fill(page, volume=VOLUMES[detector], series_at=typed_time(50))
    area = AREAS[detector]
    if detector == "tcd":
        fill(page, carrier_flow="30")
        zero_line = writers.andi(*generate_zero_line(0.18, 3, duration_s=1200, rate_hz=2, spikes=[(200, 3, 0.9)]))
        drop_files(page, "[data-area-slot='1.zero']", {"zero.cdf": zero_line})
        expect(page.locator("[data-area-slot='1.zero'] a")).to_be_visible(timeout=30_000)
        paste_rows(page, "series.0.retention", [area] * 4)
        drop_files(
            page, "[data-area-slot='1.1.5']", {"5.txt": writers.labsolutions(peaks=[(61.5, 4e7, 9e6, "пропан")])}
        )
        expect(page.locator('[name="series.4.height"]')).to_have_value(re.compile("9 ?000"), timeout=30_000)
        press(page, "Сохранить")
        expect(page.get_by_text("Не учтено единичных выбросов: 1")).to_be_visible()
    else:
        fill(page, noise="0,2", drift="−0,1")
        paste_rows(page, "series.0.retention", [area, area + 1, area * 2, area + 2, area - 1, area])
        expect(page.locator("#preview")).to_contain_text("площадь пика во вводе 3 может быть выбросом")
        page.get_by_label("Исключить: серия 1, ввод 3").check()
        fill(page, **{"series.2.exclusion_reason": "Двойной ввод"})
    expect(page.locator("#preview")).to_contain_text("В серии 2, через 48 ч, осталось выполнить вводов: 2")
    live.screenshot(page, f"verification-{detector}")
    press(page, "Сохранить")


def test_a_certificate_for_three_detectors_and_a_notice(live, verifier, qa_manager, tmp_path):
    thermometer()
    lots = {detector: standard(detector) for detector in AREAS}
    fit, unfit = maxum(), maxum(owner_name="ООО «Ёлка»", owner_inn="0000000018")
    page = live.sign_in(verifier, reverse("verifications"))

    begin(page, fit)
    for detector, lot in lots.items():
        if detector != "tcd":
            follow(page, "Добавить детектор")
        first_series(page, live, detector, lot)

    page.goto("/")
    follow(page, re.compile(f"^Поверка {Verification.objects.get().number}"))
    expect(page.get_by_text("Срок серии 2:")).to_be_visible()
    follow(page, "Продолжить поверку")
    for area in AREAS.values():
        paste_rows(page, "series_48h.0.retention", [area + 10, area + 20, area])
        go_on(page)
    fill(page, **LATER_ROOM)
    go_on(page)
    expect(page.locator("#verdict")).to_contain_text("Пригоден")
    sign(page, "Передать на утверждение", "Подписать и передать")

    begin(page, unfit)
    choose_detector(page, "fpd")
    fill(page, noise="12", drift="0,1")
    go_on(page)
    expect(page.locator("#verdict")).to_have_text("Непригоден")
    sign(page, "Передать на утверждение", "Подписать и передать")

    head = live.sign_in(qa_manager, reverse("verifications"))
    for verification in Verification.objects.all():
        head.goto(verification.get_absolute_url())
        sign(head, "Утвердить", "Подписать и утвердить")
    live.wait_for_jobs()

    for instrument, kind, status in ((fit, "certificate", "До "), (unfit, "notice", "епригод")):
        documents = documents_of(instrument.verifications.get())
        assert {document.kind for document in documents} == {"verification", kind}
        for document in documents:
            (tmp_path / f"{document.pk}.pdf").write_bytes(read_file(document.pdf_id))
        head.goto(instrument.get_absolute_url())
        expect(head.locator("h1")).to_contain_text(status)
    checked = labsys("verify", *tmp_path.glob("*.pdf"))
    assert checked.returncode == 0, checked.stdout
