"""A sample: from each component's signals to the composition (13, 14)."""

from decimal import Decimal

from methods.condensate import agreement, composition, shares, sulfur
from methods.condensate.readings import AnalysisInput
from methods.condensate.shares import Row
from methods.core.numbers import below, mean
from methods.core.operation import Operation
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Rule, Status, Worksheet

MAX_SUM_DEVIATION_PERCENT = 15  # 14.1.2

SUM = Formula("14.1.2", gettext_noop("Sum of the measured shares"), "sum_x = sum(x_prime)", "%")
_NORMALISED = gettext_noop("Normalised share")
NORMALISED = Formula("(14.1)", _NORMALISED, "x = x_prime / sum_x * 100", "%")
SCALED = {
    "molar": Formula("(14.2)", _NORMALISED, "x = x_prime / sum_B * (100 - sum_AC)", "%"),
    "mass": Formula("(14.3)", _NORMALISED, "x = x_prime / sum_B * (100 - sum_AC)", "%"),
}
SUM_NEAR_100 = Rule("sum", "14.1.2", gettext_noop("Difference of the sum from 100 %"), "%")
REMAINDER = Rule("remainder", "13.5.1", gettext_noop("Sum of the shares from channels А and В"), "%", "<")
EXTRAPOLATION = Rule("extrapolation", "12.5.6.1", gettext_noop("Extrapolation beyond the calibration points"), "%")


def _analyse(given: AnalysisInput, sheet: Worksheet) -> None:
    rows = [Row(index, reading) for index, reading in enumerate(given.readings)]
    for row in rows:
        if not given.is_relative(row.reading):
            shares.compute_absolute(sheet, given, row)
    chosen = shares.choose_channels(sheet, given, rows)
    absolute = [row for row in chosen if not given.is_relative(row.reading)]
    relative = [row for row in chosen if given.is_relative(row.reading)]
    for row in absolute:
        agreement.judge(sheet, given, row)
    if given.mode == "relative":
        _judge_relative(sheet, given, absolute, relative)
    agreement.ask_for_injections(sheet, chosen)
    for row in absolute:
        _check_extrapolation(sheet, given, row)
    sheet.values["readings"] = [row.as_json() for row in rows]
    if any(row.accepted is None for row in chosen):
        return
    final = _scale_to_remainder(sheet, given, chosen) if relative else _normalise(sheet, given, chosen)
    if sheet.status == "accepted":
        composition.compose(sheet, given, chosen, final)


def _judge_relative(sheet: Worksheet, given: AnalysisInput, absolute: list[Row], relative: list[Row]) -> None:
    if not relative:
        raise TextError(Text("Relative coefficients need at least one component taken from channel Б."), "readings")
    settled = all(row.accepted is not None for row in absolute)
    taken = sum((mean(row.shares) if row.accepted is None else row.accepted for row in absolute), Decimal(0))
    if not sheet.check(REMAINDER, taken, 100, failure="rejected" if settled else "incomplete"):
        sheet.advise(Text("Channels А and В leave nothing for channel Б. Check their calibration and the density."))
        return
    # Until А and В are settled the remainder is provisional. Б is then judged only to show the analyst, on the same
    # run, whether it will want another injection too.
    judged = sheet if settled else Worksheet()
    shares.compute_relative(judged, relative, taken)
    for row in relative:
        agreement.judge(judged, given, row)


def _check_extrapolation(sheet: Worksheet, given: AnalysisInput, row: Row) -> None:
    """A share under the measuring range is reported as that limit, so its place on the curve does not matter."""
    if row.segment is None or row.accepted is None:
        return
    if below(row.accepted, row.reading.described.lower_percent[given.basis]):
        return
    amount = row.accepted * given.density_g_cm3 / 100 if given.basis == "mass" and given.density_g_cm3 else row.accepted
    beyond = row.segment.extrapolation_percent(amount)
    if not sheet.check(EXTRAPOLATION, beyond, sulfur.MAX_EXTRAPOLATION_PERCENT, row.subject, failure="incomplete"):
        row.state = "extrapolated"
        sheet.advise(Text("Calibrate channel В on a segment that holds {share} %.", share=row.accepted), row.subject)


def _accepted(rows: list[Row]) -> list[Decimal]:
    return [row.accepted for row in rows if row.accepted is not None]


def _normalise(sheet: Worksheet, given: AnalysisInput, rows: list[Row]) -> list[Decimal]:
    measured = _accepted(rows)
    total = sheet.values["measured_sum_percent"] = sheet.step(SUM, sum(measured, Decimal(0)), x_prime=measured)
    failure: Status = "rejected" if given.repeat else "incomplete"
    if sheet.check(SUM_NEAR_100, abs(total - 100), MAX_SUM_DEVIATION_PERCENT, failure=failure):
        return [
            sheet.step(NORMALISED, x / total * 100, row.subject, x_prime=x, sum_x=total)
            for row, x in zip(rows, measured, strict=True)
        ]
    if given.repeat:
        sheet.advise(Text("The sum is outside 85–115 % again: the sample is rejected."))
    else:
        sheet.advise(Text("The sum is {total} %, outside 85–115 %. Repeat the measurement.", total=total))
    return []


def _scale_to_remainder(sheet: Worksheet, given: AnalysisInput, rows: list[Row]) -> list[Decimal]:
    """Channels А and В stay as measured."""
    sum_b = sum(_accepted([row for row in rows if given.is_relative(row.reading)]), Decimal(0))
    sum_ac = sum(_accepted([row for row in rows if not given.is_relative(row.reading)]), Decimal(0))
    return [
        sheet.step(SCALED[given.basis], x / sum_b * (100 - sum_ac), row.subject, x_prime=x, sum_B=sum_b, sum_AC=sum_ac)
        if given.is_relative(row.reading)
        else x
        for row, x in zip(rows, _accepted(rows), strict=True)
    ]


OPERATIONS = [Operation("condensate.analysis", AnalysisInput, _analyse)]
