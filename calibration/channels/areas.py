"""Taking a run's areas from instrument files."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.channels import services
from calibration.channels.evaluation import measured_on
from calibration.channels.models import ChannelRun
from calibration.channels.standing import standings_at
from calibration.chromatograms.receivers import Receiver, Slot, Taken, Target, Wanted, register
from calibration.mixtures.grid import spare
from calibration.mixtures.models import component_label
from calibration.mixtures.names import names_of
from calibration.mixtures.rows import area_of, with_area
from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS
from labsys.records.services import lock
from methods.condensate import identification
from methods.condensate.inputs import MAX_INJECTIONS

INJECTIONS = range(1, MAX_INJECTIONS + 1)
DETECTORS = {"A": "TCD", "B": "FID", "C": "FPD"}


def targets_for(names: list[str], times_min: Mapping[str, Decimal | None], *, isomers: bool = False) -> list[Target]:
    """`isomers` also looks for those up to C5 that have no time, between their n-alkanes."""
    times_s = {name: float(time) * 60 for name, time in times_min.items() if time}
    windows = identification.windows_s(times_s, identification.estimate_isomers_s(times_s) if isomers else {})
    exact = {name: [(Decimal(f"{start:.2f}"), Decimal(f"{end:.2f}"))] for name, (start, end) in windows.items()}
    return [Target(name, component_label(name), names_of(name), windows_s=exact.get(name, ())) for name in names]


def _expected_targets(run: ChannelRun) -> dict[int, list[Target]]:
    """By mixture. A peak is expected at the time typed for it, or else where the last calibration found it."""
    earlier = run.calibration
    if earlier is None and (standing := standings_at(run.instrument, run.performed_at).get(run.channel)):
        earlier = standing.calibration
    times = {name: earlier.retention_min(name) for name in earlier.curves} if earlier else {}
    times |= dict(run.readings.exclude(retention_min=None).values_list("component", "retention_min"))
    measured = {mixture.pk: measured_on(run, mixture) for mixture in run.mixtures}
    return {key: targets_for(names, {name: times.get(name) for name in names}) for key, names in measured.items()}


@register
class RunAreas(Receiver):
    """A slot is `<mixture>.<injection>`."""

    model = ChannelRun
    roles = ANALYSTS

    def slots(self, record: ChannelRun) -> list[Slot]:
        rows = services.stored_rows(record)
        return [
            Slot(
                key=f"{mixture.pk}.{number}",
                label=_("%(mixture)s, injection %(number)d") % {"mixture": mixture, "number": number},
                areas={
                    name: area
                    for (owner, name), row in rows.items()
                    if owner == mixture.pk and (area := area_of(row["areas"], number)) is not None
                },
                hint=mixture.material.lot_number,
                spare=spare(number, record.usual_injections),
            )
            for mixture in record.mixtures
            for number in INJECTIONS
        ]

    def wanted(self, record: ChannelRun, slot: str, form: Mapping[str, Any]) -> Wanted:
        mixture = next((each for each in record.mixtures if slot.startswith(f"{each.pk}.")), record.mixtures[0])
        # Asked once for each slot, on a record that was read for this one act.
        if "expected_targets" not in vars(record):
            vars(record)["expected_targets"] = _expected_targets(record)
        return Wanted(
            vars(record)["expected_targets"][mixture.pk],
            origin=record.area_origin if record.is_check else None,
            unit=record.area_unit if record.is_check else None,
            instrument=record.instrument,
            detector=DETECTORS[record.channel],
            # Fractions are cut from traces, and their areas may only meet a calibration that was integrated here too.
            prefers_trace=record.channel == "B",
        )

    def store(self, record: ChannelRun, taken: dict[str, Taken], user: User) -> None:
        run = lock(record)
        rows = services.stored_rows(run)
        for slot, each in taken.items():
            mixture, injection = map(int, slot.split("."))
            for name, area in each.areas.items():
                row = rows.setdefault((mixture, name), {"mixture": mixture, "component": name, "areas": []})
                row["areas"] = with_area(row["areas"], injection, area)
        services.follow_files(services.write_readings(run, list(rows.values())))
