from decimal import Decimal

import pytest

from calibration.chromatograms import sources
from calibration.chromatograms.receivers import Choice
from calibration.chromatograms.services import upload_and_read
from calibration.series.areas import wanted_for_samples
from calibration.series.services import save_series, start_correction
from demo.series_readings import STOCKS
from labsys.jobs.runner import run_waiting_jobs
from labsys.laboratory.preferences import SETTINGS, set_setting
from methods.readers.targets import ListedPeak, find_targets
from methods.readers.writers import peak_table
from tests.support.factories import fresh
from tests.support.series import calibrate, hours_ago, record

ALDEHYDES = [(96, "Ацетальдегид"), (234, "пропионовый альдегид"), (390, "Isobutanal"), (630, "Бутаналь")]


def test_files_fill_every_analyte_in_the_calibrations_unit_and_follow_a_correction(technician, chromatograph):
    calibration = calibrate(technician, chromatograph, "aldehydes")
    readings = {"stock": STOCKS["aldehydes"]}
    draft = record(technician, chromatograph, "aldehydes", "stability", readings, hours_ago(1), draft=True)
    choices = {}
    for injection in (1, 2, 3):
        table = peak_table([(time, 1140 + 6 * injection, 1, name) for time, name in ALDEHYDES], "mV·s")
        choices[f"1.{injection}"] = Choice(upload_and_read(table, f"{injection}.csv", technician).signals.get())
    sources.assign(draft, choices, technician)
    save_series(technician, fresh(draft))
    run_waiting_jobs()
    check = fresh(draft)
    assert (check.status, check.area_unit, check.calibration) == ("accepted", "mV·min", calibration)
    assert check.readings["analytes"]["propanal"][0]["areas"] == [Decimal("19.1"), Decimal("19.2"), Decimal("19.3")]

    correction = start_correction(check)
    correction.readings["analytes"]["propanal"][0]["areas"][0] = 19
    assert set(sources.sources_of(save_series(technician, correction, reason="Перенабрано"))) == {"1.2", "1.3"}


@pytest.mark.parametrize(("rule", "total"), [("all_peaks", 111), ("named_peaks", 101)])
def test_the_sum_is_of_all_peaks_or_of_the_n_alkanes(technician, qa_manager, chromatograph, rule, total):
    set_setting(qa_manager, SETTINGS["alkanes.sum_rule"], rule)
    wanted = wanted_for_samples(calibrate(technician, chromatograph), ["c12_c19"])
    listed = [(432, 5000, "н-ундекан"), (571, 1, "н-додекан"), (665, 10, None), (1168, 100, "С16"), (1734, 7000, None)]
    peaks = [ListedPeak(Decimal(time), Decimal(area), name=name) for time, area, name in listed]
    assert find_targets(peaks, wanted.targets).areas == {"c12_c19": total}
    assert (wanted.unit, wanted.absent_is_zero) == ("mV·s", True)
