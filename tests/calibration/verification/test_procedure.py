from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, transaction

from calibration.control.recording import Kind, Reading, record_readings
from calibration.control.schedule import all_duties
from calibration.instruments.models import Event
from calibration.instruments.validity import instrument_blockers, last_valid_day
from calibration.verification.blockers import blockers, cautions
from calibration.verification.detectors import remove_detector, save_detector
from calibration.verification.models import Injection, Verification
from calibration.verification.services import control_points, update_verification
from calibration.verification.solutions import record_solution
from labsys.laboratory.scope import local_date
from labsys.records.errors import Conflict, Refusal, StaleRecord
from labsys.records.review import cancel_record, revise_record
from tests.support import factories
from tests.support.factories import days_ago, fresh
from tests.support.verification import (
    LATER_ROOM,
    approved,
    begun,
    finished,
    hours_ago,
    maxum,
    measured,
    rows,
    standard,
    thermometer,
)


def why_blocked(verification):
    return " ".join(str(problem.message) for problem in blockers(fresh(verification)))


@pytest.fixture(autouse=True)
def _english(settings):
    settings.LANGUAGE_CODE = "en"


def test_a_fit_instrument_may_be_used_for_a_year_less_a_day(verifier, qa_manager):
    verification = finished(verifier)
    assert instrument_blockers([fresh(verification.instrument)], local_date())
    verification = approved(verifier, qa_manager, verification)
    last_day = last_valid_day(local_date(hours_ago(1)))
    assert (verification.verdict, verification.valid_until) == ("fit", last_day)
    assert not instrument_blockers([fresh(verification.instrument)], last_day)
    assert instrument_blockers([fresh(verification.instrument)], last_day + timedelta(days=1))


def test_an_unfit_instrument_loses_its_running_certificate_until_that_is_cancelled(verifier, qa_manager):
    instrument = maxum(verified_days_ago=100)
    verification = approved(verifier, qa_manager, finished(verifier, instrument, noise=Decimal("0.31")))
    assert "found unfit" in instrument_blockers([fresh(instrument)], local_date())[0].message
    cancel_record(qa_manager, verification, reason="Wrong instrument")
    assert not instrument_blockers([fresh(instrument)], local_date())


def test_numbers_are_converted_from_the_units_shown(verifier):
    typed = [{"retention": Decimal("1.5"), "area": Decimal(500_000), "height": Decimal(9_000_000)}] * 5
    units = {"signal_unit": "µV", "time_unit": "min", "area_time_unit": "min", "volume_unit": "mm3"}
    in_percent = standard(value=Decimal("0.1"), unit="percent")
    test = measured(
        verifier,
        begun(verifier),
        **units,
        noise=Decimal(200),
        drift=Decimal(-50),
        volume=Decimal(500),
        series=typed,
        standard=in_percent,
    )
    given = test.calculation.input
    assert given["series"][0] == {"retention_s": 90, "area_v_s": 30, "height_v": 9, "excluded": False}
    assert (given["noise_v"], given["drift_mv_min"]) == (Decimal("0.0002"), Decimal("-0.05"))
    assert (given["gas"]["volume_cm3"], given["gas"]["fraction_ppm"], given["carrier_flow_cm3_s"]) == (0.5, 1000, 0.5)
    assert test.injections.first().area == 500_000


def test_a_changed_pressure_recomputes_a_gas_sample(verifier):
    verification = finished(verifier)
    before = verification.tests[0].calculation.values["mass_g"]
    after = update_verification(verifier, verification, {"pressure_kpa": 90}).tests[0].calculation.values["mass_g"]
    assert after == pytest.approx(before * Decimal("0.9"))


def test_series_2_is_on_the_schedule_until_it_is_made(verifier):
    verification = begun(verifier)
    test = measured(verifier, verification, series_48h=[], series_48h_at=None, series_at=hours_ago(49))
    [duty] = [duty for duty in all_duties() if duty.kind == "verification_second_series"]
    assert duty.due == local_date(test.series_at + timedelta(hours=48))
    with pytest.raises(Conflict, match="not finished"):
        factories.submit(verifier, verification)
    save_detector(verifier, test, {"series_48h": rows(40_100, 40_200)})
    assert "verification_second_series" not in [duty.kind for duty in all_duties()]
    assert update_verification(verifier, verification, LATER_ROOM).verdict == "fit"


