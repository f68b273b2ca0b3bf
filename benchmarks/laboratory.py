"""Fill the laboratory in LABSYS_DATA_DIR with years of work, and write down what the measurements need to know."""

from datetime import timedelta
from typing import Any

from django.db import connection, transaction
from django.test.utils import override_settings
from django.utils import translation

from benchmarks.cloning import Pattern, clone
from calibration.control.models import Point as ChartPoint
from demo import air, condensate, people, registers, series
from demo.stage import Stage
from labsys.accounts.tokens import issue_token
from labsys.audit.models import Entry
from labsys.calculations.models import Calculation
from labsys.jobs.runner import run_waiting_jobs
from labsys.laboratory.models import Counter
from labsys.laboratory.scope import laboratory_scope
from reports.protocols import chain
from reports.protocols.models import Basis, Protocol
from samples.acts.models import Act
from samples.air.models import Analysis, Particulars, Result, SampleTube
from samples.customers.models import Customer, Point, Site
from samples.customers.services import save_customer, save_point, save_site
from samples.streams.models import Cycle, Stream
from samples.tubes.models import Custody, Tube

SAMPLES_IN_AN_ACT = 10
SAMPLES_A_YEAR = 20_000
CYCLE = timedelta(minutes=5)


def build(samples: int, cycles: int, acts: int) -> dict[str, Any]:
    stage = Stage(small=True)
    with override_settings(SEND_JOBS=False), translation.override("ru"):
        with transaction.atomic():
            for part in (people, registers, series, air, condensate):
                with laboratory_scope():
                    part.fill(stage)
                run_waiting_jobs()
            traced = _calibrate_by_traces(stage)
        _air_history(stage, samples, acts)
        _stream_history(cycles)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
    return {**_landmarks(stage), "condensate_instrument": traced}


def _calibrate_by_traces(stage: Stage) -> int:
    user, mixtures = stage.people["technician"], condensate.register_mixtures(stage.people["technician"], "Д32")
    instrument = registers.add_instrument(stage, "gc_traced", "chromatograph", "Хроматограф «Образец-Т»", 30)
    used = {"A": ["main"], "B": ["main"], "C": ["low", "high"]}
    for seed, (channel, keys) in enumerate(used.items(), 3):
        run = condensate.start_run(user, instrument, channel, stage.moment(1), [mixtures[key] for key in keys])
        condensate.calibrate_by_traces(user, run, seed * 100)
    return instrument.pk


def _air_history(stage: Stage, samples: int, acts: int) -> None:
    """Acts of ten samples of aromatics, five results each, with their tubes, charts and protocols."""
    plans = [_customer(stage, number) for number in range(acts)]
    patterns = [
        Pattern(Act, {"number": "'и-' || {id}"}),
        Pattern(Tube, {"barcode": "'9' || lpad({id}::text, 9, '0')"}),
        Pattern(Custody),
        Pattern(Calculation),
        Pattern(Analysis, {"number": "'и-' || {id}", "search_text": "{id} || ' ' || search_text"}),
        Pattern(SampleTube),
        Pattern(Result),
        Pattern(Particulars),
        Pattern(ChartPoint, {"nonconformity_id": "NULL", "signals": "'{{}}'"}),
        Pattern(
            Protocol,
            {
                "number": "'и-' || {id}",
                "series": "'history'",
                "serial": "{id}",
                "public_token": "md5({id}::text)",
                "chain_position": "{id}",
                "search_text": "'и-' || {id} || ' ' || search_text",
            },
        ),
        Pattern(Basis),
        Pattern(Entry, where="record_type IN ('acts.act', 'air.analysis', 'protocols.protocol')"),
    ]
    with transaction.atomic(), laboratory_scope():
        for plan in plans:
            visit = air.Visit(stage, plan, days_ago=2)
            visit.finish(visit.register())
    each_copy = acts * SAMPLES_IN_AN_ACT
    clone(patterns, samples // each_copy, timedelta(days=365) * each_copy / SAMPLES_A_YEAR)
    Counter.objects.filter(series=chain.COUNTER).update(last=Protocol.objects.latest("pk").chain_position)


def _customer(stage: Stage, number: int) -> air.Plan:
    user = stage.people["technician"]
    customer = save_customer(user, Customer(name=f"ООО «Вымышленный завод {number + 1}»"))
    site = save_site(user, Site(customer=customer, name="Производственная площадка"))
    limits = [{"analyte": "toluene", "value_mg_m3": 60, "source": "Проект НДВ (вымышленный)"}]
    names = [f"Источник {number:02}{place:02}" for place in range(SAMPLES_IN_AN_ACT)]
    stage.points |= {name: save_point(user, Point(site=site, name=name), limits=limits) for name in names}
    return [(name, "aromatics", 30) for name in names]


def _stream_history(cycles: int) -> None:
    pattern, posted = Pattern(Cycle), Cycle.objects.count()
    pattern.after = 0
    clone([pattern], cycles // posted, CYCLE * posted)


def _landmarks(stage: Stage) -> dict[str, Any]:
    analysis = Analysis.objects.filter(method="aromatics", state="reported").earliest("pk")
    sets = {method: series.working_set(stage, method) for method in ("alkanes", "aldehydes")}
    return {
        "password": people.PASSWORD,
        "tokens": {name: issue_token(each, "benchmark", each.roles[0])[1] for name, each in stage.people.items()},
        "samples": Analysis.objects.count(),
        "results": Result.objects.count(),
        "cycles": Cycle.objects.count(),
        "analysis": analysis.pk,
        "act": analysis.act_id,
        "point": analysis.point_id,
        "customer": analysis.point.site.customer_id,
        "protocol": Protocol.objects.filter(subject_type="acts.act", subject_id=analysis.act_id).get().pk,
        "chart": ChartPoint.objects.latest("pk").chart_id,
        "stream": Stream.objects.get().pk,
        "free_point": stage.points["furnace"].pk,
        "equipment": {
            method: {name: getattr(used, name).pk for name in ("instrument", "solvent_lot", "sorbent_lot")}
            for method, used in sets.items()
        },
        "cycle_areas": condensate.cycle_areas(),
    }
