"""The outcome of a whole verification: table 1, and clauses 4, 5, 6.1, 6.2.1 and 7."""

import re
from datetime import date, timedelta
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from methods.core.inputs import Input, Number
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Rule, Status, Worksheet
from methods.maxum.limits import CONDITIONS, CONTINUOUS_RUN_HOURS, DETECTOR_NAMES, MIN_SOFTWARE_VERSION, Detector

MAX_DETECTORS = 18
MAX_CONTROL_RECORDS = 50

LEAK_TEST = Rule("leak_test", "5.1", gettext_noop("The gas lines are leak-tight"))
INSPECTION = [
    Rule("housing", "6.1", gettext_noop("The housing is undamaged")),
    Rule("indicators", "6.1", gettext_noop("The indicators are intact")),
    Rule("marking", "6.1", gettext_noop("The marking is legible")),
]
SOFTWARE = Rule("software", "6.2.1", gettext_noop("The software version is 3.00.00 or higher"))
DETECTOR = Rule("detector", "6.2–6.4", gettext_noop("The detector's characteristics are within their limits"))
INTERVAL = Rule("interval", "6.4", gettext_noop("Continuous running between the series"), gettext_noop("h"), "≥")
CONTROL = Rule("accuracy_control", "1.1", gettext_noop("The attested method's accuracy control is passed"))

_VERSION = re.compile(r"(?<![\d.])\d{1,6}(?:\.\d{1,6})+(?!\d)", re.A)


class Conditions(Input):
    temperature_c: Number
    humidity_percent: Number
    pressure_kpa: Number
    voltage_v: Number
    frequency_hz: Number


class Inspection(Input):
    housing: StrictBool | None = None
    indicators: StrictBool | None = None
    marking: StrictBool | None = None


class DetectorOutcome(Input):
    """`status` is that of the detector's own calculation, `interval_h` the time from series 1 to series 2."""

    number: Annotated[int, Field(ge=1, le=999)] | None = None
    detector: Detector
    status: Status
    interval_h: Number | None = None


class VerificationInput(Input):
    kind: Literal["primary", "periodic"]
    attested_method: StrictBool = False
    verified_on: Annotated[date, Field(lt=date(9000, 1, 1))]
    conditions: Conditions | None = None
    conditions_48h: Conditions | None = None
    leak_tight: StrictBool = False
    inspection: Inspection = Inspection()
    software_version: Annotated[str, Field(max_length=200)] = ""
    detectors: Annotated[list[DetectorOutcome], Field(max_length=MAX_DETECTORS)] = []
    controls_passed: Annotated[list[StrictBool], Field(max_length=MAX_CONTROL_RECORDS)] = []

    @model_validator(mode="after")
    def _follows_table_1(self) -> Self:
        if self.attested_method and self.kind == "primary":
            only = Text("Only a periodic verification can rest on an attested method's control records.")
            raise TextError(only, "attested_method")
        return self


def software_version(screen_text: str) -> tuple[int, ...]:
    """The version in a line such as `CAC_SH4_MAXUM 3.07.02 retail`."""
    found = _VERSION.findall(screen_text.replace(",", "."))
    if len(found) != 1:
        one = Text("Give the line “OS Version” as the screen shows it, with one number such as 3.07.02.")
        raise TextError(one, "software_version")
    return (*map(int, found[0].split(".")), 0)


def valid_until(verified_on: date) -> date:
    """The last day of the one-year interval. From 29 February that is 28 February."""
    first_of_month = verified_on.replace(year=verified_on.year + 1, day=1)
    return first_of_month + timedelta(days=verified_on.day - 2)


def judge_verification(given: VerificationInput, sheet: Worksheet) -> None:
    """One failed operation makes the instrument unfit, but only in a verification that is itself valid."""
    valid = _judge_conditions(given, sheet)
    _judge_inspection(given.inspection, sheet)
    if given.attested_method:
        _judge_controls(given.controls_passed, sheet)
    else:
        _judge_software(given.software_version, sheet)
        valid &= _judge_detectors(given, sheet)

    if not valid:
        sheet.status = "incomplete"
    verdicts = {"accepted": "fit", "rejected": "unfit", "incomplete": "undecided"}
    sheet.values["verdict"] = verdicts[sheet.status]
    if sheet.status == "accepted":
        sheet.values["valid_until"] = valid_until(given.verified_on).isoformat()


def _judge_conditions(given: VerificationInput, sheet: Worksheet) -> bool:
    if given.conditions is None:
        sheet.ask_for_more(Text("Enter the conditions of the verification."))
        return False
    within = sheet.check_that(LEAK_TEST, given.leak_tight, failure="incomplete")
    if not within:
        sheet.advise(Text("Test the gas lines for leaks before the verification."))
    for conditions, subject in ((given.conditions, None), (given.conditions_48h, Text("after 48 h"))):
        for name, condition in CONDITIONS.items() if conditions else ():
            value = getattr(conditions, name)
            too_low = value < condition.lowest
            rule = Rule(name, condition.clause, condition.title, condition.unit, "≥" if too_low else "≤")
            limit = condition.lowest if too_low else condition.highest
            if not sheet.check(rule, value, limit, subject, failure="incomplete"):
                within = False
                outside = Text(
                    "{condition} must be from {lowest} to {highest}. Otherwise the verification is not valid, "
                    "and says nothing of the instrument.",
                    condition=Text(condition.title),
                    lowest=condition.lowest,
                    highest=condition.highest,
                )
                sheet.advise(outside, subject)
    return within


def _judge_inspection(inspection: Inspection, sheet: Worksheet) -> None:
    findings = [(rule, getattr(inspection, rule.id)) for rule in INSPECTION]
    for rule, sound in findings:
        if sound is not None:
            sheet.check_that(rule, sound)
    if any(sound is None for _, sound in findings):
        sheet.ask_for_more(Text("Complete the external inspection."))


def _judge_software(screen_text: str, sheet: Worksheet) -> None:
    if screen_text:
        sheet.check_that(SOFTWARE, software_version(screen_text) >= MIN_SOFTWARE_VERSION)
    else:
        sheet.ask_for_more(Text("Enter the software version."))


def _judge_controls(passed: list[bool], sheet: Worksheet) -> None:
    if passed:
        sheet.check_that(CONTROL, all(passed))
    else:
        sheet.ask_for_more(Text("Cite the attested method's control records."))


def _judge_detectors(given: VerificationInput, sheet: Worksheet) -> bool:
    """Whether every second series was made as 6.4 and 4 require."""
    if not given.detectors:
        sheet.ask_for_more(Text("Add each detector that the instrument has."))
    valid = True
    for number, outcome in enumerate(given.detectors, 1):
        subject = Text(
            "Detector {number}, {kind}", number=outcome.number or number, kind=Text(DETECTOR_NAMES[outcome.detector])
        )
        if outcome.status == "incomplete":
            sheet.ask_for_more(Text("The measurements are not finished."), subject)
        else:
            sheet.check_that(DETECTOR, outcome.status == "accepted", subject)
        if outcome.interval_h is None:
            if outcome.status == "accepted":
                sheet.ask_for_more(Text("Give the times of both series."), subject)
        elif not sheet.check(INTERVAL, outcome.interval_h, CONTINUOUS_RUN_HOURS, subject, failure="incomplete"):
            sheet.advise(Text("Series 2 must follow series 1 by at least 48 h."), subject)
            valid = False
    if given.conditions_48h is None and any(outcome.interval_h is not None for outcome in given.detectors):
        sheet.ask_for_more(Text("Enter the conditions after 48 h."))
        valid = False
    return valid
