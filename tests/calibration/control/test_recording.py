from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calibration.control.models import Chart, Nonconformity, Point
from calibration.control.recording import Kind, MarkKind, Reading, mark_event, record_readings, withdraw_record
from methods.calculator import calculate
from tests.support import factories
from tests.support.control import ago, chart_with, check, signals
from tests.support.factories import fresh

pytestmark = pytest.mark.usefixtures("laboratory")


def test_a_new_chart_takes_the_norm_as_its_action_limit():
    point = check(factories.instrument(), -1.5, ago(1))
    assert (point.center, point.warning_limit, point.action_limit, point.signals) == (0, 6, 9, [])
    assert (fresh(point.chart).standing, Nonconformity.objects.count()) == ("stable", 0)


def test_a_range_chart_takes_the_norm_as_its_action_limit_and_has_a_chart_for_each_size():
    instrument = factories.instrument()
    pair = check(instrument, 1, ago(1), Kind.REPLICATES, norm=12, replicates=2)
    four = check(instrument, 1, ago(1), Kind.REPLICATES, norm=16, replicates=4)
    assert pair.chart != four.chart
    assert (round(pair.center, 3), round(pair.warning_limit, 3), pair.action_limit) == (
        Decimal("3.672"),
        Decimal("9.226"),
        12,
    )


def test_recording_again_changes_nothing_and_a_new_value_replaces_the_old():
    instrument, at = factories.instrument(), ago(1)
    first = check(instrument, 1, at)
    assert check(instrument, 1, at, record=first.record).updated_at == first.updated_at
    check(instrument, 2, at, record=first.record)
    assert [(point.pk, point.value) for point in Point.objects.all()] == [(first.pk, 2)]


def test_signals_of_several_analytes_and_days_join_one_nonconformity():
    instrument = factories.instrument()
    for days in (3, 2, 1):
        readings = [Reading(name, name, Decimal(7), Decimal(9)) for name in ("C7", "C8")]
        subject = {"kind": Kind.STABILITY, "instrument": instrument, "method": "condensate"}
        record_readings(factories.material(), at=ago(days), readings=readings, **subject)
    nonconformity = Nonconformity.objects.get()
    assert (nonconformity.points.count(), nonconformity.detected_at.date()) == (4, ago(2).date())
    assert list(Chart.objects.values_list("standing", flat=True)) == ["signal", "signal"]


def test_the_methods_own_verdict_is_a_signal_even_inside_the_limits():
    assert check(factories.instrument(), 1, ago(1), passed=False).signals == ["failed_check"]


def test_a_point_entered_late_takes_its_place_in_time():
    chart = chart_with([7, 0, 0, 0])
    check(chart.instrument, 7, ago(101))
    assert signals(chart) == [[], ["two_of_three"], [], [], []]


def test_a_recalibration_restarts_patterns_and_sums_until_it_is_withdrawn():
    chart = chart_with([7, 7])
    calibration = factories.material()
    mark_event(calibration, kind=MarkKind.CALIBRATION, at=ago(99.5), instrument=chart.instrument, method="alkanes")
    assert signals(chart) == [[], []]
    assert len(set(chart.points.values_list("upper_sum"))) == 1
    withdraw_record(calibration, "Entered twice")
    assert signals(chart) == [[], ["two_of_three"]]


def test_another_methods_calibration_restarts_nothing():
    chart = chart_with([7, 7])
    subject = {"instrument": chart.instrument, "method": "aromatics"}
    mark_event(factories.material(), kind=MarkKind.CALIBRATION, at=ago(99.5), **subject)
    assert signals(chart) == [[], ["two_of_three"]]


def test_a_withdrawn_record_stays_on_the_chart_but_counts_in_no_pattern():
    instrument = factories.instrument()
    first, second = check(instrument, 7, ago(2)), check(instrument, 7, ago(1))
    withdraw_record(first.record, "Wrong solution")
    assert (fresh(first).exclusion_reason, second.signals, fresh(second).signals) == (
        "Wrong solution",
        ["two_of_three"],
        [],
    )


def test_condensate_coefficients_warn_without_opening_a_nonconformity():
    values = [f"{each}e-7" for each in (4, 4.1, 4.2, 4.3, 4.4, 4.5, 4.4, 5.2, 5.21)]
    chart = chart_with(values, kind=Kind.COEFFICIENT, norm=None, method="condensate")
    assert signals(chart)[5:] == [["monotonic_run"], [], [], ["change_from_first"]]
    assert (chart.standing, chart.points.first().center) == ("warning", Decimal("4e-7"))
    assert not Nonconformity.objects.exists()


@settings(max_examples=5, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.integers(-4, 10), min_size=12, max_size=16), st.randoms())
def test_points_entered_in_any_order_get_the_signals_of_the_whole_series(values, chance):
    instrument = factories.instrument()
    for day, value in chance.sample(list(enumerate(values)), len(values)):
        chart = check(instrument, value, ago(100 - day), Kind.TRUENESS, norm=12).chart
    whole = {"values": values, "center": 0, "sigma": 4}
    expected = calculate("chart.individuals", whole)["values"]["signals"]
    sums = calculate("chart.cusum", whole)["values"]["signals"]
    expected["cusum"] = sorted({*sums["upper"], *sums["lower"]})
    found = signals(chart)
    assert {rule: [n for n, each in enumerate(found, 1) if rule in each] for rule in expected} == expected


def test_thirty_components_cost_the_queries_of_one(django_assert_max_num_queries):
    subject = {"kind": Kind.STABILITY, "instrument": factories.instrument(), "method": "condensate"}
    readings = [Reading(f"C{number}", f"C{number}", Decimal(1), Decimal(9)) for number in range(30)]
    record_readings(factories.material(), at=ago(2), readings=readings, **subject)
    run = factories.material()
    with django_assert_max_num_queries(10):
        record_readings(run, at=ago(1), readings=readings, **subject)
    assert {len(chart.recent) for chart in Chart.objects.all()} == {2}
