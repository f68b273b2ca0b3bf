"""The fractions of an analysis's traces. numpy is imported only when there is a trace to cut."""

from collections.abc import Mapping
from decimal import Decimal

from calibration.channels.evaluation import ladder_of
from calibration.chromatograms import sources
from calibration.chromatograms.models import Origin, Signal, measured
from methods.core.text import Text, TextError
from methods.readers.units import convert_area, convert_signal, integrated_unit
from samples.condensate.models import CondensateAnalysis, Cutting

BLANK_SLOT = "blank"


def traces_of(analysis: CondensateAnalysis) -> dict[int, tuple[Signal, Signal | None]]:
    """By injection, channel Б's signal and its blank: the analysis's own, else the one subtracted in the viewer."""
    linked = sources.sources_of(analysis)
    blank = linked[BLANK_SLOT].signal if BLANK_SLOT in linked else None
    return {
        int(slot[2:]): (source.signal, blank or source.peak_set.blank)
        for slot, source in sorted(linked.items())
        if slot.startswith("B.") and source.origin == Origin.OWN
    }


def cut_all(analysis: CondensateAnalysis) -> list[Cutting]:
    found = traces_of(analysis)
    moved = list(analysis.moved_cuts.all()) if found else []
    return [
        cut(
            analysis,
            injection,
            signal,
            blank,
            {each.name: each.time_min for each in moved if each.signal_id == signal.pk},
        )
        for injection, (signal, blank) in found.items()
    ]


def cut(
    analysis: CondensateAnalysis, injection: int, signal: Signal, blank: Signal | None, moved_min: Mapping[str, Decimal]
) -> Cutting:
    from methods.condensate import traces

    if "B" not in analysis.standings:
        raise TextError(Text("Channel {channel} has areas but no calibration.", channel="Б"))
    calibration, trace, blank_trace = analysis.standings["B"].calibration, signal.trace(), blank and blank.trace()
    if not trace or not blank or not blank_trace:
        raise TextError(Text("Fractions are taken above the blank run. Give its chromatogram for channel Б."))
    if blank == signal:
        raise TextError(Text("The blank run is the same chromatogram as injection {number}.", number=injection))
    scale = float(convert_signal(Decimal(1), blank.signal_unit, signal.signal_unit))
    to_calibration = float(convert_area(Decimal(1), integrated_unit(signal.signal_unit), calibration.area_unit))
    times_s = [60 * float(time) for name in calibration.curves if (time := calibration.retention_min(name))]
    net = traces.above_blank(
        trace.time_s, trace.signal, blank_trace.time_s, blank_trace.signal * scale, min(times_s, default=0)
    )
    outcome = traces.cut_trace(
        trace.time_s,
        net,
        {each["carbon_number"]: 60 * float(each["retention_min"] or 0) for each in ladder_of(calibration.curves)},
        step_c=analysis.step_c,
        backflush=analysis.backflush,
        moved_s={name: 60 * float(time) for name, time in moved_min.items()},
    )
    return Cutting(
        analysis=analysis,
        injection=injection,
        signal=signal,
        blank=blank,
        cuts_s={scheme: [[name, measured(at)] for name, at in cuts.items()] for scheme, cuts in outcome.cuts_s.items()},
        areas={name: measured(area * to_calibration) for each in outcome.areas.values() for name, area in each.items()},
        median_min={name: measured(at / 60) for each in outcome.median_s.values() for name, at in each.items()},
        warnings=[warning.as_json() for warning in outcome.warnings],
    )


def movable_cuts(cutting: Cutting, scheme: str) -> dict[str, Decimal]:
    """Seconds by name. The outer cuts belong to both schemes, and go by their names by carbon number."""
    carbon = [(name, at) for name, at in cutting.cuts_s["carbon"] if name != "C12+"]
    inner = cutting.cuts_s["boiling"][1:-1]
    return dict(carbon if scheme == "carbon" or not inner else [carbon[0], *inner, carbon[-1]])
