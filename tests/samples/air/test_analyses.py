from datetime import UTC, datetime, timedelta
from decimal import Decimal
from unittest.mock import patch

import pytest
from django.db import IntegrityError, transaction

from calibration.control.models import Nonconformity
from calibration.control.models import Point as ChartPoint
from calibration.series.dependents import resting_on
from labsys.accounts.signing import Signature
from labsys.records.errors import Conflict, Refusal, StaleRecord
from labsys.records.review import cancel_record, return_record, revise_record, submit_records
from labsys.ui.display import translate
from samples.acts.models import Act
from samples.acts.services import save_act
from samples.air.checks import blockers
from samples.air.models import Analysis, Particulars, Result, SampleTube
from samples.air.services import register_sample, register_samples, save_analysis
from samples.air.sheet import stored_sheet
from tests.support import air, factories, series

pytestmark = pytest.mark.usefixtures("english")


def codes(analysis):
    return [problem.code for problem in blockers(factories.fresh(analysis))]


def reported(analysis):
    return [result.reported for result in air.computed(analysis).current_results]


def deviations(analysis):
    return [translate(each) for each in stored_sheet(air.computed(analysis)).deviations]


def areas(*values):
    return {"tubes": [{"areas": {"c12_c19": [None if each is None else Decimal(each) for each in values]}}]}


@pytest.mark.parametrize(
    ("method", "expected"), [("alkanes", ["20 ± 5"]), ("aldehydes", ["15 ± 4"] * 4), ("aromatics", ["25 ± 6"] * 5)]
)
def test_each_method_gives_its_result_and_can_be_approved(technician, qa_manager, method, expected):
    analysis = air.ready_analysis(technician, method)
    assert (analysis.status, reported(analysis), codes(analysis)) == ("accepted", expected, [])
    assert factories.approve(qa_manager, factories.submit(technician, analysis)).state == "approved"


def test_a_changed_input_hides_the_result_and_blocks_signing_until_the_worker_has_run(technician, bench):
    analysis = air.ready_analysis(technician, bench=bench)
    changed = save_analysis(technician, analysis, areas("200", "202"))
    assert (changed.current_results, codes(changed)) == ([], ["pending"])
    with pytest.raises(Conflict):
        submit_records(Signature(technician), [changed])
    assert reported(changed) == ["40 ± 10"]
    with pytest.raises(StaleRecord):
        submit_records(Signature(technician), [analysis])


def test_an_input_changed_behind_the_services_back_cannot_be_signed(technician, bench):
    analysis = air.ready_analysis(technician, bench=bench)
    analysis.tubes.update(gas_temperature_c=80)
    assert codes(analysis) == ["stale_result"]


def test_less_than_leaves_no_trace_once_larger_areas_are_entered(technician, qa_manager, bench):
    analysis = air.ready_analysis(technician, bench=bench, tubes=[air.tube(areas=[0, 0])])
    (result,) = analysis.current_results
    assert (result.reported, result.uncertainty_mg_m3) == ("< 0.80", None)
    returned = return_record(qa_manager, factories.submit(technician, analysis), reason="Не те файлы")
    (result,) = air.computed(save_analysis(technician, returned, areas("99", "101"))).current_results
    assert (result.reported, result.uncertainty_mg_m3) == ("20 ± 5", 5)


@pytest.mark.parametrize(
    ("injected", "status", "advice"),
    [
        ([100], "incomplete", "One more injection is due"),
        ([100, 114], "incomplete", "Two more injections are due"),
        ([100, 114, 100, 130], "rejected", "Check the syringe"),
    ],
)
def test_what_is_not_accepted_says_what_to_do(technician, bench, injected, status, advice):
    analysis = air.ready_analysis(technician, bench=bench, tubes=[air.tube(areas=injected)])
    assert analysis.status == status
    with pytest.raises(Conflict, match=advice):
        factories.submit(technician, analysis)


def test_a_missing_reading_is_named(technician, bench):
    analysis = air.ready_analysis(technician, bench=bench, tubes=[air.tube(pressure_kpa=None)])
    assert [each.message for each in blockers(analysis)] == ["Tube 1. Enter: atmospheric pressure."]


