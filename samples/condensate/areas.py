"""Taking an analysis's areas from instrument files."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from calibration.channels.areas import DETECTORS, targets_for
from calibration.channels.models import LETTERS
from calibration.channels.standing import not_calibrated
from calibration.chromatograms.receivers import Origin, Receiver, Slot, Taken, Wanted, register
from calibration.mixtures.grid import spare
from calibration.mixtures.rows import area_of, with_area
from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS
from labsys.records.errors import Conflict
from samples.condensate import assembly, services
from samples.condensate.cutting import BLANK_SLOT
from samples.condensate.models import USUAL_INJECTIONS, CondensateAnalysis


@register
class AnalysisAreas(Receiver):
    """A slot is `<channel>.<injection>`, or `blank`. Files give the individual peaks; the worker cuts the fractions."""

    model = CondensateAnalysis
    roles = ANALYSTS

    def slots(self, record: CondensateAnalysis) -> list[Slot]:
        readings = list(record.readings.all())
        injections = [
            Slot(
                key=f"{channel}.{number}",
                label=_("Channel %(channel)s, injection %(number)d") % {"channel": letter, "number": number},
                areas={
                    each.component: area
                    for each in readings
                    if each.channel == channel and (area := area_of(each.areas, number)) is not None
                },
                hint=record.number,
                detector=DETECTORS[channel],
                spare=spare(number, USUAL_INJECTIONS),
            )
            for channel, letter in LETTERS.items()
            for number in range(1, record.max_injections + 1)
        ]
        return [
            Slot(key=BLANK_SLOT, label=_("Blank run of channel Б"), areas=None, hint="blank|холостой|холостая"),
            *injections,
        ]

    def wanted(self, record: CondensateAnalysis, slot: str, form: Mapping[str, Any]) -> Wanted:
        if slot == BLANK_SLOT:
            return Wanted([], Origin.OWN, instrument=record.instrument, detector=DETECTORS["B"], group=slot)
        channel = slot[:1] if slot[:1] in LETTERS else "B"
        if channel not in record.standings:
            raise Conflict(not_calibrated(record.instrument, channel))
        calibration = record.standings[channel].calibration
        times = {name: calibration.retention_min(name) for name in calibration.curves}
        targets = targets_for(assembly.individual_components(calibration), times, isomers=True)
        return Wanted(
            # An isomer that the mixture lacks can be told from its absence only if its place can be estimated.
            targets=[each for each in targets if each.windows_s or each.key in calibration.curves],
            origin=calibration.area_origin,
            unit=calibration.area_unit,
            instrument=record.instrument,
            absent_is_zero=True,
            detector=DETECTORS[channel],
            group=channel,
        )

    def store(self, record: CondensateAnalysis, taken: dict[str, Taken], user: User) -> None:
        areas = {(each.channel, each.component): each.areas for each in record.readings.all()}
        for slot, each in taken.items():
            for name, area in each.areas.items():
                areas[slot[0], name] = with_area(areas.get((slot[0], name), []), int(slot[2:]), area)
        rows = [{"channel": channel, "component": name, "areas": row} for (channel, name), row in areas.items()]
        services.save_readings(user, record, rows, converted=False)
