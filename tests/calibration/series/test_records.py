from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.utils import translation

from calibration.control.models import Point
from calibration.control.review import nonconformity_for
from calibration.instruments.models import Event
from calibration.series import dependents
from calibration.series.basis import basis_at
from calibration.series.models import Series
from calibration.series.overview import duties, stocks_in_date
from calibration.series.services import cancel_series, save_series, start_correction
from demo.series_readings import calibration_readings, stability_readings
from labsys.audit.services import history_of
from labsys.audit.wording import Change, tell
from labsys.jobs.runner import run_waiting_jobs
from labsys.laboratory.preferences import SETTINGS, set_setting
from labsys.records.errors import Conflict, Refusal, StaleRecord
from methods.sorbent.registry import SORBENT_METHODS
from tests.support import factories
from tests.support.factories import fresh
from tests.support.series import calibrate, check_stability, establish_desorption, hours_ago, record

ALKANES = SORBENT_METHODS["alkanes"]


def alkanes(coefficient="0.001"):
    return calibration_readings(ALKANES, {"c12_c19": Decimal(coefficient)})


def refused(act, *args, **kwargs):
    with pytest.raises(Refusal) as refusal:
        act(*args, **kwargs)
    return {each.field or each.code for each in refusal.value.problems}


def correct(user, series, run=True, **changes):
    correction = start_correction(fresh(series))
    for name, value in changes.items():
        setattr(correction, name, value)
    correction = save_series(user, correction, reason="Описка")
    if run:
        run_waiting_jobs()
    return fresh(correction)


def blocks(instrument, method="alkanes", **lots):
    return [each.code for each in basis_at(instrument, method, hours_ago(0), **lots).blocks]


@pytest.fixture
def refreshed(monkeypatch):
    calls = []
    monkeypatch.setattr(dependents, "_DEPENDENTS", [(lambda *call: calls.append(call), lambda series: [])])
    return calls


def test_a_worker_computes_it_and_until_then_it_blocks(technician, chromatograph):
    new = Series(kind="calibration", method="alkanes", instrument=chromatograph, measured_at=hours_ago(1))
    new.readings = alkanes("4e-7")
    series = save_series(technician, new)
    assert (series.state, series.results.count(), blocks(chromatograph)) == ("submitted", 0, ["being_computed"])
    run_waiting_jobs()
    assert (fresh(series).state, series.results.get().value, blocks(chromatograph)) == ("recorded", Decimal("4e-7"), [])


def test_an_incomplete_one_is_kept_only_as_a_draft(technician, chromatograph):
    readings = alkanes()
    readings["analytes"]["c12_c19"][1]["areas"][1] = None
    assert refused(record, technician, chromatograph, "alkanes", "calibration", readings) == {"incomplete"}
    assert not Series.objects.exists()
    draft = record(technician, chromatograph, "alkanes", "calibration", readings, draft=True)
    assert (draft.number, draft.status, blocks(chromatograph)) == ("Г-0001", "incomplete", ["no_calibration"])
    assert draft.readings["analytes"]["c12_c19"][1]["areas"] == [1250, None, 1250]

    stale, draft.readings = fresh(draft), alkanes()
    save_series(technician, draft)
    with pytest.raises(StaleRecord):
        save_series(technician, stale)


def test_a_rejected_calibration_stays_on_record_and_replaces_nothing(technician, chromatograph):
    good, readings = calibrate(technician, chromatograph), alkanes()
    readings["analytes"]["c12_c19"][0]["areas"][0] *= 2
    bad = record(technician, chromatograph, "alkanes", "calibration", readings, hours_ago(1))
    basis = basis_at(chromatograph, "alkanes", hours_ago(0))
    assert (bad.state, bad.status, basis.calibration) == ("recorded", "rejected", good)
    assert [each.code for each in basis.warnings] == ["calibration_rejected"]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"stock": {"hexadecane_mass_mg": "1,2,3"}}, "readings.stock.hexadecane_mass_mg"),
        ({"stock": {"mass": 1}}, "readings.stock.mass"),
        ({"analytes": {"c12_c19": [{"areas": [1, -1]}]}}, "readings.analytes.c12_c19.0.areas.1"),
        ({"analytes": {"c12_c19": [{"areas": [1, 1, 1, 1]}]}}, "readings.analytes.c12_c19.0.areas.3"),
        ({"analytes": {"c12_c19": [{"areas": [0, 0, 0]}]}}, "readings.analytes.c12_c19.0.areas.0"),
        ({"windows": {"c12_c19": {"start_min": 9, "end_min": 8}}}, "readings.windows.c12_c19.end_min"),
    ],
)
def test_a_bad_reading_names_its_cell(technician, chromatograph, change, field):
    assert refused(record, technician, chromatograph, "alkanes", "calibration", alkanes() | change) == {field}


