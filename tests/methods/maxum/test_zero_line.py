import numpy as np
import pytest

from methods.core.text import TextError
from methods.maxum.zero_line import measure_zero_line
from methods.peaks.synthetic import generate_zero_line

SPIKES = [(50, 0.2, 3), (170, 2, -5), (320, 8, 4), (450, 1.5, 1), (900, 15, 6), (1195, 3, 5)]


@pytest.mark.parametrize("period_s", [1.7, 8, 16, 20])
@pytest.mark.parametrize("drift_per_min", [0.02, -0.15, 1.0])
@pytest.mark.parametrize("spikes", [[], SPIKES], ids=["clean", "spikes"])
def test_noise_and_drift_are_recovered_within_ten_percent(period_s, drift_per_min, spikes):
    trace = generate_zero_line(0.25, drift_per_min * 60, period_s=period_s, duration_s=1200, offset=40, spikes=spikes)
    measured = measure_zero_line(*trace)
    assert measured.noise == pytest.approx(0.25, rel=0.1)
    assert measured.drift_per_min == pytest.approx(drift_per_min, rel=0.1)
    assert measured.excursions_s == pytest.approx([at for at, _, _ in spikes if at < 600], abs=1)


@pytest.mark.parametrize("slow_period_s", [45, 120, 400])
def test_a_slower_wave_is_not_noise(slow_period_s):
    time_s, signal = generate_zero_line(0.25, 0, duration_s=600)
    measured = measure_zero_line(time_s, signal + np.sin(2 * np.pi * time_s / slow_period_s))
    assert measured.noise == pytest.approx(0.25, rel=0.1)
    assert measured.drift_per_min is None


def test_a_short_burst_of_oscillation_and_recurring_spikes_are_noise():
    time_s, signal = generate_zero_line(0.05, 0, duration_s=600)
    burst = np.where(abs(time_s - 300) < 8, 0.5 * np.sin(2 * np.pi * time_s / 4), 0)
    assert measure_zero_line(time_s, signal + burst).noise == pytest.approx(1, rel=0.1)
    recurring = [(at, 0.2, 1) for at in (200, 215, 230)]
    assert measure_zero_line(*generate_zero_line(0.05, 0, spikes=recurring)).noise == pytest.approx(1, rel=0.1)


def test_drift_is_the_largest_shift_in_the_worst_twenty_minutes():
    time_s, signal = generate_zero_line(0.1, 0)
    hill = np.interp(time_s, [0, 2000, 2500, 2700, 3200, 3600], [0, 0, 3, 3, 0.5, 0.5])
    measured = measure_zero_line(time_s, signal + hill)
    assert measured.drift_per_min == pytest.approx(3 / 20, rel=0.03)
    assert measured.drift_stretch_s[0] < 2000 < 2500 < measured.drift_stretch_s[1]


def test_the_warm_up_can_be_left_out():
    time_s, signal = generate_zero_line(0.1, 3, duration_s=1800)
    measured = measure_zero_line(time_s, signal + 50 * np.exp(-time_s / 60), start_s=600)
    assert measured.drift_per_min == pytest.approx(0.05, rel=0.05)
    assert measured.noise_stretch_s == (600, 1200)


@pytest.mark.parametrize(("trace", "cause"), [({"duration_s": 500}, "at least 10 min"), ({"rate_hz": 0.2}, "gaps")])
def test_an_unusable_record_is_refused(trace, cause):
    with pytest.raises(TextError, match=cause):
        measure_zero_line(*generate_zero_line(0.1, 0, **trace))
