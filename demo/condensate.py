"""A laboratory chromatograph with its calibrations and samples, and a process chromatograph on a stream."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from math import sin, tau
from typing import Any

from calibration.channels import services as runs
from calibration.channels.columns import record_column_check
from calibration.channels.evaluation import measured_on
from calibration.channels.models import ChannelRun, ColumnCheck
from calibration.chromatograms import sources
from calibration.chromatograms.models import Signal
from calibration.chromatograms.receivers import Choice
from calibration.chromatograms.services import upload_and_read
from calibration.instruments.models import Instrument
from calibration.mixtures.models import Mixture
from calibration.mixtures.services import save_mixture
from demo import condensate_traces as truth
from demo.registers import add_instrument
from demo.stage import Stage
from labsys.accounts.models import User
from labsys.accounts.signing import Signature
from labsys.jobs.runner import run_waiting_jobs
from labsys.laboratory.scope import local_date
from methods.readers import writers
from reports.condensate.services import issue_in_scheme
from samples.condensate import services as analyses
from samples.condensate.models import CondensateAnalysis
from samples.customers.models import Customer
from samples.customers.services import save_customer
from samples.streams.models import Stream
from samples.streams.services import MAX_CYCLES_AT_ONCE, post_cycles, save_stream, take_cycle

Shares = Mapping[str, float]
PASSPORTS = {
    "main": ("Имитатор нестабильного газового конденсата", truth.MIXTURE),
    "low": ("Серосодержащие соединения в гексане, нижняя точка", truth.SULFUR_LOW),
    "high": ("Серосодержащие соединения в гексане, верхняя точка", truth.SULFUR_HIGH),
}
HEAVY_MOLAR_MASS = Decimal("204.6")


def register_mixtures(user: User, lot_number: str = "Д31") -> dict[str, Mixture]:
    lot = {"lot_number": lot_number, "type_number": "ГСО 00000-0000", "expires_on": local_date() + timedelta(days=300)}
    return {
        key: save_mixture(
            user,
            Mixture(),
            lot={"name": name, "manufacturer": "ООО «Условный реактив»", **lot},
            shares=[
                {"component": each, "certified_percent": Decimal(str(x)), "error_percent": Decimal(f"{x * 0.018:.2g}")}
                for each, x in shares.items()
            ],
        )
        for key, (name, shares) in PASSPORTS.items()
    }


def shares_of(mixture: Mixture) -> dict[str, float]:
    return {name: float(share.certified_percent) for name, share in mixture.passport.items()}


def record_trace(user: User, instrument: Instrument, name: str, channel: Any, shares: Shares, seed: int) -> Signal:
    """The file of one injection, uploaded and integrated."""
    data = writers.andi(*truth.trace(channel, shares, seed, dose=1 + 0.004 * sin(seed)), sample_name=name)
    return upload_and_read(data, f"{name} (синтетическая).cdf", user, instrument).signals.get()


def start_run(
    user: User, instrument: Instrument, channel: str, at: datetime, mixtures: list[Mixture], **more: Any
) -> ChannelRun:
    run = ChannelRun(instrument=instrument, channel=channel, performed_at=at, **{"area_unit": "mV·s", **more})
    return runs.save_run(user, run, mixtures)


def typed_rows(run: ChannelRun, doses: tuple[float, ...] = (1, 1.006, 0.994)) -> list[dict[str, Any]]:
    channel: Any = run.channel
    return [
        {
            "mixture": mixture.pk,
            "component": name,
            "retention_min": None if run.is_check else Decimal(f"{truth.retention_s(channel, name) / 60:.3f}"),
            "areas": [truth.areas(channel, {name: shares_of(mixture)[name]}, dose)[name] for dose in doses],
        }
        for mixture in run.mixtures
        for name in measured_on(run, mixture)
    ]


def calibrate_by_traces(user: User, run: ChannelRun, seed: int) -> ChannelRun:
    signals = {
        f"{mixture.pk}.{number}": record_trace(
            user,
            run.instrument,
            f"Смесь {mixture.pk} {run.channel}{number}",
            run.channel,
            shares_of(mixture),
            seed + 10 * place + number,
        )
        for place, mixture in enumerate(run.mixtures)
        for number in (1, 2, 3)
    }
    runs.propose_times(user, run, next(iter(signals.values())))
    sources.assign(run, {slot: Choice(signal) for slot, signal in signals.items()}, user)
    return runs.finish_run(user, run)


def sample_rows(shares: Shares, doses: tuple[float, ...] = (1, 1.004), channels: Any = "ABC") -> list[dict[str, Any]]:
    return [
        {
            "channel": channel,
            "component": name,
            "areas": [truth.areas(channel, {name: x}, dose)[name] for dose in doses],
        }
        for channel in channels
        for name, x in shares.items()
        if truth.is_seen(channel, name)
    ]


def cycle_areas(light: float = 1, dose: float = 1) -> dict[str, dict[str, Decimal]]:
    """Table Е.1 as a back-flushing chromatograph sees it, with its gases changed by a factor."""
    heavy = [f"C{number}" for number in range(12, 45)]
    shares = {name: x for name, x in truth.TABLE_E1.items() if name not in heavy}
    shares |= {name: shares[name] * light for name in ("methane", "ethane", "propane")}
    shares["C12+"] = sum(truth.TABLE_E1.get(name, 0) for name in heavy)
    return {"A": truth.areas("A", shares, dose), "B": truth.areas("B", shares, dose)}


def fill(stage: Stage) -> None:
    technician = stage.people["technician"]
    customer = Customer(name="ООО «Тридевятое месторождение»", address="г. Примерск, Газовый проезд, д. 9")
    with stage.at(stage.moment(40)):
        save_customer(technician, customer)
        mixtures = register_mixtures(technician)
    _laboratory(stage, mixtures, customer)
    _stream(stage, mixtures["main"], customer)


def _typed_run(
    stage: Stage, instrument: Instrument, channel: str, days_ago: int, used: list[Mixture], **more: Any
) -> None:
    user, at = stage.people["technician"], stage.moment(days_ago, 9)
    with stage.at(at):
        run = start_run(user, instrument, channel, at, used, **more)
        rows = typed_rows(run, (1,)) if run.is_check else typed_rows(run)
        for row in rows:
            row["areas"] = [stage.near(area, 0.5, 3) for area in row["areas"]]
        runs.finish_run(user, runs.save_readings(user, run, rows))


def _sample(stage: Stage, days_ago: int, rows: list[dict[str, Any]], **details: Any) -> CondensateAnalysis:
    user, at = stage.people["technician"], stage.moment(days_ago, 13)
    if "control_mixture" not in details:
        details |= {"sampled_at": at - timedelta(days=2), "received_at": at - timedelta(hours=5), "container": "ПП-07"}
    draft = CondensateAnalysis(
        instrument=stage.instruments["gc_condensate"], analysed_at=at, blank_at=at - timedelta(hours=2), **details
    )
    return analyses.save_readings(user, analyses.save_analysis(user, draft), rows)


def _laboratory(stage: Stage, mixtures: dict[str, Mixture], customer: Customer) -> None:
    """Channel Б is first calibrated from typed areas, and later from traces."""
    user, instrument, main = stage.people["technician"], stage.instruments["gc_condensate"], [mixtures["main"]]
    first = 8 if stage.small else 16
    for channel, used in (("A", main), ("B", main), ("C", [mixtures["low"], mixtures["high"]])):
        _typed_run(stage, instrument, channel, first, used)
        for days_ago in range(first - 9, 3, -9):
            _typed_run(stage, instrument, channel, days_ago, used[-1:], kind="check")
    with stage.at(stage.moment(first - 1, 15)):
        widths = {"first_half_width_s": Decimal("4.7"), "second_half_width_s": Decimal("4.9"), "norm": Decimal(5)}
        pair = {
            "first_component": "isobutane",
            "second_component": "n_butane",
            "first_retention_s": 385,
            "second_retention_s": 440,
        }
        at = stage.moment(first - 1, 10)
        record_column_check(user, ColumnCheck(instrument=instrument, channel="A", performed_at=at, **pair, **widths))
        if not stage.small:
            stage.approve(stage.submit([_control_sample(stage, first - 1, mixtures["main"])]))
    if not stage.small:
        _typed_samples(stage, customer)
    with stage.at(stage.moment(3, 12)):
        relative = {"mode": "relative", "reference_component": "n_butane"}
        calibrate_by_traces(user, start_run(user, instrument, "B", stage.moment(3, 9), main, **relative), seed=100)
    with stage.at(stage.moment(2, 16)):
        analysis = _traced_sample(stage, 2, customer, "Скважина 101, сепаратор первой ступени")
        [analysis] = stage.approve(stage.submit([analysis]))
        part_2 = [
            ("methane", "5.1", "0.6"),
            ("propane", "3.9", "0.5"),
            ("n_pentane", "7.4", "0.8"),
            ("C7", "18.9", "1.9"),
        ]
        rows = [{"component": name, "percent": Decimal(x), "uncertainty_percent": Decimal(u)} for name, x, u in part_2]
        analyses.compare_with_part_2(user, analysis, "№ 18-Р (вымышленный)", "molar", rows)
        if not stage.small:
            issue_in_scheme(Signature(stage.people["qa_manager"]), analysis, "boiling")
    with stage.at(stage.moment(1, 16)):
        _traced_sample(stage, 1, customer, "Скважина 114, устье", second_dose_on_a=1.2)


def _control_sample(stage: Stage, days_ago: int, mixture: Mixture) -> CondensateAnalysis:
    return _sample(stage, days_ago, control_rows(mixture), control_mixture=mixture)


def control_rows(mixture: Mixture, doses: tuple[float, ...] = (1, 1.004)) -> list[dict[str, Any]]:
    """A heavy n-alkane's peak is read as its fraction, and the fractions between are empty."""
    rows = {(row["channel"], row["component"]): row for row in sample_rows(shares_of(mixture), doses, "AB")}
    for number, name in truth.HEAVY_ALKANES.items():
        found = rows.pop(("B", name), {"areas": [Decimal(0)] * len(doses)})
        rows["B", f"C{number}"] = {"channel": "B", "component": f"C{number}", "areas": found["areas"]}
    return list(rows.values())