def test_what_was_not_valid_on_the_day_forbids_recording(technician, chromatograph):
    expired = factories.material(expires_on=factories.days_ago(5))
    assert refused(calibrate, technician, chromatograph, standards=[expired]) == {"material_not_valid"}
    assert calibrate(technician, chromatograph, at=hours_ago(24 * 10), standards=[expired]).is_accepted
    assert refused(calibrate, technician, factories.instrument(verified_days_ago=None)) == {"instrument_not_valid"}
    assert refused(calibrate, technician, chromatograph, at=hours_ago(-1)) == {"measured_at"}
    assert refused(calibrate, technician, factories.instrument("balance")) == {"instrument"}


def test_an_old_stock_or_a_hot_room_needs_a_reason_that_reaches_the_protocol(technician, chromatograph):
    at = hours_ago(2)
    assert calibrate(technician, chromatograph, at=at, stock_prepared_at=at - timedelta(hours=72)).deviations == []
    old = {"at": at, "stock_prepared_at": at - timedelta(hours=73)}
    assert refused(calibrate, technician, chromatograph, **old) == {"deviation_reason"}
    factories.room_reading(technician, measured_at=at, temperature_c=36)
    assert len(calibrate(technician, chromatograph, deviation_reason="Ремонт", **old).deviations) == 2
    statement = basis_at(chromatograph, "alkanes", at).statements[-1]
    assert all(each in statement for each in ("73", "36", "Ремонт"))


def test_a_stock_is_offered_again_while_it_keeps(technician, chromatograph):
    calibrate(technician, chromatograph, at=hours_ago(50), stock_prepared_at=hours_ago(73))
    assert stocks_in_date() == []
    recent = calibrate(technician, chromatograph, at=hours_ago(24))
    assert stocks_in_date() == [(recent, recent.measured_at + timedelta(days=3))]


def test_an_unfit_mixture_cannot_be_recorded(technician, chromatograph):
    readings = {"analytes": {"butanal": {"assigned_mg_m3": 201, "measured_mg_m3": [200, 199]}}}
    fields = refused(record, technician, chromatograph, "aldehydes", "trueness", readings)
    assert fields == {"readings.analytes.butanal.assigned_mg_m3"}


def test_a_stability_check_covers_exactly_the_calibrations_analytes(technician, chromatograph):
    calibrate(technician, chromatograph, "aromatics", analytes=["benzene", "toluene"])

    def check(*analytes):
        readings = stability_readings(SORBENT_METHODS["aromatics"], dict.fromkeys(analytes, Decimal(100)))
        return record(technician, chromatograph, "aromatics", "stability", readings, hours_ago(1))

    assert "readings.analytes.toluene.0.concentration_mg_cm3" in refused(check, "benzene")
    assert refused(check, "benzene", "toluene", "styrene") == {"readings.analytes.styrene.0.concentration_mg_cm3"}
    assert check("benzene", "toluene").is_accepted
    assert Point.objects.filter(chart__kind="stability").values("chart").distinct().count() == 4


def test_the_database_refuses_to_change_a_recorded_one(technician, chromatograph):
    series = calibrate(technician, chromatograph)
    row = Series.objects.filter(pk=series.pk)
    for change in (
        lambda: row.update(readings={}),
        lambda: row.update(state="draft"),
        lambda: row.update(state="cancelled", note="and more"),
        lambda: series.results.update(value=1),
        lambda: series.standards.add(factories.material()),
    ):
        with pytest.raises(IntegrityError), transaction.atomic():
            change()
    with pytest.raises(Conflict):
        save_series(technician, series)


def test_a_correction_supersedes_and_refreshes_drafts(technician, chromatograph, refreshed):
    standard = factories.material()
    original = calibrate(technician, chromatograph, standards=[standard])
    pending = correct(technician, original, run=False, readings=alkanes("0.002"))
    assert blocks(chromatograph) == ["being_computed"]
    assert refused(correct, technician, original) == {"wrong_state"}
    run_waiting_jobs()
    basis = basis_at(chromatograph, "alkanes", hours_ago(0))
    assert (basis.calibration, basis.calibration.label) == (pending, "Г-0001/2")
    assert (basis.sample_input("c12_c19"), list(pending.standards.all())) == (
        {"coefficient": Decimal("0.002")},
        [standard],
    )
    assert (fresh(original).state, original.results.get().value) == ("superseded", Decimal("0.001"))
    assert refreshed == [("alkanes", chromatograph), ("alkanes", None)]
    assert refused(correct, technician, original) == {"wrong_state"}


def test_the_history_words_a_change_by_its_row(technician, chromatograph):
    draft = record(technician, chromatograph, "alkanes", "calibration", alkanes(), draft=True)
    draft.readings["analytes"]["c12_c19"][1]["areas"][0] = None
    save_series(technician, draft, draft=True)
    with translation.override("en"):
        changes = [change for told in tell(history_of("series.series", draft.pk)) for change in told.changes]
    assert Change("Peak areas: Hexadecane, Solution 2", "1250; 1250; 1250", "—; 1250; 1250") in changes


