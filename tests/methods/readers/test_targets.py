from decimal import Decimal

import pytest

from methods.readers.targets import ListedPeak, PeakNotFound, Target, find_targets

ALKANES = Target("sum", "C12–C19", between=("C12", "C19"), window_s=(560, 700))
TABLE = [
    ("55.2", "184250", "хлороформ"),
    ("432.6", "35.2", "н-ундекан"),
    ("571.2", "1204.5", "н-додекан"),
    ("664.8", "86.25", None),
    ("1168.2", "2310.75", "н-гексадекан"),
    ("1600.8", "412", "С19"),
    ("1734", "57.5", "н-эйкозан"),
]


def peaks(rows, names=True, times=True):
    return [
        ListedPeak(Decimal(t) if times else None, Decimal(area), name=name if names else None) for t, area, name in rows
    ]


@pytest.mark.parametrize("times", [True, False])
def test_sum_runs_between_named_ends_inclusive_with_unnamed_peaks(times):
    assert find_targets(peaks(TABLE, times=times), [ALKANES]).areas == {"sum": Decimal("4013.5")}


def test_sum_of_unnamed_peaks_keeps_to_the_window_and_leaves_dips_out():
    rows = [*TABLE, ("600", "-50", None), ("700", "1", None)]
    assert find_targets(peaks(rows, names=False), [ALKANES]).areas == {"sum": Decimal("1291.75")}


def test_a_name_outranks_the_window_and_a_peak_serves_one_target():
    rows = [("98", "5", None), ("100", "70", None), ("103", "900", None), ("150", "8", "ТОЛУОЛ"), ("200", "1", None)]
    targets = [
        Target("a", retention_s=100, tolerance_s=5),
        Target("b", retention_s=104, tolerance_s=5),
        Target("toluene", retention_s=200),
    ]
    assert find_targets(peaks(rows), targets).areas == {"a": 70, "b": 900, "toluene": 8}


def test_isomers_are_added_up_over_their_windows():
    rows = [("100", "1", None), ("105", "40", None), ("110", "2", None)]
    assert find_targets(peaks(rows), [Target("x", windows_s=[(99, 101), (109, 111)], add_up=True)]).areas == {"x": 3}


def test_an_absent_peak_is_zero_only_in_a_sample_and_only_where_the_run_was_recorded():
    target = [Target("styrene", retention_s=900)]
    assert find_targets(peaks(TABLE), target, absent_is_zero=True).areas == {"styrene": 0}
    with pytest.raises(PeakNotFound, match=r"no peak of “styrene” within 14\.70–15\.30 min"):
        find_targets(peaks(TABLE), target)
    with pytest.raises(PeakNotFound, match="does not cover"):
        find_targets(peaks(TABLE[:2]), target, absent_is_zero=True, recorded_s=(0, 500))
    with pytest.raises(PeakNotFound, match="no retention times"):
        find_targets(peaks(TABLE, names=False, times=False), target, absent_is_zero=True)


def test_a_peak_of_unknown_time_must_be_pointed_at():
    unnamed, target = peaks(TABLE, names=False), [Target("c16")]
    with pytest.raises(PeakNotFound) as refused:
        find_targets(unnamed, target, absent_is_zero=True)
    assert refused.value.can_point
    assert find_targets(unnamed, target, pointed_at={"c16": [Decimal(1170)]}).areas == {"c16": Decimal("2310.75")}


def test_a_dip_in_the_window_is_not_the_substance_unless_the_method_expects_one():
    dip = peaks([("100", "-30", None)])
    assert find_targets(dip, [Target("a", retention_s=100)], absent_is_zero=True).areas == {"a": 0}
    assert find_targets(dip, [Target("a", retention_s=100, may_dip=True)]).areas == {"a": 30}
