"""A drift caught by its chart and followed to closure, another that is just beginning, and the report on them."""

from datetime import timedelta

from django.db.models import Max

from calibration.control.models import Basis, Chart, CheckPlan, Decision, Interval, Kind, Nonconformity, Point
from calibration.control.policy import default_limit_set
from calibration.control.review import list_affected_analyses
from calibration.control.services.charts import exclude_point, set_limits
from calibration.control.services.nonconformities import close_nonconformity, describe_nonconformity, review_analyses
from calibration.control.services.plans import set_check_interval
from calibration.instruments.models import Event, EventKind
from calibration.instruments.services import record_event
from calibration.materials.models import Material
from calibration.materials.services import save_material
from calibration.series.models import Kind as SeriesKind
from demo.air import Visit
from demo.registers import add_instrument
from demo.series import Bench
from demo.series_readings import stability_readings
from demo.stage import Stage
from reports.control.models import QualityReport
from reports.control.services import save_report

# Deviations of the coefficient, in percent, one a week. The norm is 7.
QUIET = (
    0.6,
    -1.1,
    0.9,
    -0.2,
    -1.4,
    1.2,
    0.1,
    4.2,
    -0.7,
    1.5,
    -0.9,
    0.3,
    1.0,
    -1.6,
    0.5,
    -0.4,
    1.3,
    -1.0,
    0.2,
    -0.6,
    0.8,
)
DRIFT = (1.6, 3.2, 4.1, 5.3, 8.2)
RECOVERED = (0.4, -0.8, 0.9)
# The same for aromatics on that chromatograph, whose norm is 15: the cause of this one is left for the visitor.
BEGINNING = (1.0, -2.0, 0.5, 4.0, 10.6, 11.8)
SETTLED_AFTER = timedelta(days=14)

FINDINGS = {
    Kind.STABILITY: ("Подтекала мембрана испарителя.", "Мембрана заменена, хроматограф отградуирован заново."),
    Kind.DESORPTION: ("Партия силикагеля с иной активностью.", "Партия не допущена к работе и возвращена поставщику."),
    Kind.REPLICATES: ("Изношен поршень микрошприца.", "Микрошприц заменён."),
}
OTHER_FINDING = ("Контрольная смесь не была выдержана при комнатной температуре.", "Проведён инструктаж.")


def fill(stage: Stage) -> None:
    _settle_old_nonconformities(stage)
    instrument = add_instrument(stage, "gc_reserve", "chromatograph", "Хроматограф газовый «Образец-3000»", 250)
    _drift(Bench(stage, "alkanes", instrument))
    if not stage.small:
        _new_drift(Bench(stage, "aromatics", instrument))
        _replace_bad_sorbent(Bench(stage, "aldehydes"))
    _report(stage)


def _settle_old_nonconformities(stage: Stage) -> None:
    """Those that the year's work opened by itself."""
    for record in Nonconformity.objects.annotate(last_signal=Max("points__measured_at")).filter(closed_at=None):
        last_signal = record.last_signal or record.detected_at
        if stage.started_at - last_signal > SETTLED_AFTER:
            cause, action = FINDINGS.get(Kind(record.kind), OTHER_FINDING)
            with stage.at(last_signal + timedelta(days=2, hours=3)):
                _close(stage, record, "Следующий контроль пройден.", cause=cause, action=action)


def _close(stage: Stage, record: Nonconformity, conclusion: str, **findings: str) -> None:
    manager = stage.people["qa_manager"]
    list_affected_analyses(record)
    if record.analyses.exists():
        grounds = "Отклонение коэффициента втрое меньше неопределённости; сравнение с нормативом не меняется."
        review_analyses(manager, record, decision=Decision.STANDS, grounds=grounds)
    close_nonconformity(manager, record, conclusion=conclusion, **findings)  # type: ignore[arg-type]


