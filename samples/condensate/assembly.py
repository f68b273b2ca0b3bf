"""From areas and calibrations to the inputs of the calculations. Laboratory and process analyses share it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from calibration.channels.evaluation import ladder_of
from calibration.channels.models import LETTERS, ChannelRun
from calibration.channels.standing import Standing
from methods.condensate import components
from methods.condensate.calibration import coefficient_source
from methods.condensate.fractions import USUAL_STEP_C
from methods.core.text import Text, TextError

# By channel and component.
Areas = Mapping[tuple[str, str], Sequence[Decimal | None]]
Calibrations = Mapping[str, ChannelRun]

# The note to 7.2.2 lets a laboratory measure methanol and sulfur compounds only from time to time.
ALWAYS_MEASURED = [name for name, each in components.INDIVIDUAL.items() if each.kind != "sulfur" and name != "methanol"]


@dataclass(frozen=True)
class Conditions:
    """`options` go into the input of `condensate.analysis` as they are."""

    density_g_cm3: Decimal | None = None
    backflush: bool = False
    heavy_molar_mass: Decimal | None = None
    heavy_coefficient: Decimal | None = None
    step_c: int = USUAL_STEP_C
    options: Mapping[str, Any] = field(default_factory=dict)


def calibrations_in(standings: Mapping[str, Standing]) -> dict[str, ChannelRun]:
    return {channel: standing.calibration for channel, standing in standings.items()}


def scheme_of(name: str) -> str | None:
    """None for an individual component, which both schemes report."""
    if components.describe(name).kind != "fraction":
        return None
    return "boiling" if "-" in name else "carbon"


def individual_components(calibration: ChannelRun) -> list[str]:
    """What the channel can measure one by one: what was calibrated, and isomers through their n-alkanes."""
    names = {*calibration.curves, *components.NORMAL_ISOMER}
    measurable = (
        name
        for name in names
        if (described := components.describe(name)).kind != "alkane"
        and calibration.channel in described.channels
        and coefficient_source(name, calibration.curves)
    )
    return sorted(measurable, key=components.order)


def fractions_input(
    calibrations: Calibrations, scheme: str, conditions: Conditions, median_min: Mapping[str, Decimal] | None = None
) -> dict[str, Any] | None:
    """None where the calibration or a back-flush leaves no such fractions."""
    ladder = ladder_of(calibrations["B"].curves) if "B" in calibrations else []
    if len(ladder) < 2 or (conditions.backflush and scheme != "carbon"):
        return None
    given: dict[str, Any] = {"scheme": scheme, "alkanes": ladder}
    if scheme == "boiling":
        given["step_c"] = conditions.step_c
    if conditions.backflush:
        given.update(backflush=True, backflush_coefficient=conditions.heavy_coefficient)
    if median_min:
        first, last = ladder[0]["retention_min"], ladder[-1]["retention_min"]
        given["median_min"] = {name: min(max(time, first), last) for name, time in median_min.items()}
    return given


def _law(calibration: ChannelRun, name: str, fractions: Mapping[str, Any], conditions: Conditions) -> dict[str, Any]:
    if name in fractions:
        molar_mass = fractions[name].get("molar_mass", conditions.heavy_molar_mass)
        return {"coefficient": fractions[name]["coefficient"], "molar_mass": molar_mass}
    if source := coefficient_source(name, calibration.curves):
        curve = calibration.curves[source]
        return {key: curve[key] for key in ("coefficient", "segments", "molar_mass") if curve.get(key)}
    words = {"name": components.label(name), "channel": LETTERS[calibration.channel]}
    raise TextError(Text("{name} has an area, but the calibration of channel {channel} does not cover it.", **words))


def analysis_input(
    calibrations: Calibrations, areas: Areas, fractions: Mapping[str, Any], conditions: Conditions
) -> dict[str, Any]:
    """`areas` holds one scheme's rows, and `fractions` is what `condensate.fractions` gave for that scheme."""
    used = sorted({channel for channel, _name in areas})
    if missing := [channel for channel in used if channel not in calibrations]:
        raise TextError(Text("Channel {channel} has areas but no calibration.", channel=LETTERS[missing[0]]))
    if len({calibrations[channel].basis for channel in used}) > 1:
        raise TextError(Text("One channel is calibrated in molar shares and another in mass shares. They must agree."))
    readings = []
    for channel, name in sorted(areas, key=lambda key: (components.order(key[1]), key[0])):
        if None in areas[channel, name]:
            gap = Text(
                "{name}, channel {channel}: an injection before the last has no area. Enter 0 if there was no peak.",
                name=components.label(name),
                channel=LETTERS[channel],
            )
            raise TextError(gap)
        law = _law(calibrations[channel], name, fractions, conditions)
        readings.append({"component": name, "channel": channel, "areas": list(areas[channel, name]), **law})
    basis, mode = calibrations[used[0]].basis, calibrations["B"].mode if "B" in used else "absolute"
    given = {"basis": basis, "mode": mode, "readings": readings, **conditions.options}
    if basis == "mass":
        given["density_g_cm3"] = conditions.density_g_cm3
    if mode == "relative":
        given["reference_uncertainty_percent"] = calibrations["B"].reference_uncertainty_percent
    else:
        given.pop("major_agreement_factor", None)
    return given


def gaps(calibrations: Calibrations, areas: Areas, fractions: Mapping[str, Any]) -> list[Text]:
    """Normalising hides a forgotten row: its share is spread over the others, and no check of the standard sees it.

    So what is calibrated and always measured needs an area, as does every fraction up to the heaviest one given.
    """
    entered = {name for _channel, name in areas}
    ordered = sorted(fractions, key=components.order)
    last = max(
        (place for place, name in enumerate(ordered) if name in entered or name == components.BACKFLUSH), default=0
    )
    calibrated = {name for each in calibrations.values() for name in each.curves}
    wanted = [name for name in ALWAYS_MEASURED if name in calibrated]
    missing = [name for name in (*wanted, *ordered[: last + 1]) if name not in entered]
    if not missing:
        return []
    sentence = Text(
        "Rows without areas: {count}, the first being {name}. Enter 0 where there was no peak.",
        count=len(missing),
        name=components.label(missing[0]),
    )
    return [sentence]
