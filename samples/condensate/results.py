"""An analysis's results: worked out for the live preview, and stored by the worker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from calibration.channels.settings import MAJOR_AGREEMENT_FACTOR
from calibration.mixtures.models import Mixture
from calibration.mixtures.rows import with_area
from labsys.calculations.models import Calculation, Status
from labsys.calculations.services import prepare_calculation, store_calculation
from labsys.jobs.services import enqueue
from labsys.records.services import lock
from methods.condensate import alkanes, components
from methods.core.numbers import below, mean
from methods.core.text import Text, TextError
from samples.condensate import assembly
from samples.condensate.cutting import cut_all
from samples.condensate.models import AnalysisReading, CondensateAnalysis, Cutting, Scheme, SchemeResult, is_process


@dataclass
class Worked:
    """Unsaved results by scheme, and why the protocol's scheme has none if it has none."""

    results: dict[str, SchemeResult] = field(default_factory=dict)
    problems: list[Text] = field(default_factory=list)


def conditions_of(analysis: CondensateAnalysis, chosen_channels: Mapping[str, str]) -> assembly.Conditions:
    options: dict[str, Any] = {"repeat": analysis.is_repeat}
    if is_process(analysis.instrument):
        options["instrument"] = "process"
    else:
        options["major_agreement_factor"] = MAJOR_AGREEMENT_FACTOR.value()
    return assembly.Conditions(
        density_g_cm3=analysis.density_g_cm3,
        backflush=analysis.backflush,
        heavy_molar_mass=analysis.heavy_molar_mass,
        heavy_coefficient=analysis.heavy_coefficient,
        step_c=analysis.step_c,
        options={**options, "chosen_channels": dict(chosen_channels)} if chosen_channels else options,
    )


def merged_areas(readings: Sequence[AnalysisReading], cuttings: Sequence[Cutting]) -> assembly.Areas:
    """Where an injection has a trace, its fractions come from that."""
    areas = {(each.channel, each.component): list(each.areas) for each in readings}
    for cutting in cuttings:
        for name, area in cutting.areas.items():
            areas["B", name] = with_area(areas.get(("B", name), []), cutting.injection, area)
    return areas


def _medians(cuttings: Sequence[Cutting], scheme: str) -> dict[str, Decimal]:
    names = {name for each in cuttings for name in each.median_min if assembly.scheme_of(name) == scheme}
    return {
        name: mean([each.median_min[name] for each in cuttings if name in each.median_min])
        for name in names - {components.BACKFLUSH}
    }


def _pure_fractions(mixture: Mixture, given: Mapping[str, Any]) -> dict[str, Any]:
    """In a certified mixture a fraction is its n-alkane alone, and so boils where that does (12.11)."""
    lightest, heaviest = (given["alkanes"][end]["carbon_number"] for end in (0, -1))
    last = min(heaviest, components.LAST_BEFORE_BACKFLUSH) if given.get("backflush") else heaviest
    return {
        f"C{number}": [{"molar_percent": 100, "boiling_point_c": alkanes.BOILING_POINT_C[number]}]
        for number in range(lightest + 1, last + 1)
        if alkanes.NAME[number] in mixture.passport
    }


def work_out(
    analysis: CondensateAnalysis,
    readings: Sequence[AnalysisReading],
    cuttings: Sequence[Cutting],
    schemes: Sequence[str] = Scheme.values,
) -> Worked:
    everything, worked = merged_areas(readings, cuttings), Worked()
    calibrations = assembly.calibrations_in(analysis.standings)
    chosen = {
        each.component: each.channel
        for each in readings
        if each.chosen_reason and {("A", each.component), ("B", each.component)} <= everything.keys()
    }
    conditions = conditions_of(analysis, chosen)
    for scheme in schemes:
        areas = {key: row for key, row in everything.items() if assembly.scheme_of(key[1]) in (None, scheme)}
        is_main = scheme == analysis.scheme
        if not areas or not (is_main or any(assembly.scheme_of(name) for _channel, name in areas)):
            continue
        given = assembly.fractions_input(
            calibrations, scheme, conditions, _medians(cuttings, scheme) if analysis.weighted else None
        )
        if given and scheme == Scheme.CARBON and analysis.control_mixture:
            given["constituents"] = _pure_fractions(analysis.control_mixture, given)
        fractions = prepare_calculation("condensate.fractions", given) if given else None
        known = fractions.values.get("fractions", {}) if fractions else {}
        try:
            calculation = prepare_calculation(
                "condensate.analysis", assembly.analysis_input(calibrations, areas, known, conditions)
            )
        except TextError as error:
            worked.problems += [error.text] if is_main else []
            continue
        worked.results[scheme] = SchemeResult(
            analysis=analysis,
            scheme=scheme,
            fractions=fractions if known else None,
            calculation=calculation,
            gaps=[gap.as_json() for gap in assembly.gaps(calibrations, areas, known)],
        )
    return worked


