import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from methods.core.text import TextError
from methods.peaks.integrate import integrate
from methods.peaks.measure import resolution
from methods.peaks.synthetic import TruePeak, generate_trace


def found(peaks, **trace):
    return integrate(*generate_trace(peaks, **trace)).peaks


@pytest.mark.parametrize(("sigma_s", "tail_s"), [(0.6, 0), (0.6, 0.9), (1.5, 0), (1.5, 1.5), (1.5, 4.5), (5, 5)])
@pytest.mark.parametrize("signal_to_noise", [100, 1000, 100_000])
@pytest.mark.parametrize("drift", [-100, 100])
def test_isolated_areas_are_within_one_percent(sigma_s, tail_s, signal_to_noise, drift):
    area = 3 * signal_to_noise / TruePeak(0, 1, sigma_s, tail_s).height
    gap = 25 * (sigma_s + tail_s)
    true = [TruePeak(gap * number + 0.03, area, sigma_s, tail_s) for number in range(1, 7)]
    peaks = found(true, duration_s=7 * gap, noise=1, offset=500, drift=drift)
    assert [peak.area for peak in peaks] == pytest.approx([area] * 6, rel=0.01)
    assert [peak.retention_s for peak in peaks] == pytest.approx([each.retention_s for each in true], abs=sigma_s / 5)
    assert peaks[0].signal_to_noise == pytest.approx(signal_to_noise, rel=0.3)


NOISES = {
    "white": lambda noise: noise,
    "filtered": lambda noise: lfilter([1], [1, -0.9], noise),
    "quantised": lambda noise: np.round(0.3 * noise),
    "drifting": lambda noise: noise + np.linspace(0, 20, len(noise)) ** 2,
    "spiked": lambda noise: noise + 200 * (np.arange(len(noise)) % 997 == 500),
    "constant": lambda noise: 0 * noise + 7,
}


@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.parametrize("points", [2000, 70_000])
def test_pure_noise_has_no_peak(kind, points):
    for seed in range(3):
        signal = NOISES[kind](np.random.default_rng(seed).normal(size=points))
        assert integrate(np.arange(points) / 10, signal).peaks == []


def test_noise_is_estimated_between_peaks_and_on_drift():
    trace = generate_trace([TruePeak(at, 500) for at in range(50, 600, 70)], noise=0.02, drift=5)
    assert integrate(*trace).noise == pytest.approx(0.02, rel=0.15)


def test_height_width_and_resolution_of_gaussians():
    first, second = found([TruePeak(100, 1000, 2), TruePeak(130, 500, 2)], noise=0.001)
    assert first.height == pytest.approx(199.47, rel=0.001)
    assert first.width_half_s == pytest.approx(4.7096, rel=0.002)
    assert resolution(first, second) == pytest.approx(3.758, rel=0.003)


def test_fused_peaks_are_parted_by_a_perpendicular_to_a_shared_baseline():
    first, second = found([TruePeak(100, 1000, 2), TruePeak(107, 1000, 2)], offset=20, drift=3)
    assert (first.kind, second.kind) == ("fused", "fused")
    assert first.end_s == second.start_s == pytest.approx(103.5, abs=0.2)
    assert first.baseline_end == pytest.approx(second.baseline_start) == pytest.approx(20.2, abs=0.1)
    assert (first.area, second.area) == pytest.approx((1000, 1000), rel=0.01)


def test_peaks_with_a_barely_visible_valley_are_still_two():
    peaks = found([TruePeak(100, 1000, 2), TruePeak(104.5, 1000, 2)], noise=0.001)
    assert [peak.area for peak in peaks] == pytest.approx([1000, 1000], rel=0.03)


def test_a_rider_is_skimmed_off_a_solvent_tail():
    solvent, rider = found([TruePeak(60, 1e6, 2, 20), TruePeak(130, 2000, 1)])
    assert rider.kind == "rider"
    # A straight tangent lies a little above a curved tail, so a skim always gives the rider less than its due.
    assert 1850 < rider.area < 2000
    assert solvent.end_s > rider.end_s
    assert solvent.area == pytest.approx(1e6, rel=0.01)