def _drift(bench: Bench) -> None:
    stage, manager, technician = bench.stage, bench.stage.people["qa_manager"], bench.stage.people["technician"]
    quiet, drift, recovered = (QUIET[6:8], DRIFT[-2:], RECOVERED[:1]) if stage.small else (QUIET, DRIFT, RECOVERED)
    step = 4 if stage.small else 7
    weeks = iter(range(step * (len(quiet) + len(drift) + len(recovered)) + 2, 0, -step))

    day = next(weeks)
    bench.calibrate(day)
    with stage.at(stage.moment(day, 12)):
        reason = "Резервный хроматограф: набираем данные для собственных пределов."
        plan = CheckPlan(instrument=bench.instrument, method="alkanes", interval=Interval.WEEK, reason=reason)
        set_check_interval(manager, plan)
    for deviation in quiet:
        bench.check(day := next(weeks), deviation)

    chart = Chart.objects.get(instrument=bench.instrument, kind=Kind.STABILITY)
    with stage.at(stage.moment(day, 14)):
        stray = Point.objects.filter(chart=chart).latest("value")
        exclude_point(manager, stray, reason="Контрольный раствор простоял ночь в неплотно закрытой колбе.")
        if not stage.small:
            choice = default_limit_set(chart)
            choice.basis = Basis.DATA
            set_limits(manager, chart, choice, reason="Набрано 20 результатов контроля при стабильной работе.")

    for deviation in drift[:-1]:
        bench.check(day := next(weeks), deviation)
    _analyse(bench, day - 1)
    bench.check(day := next(weeks), drift[-1])

    record = Nonconformity.objects.get(instrument=bench.instrument, closed_at=None)
    with stage.at(at := stage.moment(day - 1, 11)):
        note = "Снижена эффективность: следы тяжёлых фракций на начальном участке."
        record_event(
            technician, Event(instrument=bench.instrument, kind=EventKind.COLUMN_CHANGED, occurred_at=at, note=note)
        )
        cause = "Колонка загрязнена тяжёлыми фракциями из проб битумного котла: отклик падал несколько недель."
        action = "Колонка заменена, выполнена новая градуировка. Пробы битума вводятся только через предколонку."
        describe_nonconformity(technician, record, cause=cause, action=action)
    bench.calibrate(day - 2)
    for deviation in recovered:
        bench.check(day := next(weeks), deviation)
    with stage.at(stage.moment(day, 15)):
        _close(stage, record, "После новой градуировки результаты контроля лежат у центральной линии.")


def _analyse(bench: Bench, days_ago: int) -> None:
    """Work reported between the last check that passed and the one that will fail."""
    visit = Visit(bench.stage, [("bitumen", "alkanes", 210)], days_ago, delay_days=0)
    visit.samples[0]["instrument"] = bench.instrument
    visit.analysed_at = bench.stage.moment(days_ago, 18)
    visit.finish(visit.register())


def _new_drift(bench: Bench) -> None:
    bench.calibrate(43)
    for days_ago, deviation in zip(range(36, 0, -7), BEGINNING, strict=True):
        # Only the most volatile analyte drifts, as it would with a leak at the inlet.
        found = bench.coefficients(bench.stage.chance.gauss(0, 2)) | {
            "benzene": bench.coefficients(-deviation)["benzene"]
        }
        bench.record(SeriesKind.STABILITY, days_ago, stability_readings(bench.method, found, bench.inject))


def _replace_bad_sorbent(bench: Bench) -> None:
    stage, name = bench.stage, bench.working.sorbent_lot.name
    lot = Material(kind="sorbent", name=name, lot_number="Д33", expires_on=stage.day(-700))
    lot = save_material(stage.people["technician"], lot)
    bench.spike_tubes(SeriesKind.DESORPTION_CHECK, 9, "1.43", sorbent_lot=lot)


def _report(stage: Stage) -> None:
    report = QualityReport(
        first_day=stage.day(90),
        last_day=stage.day(1),
        instrument=stage.instruments["gc_reserve"],
        method="alkanes",
        conclusion=(
            "Дрейф градуировочного коэффициента выявлен по контрольной карте и устранён заменой колонки. "
            "Выданные результаты рассмотрены и оставлены в силе. Методика вновь стабильна."
        ),
    )
    stage.approve(stage.submit([save_report(stage.people["technician"], report)]))