def test_an_outlier_counts_until_the_verifier_excludes_it_and_cannot_be_erased(verifier, technician):
    series = rows(40_000, 40_010, 46_000, 39_990, 40_000)
    test = finished(verifier, series=series).tests[0]
    assert (test.status, test.calculation.values["suspected_outliers"]) == ("rejected", [3])
    with pytest.raises(Refusal, match="cannot be erased"):
        save_detector(verifier, test, {"series": series[:2] + series[3:]})
    series[2]["exclusion_reason"] = "A bubble"
    with pytest.raises(PermissionDenied):
        save_detector(technician, test, {"series": series})
    assert save_detector(verifier, test, {"series": series}).status == "incomplete"
    assert save_detector(verifier, test, {"series": series + rows(40_005)}).verification.verdict == "fit"


@pytest.mark.parametrize(
    ("lot", "cause"),
    [
        ({"value": Decimal(1501)}, "needs from 800 to 1500"),
        ({"error_percent": 21}, "at most 20 percent"),
        ({"error_percent": None}, "at most 20 percent"),
    ],
)
def test_a_standard_outside_table_2_blocks_signing(verifier, lot, cause):
    assert cause in why_blocked(finished(verifier, standard=standard(**lot)))


def test_a_standard_is_judged_on_the_days_of_both_series(verifier):
    last_day = local_date(hours_ago(1))
    assert why_blocked(finished(verifier, standard=standard(expires_on=last_day, value=Decimal(1500)))) == ""
    assert "expired" in why_blocked(finished(verifier, standard=standard(expires_on=last_day - timedelta(days=1))))


def test_another_detectors_standard_is_refused(verifier):
    with pytest.raises(Refusal, match="not tested with this control substance"):
        measured(verifier, begun(verifier), "fpd", standard=standard("tcd"))


def test_a_standard_corrected_in_the_register_must_be_computed_again(verifier):
    test = finished(verifier).tests[0]
    test.standard.value = Decimal(900)
    test.standard.save()
    assert "Save this step again" in why_blocked(test.verification)
    assert why_blocked(save_detector(verifier, test, {}).verification) == ""


def test_a_prepared_solution_gives_its_concentration_for_five_days(verifier):
    def solution(age_h):
        lots = {"material": standard("fid", value=None), "solvent": factories.material("solvent")}
        recipe = {"flask_mg": 50_000, "flask_with_substance_mg": 50_400, "wanted_mg_cm3": "0.04"}
        return record_solution(verifier, prepared_at=hours_ago(age_h), recipe=recipe, **lots)

    verification = finished(verifier, detector="fid", standard=None, solution=solution(120))
    assert verification.tests[0].calculation.values["mass_g"] == Decimal("4e-8")
    assert why_blocked(verification) == ""
    assert "5 days" in why_blocked(finished(verifier, detector="fid", standard=None, solution=solution(122)))


def test_what_makes_a_verification_not_valid_blocks_both_verdicts(verifier):
    hot = update_verification(verifier, finished(verifier, noise=Decimal(5)), {"temperature_c": 26})
    assert (hot.verdict, "from 18 to 25" in why_blocked(hot)) == ("undecided", True)
    assert "at least 48 h" in why_blocked(finished(verifier, series_48h_at=hours_ago(2)))
    overdue = [thermometer(verified_days_ago=400, valid_days=300)]
    assert "ran out" in why_blocked(update_verification(verifier, finished(verifier), {"equipment": overdue}))


def test_servicing_interrupts_the_48_hours_and_a_repair_calls_for_a_primary_verification(verifier):
    verification = finished(verifier, maxum(verified_days_ago=200))
    event = Event.objects.create(instrument=verification.instrument, kind="repair", occurred_at=hours_ago(20))
    assert "not of continuous running" in why_blocked(verification)
    Event.objects.filter(pk=event.pk).update(occurred_at=hours_ago(100))
    assert "must be a primary one" in why_blocked(verification)
    assert why_blocked(update_verification(verifier, verification, {"kind": "primary"})) == ""


def test_the_route_through_an_attested_method(verifier):
    verification = begun(verifier, attested_method="ГОСТ Р 57851.3-2017", software_version="")
    assert verification.verdict == "undecided"

    def cite(**record):
        typed = {"performed_on": days_ago(30), "title": "Журнал, с. 4", "passed": True}
        return update_verification(verifier, verification, {"control_records": [typed | record]})

    assert (cite().verdict, why_blocked(verification)) == ("fit", "")
    assert cite(passed=False).verdict == "unfit"
    assert "not from the year before" in why_blocked(cite(performed_on=days_ago(400)))
    with pytest.raises(Refusal, match="Only a periodic"):
        update_verification(verifier, verification, {"kind": "primary"})


