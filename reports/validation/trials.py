"""What `labsys selftest` tries on this installation."""

from dataclasses import dataclass
from itertools import groupby

from methods.calculator import find_operation
from methods.documents import DOCUMENTS
from methods.peaks.integrate import integrate
from methods.peaks.synthetic import TruePeak, generate_trace
from methods.reference.check import disagreements, reference_cases

MAX_AREA_ERROR_PERCENT = 1
_BASES = {"round": "ГОСТ Р 57851.3-2017, 15.3", "chart": "ГОСТ Р ИСО 5725-6"}


@dataclass(frozen=True)
class Trial:
    name: str
    basis: str
    rules_version: int | None
    cases: int
    # For each case that failed, what differed.
    failures: dict[str, list[str]]

    @property
    def passed(self) -> int:
        return self.cases - len(self.failures)


def run_trials() -> list[Trial]:
    return [*_calculations(), _integration()]


def _calculations() -> list[Trial]:
    trials = []
    for name, group in groupby(reference_cases(), lambda case: case.operation):
        outcomes = {case.name: disagreements(case) for case in group}
        family, operation = name.partition(".")[0], find_operation(name)
        basis = _BASES.get(family) or DOCUMENTS[family].designation
        failures = {case: found for case, found in outcomes.items() if found}
        trials.append(Trial(name, basis, operation.version if operation else None, len(outcomes), failures))
    return trials


def _integration() -> Trial:
    """Tailing peaks of known area on a drifting, noisy baseline: this exercises the installed numpy and scipy."""
    truth = [TruePeak(60.0 * n, 100.0 * n, sigma_s=1 + n / 8, tail_s=n / 6) for n in range(1, 9)]
    found = integrate(*generate_trace(truth, noise=0.01, drift=2, seed=1)).peaks
    failures = {}
    for peak in truth:
        area = sum(each.area for each in found if abs(each.retention_s - peak.retention_s) < 2)
        if abs(area / peak.area - 1) * 100 > MAX_AREA_ERROR_PERCENT:
            failures[f"peaks-{peak.retention_s:g}"] = [f"area: {area:.2f} ≠ {peak.area:g}"]
    return Trial("peaks", "Синтетическая хроматограмма", None, len(truth), failures)