def _typed_samples(stage: Stage, customer: Customer) -> None:
    for days_ago, well in ((14, 107), (6, 112)):
        with stage.at(stage.moment(days_ago, 16)):
            shares = {name: float(stage.near(x, 4, 5)) for name, x in truth.TABLE_E1.items()}
            source = f"Скважина {well}, замерной сепаратор"
            submitted = stage.submit([_sample(stage, days_ago, sample_rows(shares), customer=customer, source=source)])
            if days_ago > 10:
                stage.approve(submitted)


def _traced_sample(
    stage: Stage, days_ago: int, customer: Customer, source: str, second_dose_on_a: float = 1.004
) -> CondensateAnalysis:
    rows = sample_rows(truth.TABLE_E1, (1, second_dose_on_a), "A") + sample_rows(truth.TABLE_E1, channels="C")
    analysis = _sample(stage, days_ago, rows, customer=customer, source=source, sampling_act=f"№ {40 - days_ago}")
    user, contents = stage.people["technician"], {"blank": {}, "B.1": truth.TABLE_E1, "B.2": truth.TABLE_E1}
    choices = {
        slot: Choice(
            record_trace(user, analysis.instrument, f"{analysis} {slot}", "B", shares, 200 + 10 * days_ago + place)
        )
        for place, (slot, shares) in enumerate(contents.items())
    }
    sources.assign(analysis, choices, user)
    run_waiting_jobs()
    return analysis