def test_a_sample_saved_before_any_calibration_is_computed_when_one_is_recorded(technician):
    data = air.sample_data(air.Bench("alkanes", None, None, factories.point()))
    analysis = air.computed(register_sample(technician, data))
    assert (analysis.status, codes(analysis)) == ("invalid", ["no_calibration"])
    series.calibrate(technician, factories.instrument())
    assert (reported(analysis), codes(analysis)) == (["20 ± 5"], [])


def test_one_of_two_calibrated_chromatographs_is_never_guessed(technician, bench):
    series.calibrate(technician, factories.instrument())
    assert codes(air.ready_analysis(technician, bench=bench, instrument=None)) == ["no_instrument"]


def test_validity_is_judged_on_the_day_of_the_work(technician):
    bench = air.bench(technician, instrument=factories.instrument(verified_days_ago=30, valid_days=27))
    then = series.hours_ago(120)
    assert codes(air.ready_analysis(technician, bench=bench, sampled_at=then, analysed_at=then)) == []
    assert codes(air.ready_analysis(technician, bench=bench)) == ["instrument_not_valid"]


def test_an_unverified_aspirator_and_an_expired_solvent_block(technician, bench):
    act = save_act(technician, Act(site=bench.point.site, aspirator=factories.instrument("aspirator", None)))
    solvent = factories.material("solvent", expires_on=factories.days_ago(2))
    analysis = air.ready_analysis(technician, bench=bench, act=act, solvent_lot=solvent)
    assert codes(analysis) == ["material_not_valid", "instrument_not_valid"]


def test_another_calibration_recomputes_drafts_and_leaves_signed_ones(technician, qa_manager, bench):
    draft, submitted = (air.ready_analysis(technician, bench=bench) for _ in range(2))
    submitted = factories.submit(technician, submitted)
    approved = factories.approve(qa_manager, factories.submit(technician, air.ready_analysis(technician, bench=bench)))
    series.calibrate(technician, bench.instrument, coefficient="0.002")
    assert [reported(each) for each in (draft, submitted, approved)] == [["40 ± 10"], ["20 ± 5"], ["20 ± 5"]]
    assert set(resting_on(bench.calibration)[0]) == {submitted, approved}
    with pytest.raises(StaleRecord):
        submit_records(Signature(technician), [draft])
    with pytest.raises(Conflict, match="Return the analysis"):
        factories.approve(qa_manager, submitted)
    assert reported(return_record(qa_manager, submitted, reason="Новая градуировка")) == ["40 ± 10"]


def test_areas_keep_their_unit(technician, bench):
    in_minutes = air.ready_analysis(technician, bench=bench, area_unit="mV·min", tubes=[air.tube(areas=[2, 2])])
    assert reported(in_minutes) == ["24 ± 6"]
    assert codes(air.ready_analysis(technician, bench=bench, area_unit="pA·s")) == ["area_unit"]
    typed = air.ready_analysis(technician, bench=bench)
    series.calibrate(technician, bench.instrument, coefficient="0.06", area_unit="mV·min")
    assert reported(typed) == ["20 ± 5"]


def test_pressure_in_millimetres_is_kept_as_read(technician, bench):
    tube = air.tube(pressure_kpa=None, pressure_mmhg=Decimal(630))
    analysis = air.ready_analysis(technician, bench=bench, tubes=[tube])
    expected = 20 * Decimal("101.3") / (630 * Decimal("101.325") / 760)
    assert analysis.current_results[0].concentration_mg_m3 == pytest.approx(expected)
    assert deviations(analysis) == []
    save_analysis(technician, analysis, {"tubes": [{"pressure_kpa": Decimal(100)}]})
    assert analysis.tubes.get().pressure_mmhg is None


