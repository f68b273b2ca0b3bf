import pytest

from methods.core.text import TextError
from methods.peaks.integrate import integrate
from methods.peaks.synthetic import TruePeak, generate_trace
from methods.peaks.windows import RetentionWindow, identify, subtract_blank, window_area


def test_a_blank_sampled_at_another_rate_takes_away_bleed_and_ghost_peaks():
    ghost = TruePeak(400, 50)
    time_s, signal = generate_trace([TruePeak(200, 300), ghost], drift=40)
    net = subtract_blank(time_s, signal, *generate_trace([ghost], rate_hz=25, drift=40, seed=1))
    assert [peak.area for peak in integrate(time_s, net).peaks] == pytest.approx([300], rel=0.005)


def test_a_short_blank_is_refused():
    with pytest.raises(TextError, match="does not cover"):
        subtract_blank(*generate_trace([]), *generate_trace([], duration_s=300))


def test_a_window_holds_its_peaks_and_its_hump_but_not_the_drift():
    peaks = [TruePeak(60, -100), TruePeak(300, 2000, 25), TruePeak(280, 300), TruePeak(550, 900)]
    assert window_area(*generate_trace(peaks, offset=50, drift=2), 190, 410) == pytest.approx(2300, rel=0.01)


def test_a_window_over_a_given_level():
    time_s, signal = [0, 1, 2, 4], [1, 3, 3, 7]
    assert window_area(time_s, signal, 0.5, 3, 1) == 5.75


def test_each_peak_gets_one_name():
    peaks = integrate(*generate_trace([TruePeak(100, 50, 0.5), TruePeak(104, 900, 0.5), TruePeak(200, 70)])).peaks
    wide, absent = RetentionWindow("benzene", 101, 5), RetentionWindow("styrene", 400, 5)
    assert identify(peaks, [wide, absent]) == {"benzene": 1}
    assert identify(peaks, [wide], prefer="nearest") == {"benzene": 0}
    assert identify(peaks, [wide, RetentionWindow("toluene", 105, 5)]) == {"benzene": 0, "toluene": 1}