def test_a_negative_peak_is_integrated_whole_and_spoils_no_neighbour():
    trace = generate_trace([TruePeak(100, 300), TruePeak(125, -200), TruePeak(150, 400)], drift=2)
    peaks = integrate(*trace).peaks
    assert [peak.area for peak in peaks] == pytest.approx([300, -200, 400], rel=0.01)
    assert peaks[1].kind == "negative"
    assert [peak.area for peak in integrate(*trace, negative=False).peaks] == pytest.approx([300, 400], rel=0.01)


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_lone_negative_peak(noise):
    assert [peak.area for peak in found([TruePeak(300, -200, 2, 2)], noise=noise)] == pytest.approx([-200], rel=0.01)


@pytest.mark.parametrize("margin", [10, 20, 500])
def test_a_peak_of_five_points(margin):
    signal = np.pad([1.0, 4, 9, 4, 1], margin)
    [peak] = integrate(np.arange(len(signal)), signal).peaks
    assert (peak.retention_s, peak.area) == pytest.approx((margin + 2, 19))


def test_a_noisy_small_peak_stays_whole():
    for seed in range(10):
        [peak] = found([TruePeak(300, 150, 4)], noise=1, seed=seed)
        assert peak.area == pytest.approx(150, rel=0.15)


def test_a_saturated_peak_is_one_peak():
    time_s, signal = generate_trace([TruePeak(100, 1e4, 3), TruePeak(130, 1e4, 3)])
    peaks = integrate(time_s, np.minimum(signal, 300)).peaks
    assert [peak.retention_s for peak in peaks] == pytest.approx([100, 130], abs=0.3)


def test_a_late_start_and_uneven_sampling_give_true_times_and_areas():
    time_s, signal = generate_trace([TruePeak(100, 300, 2), TruePeak(450, 700, 3)], rate_hz=20)
    kept = np.r_[0:6000:2, 6000:12000:7]
    peaks = integrate(time_s[kept] + 180, signal[kept]).peaks
    assert [peak.retention_s for peak in peaks] == pytest.approx([280, 630], abs=0.05)
    assert [peak.area for peak in peaks] == pytest.approx([300, 700], rel=0.005)


@pytest.mark.parametrize("scale", [1e-12, 1e9])
def test_the_unit_of_the_signal_does_not_matter(scale):
    time_s, signal = generate_trace([TruePeak(100, 300, 2, 2), TruePeak(108, 50)], drift=3)
    areas = [peak.area * scale for peak in integrate(time_s, signal).peaks]
    assert [peak.area for peak in integrate(time_s, signal * scale).peaks] == pytest.approx(areas, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("time_s", "signal", "cause"),
    [([0], [1], "two points"), ([0, 1], [1, np.nan], "finite"), ([0, 2, 1], [1, 1, 1], "increase")],
)
def test_a_broken_trace_is_refused_with_its_cause(time_s, signal, cause):
    with pytest.raises(TextError, match=cause):
        integrate(time_s, signal)


@pytest.mark.filterwarnings("error")
@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(st.floats(-1e9, 1e9), min_size=2, max_size=60),
    st.integers(1, 30),
    st.sampled_from([0, 1e-3, 1e3]),
    st.booleans(),
)
def test_any_shape_gives_finite_peaks_inside_their_bounds(corners, stretch, noise, uneven):
    random = np.random.default_rng(0)
    signal = np.interp(np.arange(len(corners) * stretch), np.arange(len(corners)) * stretch, corners)
    steps = random.choice([0, 0.1, 5], len(signal)) if uneven else np.ones(len(signal))
    steps[-1] = 1
    for peak in integrate(np.cumsum(steps), signal + random.normal(0, noise, len(signal))).peaks:
        assert peak.start_s <= peak.retention_s <= peak.end_s
        assert np.isfinite([peak.area, peak.height]).all()
        assert (peak.area < 0) == (peak.kind == "negative")
