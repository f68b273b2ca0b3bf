from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from calibration.control.models import Kind, LimitSet
from calibration.control.recording import withdraw_record
from calibration.control.services.charts import exclude_point, restore_point, set_limits
from labsys.audit.models import Entry
from labsys.records.errors import Refusal
from tests.support import factories
from tests.support.control import ago, chart_with, check, signals
from tests.support.factories import fresh

QUIET = [0.5, -0.5] * 10
FORM = {"rules": ["beyond_action"], "cusum_k": "0,5", "cusum_h": "4,79", "reason": "A year of data"}


def choose(user, chart, basis, **values):
    return set_limits(user, chart, LimitSet(basis=basis, rules=["beyond_action"], **values), reason="Because")


def test_own_limits_judge_later_points_and_earlier_ones_keep_theirs(qa_manager):
    chart = chart_with(QUIET)
    chosen = choose(qa_manager, chart, "data")
    assert (chosen.center, round(chosen.sigma, 6), chosen.data_count) == (0, Decimal("0.886525"), 20)

    later, backdated = check(chart.instrument, 3, ago(1)), check(chart.instrument, 3, ago(200))
    assert (round(later.action_limit, 4), later.signals, later.passed) == (Decimal("2.6596"), ["beyond_action"], True)
    assert (backdated.action_limit, backdated.signals) == (9, [])
    assert chart.points.filter(action_limit=9).count() == 21


def test_a_point_that_is_recomputed_keeps_the_limits_of_its_time(qa_manager):
    point = check(factories.instrument(), 1, ago(1))
    choose(qa_manager, point.chart, "given", center=Decimal(0), sigma=Decimal("0.1"))
    assert check(point.chart.instrument, 2, point.measured_at, record=point.record).action_limit == 9


def test_own_limits_need_twenty_points_that_count_and_that_differ(qa_manager):
    chart = chart_with([1] * 19 + [2, 1])
    exclude_point(qa_manager, chart.points.get(value=2), reason="A bubble")
    with pytest.raises(Refusal, match=r"All points are equal|Все точки одинаковы"):
        choose(qa_manager, chart, "data")
    with pytest.raises(Refusal, match=r"20.*19"):
        choose(qa_manager, chart, "data", data_from=factories.days_ago(99))


def test_a_range_chart_estimates_sigma_from_the_mean_range(qa_manager):
    chart = chart_with([1.693] * 20, kind=Kind.REPLICATES, norm=15, replicates=3)
    choose(qa_manager, chart, "data")
    point = check(chart.instrument, 1, ago(1), Kind.REPLICATES, norm=15, replicates=3)
    assert (point.warning_limit, point.action_limit) == (Decimal("3.469"), Decimal("4.358"))


def test_an_accuracy_chart_by_rmg_76_still_signals_a_failed_check(qa_manager):
    chart = chart_with([1], kind=Kind.TRUENESS, norm=25)
    choose(qa_manager, chart, "accuracy")
    point = check(chart.instrument, 26, ago(1), Kind.TRUENESS, norm=25)
    assert (point.warning_limit, point.action_limit, point.signals) == (21, Decimal("31.5"), ["failed_check"])


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"basis": "accuracy"}, "basis"),
        ({"basis": "given", "center": 0}, "sigma"),
        ({"basis": "given", "center": 0, "sigma": 0}, "sigma"),
        ({"basis": "given", "center": 1, "sigma": "1e-30"}, "sigma"),
        ({"basis": "given", "center": "1e30", "sigma": 1}, "center"),
        ({"basis": "norm", "rules": ["monotonic_run"]}, "rules"),
        ({"basis": "norm", "cusum_h": 0}, "cusum_h"),
    ],
)
def test_bad_limits_are_refused_at_their_field(api, qa_manager, given, field):
    response = api(qa_manager).post(f"/api/v1/charts/{chart_with([1]).pk}/limits/", {**given, "reason": "x"})
    assert (response.status_code, response.json()["errors"][0]["field"]) == (400, field)
    assert not LimitSet.objects.exists()


def test_the_preview_shows_what_would_signal_and_saves_nothing(pages, api, qa_manager):
    chart = chart_with([0.5, 2.5, -0.5])
    typed = {**FORM, "basis": "given", "center": "0", "sigma": "0,8"}
    page = pages(qa_manager, "ru").post(reverse("chart-limits-preview", args=[chart.pk]), typed)
    assert "−2,4 … 2,4" in page.text
    assert "1 / 3" in page.text
    wide = {"basis": "given", "center": 1, "sigma": 3}
    answer = api(qa_manager).post(f"/api/v1/charts/{chart.pk}/limits-preview/", wide).json()
    assert (answer["action_limit"], answer["wider_than_norm"]) == (10, True)
    assert (LimitSet.objects.count(), signals(chart)) == (0, [[], [], []])


def test_the_page_saves_a_decimal_comma_and_refuses_a_stale_tab(pages, qa_manager):
    chart, client = chart_with([1]), pages(qa_manager)
    typed = {**FORM, "basis": "given", "center": "0", "sigma": "0,8", "version": chart.version}
    assert client.post(reverse("chart-limits", args=[chart.pk]), typed).status_code == 302
    again = client.post(reverse("chart-limits", args=[chart.pk]), {**typed, "sigma": "0,9"})
    assert "was changed after you opened it" in again.text
    assert LimitSet.objects.get().sigma == Decimal("0.8")


def test_an_exclusion_needs_a_manager_and_a_reason_and_can_be_undone(qa_manager, technician):
    chart = chart_with([7, 7])
    first = chart.points.earliest("measured_at")
    with pytest.raises(PermissionDenied):
        exclude_point(technician, first, reason="I dislike it")
    with pytest.raises(Refusal):
        exclude_point(qa_manager, first, reason=" ")
    exclude_point(qa_manager, first, reason="A bubble")
    assert signals(chart) == [[], []]
    assert Entry.objects.filter(record_id=first.pk, actor=qa_manager, reason="A bubble").exists()
    restore_point(qa_manager, fresh(first), reason="It was no bubble")
    assert signals(chart) == [[], ["two_of_three"]]


def test_the_point_of_a_cancelled_record_cannot_be_restored(api, qa_manager):
    point = check(factories.instrument(), 1, ago(1))
    withdraw_record(point.record, "Cancelled")
    assert api(qa_manager).post(f"/api/v1/chart-points/{point.pk}/restore/", {"reason": "x"}).status_code == 409


def test_rules_can_be_shared_with_a_methods_other_charts_which_keep_their_limits(api, qa_manager):
    chart = chart_with([1])
    sibling, foreign = chart_with([1], chart.instrument, variant="high end"), chart_with([1])
    choose(qa_manager, sibling, "given", center=Decimal(0), sigma=Decimal(1))
    given = {"basis": "norm", "rules": [], "share_rules": True, "reason": "Too many false alarms"}
    assert api(qa_manager).post(f"/api/v1/charts/{chart.pk}/limits/", given).json()["rules"] == []
    point = check(chart.instrument, 5, ago(1), variant="high end")
    assert (point.action_limit, point.signals, foreign.limit_sets.count()) == (3, [], 0)
