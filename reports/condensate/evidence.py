"""The chain of calculations behind a composition, with every coefficient linked to the calibration that gave it."""

from calibration.channels.models import ChannelRun
from calibration.chromatograms import sources
from calibration.mixtures.models import component_label
from methods.condensate import alkanes
from methods.condensate.calibration import coefficient_source
from reports.proof.evidence import Evidence
from samples.condensate.assembly import scheme_of
from samples.condensate.models import CondensateAnalysis, SchemeResult


def gather(analysis: CondensateAnalysis, result: SchemeResult) -> tuple[Evidence, int]:
    """Also answers with the place of the composition's own calculation."""
    evidence = Evidence()
    composition = evidence.add(result.calculation, f"Проба {analysis}, состав")
    calibrated = {channel: _add_calibration(evidence, run) for channel, run in analysis.calibrations.items()}
    fractions = None
    if result.fractions:
        fractions = evidence.add(result.fractions, f"Проба {analysis}, коэффициенты и молярные массы фракций")
        on_b = calibrated["B"][analysis.calibrations["B"].calculation_ids[0]]
        for place, alkane in enumerate(result.fractions.input["alkanes"]):
            source = f"values.components.{alkanes.NAME[alkane['carbon_number']]}.coefficient"
            evidence.link(fractions, f"input.alkanes.{place}.coefficient", on_b, source)
    for place, reading in enumerate(result.calculation.input["readings"]):
        name, run, path = reading["component"], analysis.calibrations[reading["channel"]], f"input.readings.{place}"
        known = calibrated[run.channel]
        if fractions is not None and scheme_of(name):
            for key in evidence.value(fractions, f"values.fractions.{name}").keys() & {"coefficient", "molar_mass"}:
                evidence.link(composition, f"{path}.{key}", fractions, f"values.fractions.{name}.{key}")
        elif "segments" in reading:
            for number, stored in enumerate(run.curves[name]["calculation_ids"]):
                for key in sorted(reading["segments"][number]):
                    evidence.link(composition, f"{path}.segments.{number}.{key}", known[stored], f"values.{key}")
        else:
            source = f"values.components.{coefficient_source(name, run.curves)}.coefficient"
            evidence.link(composition, f"{path}.coefficient", known[run.calculation_ids[0]], source)
    for record in (analysis, *analysis.calibrations.values()):
        for signal in sources.signals_of(record):
            evidence.file(signal.chromatogram.file_id, signal.chromatogram.name)
    return evidence, composition


def _add_calibration(evidence: Evidence, run: ChannelRun) -> dict[int, int]:
    """Each stored calculation's place in the evidence."""
    compounds = {stored: name for name, curve in run.curves.items() for stored in curve.get("calculation_ids", [])}
    added = {
        each.pk: evidence.add(
            each, f"{run}, {component_label(compounds[each.pk])}" if each.pk in compounds else str(run)
        )
        for each in run.calculations
    }
    for mixture in run.mixtures:
        passport = evidence.add(mixture.calculation, f"Паспорт: {mixture}")
        for name in run.curves if run.channel != "C" else ():
            path = f"input.components.{name}.certified_percent"
            evidence.link(added[run.calculation_ids[0]], path, passport, path)
    return added