def test_a_correction_needs_a_reason(technician, chromatograph):
    assert refused(save_series, technician, start_correction(calibrate(technician, chromatograph))) == {"reason"}


def test_correcting_a_calibration_judges_its_checks_again(technician, chromatograph):
    calibration = calibrate(technician, chromatograph)
    check = check_stability(technician, calibration)
    corrected = correct(technician, calibration, readings=alkanes("0.0011"))
    revision = check.corrections.get()
    assert (fresh(check).state, revision.calibration, revision.status) == ("superseded", corrected, "rejected")
    assert blocks(chromatograph) == ["calibration_ended"]


def test_correcting_a_calibration_reaches_the_desorption_factor_and_its_lots(technician, chromatograph):
    first, second = factories.material("sorbent"), factories.material("sorbent")
    calibration = calibrate(technician, chromatograph, "aldehydes")
    establish_desorption(technician, chromatograph, first, hours_ago(20))
    establish_desorption(technician, chromatograph, second, hours_ago(10), kind="desorption_check")
    halved = dict.fromkeys(calibration.readings["analytes"], Decimal("0.005"))
    correct(technician, calibration, readings=calibration_readings(calibration.declaration, halved))
    basis = basis_at(chromatograph, "aldehydes", hours_ago(0), sorbent_lot=second)
    assert (basis.blocks, [each.revision for each in basis.records]) == ([], [2, 2, 2])
    assert round(basis.sample_input("propanal")["desorption_factor"], 6) == 3


def test_a_failed_check_is_charted_and_reported_and_its_correction_undoes_it(technician, chromatograph):
    check = check_stability(technician, calibrate(technician, chromatograph), deviation_percent=-8)
    assert round(Point.objects.get(chart__kind="stability").value, 6) == -8
    assert nonconformity_for(check) is not None
    correct(technician, check, readings=stability_readings(ALKANES, {"c12_c19": Decimal("0.001")}))
    assert blocks(chromatograph) == []


def test_only_a_qa_manager_cancels_a_recorded_one(technician, qa_manager, chromatograph):
    lot, calibration = factories.material("sorbent"), calibrate(technician, chromatograph, "aldehydes")
    establish_desorption(technician, chromatograph, lot)
    with pytest.raises(PermissionDenied):
        cancel_series(technician, calibration, reason="Не тот прибор")
    cancel_series(qa_manager, calibration, reason="Не тот прибор")
    assert blocks(chromatograph, "aldehydes", sorbent_lot=lot) == ["no_calibration", "no_desorption"]


def test_a_check_whose_calibration_is_cancelled_before_the_worker_comes_is_a_draft_again(
    technician, qa_manager, chromatograph
):
    calibration = calibrate(technician, chromatograph)
    check = Series(kind="stability", method="alkanes", instrument=chromatograph, measured_at=hours_ago(1))
    check.readings = stability_readings(ALKANES, {"c12_c19": Decimal("0.001")})
    save_series(technician, check)
    cancel_series(qa_manager, calibration, reason="Ошибка")
    run_waiting_jobs()
    assert (fresh(check).state, fresh(check).status) == ("draft", "incomplete")


def test_a_setting_refreshes_drafts(qa_manager, refreshed):
    set_setting(qa_manager, SETTINGS["aromatics.desorption_factor"], "1,1")
    assert refreshed == [("aromatics", None)]


def test_the_schedule_knows_what_is_due(technician, chromatograph):
    check_stability(technician, calibrate(technician, chromatograph, "aldehydes"))
    for method in ("alkanes", "aromatics"):
        calibrate(technician, chromatograph, method)
    changed = Event.objects.create(instrument=chromatograph, kind="column_changed", occurred_at=hours_ago(2))
    aldehydes, alkanes_due, aromatics = duties()
    assert (aldehydes.kind, 85 < aldehydes.days_left < 93) == ("stability_check", True)
    assert (alkanes_due.kind, alkanes_due.due) == ("calibration", changed.occurred_at)
    assert (aromatics.kind, aromatics.due) == ("stability_check", changed.occurred_at)


def test_a_solvent_that_failed_its_check_cannot_be_calibrated_with(technician, chromatograph):
    lot, readings = factories.material("solvent"), {"analytes": {"c12_c19": [{"areas": [3]}]}}
    record(technician, chromatograph, "alkanes", "solvent", readings, solvent_lot=lot)
    assert refused(calibrate, technician, chromatograph, solvent_lot=lot) == {"solvent_unfit"}


def test_a_new_calibration_does_not_excuse_a_column_that_fails_to_resolve(technician, chromatograph):
    readings = {"peaks": [{"retention_min": each, "width_min": 1} for each in ("7.2", "9.5")]}
    record(technician, chromatograph, "alkanes", "resolution", readings, hours_ago(30))
    calibrate(technician, chromatograph)
    assert blocks(chromatograph) == ["check_failed"]