def outdate(analysis: CondensateAnalysis) -> None:
    """After any change of a locked draft's inputs: no stale result may be signed."""
    SchemeResult.objects.filter(analysis=analysis).delete()
    _write(analysis, status="", molar_mass=None, problems=[], calibration_ids=[], control_calculation=None)
    enqueue("condensate.compute", analysis, analysis_id=analysis.pk)


def _write(analysis: CondensateAnalysis, **values: Any) -> None:
    CondensateAnalysis.objects.filter(pk=analysis.pk).update(**values)
    for name, value in values.items():
        setattr(analysis, name, value)


def compute(analysis: CondensateAnalysis) -> None:
    """Several changes queue several jobs; the first to run computes them all."""
    analysis = lock(analysis)
    if not analysis.is_draft or analysis.status:
        return
    readings = list(analysis.readings.all())
    try:
        cuttings = cut_all(analysis)
        worked = work_out(analysis, readings, cuttings)
    except TextError as error:
        cuttings, worked = [], Worked(problems=[error.text])
    analysis.cuttings.all().delete()
    Cutting.objects.bulk_create(cuttings)
    results = list(worked.results.values())
    Calculation.objects.bulk_create([each for one in results for each in (one.fractions, one.calculation) if each])
    SchemeResult.objects.bulk_create(results)
    main, channels = worked.results.get(analysis.scheme), {each.channel for each in readings}
    status = main.calculation.status if main else Status.INVALID if worked.problems else Status.INCOMPLETE
    _write(
        analysis,
        status=Status.INCOMPLETE if main and main.gaps and status == Status.ACCEPTED else status,
        molar_mass=main.calculation.values.get("molar_mass") if main and main.is_reportable else None,
        problems=[problem.as_json() for problem in worked.problems],
        calibration_ids=[each.calibration.pk for name, each in analysis.standings.items() if name in channels],
        control_calculation=_control(analysis, main.calculation) if main and main.is_reportable else None,
    )


def measured_share(calculation: Calculation, name: str, basis: str) -> dict[str, Any]:
    """A component's result as the checks of accuracy and of part 2 take it."""
    found = calculation.values["components"][name]
    reference = calculation.input.get("reference_uncertainty_percent") if found["channel"] == "B" else None
    return {"measured_percent": found[f"{basis}_percent"], "reference_uncertainty_percent": reference}


def _control(analysis: CondensateAnalysis, calculation: Calculation) -> Calculation | None:
    """An n-alkane from C6 up is compared with its fraction, which in such a mixture holds nothing else."""
    if (mixture := analysis.control_mixture) is None:
        return None
    compared = {}
    for name, share in mixture.passport.items():
        described = components.describe(name)
        reported = f"C{alkanes.CARBON_NUMBER[name]}" if described.kind == "alkane" else name
        in_range = not below(share.certified_percent, components.describe(reported).lower_percent[mixture.basis])
        if in_range and reported in calculation.values["components"]:
            found = measured_share(calculation, reported, mixture.basis)
            compared[reported] = {"certified_percent": share.certified_percent, **found}
    return store_calculation("condensate.control_sample", {"basis": mixture.basis, "components": compared})


def heavy_molar_mass(calculation: Calculation) -> Calculation | None:
    """Of a full analysis by carbon number (14.4.4). Not stored."""
    shares = {
        name: {"molar_percent": each["molar_percent"], "molar_mass": each["molar_mass"]}
        for name, each in calculation.values.get("components", {}).items()
        if assembly.scheme_of(name) == "carbon"
    }
    found = prepare_calculation("condensate.heavy_molar_mass", {"fractions": shares})
    return found if found.is_accepted else None
