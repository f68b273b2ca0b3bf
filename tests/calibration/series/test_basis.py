from datetime import timedelta
from decimal import Decimal

import pytest

from calibration.instruments.models import Event
from calibration.series.basis import basis_at
from calibration.series.settings import configured_method
from labsys.laboratory.models import MethodValidity
from labsys.laboratory.preferences import SETTINGS, set_setting
from labsys.laboratory.scope import laboratory_scope
from methods.sorbent.registry import SORBENT_METHODS
from tests.support import factories
from tests.support.series import COEFFICIENTS, calibrate, check_stability, establish_desorption, hours_ago, record


def blocks(instrument, method="alkanes", hours=0, **lots):
    return [each.code for each in basis_at(instrument, method, hours_ago(hours), **lots).blocks]


def warnings(instrument, method="alkanes", **lots):
    return [each.code for each in basis_at(instrument, method, hours_ago(0), **lots).warnings]


@pytest.mark.parametrize("method", SORBENT_METHODS)
def test_an_accepted_calibration_gives_a_sample_its_input(technician, chromatograph, method):
    lot = factories.material("sorbent")
    calibration = calibrate(technician, chromatograph, method)
    if method == "aldehydes":
        establish_desorption(technician, chromatograph, lot)
    basis = basis_at(chromatograph, method, hours_ago(0), sorbent_lot=lot)
    assert (basis.calibration, basis.blocks) == (calibration, [])
    given = basis.sample_input(basis.analytes[0])
    assert given.pop("coefficient") == pytest.approx(COEFFICIENTS[method])
    assert (
        given
        == {
            "alkanes": {},
            "aldehydes": {"desorption_factor": pytest.approx(Decimal("1.5"))},
            "aromatics": {"desorption_factor": 1, "range_mg_m3": [Decimal("0.5"), 500]},
        }[method]
    )


def test_it_is_judged_at_the_time_of_the_analysis(technician, chromatograph):
    first = calibrate(technician, chromatograph, at=hours_ago(50))
    check_stability(technician, first, hours_ago(30), deviation_percent=8)
    second = calibrate(technician, chromatograph, at=hours_ago(10), coefficient="0.002")
    assert [blocks(chromatograph, hours=each) for each in (60, 40, 20, 5)] == [
        ["no_calibration"],
        [],
        ["calibration_ended"],
        [],
    ]
    assert [basis_at(chromatograph, "alkanes", hours_ago(each)).calibration for each in (40, 5)] == [first, second]
    assert blocks(factories.instrument()) == ["no_calibration"]


def test_a_check_that_passes_later_does_not_revive_an_ended_calibration(technician, chromatograph):
    calibration = calibrate(technician, chromatograph)
    check_stability(technician, calibration, hours_ago(20), deviation_percent=-8)
    check_stability(technician, calibration, hours_ago(10))
    assert blocks(chromatograph) == ["calibration_ended"]


def test_a_new_calibration_in_the_minute_of_the_failure_is_in_force(technician, chromatograph):
    failed = check_stability(technician, calibrate(technician, chromatograph), deviation_percent=8)
    calibrate(technician, chromatograph, at=failed.measured_at, coefficient="0.00108")
    assert blocks(chromatograph) == []


def test_stability_is_due_each_quarter(technician, chromatograph):
    calibration = calibrate(technician, chromatograph, at=hours_ago(24 * 100))
    assert blocks(chromatograph) == ["check_overdue"]
    check = check_stability(technician, calibration, hours_ago(24 * 20))
    assert basis_at(chromatograph, "alkanes", hours_ago(0)).records == [calibration, check]
    assert blocks(chromatograph) == []


@pytest.mark.parametrize(
    ("method", "event", "before_check", "after_check"),
    [
        ("alkanes", "column_changed", "calibration_ended", "calibration_ended"),
        ("alkanes", "part_replaced", "calibration_ended", "calibration_ended"),
        ("alkanes", "other", None, None),
        ("aromatics", "column_changed", "check_due", None),
        ("aromatics", "detector_washed", "check_due", None),
        ("aldehydes", "column_changed", "check_advised", None),
    ],
)
def test_each_method_has_its_own_rule_for_servicing(
    technician, chromatograph, method, event, before_check, after_check
):
    def found():
        codes = {*blocks(chromatograph, method), *warnings(chromatograph, method)}
        return next(iter(codes - {"no_sorbent_lot", "rules_unconfirmed"}), None)

    calibration = calibrate(technician, chromatograph, method)
    Event.objects.create(instrument=chromatograph, kind=event, occurred_at=hours_ago(20))
    assert found() == before_check
    assert "check_advised" not in blocks(chromatograph, method)
    check_stability(technician, calibration, hours_ago(10))
    assert found() == after_check


