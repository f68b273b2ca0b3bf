"""A condensate laboratory on the demonstration's synthetic chromatograph."""

from datetime import timedelta

import pytest
from django.utils import timezone

from calibration.channels import services as runs
from demo import condensate as synthetic
from demo import condensate_traces as truth
from labsys.records.review import workflow_of
from samples.condensate import services as analyses
from samples.condensate.models import CondensateAnalysis
from tests.support import factories
from tests.support.jobs import finish_jobs


def ago(days=0, hours=0):
    return (timezone.now() - timedelta(days=days, hours=hours)).replace(second=0, microsecond=0)


def computed(analysis):
    finish_jobs()
    return factories.fresh(analysis)


def blocker_codes(analysis):
    return [problem.code for problem in workflow_of(analysis).blockers(computed(analysis))]


def typed_cells(page):
    cells = page.locator(".component-grid input").evaluate_all("all => all.map((each) => [each.name, each.value])")
    return {name: value for name, value in cells if value}


class Bench:
    def __init__(self, user, kind="chromatograph"):
        self.user, self.instrument = user, factories.instrument(kind)
        self.mixtures = synthetic.register_mixtures(user, lot_number=str(self.instrument.pk))

    def start(self, channel, days_ago=2, **more):
        keys = ["main"] if channel != "C" else ["high"] if more.get("kind") == "check" else ["low", "high"]
        used = [self.mixtures[key] for key in keys]
        return synthetic.start_run(self.user, self.instrument, channel, ago(days_ago), used, **more)

    def run(self, channel, days_ago=2, doses=(1, 1, 1), **more):
        run = self.start(channel, days_ago, **more)
        return runs.finish_run(self.user, runs.save_readings(self.user, run, synthetic.typed_rows(run, doses)))

    def register(self, **details):
        usual = {"source": "Скважина 1", "instrument": self.instrument, "analysed_at": ago(hours=1), "blank_at": ago(1)}
        return analyses.save_analysis(self.user, CondensateAnalysis(**{**usual, **details}))

    def sample(self, doses=(1, 1.004), channels="B", rows=None, **details):
        rows = rows or synthetic.sample_rows(truth.TABLE_E1, doses, channels)
        return computed(analyses.save_readings(self.user, self.register(**details), rows))


@pytest.fixture
def bench(technician):
    return Bench(technician)


@pytest.fixture(autouse=True)
def _charts_on_request(request, monkeypatch):
    """A calibration opens some thirty charts, which only the tests that ask for `charted` look at."""
    if "charted" not in request.fixturenames:
        monkeypatch.setattr("calibration.channels.charts.record_run", lambda *args: None)
        monkeypatch.setattr("samples.condensate.charts._replicates", lambda calculation: [])


@pytest.fixture
def charted():
    pass