@pytest.mark.parametrize(
    ("fields", "tubes", "expected"),
    [
        ({"duct_temperature_c": 85}, [{}], "duct: 85 °C, while the method asks for from 10 to 80."),
        ({"sampled_at": series.hours_ago(7 * 24 + 1)}, [{}], "kept for 7.1 d, while the method allows 7 d."),
        ({"extracted_at": series.hours_ago(1), "analysed_at": series.hours_ago(0.5)}, [{}], "Desorption lasted 30 min"),
        ({"storage_breached": True}, [{}], "not cooled or stored"),
        ({}, [{"flow_dm3_min": None, "volume_dm3": Decimal(10)}], "Sampling flow: 0.5"),
        ({}, [{"duration_min": 10}], "Sampling lasted 10 min"),
        ({}, [{"duration_min": 5}, {"duration_min": 5, "start_min": 10}], "Sampling lasted 15 min"),
        ({}, [{"duration_min": 10}, {"duration_min": 10, "flow_dm3_min": 1}], "Tube 2. Sampling flow: 1"),
    ],
)
def test_a_deviation_needs_a_reason(technician, bench, fields, tubes, expected):
    analysis = air.ready_analysis(technician, bench=bench, tubes=[air.tube(**each) for each in tubes], **fields)
    (found,) = deviations(analysis)
    assert expected in found
    assert codes(analysis) == ["unexplained_deviation"]
    assert codes(air.computed(save_analysis(technician, analysis, {"deviation_reason": "Так вышло"}))) == []


def test_workplace_air_is_reduced_to_20_degrees_and_asks_for_three_tubes(technician):
    bench = air.bench(technician, point=factories.point("workplace"))
    tube = air.tube(gas_temperature_c=20, duration_min=5, areas=[25, 25])
    whole = air.ready_analysis(technician, bench=bench, tubes=[tube] * 3)
    assert (reported(whole), deviations(whole)) == (["20 ± 5"], [])
    assert deviations(air.ready_analysis(technician, bench=bench, tubes=[tube])) == [
        "Tubes taken: 1, while the method asks for 3."
    ]


def test_a_hot_room_is_a_deviation_and_an_unlogged_one_a_warning(technician, bench):
    analysis = air.ready_analysis(technician, bench=bench)
    assert "no_room_reading" in [each.code for each in stored_sheet(analysis).warnings]
    factories.room_reading(technician, measured_at=analysis.analysed_at, temperature_c=36)
    assert deviations(analysis)[0].startswith("Laboratory room. Air temperature: 36 °C")


def test_breakthrough_is_added_and_shown_and_a_skipped_control_zone_is_a_deviation(technician):
    bench = air.bench(technician, "aldehydes")
    tube = air.tube("aldehydes")
    tube["backup_areas"]["acetaldehyde"] = [2, 2, 2]
    lines = stored_sheet(air.ready_analysis(technician, bench=bench, tubes=[tube])).lines
    assert [(line.reported, line.breakthrough_percent) for line in lines[:2]] == [("19 ± 5", 20), ("15 ± 4", 0)]
    skipped = air.ready_analysis(technician, bench=bench, tubes=[air.tube("aldehydes", backup_areas={})])
    assert deviations(skipped) == ["The control zone was not analysed."]


def test_a_recurring_excess_of_the_pair_warns(technician, bench):
    tubes = [air.tube(areas=[100, 114, 105, 107])]
    first, second = (air.ready_analysis(technician, bench=bench, tubes=tubes) for _ in range(2))
    assert ["repeats_recur" in [w.code for w in stored_sheet(each).warnings] for each in (first, second)] == [
        False,
        True,
    ]


def test_only_a_recurring_excess_of_the_pair_is_a_nonconformity(technician, bench):
    def submit(*injected):
        return factories.submit(
            technician, air.ready_analysis(technician, bench=bench, tubes=[air.tube(areas=injected)])
        )

    factories.submit(technician, return_record(technician, submit(100, 114, 105, 107), reason="Проверю площади"))
    assert ChartPoint.objects.filter(signals=["beyond_action"]).count() == 1
    submit(99, 101)
    submit(99, 101)
    assert not Nonconformity.objects.exists()
    submit(100, 114, 105, 107)
    assert Nonconformity.objects.count() == 1


def test_the_range_of_injections_is_charted_once_for_a_sample(technician, qa_manager, bench):
    counted = ChartPoint.objects.filter(chart__kind="replicates", is_withdrawn=False).values_list("value", "norm")
    approved = air.approved_analysis(technician, qa_manager, bench=bench)
    assert list(counted.all()) == [(2, 12)]
    revision = revise_record(technician, approved, reason="Описка")
    revision = factories.submit(technician, save_analysis(technician, revision, areas("98", "102")))
    assert list(counted.all()) == [(4, 12)]
    cancel_record(qa_manager, revision, reason="Описки не было")
    assert list(counted.all()) == [(2, 12)]


