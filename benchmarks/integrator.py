"""The peak integrator's speed and area error on synthetic traces, beside mocca2 where that is installed.

Run `python -m benchmarks.integrator`; it exits 1 if a target is missed. Times are one thread's CPU time, so other
work on the machine matters little.
"""

import statistics
import sys
import time
import warnings
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np

from benchmarks.figures import Figure, Pace, time_figure
from methods.peaks.integrate import integrate
from methods.peaks.synthetic import TruePeak, generate_trace
from methods.peaks.trace import Array

RATE_HZ = 25
PEAK_SPACING_S = 40
Areas = list[tuple[float, float]]


def synthetic_run(points: int, seed: int) -> tuple[Array, Array, list[TruePeak]]:
    """Isolated tailing peaks, with signal to noise from 100 to 10,000, on a curved drift."""
    random = np.random.default_rng(seed)
    duration_s = (points - 1) / RATE_HZ
    peaks = []
    for at_s in np.arange(PEAK_SPACING_S, duration_s - PEAK_SPACING_S, PEAK_SPACING_S):
        sigma_s, tail_s = random.uniform(0.5, 1.2), random.uniform(0, 1.5)
        area = 3 * 10 ** random.uniform(2, 4) / TruePeak(0, 1, sigma_s, tail_s).height
        peaks.append(TruePeak(at_s + random.uniform(-3, 3), area, sigma_s, tail_s))
    return *generate_trace(peaks, duration_s, RATE_HZ, noise=1, offset=100, drift=200, seed=seed), peaks


def ours(time_s: Array, signal: Array) -> Areas:
    return [(peak.retention_s, peak.area) for peak in integrate(time_s, signal).peaks]


def mocca(time_s: Array, signal: Array) -> Areas:
    """mocca2's documented route to areas: baseline, peak picking, then a fit of its tailing peak model."""
    from mocca2 import Chromatogram
    from mocca2.classes import Data2D

    run = Chromatogram(Data2D(time_s / 60, np.array([0.0]), signal[None, :].copy()))
    with warnings.catch_warnings(action="ignore"):
        run.correct_baseline()
        run.find_peaks(min_height=30, min_rel_height=0.001)
        run.deconvolve_peaks(model="FraserSuzuki", min_r2=0.99, relaxe_concs=False, max_comps=2)
    return [(time_s[each.elution_time], each.integral / RATE_HZ) for each in run.all_components()]


def timed(integrator: Callable[[Array, Array], Areas], time_s: Array, signal: Array, runs: int) -> tuple[float, Areas]:
    seconds = []
    for _ in range(runs):
        started = time.thread_time()
        areas = integrator(time_s, signal)
        seconds.append(time.thread_time() - started)
    return statistics.median(seconds), areas


def errors_percent(found: Areas, true: list[TruePeak]) -> list[float]:
    """All that is found near a true peak counts towards it, so a peak fitted as two components is not penalised."""
    return [
        abs(sum(area for at_s, area in found if abs(at_s - peak.retention_s) < 5) / peak.area - 1) * 100
        for peak in true
    ]


def measure(quick: bool = False) -> list[Figure]:
    time_s, signal, true = synthetic_run(70_000, seed=0)
    seconds, found = timed(ours, time_s, signal, runs=9)
    tenfold, _ = timed(ours, *synthetic_run(700_000, seed=0)[:2], runs=3)
    figures = [
        time_figure(f"70,000 points, {len(true)} peaks, ms", seconds * 1000, 50),
        Figure("700,000 points, times as long", tenfold / seconds, 15),
        Figure("largest area error, %", max(errors_percent(found, true)), 1),
    ]
    return figures + (_beside_mocca(traces=1 if quick else 3) if find_spec("mocca2") else [])


def _beside_mocca(traces: int) -> list[Figure]:
    import mocca2  # noqa: F401 (its import is not timed)

    seconds = {ours: 0.0, mocca: 0.0}
    errors: dict[object, list[float]] = {ours: [], mocca: []}
    for integrator, runs in ((ours, 9), (mocca, 1)):
        for seed in range(traces):
            time_s, signal, true = synthetic_run(20_000, seed)  # mocca2 0.1.18 raises on some longer ones
            spent, found = timed(integrator, time_s, signal, runs)
            seconds[integrator] += spent / traces
            errors[integrator] += errors_percent(found, true)
    theirs = statistics.median(errors[mocca])
    return [
        Figure("20,000 points: labsys, ms", seconds[ours] * 1000),
        Figure("20,000 points: mocca2, ms", seconds[mocca] * 1000),
        Figure("times faster than mocca2", seconds[mocca] / seconds[ours], 100, at_least=True),
        Figure("median area error: mocca2, %", theirs),
        Figure("median area error: labsys, %", statistics.median(errors[ours]), theirs),
    ]


def main() -> int:
    pace = Pace(loops=3)
    pace.take()
    if not find_spec("mocca2"):
        print("mocca2 is not installed, so it was not compared: install the `bench` extra.")
    return pace.report(measure(quick="--quick" in sys.argv))


if __name__ == "__main__":
    sys.exit(main())