def _stream(stage: Stage, mixture: Mixture, customer: Customer) -> None:
    """Hourly cycles for a week, and every five minutes for the last day, with one fault of the sampling valve."""
    user, days = stage.people["technician"], 1 if stage.small else 7
    instrument = add_instrument(stage, "gc_process", "process_chromatograph", "Хроматограф потоковый «Образец-П»", 70)
    for channel in "AB":
        _typed_run(stage, instrument, channel, days + 1, [mixture])
    stream = Stream(name="УКПГ-1, узел учёта конденсата", customer=customer, instrument=instrument)
    stream.heavy_molar_mass, stream.heavy_valid_until = HEAVY_MOLAR_MASS, stage.day(-80)
    stream.heavy_coefficient = round(1 / truth.areas("B", {"C12+": 1})["C12+"], 7)
    save_stream(user, stream)
    now = stage.started_at.replace(minute=stage.started_at.minute // 5 * 5, second=0, microsecond=0)
    minutes = range(100, 0, -5) if stage.small else [*range(days * 1440, 1440, -60), *range(1440, 0, -5)]
    posted = [
        {
            "measured_at": now - timedelta(minutes=ago),
            "areas": cycle_areas(
                light=1 + 0.08 * sin(tau * ago / 1440) + stage.chance.gauss(0, 0.01),
                dose=0.7 if ago in (70, 75, 2880) else stage.chance.gauss(1, 0.01),
            ),
        }
        for ago in minutes
    ]
    for start in range(0, len(posted), MAX_CYCLES_AT_ONCE):
        stored = post_cycles(user, stream, posted[start : start + MAX_CYCLES_AT_ONCE])
    stage.submit([take_cycle(user, stored[-3][0])])
