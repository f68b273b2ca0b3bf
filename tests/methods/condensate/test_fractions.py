import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest

from demo import condensate_traces as chromatograph
from methods.calculator import calculate
from methods.condensate import identification, traces
from methods.core.text import TextError

TABLE_E1 = """79.2 93.2 107.2 121.2 135.3 149.3 163.3 177.4 191.4 205.4 219.4 233.5 247.5 261.5 275.5 289.6 303.6 317.6
    331.7 345.7 359.7"""
TABLE_E2 = """79.2 84.6 89.1 93.9 98.6 103.6 108.7 113.9 119.4 125.0 130.8 136.8 142.9 149.3 155.7 162.6 169.4 176.7
    184.1 191.8 199.6 207.8 216.1 224.8 233.7 242.8 252.3 262.2 272.2 282.6 293.3 304.3 315.6 327.4 339.4 351.8 364.7
    377.9 391.5 405.5 420.0 434.9 450.3 466.2 482.6 499.5 516.8 534.7 553.2"""
LADDER_S = {number: chromatograph.alkane_s(number) for number in (5, 6, 7, 8, 9, 10, 12, 16, 20, 28, 36, 44)}


def fractions(scheme, numbers=(5, 6, 7, 12, 44), **options):
    ladder = [{"carbon_number": n, "retention_min": n, "coefficient": n} for n in numbers]
    return calculate("condensate.fractions", {"scheme": scheme, "alkanes": ladder, **options})


@pytest.mark.parametrize(
    ("scheme", "printed", "count", "within"), [("carbon", TABLE_E1, 21, "0.05"), ("boiling", TABLE_E2, 49, "0.2")]
)
def test_molar_masses_of_tables_e1_and_e2(scheme, printed, count, within):
    computed = [each["molar_mass"] for each in fractions(scheme)["values"]["fractions"].values()][:count]
    assert max(abs(mass - Decimal(text)) for mass, text in zip(computed, printed.split(), strict=True)) <= Decimal(
        within
    )


def test_a_short_ladder_is_not_extrapolated():
    answer = fractions("boiling", (6, 8))
    assert list(answer["values"]["fractions"]) == ["70-80", "80-90", "90-100", "100-110", "110-120"]
    assert answer["warnings"][0]["id"] == "coverage"
    assert fractions("carbon", (1, 5))["status"] == "invalid"


def test_the_step_can_be_changed():
    names = list(fractions("boiling", step_c=25)["values"]["fractions"])
    assert (names[:2], names[-1]) == (["45-60", "60-85"], "535-540")


def test_times_that_do_not_rise_are_refused():
    ladder = [{"carbon_number": n, "retention_min": t, "coefficient": 1} for n, t in ((5, 3), (20, 0.41))]
    answer = calculate("condensate.fractions", {"scheme": "carbon", "alkanes": ladder})
    assert answer["errors"][0]["field"] == "alkanes.1.retention_min"
    assert fractions("carbon", (5, 6, 6))["errors"][0]["field"] == "alkanes.2.carbon_number"


def test_weighted_boiling_points():
    parts = [{"molar_percent": 1, "boiling_point_c": 60}, {"molar_percent": 2, "boiling_point_c": 69}]
    found = fractions("carbon", constituents={"C6": parts}, median_min={"C7": 6.75})["values"]["fractions"]
    assert (found["C6"]["boiling_point_c"], found["C7"]["boiling_point_c"]) == (66, Decimal("90.75"))
    assert fractions("carbon", median_min={"C7": 50})["errors"][0]["field"] == "median_min.C7"


def test_backflush_takes_the_heaviest_alkanes_coefficient_unless_given_another():
    found = fractions("carbon", (5, 12), backflush=True)["values"]["fractions"]
    assert (list(found)[-2:], found["C12+"]["coefficient"]) == (["C11", "C12+"], 12)
    assert (
        fractions("carbon", backflush=True, backflush_coefficient=7)["values"]["fractions"]["C12+"]["coefficient"] == 7
    )