def test_another_solvent_lot_ends_the_alkanes_calibration_and_each_lot_is_checked(technician, chromatograph):
    old, new = factories.material("solvent"), factories.material("solvent")
    calibrate(technician, chromatograph, solvent_lot=old)
    assert blocks(chromatograph, solvent_lot=new) == ["other_reagent_lot"]
    assert (blocks(chromatograph, solvent_lot=old), warnings(chromatograph, solvent_lot=old)) == (
        [],
        ["solvent_unchecked"],
    )
    for hours, area, expected in [(20, 3, ["solvent_unfit"]), (10, 0, [])]:
        readings = {"analytes": {"c12_c19": [{"areas": [area]}]}}
        record(technician, chromatograph, "alkanes", "solvent", readings, hours_ago(hours), solvent_lot=old)
        assert (blocks(chromatograph, solvent_lot=old), warnings(chromatograph, solvent_lot=old)) == (expected, [])


@pytest.mark.parametrize("kind", ["trueness", "resolution"])
def test_a_failed_check_of_trueness_or_resolution_blocks_until_one_passes(technician, chromatograph, kind):
    def readings(is_good):
        if kind == "trueness":
            return {"analytes": {"c12_c19": {"assigned_mg_m3": 50, "measured_mg_m3": [50, 55 if is_good else 61]}}}
        return {"peaks": [{"retention_min": each, "width_min": "0.3" if is_good else 1} for each in ("7.2", "9.5")]}

    calibrate(technician, chromatograph)
    record(technician, chromatograph, "alkanes", kind, readings(False), hours_ago(20))
    assert blocks(chromatograph) == ["check_failed"]
    record(technician, chromatograph, "alkanes", kind, readings(True), hours_ago(10))
    assert blocks(chromatograph) == []


def test_a_new_sorbent_lot_takes_the_factor_in_use_or_needs_its_own(technician, chromatograph):
    def factor(lot):
        given = basis_at(chromatograph, "aldehydes", hours_ago(0), sorbent_lot=lot).sample_input("butanal")
        return given and round(given["desorption_factor"], 6)

    first, similar, different = (factories.material("sorbent") for _ in range(3))
    calibrate(technician, chromatograph, "aldehydes")
    assert blocks(chromatograph, "aldehydes", sorbent_lot=first) == ["no_desorption"]
    establish_desorption(technician, chromatograph, first, hours_ago(20))
    establish_desorption(technician, chromatograph, similar, hours_ago(15), "1.6", "desorption_check")
    for found in ("1.7", "1.5"):
        establish_desorption(technician, chromatograph, different, hours_ago(15), found, "desorption_check")
    assert [factor(lot) for lot in (first, similar, different)] == [Decimal("1.5"), Decimal("1.5"), None]
    establish_desorption(technician, chromatograph, different, hours_ago(10), "1.7")
    assert [factor(lot) for lot in (similar, different)] == [Decimal("1.5"), Decimal("1.7")]


def test_aldehydes_ask_for_the_syringe_of_the_calibration(technician, chromatograph):
    own, other = factories.instrument("syringe"), factories.instrument("syringe")
    calibrate(technician, chromatograph, "aldehydes", syringe=own)
    assert [warnings(chromatograph, "aldehydes", syringe=each) for each in (own, other)] == [[], ["other_syringe"]]


def test_aromatics_need_a_range_and_a_calibration_for_each_analyte(technician, qa_manager, chromatograph):
    calibrate(technician, chromatograph, "aromatics", analytes=["benzene"])
    assert blocks(chromatograph, "aromatics", analytes=["benzene", "styrene"]) == ["not_covered"]
    set_setting(qa_manager, SETTINGS["aromatics.range_benzene_low"], "600")
    assert blocks(chromatograph, "aromatics") == ["no_range"]


def test_assumed_rules_warn_until_confirmed_and_block_if_contradicted(technician, qa_manager, chromatograph):
    calibrate(technician, chromatograph, "aromatics")
    basis = basis_at(chromatograph, "aromatics", hours_ago(0))
    assert [each.code for each in basis.warnings] == ["rules_unconfirmed"]
    for state in basis.settings.unconfirmed:
        set_setting(qa_manager, state.setting, state.value)
    assert warnings(chromatograph, "aromatics") == []
    set_setting(qa_manager, SETTINGS["aromatics.plain_mean"], "differs")
    assert blocks(chromatograph, "aromatics") == ["rule_contradicted"]


def test_the_laboratory_sets_the_assumed_conditions_and_storage_time(qa_manager):
    assert configured_method("aromatics") == SORBENT_METHODS["aromatics"]
    set_setting(qa_manager, SETTINGS["aromatics.storage_days"], "5")
    set_setting(qa_manager, SETTINGS["aromatics.pressure_kpa_low"], "80,0")
    method = configured_method("aromatics")
    assert method.tube_keeps == timedelta(days=5)
    assert [each.low for each in method.sampling_conditions if "pressure" in each.key] == [80, 600]


def test_the_method_must_have_been_valid(technician, chromatograph):
    calibrate(technician, chromatograph, at=hours_ago(100))
    MethodValidity.objects.create(method="alkanes", valid_until=factories.days_ago(2))
    assert blocks(chromatograph) == ["method_not_valid"]


def test_the_queries_are_few(technician, chromatograph, django_assert_max_num_queries):
    calibrate(technician, chromatograph)
    with laboratory_scope(), django_assert_max_num_queries(8):
        basis_at(chromatograph, "alkanes", hours_ago(0)).sample_input("c12_c19")
