import pytest

from methods.core.text import TextError
from methods.peaks.integrate import integrate
from methods.peaks.manual import add_peak, drop_peak, move_bounds, split_peak
from methods.peaks.measure import measure_between
from methods.peaks.synthetic import TruePeak, generate_trace

PAIR = generate_trace([TruePeak(100, 1000, 2), TruePeak(107, 1000, 2), TruePeak(300, 400, 2)], offset=10)
SOLVENT = generate_trace([TruePeak(60, 1e6, 2, 20), TruePeak(130, 2000, 1)])


def areas(peaks):
    return [peak.area for peak in peaks]


def test_bounds_between_samples_are_interpolated():
    peak = measure_between([0, 1, 2, 3, 4], [0, 2, 4, 2, 0], 0.5, 3.5, (0, 0))
    assert (peak.area, peak.retention_s) == (7.5, 2)


def test_the_parts_of_a_split_peak_add_up():
    peaks = integrate(*PAIR).peaks
    *_, left, right = split_peak(*PAIR, peaks, 2, 302)
    assert left.area + right.area == pytest.approx(peaks[2].area)
    assert right.area == pytest.approx(400 * 0.1587, rel=0.01)


def test_moving_a_perpendicular_hands_area_to_the_neighbour():
    peaks = integrate(*PAIR).peaks
    for end_s in (102, 105):
        first, second, _ = move_bounds(*PAIR, peaks, 0, peaks[0].start_s, end_s)
        assert first.end_s == second.start_s == end_s
        assert first.area + second.area == pytest.approx(sum(areas(peaks[:2])))


def test_a_moved_foot_lands_on_the_trace():
    peaks = integrate(*PAIR).peaks
    moved = move_bounds(*PAIR, peaks, 2, peaks[2].start_s, 304)[2]
    assert (moved.baseline_start, moved.baseline_end) == pytest.approx((10, 10 + 79.79 * 0.1353), abs=0.05)
    assert moved.kind == "manual"


def test_a_dropped_peak_can_be_drawn_again():
    without = drop_peak(*PAIR, integrate(*PAIR).peaks, 2)
    assert len(without) == 2
    assert add_peak(*PAIR, without, 290, 310)[2].area == pytest.approx(400, rel=0.005)


def test_a_riders_area_is_never_lost_or_counted_twice():
    peaks = integrate(*SOLVENT).peaks
    whole = drop_peak(*SOLVENT, peaks, 1)
    for changed in (
        whole,
        add_peak(*SOLVENT, whole, 126, 134),
        split_peak(*SOLVENT, peaks, 0, 100),
        split_peak(*SOLVENT, peaks, 1, 130),
        move_bounds(*SOLVENT, peaks, 1, 128, 132),
    ):
        assert sum(areas(changed)) == pytest.approx(sum(areas(peaks)))


@pytest.mark.parametrize(
    ("change", "arguments", "cause"),
    [
        (add_peak, (290, 310), "Drop that peak first"),
        (add_peak, (20, 10), "before the end"),
        (add_peak, (700, 710), "outside the trace"),
        (add_peak, (20.01, 20.02), "no point"),
        (split_peak, (2, 100), "between its bounds"),
        (drop_peak, (3,), "no such peak"),
    ],
)
def test_an_impossible_change_is_refused(change, arguments, cause):
    with pytest.raises(TextError, match=cause):
        change(*PAIR, integrate(*PAIR).peaks, *arguments)