def test_the_outcome_of_the_laboratorys_own_control_cannot_be_typed(verifier):
    verification = begun(verifier, attested_method="ГОСТ Р 57851.3-2017")
    readings = [Reading(name, name, Decimal(value), Decimal(5)) for name, value in (("C1", 1), ("C2", 9))]
    instrument = verification.instrument
    record_readings(
        instrument, kind=Kind.STABILITY, instrument=instrument, method="condensate", at=hours_ago(99), readings=readings
    )
    passed_point = control_points(verification).get(passed=True)
    cited = update_verification(verifier, verification, {"control_records": [{"point": passed_point, "passed": True}]})
    assert cited.verdict == "unfit"


def test_a_removed_detector_stays_on_file(verifier):
    verification = finished(verifier)
    extra = measured(verifier, verification, "fpd", series=[], series_48h=[])
    assert fresh(verification).verdict == "undecided"
    assert remove_detector(verifier, extra, reason="Added twice").verdict == "fit"
    assert verification.detectors.count() == 2


def test_one_verification_at_a_time_and_the_next_starts_with_the_same_detectors(verifier, qa_manager):
    first = finished(verifier, signal_unit="µV")
    with pytest.raises(Conflict, match="already under way"):
        begun(verifier, first.instrument)
    approved(verifier, qa_manager, first)
    [test] = begun(verifier, first.instrument).tests
    assert (test.detector, test.signal_unit, test.noise, test.series) == ("tcd", "µV", None, [])


def test_a_stale_save_is_refused(verifier):
    verification = finished(verifier)
    save_detector(verifier, verification.tests[0], {"noise": Decimal("0.1")})
    with pytest.raises(StaleRecord):
        update_verification(verifier, verification, {"leak_tight": False}, version=verification.version)


def test_an_approved_verification_is_frozen_and_corrected_by_a_revision(verifier, qa_manager):
    first = approved(verifier, qa_manager, finished(verifier))
    for change in (lambda: Injection.objects.update(area=1), lambda: Verification.objects.update(verdict="unfit")):
        with pytest.raises(DatabaseError), transaction.atomic():
            change()
    second = revise_record(verifier, first, reason="The noise was misread")
    save_detector(verifier, second.tests[0], {"noise": Decimal(2)})
    assert not instrument_blockers([fresh(first.instrument)], local_date())
    approved(verifier, qa_manager, second)
    assert [(each.is_fit, bool(each.void_reason)) for each in first.instrument.certificates.all()] == [
        (False, False),
        (True, True),
    ]
    assert fresh(first).tests[0].noise == Decimal("0.2")


def test_an_attested_method_does_not_hide_a_detector_that_failed(verifier):
    verification = finished(verifier, noise=Decimal("0.4"))
    [failed] = verification.tests
    control = {"performed_on": days_ago(30), "title": "Журнал, с. 4", "passed": True}
    attested = {"attested_method": "ГОСТ Р 57851.3-2017", "control_records": [control]}
    verification = update_verification(verifier, verification, attested)
    assert [each.code for each in blockers(verification)] == ["control_record"]
    verification = fresh(remove_detector(verifier, failed, reason="Не тот канал"))
    assert blockers(verification) == []
    assert ["Не тот канал" in each.message for each in cautions(verification)] == [True]


def test_the_signers_are_told_of_a_failed_control_after_those_cited(verifier):
    verification = begun(verifier, attested_method="ГОСТ Р 57851.3-2017")
    where = {"kind": Kind.STABILITY, "instrument": verification.instrument, "method": "condensate"}

    def control(hours, value):
        readings = [Reading("C1", "C1", Decimal(value), Decimal(5))]
        return record_readings(factories.material(), at=hours_ago(hours), readings=readings, **where)[0]

    early, _failed, late = control(300, 1), control(200, 9), control(100, 1)
    for point, count in ((early, 1), (late, 0)):
        cited = update_verification(verifier, verification, {"control_records": [{"point": point}]})
        assert (cited.verdict, len(cautions(cited))) == ("fit", count)


def test_the_date_of_a_verification_follows_the_laboratorys_zone(verifier):
    evening = hours_ago(99).replace(hour=18)
    verification = begun(verifier, started_at=evening, software_version="2.01.00")
    factories.laboratory(time_zone="Asia/Kamchatka")
    assert [each.code for each in blockers(fresh(verification))] == ["stale_result"]
    saved = update_verification(verifier, verification, {})
    assert (saved.verified_on, blockers(saved)) == (evening.date() + timedelta(days=1), [])
