"""A calibration that is put right while approved results wait for the rest of their act."""

from decimal import Decimal

import pytest

from calibration.series.services import save_series, start_correction
from labsys.accounts.signing import Signature
from labsys.jobs.runner import run_waiting_jobs
from labsys.records.errors import Conflict
from labsys.records.review import cancel_record, revise_record
from reports.air.services import issue_approved, protocols_of_act
from samples.air.services import register_sample
from tests.support import air, factories


@pytest.fixture
def waiting(technician, qa_manager):
    bench = air.bench(technician)
    approved = air.approved_analysis(technician, qa_manager, bench=bench)
    other = register_sample(technician, air.sample_data(bench, act=approved.act))
    run_waiting_jobs()
    return bench.calibration, approved, other


def correct(user, calibration, mass_mg):
    correction = start_correction(calibration)
    correction.readings = {**calibration.readings, "stock": {"hexadecane_mass_mg": Decimal(mass_mg)}}
    save_series(user, correction, version=calibration.version, reason="Описка")
    run_waiting_jobs()


def test_no_protocol_is_issued_until_the_result_is_corrected_too(technician, qa_manager, waiting):
    calibration, approved, other = waiting
    correct(technician, calibration, "150.0")
    with pytest.raises(Conflict) as refusal:
        issue_approved(Signature(qa_manager), approved.act)
    assert approved.number in refusal.value.problems[0].message

    cancel_record(technician, factories.fresh(other), reason="Трубка разбита")
    with pytest.raises(Conflict):
        run_waiting_jobs()
    assert not protocols_of_act(approved.act).exists()

    revision = air.computed(revise_record(technician, factories.fresh(approved), reason="Градуировка исправлена"))
    air.computed(factories.approve(qa_manager, factories.submit(technician, revision)))
    assert "24 ± 6" in protocols_of_act(approved.act).get().content.printed_json


def test_a_correction_that_changes_no_figure_holds_nothing_up(technician, qa_manager, waiting):
    calibration, approved, _other = waiting
    correct(technician, calibration, "125.0")
    assert "20 ± 5" in issue_approved(Signature(qa_manager), approved.act).content.printed_json