def test_molar_mass_of_c12_plus_is_weighted_by_moles():
    shares = {"C11": {"molar_percent": 9}, "C12": {"molar_percent": 3}, "C16": {"molar_percent": 1}}
    assert calculate("condensate.heavy_molar_mass", {"fractions": shares})["values"]["molar_mass"] == Decimal(
        "177.3535"
    )


def test_the_calculator_does_not_import_numpy():
    program = "import sys, methods.condensate; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


@pytest.fixture(scope="module")
def net():
    time_s, signal = chromatograph.trace("B", chromatograph.TABLE_E1, seed=1)
    return time_s, traces.above_blank(time_s, signal, *chromatograph.trace("B", {}, seed=2), first_peak_s=36)


@pytest.mark.parametrize("shift_s", [0, -4, 4])
def test_cuts_follow_the_samples_own_alkanes(net, shift_s):
    cutting = traces.cut_trace(*net, {number: time + shift_s for number, time in LADDER_S.items()})
    true = chromatograph.areas("B", chromatograph.TABLE_E1)
    for number in range(6, 27):
        apex, following = chromatograph.alkane_s(number), chromatograph.alkane_s(number + 1)
        # Past the n-alkane's own peak, and before the next fraction's hump has its first top.
        assert apex + 2 < cutting.cuts_s["carbon"][f"C{number}"] < apex + 0.22 * (following - apex)
        assert cutting.areas["carbon"][f"C{number}"] == pytest.approx(float(true[f"C{number}"]), rel=0.03)
    assert sum(cutting.areas["boiling"].values()) == pytest.approx(sum(cutting.areas["carbon"].values()), rel=1e-12)
    assert (len(cutting.areas["boiling"]), cutting.warnings) == (49, [])


def test_a_moved_cut_passes_area_to_its_neighbour_and_may_not_cross_another(net):
    before = traces.cut_trace(*net, LADDER_S).areas["carbon"]
    after = traces.cut_trace(*net, LADDER_S, moved_s={"C7": LADDER_S[7] - 12}).areas["carbon"]
    assert after["C7"] < 0.7 * before["C7"]
    assert after["C7"] + after["C8"] == pytest.approx(before["C7"] + before["C8"])
    with pytest.raises(TextError, match="must lie before"):
        traces.cut_trace(*net, LADDER_S, moved_s={"C7": LADDER_S[9]})


def test_backflush_is_everything_after_c11(net):
    full, short = (traces.cut_trace(*net, LADDER_S, backflush=flag).areas["carbon"] for flag in (False, True))
    assert short["C12+"] == pytest.approx(sum(full[f"C{number}"] for number in range(12, 45)), rel=0.005)


def test_area_beyond_the_ladder_and_an_unfit_blank_are_pointed_out(net):
    time_s, signal = net
    assert "not counted" in str(traces.cut_trace(time_s, signal, {5: LADDER_S[5], 10: LADDER_S[10]}).warnings[0])
    assert "under the blank" in str(traces.cut_trace(time_s, signal - 2, LADDER_S).warnings[0])
    with pytest.raises(TextError, match="shorter"):
        traces.above_blank(time_s, signal, time_s[:100], np.zeros(100), 36)


def test_light_isomers_that_the_mixture_lacks_are_found_between_their_alkanes():
    times = {"propane": 66.0, "n_butane": 112.0, "n_pentane": 204.0}
    windows = identification.windows_s(times, identification.estimate_isomers_s(times))
    peaks = {
        "propane": 66.5,
        "isobutane": 92,
        "n_butane": 112.4,
        "neopentane": 130,
        "isopentane": 174,
        "n_pentane": 205,
    }
    for name, time in peaks.items():
        assert [each for each, (start, end) in windows.items() if start <= time <= end] == [name]


def test_a_whole_number_may_be_written_with_a_point():
    assert "60-80" in fractions("boiling", numbers=(5.0, Decimal("44.0")), step_c=20.0)["values"]["fractions"]
    for step_c in (2.5, True, 0.0):
        assert fractions("boiling", step_c=step_c)["errors"][0]["field"] == "step_c"