def test_ranges_beyond_the_norm_reach_the_charts_when_the_analysis_is_given_up(technician, bench):
    rejected = air.ready_analysis(technician, bench=bench, tubes=[air.tube(areas=[90, 110, 88, 112])])
    cancel_record(technician, rejected, reason="Вводы не сходятся")
    points = ChartPoint.objects.filter(chart__kind="replicates").values_list("value", "norm", "passed")
    assert sorted(points) == [(20, 12, True), (24, 16, False)]


def test_the_database_refuses_any_change_under_an_approved_analysis(technician, qa_manager, bench):
    air.approved_analysis(technician, qa_manager, bench=bench)
    changes = {
        Analysis: {"name": "x"},
        SampleTube: {"duration_min": 1},
        Result: {"reported": "1"},
        Particulars: {"content": {}},
    }
    for model, values in changes.items():
        with pytest.raises(IntegrityError), transaction.atomic():
            model.objects.update(**values)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"tubes": [air.tube(pressure_kpa=Decimal(750))]}, "tubes.0.pressure_kpa"),
        ({"tubes": [air.tube(pressure_mmhg=Decimal(750))]}, "tubes.0.pressure_mmhg"),
        ({"tubes": [air.tube(areas=[1, -1])]}, "tubes.0.areas.c12_c19.1"),
        ({"tubes": [air.tube(areas=[1] * 5)]}, "tubes.0.areas.c12_c19"),
        ({"tubes": [air.tube(dose_mm3=4)]}, "tubes.0.dose_mm3"),
        ({"tubes": [air.tube()] * 4}, "tubes"),
        ({"tubes": []}, "tubes"),
        ({"analytes": ["benzene"]}, "analytes"),
        ({"sampled_at": series.hours_ago(-2)}, "sampled_at"),
        ({"analysed_at": series.hours_ago(9)}, "analysed_at"),
    ],
)
def test_one_bad_sample_is_named_and_none_is_registered(technician, fields, field):
    bench = air.Bench("alkanes", None, None, factories.point())
    with pytest.raises(Refusal) as refusal:
        register_samples(technician, [air.sample_data(bench), air.sample_data(bench, **fields)])
    assert [problem.field for problem in refusal.value.problems] == [f"samples.1.{field}"]
    assert not Analysis.objects.exists()


def test_a_shorter_list_of_tubes_drops_none_unless_told_to(technician, bench):
    analysis = air.ready_analysis(technician, bench=bench, tubes=[air.tube(duration_min=10)] * 2)
    assert save_analysis(technician, analysis, areas("50", "50")).tubes.count() == 2
    assert save_analysis(technician, analysis, {"tube_count": 1}).tubes.count() == 1


def test_the_worklist_puts_the_nearest_expiry_first_and_an_extracted_tube_last(technician, bench):
    def waiting(method, hours):
        tubes, sampled_at = [air.tube(method, areas=[])], series.hours_ago(hours)
        return register_sample(
            technician, {"point": bench.point, "method": method, "sampled_at": sampled_at, "tubes": tubes}
        )

    injected = air.ready_analysis(technician, bench=bench, sampled_at=series.hours_ago(160))
    week, three_days = waiting("alkanes", 48), waiting("aldehydes", 1)
    assert list(Analysis.objects.most_urgent_first()) == [three_days, week, injected]
    assert three_days.expires_at - three_days.sampled_at == timedelta(days=3)


@pytest.mark.parametrize(("zone", "utc_hour"), [("Asia/Kamchatka", 12), ("Europe/Kaliningrad", 22)])
def test_half_past_midnight_is_not_in_the_future(technician, pages, zone, utc_hour):
    factories.laboratory(time_zone=zone)
    now = datetime(2025, 12, 31, utc_hour, 30, tzinfo=UTC)
    typed = {"method": "alkanes", "customer": "ООО", "point": "Труба", "medium": "emission"}
    typed |= {"pressure_unit": "kpa", "gauge_pressure_unit": "kpa", "decision_rule": "simple"}
    with patch("django.utils.timezone.now", return_value=now):
        answer = pages(technician).post("/air/analyses/new/", {**typed, "sampled_at": "01.01.2026 00:30"})
    assert answer.status_code == 302
    assert Analysis.objects.values_list("number", "sampled_at").get() == ("26-00001", now)
