"""What a finished run gives to quality control (16.1)."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from calibration.channels.evaluation import Evaluation
from calibration.channels.models import LETTERS, METHOD, ChannelRun, RunKind
from calibration.channels.standing import FINISHED, new_run_url, standings_at
from calibration.control.recording import Kind, MarkKind, Reading, mark_event, record_readings
from calibration.control.review import report_failed_check
from calibration.control.schedule import Duty, stability_due_on
from labsys.calculations.models import Status
from labsys.laboratory.scope import local_date
from methods.condensate import alkanes, components

CHANNEL_VARIANTS = {"A": gettext_noop("channel А"), "B": gettext_noop("channel Б"), "C": gettext_noop("channel В")}
# Coefficients of different kinds cannot share a chart.
_KIND_VARIANTS = {
    ("absolute", "molar"): gettext_noop("absolute molar"),
    ("absolute", "mass"): gettext_noop("absolute mass"),
    ("relative", "molar"): gettext_noop("relative molar"),
    ("relative", "mass"): gettext_noop("relative mass"),
}


def chart_reading(component: str, **details: Any) -> Reading:
    """A chart's name is translated whole, so numbered components go by what reads the same in any language."""
    described = components.describe(component)
    name = component if described.kind == "fraction" else str(described.label)
    if described.kind == "alkane":
        carbons = alkanes.CARBON_NUMBER[component]
        name = f"C{carbons}H{2 * carbons + 2}"
    return Reading(analyte=component, name=name, **details)


def record_run(run: ChannelRun, outcome: Evaluation, last_good: ChannelRun | None) -> None:
    where: dict[str, Any] = {"instrument": run.instrument, "method": METHOD, "at": run.performed_at}
    judged = {name: each for (_mixture, name), each in outcome.judged.items() if name != run.reference_component}
    if run.is_check:
        variant = CHANNEL_VARIANTS[run.channel]
        changes = [
            chart_reading(
                name,
                value=each["deviation_percent"],
                norm=each["limit_percent"],
                passed=each["passed"],
                variant=variant,
            )
            for name, each in judged.items()
        ]
        record_readings(run, kind=Kind.STABILITY, readings=changes, **where)
        if not run.is_accepted:
            report_failed_check(run, kind=Kind.STABILITY, since=last_good.performed_at if last_good else None, **where)
    elif run.is_accepted:
        mark_event(run, kind=MarkKind.CALIBRATION, analytes=list(run.curves), note=str(run), **where)
    if last_good and last_good.mixture_ids != run.mixture_ids and run.channel != "C":
        mark_event(run, kind=MarkKind.LOT, analytes=list(judged), note=str(run.mixtures[0]), **where)
    if (run.is_check or run.is_accepted) and run.channel != "C":
        kind = f"{CHANNEL_VARIANTS[run.channel]}, {_KIND_VARIANTS[run.mode, run.basis]}"
        values = [
            chart_reading(name, value=each["coefficient"], norm=None, variant=kind) for name, each in judged.items()
        ]
        record_readings(run, kind=Kind.COEFFICIENT, readings=values, **where)


def duties() -> Iterator[Duty]:
    """For each chromatograph, the channels to be calibrated again, and of the others the one whose check is next."""
    good = FINISHED.filter(status=Status.ACCEPTED).exclude(instrument__retired_on__lte=timezone.localdate())
    latest = good.order_by("instrument_id", "channel", "-performed_at").distinct("instrument_id", "channel")
    runs = sorted(latest.select_related("instrument").defer("curves"), key=lambda run: run.performed_at, reverse=True)
    standings = {each.pk: standings_at(each, timezone.now()) for each in {run.instrument for run in runs}}
    in_force = {}
    for run in runs:
        standing = standings[run.instrument_id].get(run.channel)
        if standing and not standing.ended:
            in_force[run.instrument_id] = run
        else:
            yield _duty(run, RunKind.CALIBRATION, _("Calibrate again"), local_date())
    for run in in_force.values():
        due = stability_due_on(run.instrument, METHOD, run.performed_at)
        yield _duty(run, RunKind.CHECK, _("Check of coefficients"), due)


def _duty(run: ChannelRun, kind: RunKind, title: str, due: date) -> Duty:
    words = {"instrument": run.instrument, "channel": LETTERS[run.channel]}
    return Duty(
        kind="stability_check" if kind == RunKind.CHECK else "calibration",
        title=title,
        subject=_("%(instrument)s, channel %(channel)s") % words,
        due=due,
        url=new_run_url(run.instrument, run.channel, kind),
        audience="technician",
        consequence=_("Analyses cannot be submitted"),
    )
