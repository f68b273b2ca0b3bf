"""Whether a certified mixture is good enough to calibrate with: annex А."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from methods.condensate import components
from methods.condensate.inputs import MAX_COMPONENTS, Name, Share
from methods.core.inputs import Input
from methods.core.operation import Operation
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Rule, Worksheet

# Table А.1: the inclusive upper end of each line, and a and b of Δ = a · x + b.
_LINES = [
    (Decimal("0.10"), Decimal("0.1"), Decimal("0.00026")),
    (Decimal(1), Decimal("0.065"), Decimal("0.005")),
    (Decimal(10), Decimal("0.025"), Decimal("0.045")),
    (Decimal(100), Decimal("0.011"), Decimal("0.19")),
]
HYDROGEN_SULFIDE_THIRD_LINE_PERCENT = 50
# A passport rounds each share, so a complete one may add up to a little over 100.
MAX_SUM_PERCENT = Decimal("100.5")

ALLOWED = Formula("А.1", gettext_noop("Greatest error allowed"), "Delta = a * x + b", "%")
ERROR = Rule("certified_error", "А.1", gettext_noop("Certified error of the share"), "%")


class CertifiedShare(Input):
    certified_percent: Share
    error_percent: Share


class MixtureInput(Input):
    components: Annotated[dict[Name, CertifiedShare], Field(min_length=1, max_length=MAX_COMPONENTS)]


def _line(name: str, share: Decimal) -> tuple[Decimal, Decimal]:
    if name == components.HYDROGEN_SULFIDE and _LINES[2][0] < share <= HYDROGEN_SULFIDE_THIRD_LINE_PERCENT:
        return _LINES[2][1:]
    return next((a, b) for end, a, b in _LINES if share <= end)


def _check(given: MixtureInput, sheet: Worksheet) -> None:
    total = sum(each.certified_percent for each in given.components.values())
    if total > MAX_SUM_PERCENT:
        raise TextError(Text("The shares add up to {total} %, which is over 100 %.", total=total), "components")
    results = {}
    for name, each in given.components.items():
        subject, x = components.label(name), each.certified_percent
        a, b = _line(name, x)
        allowed = sheet.step(ALLOWED, a * x + b, subject, a=a, x=x, b=b)
        results[name] = {
            "allowed_percent": allowed,
            "relative_error_percent": each.error_percent / x * 100,
            "passed": sheet.check(ERROR, each.error_percent, allowed, subject),
        }
    sheet.values.update(components=results, sum_percent=total)


OPERATIONS = [Operation("condensate.mixture", MixtureInput, _check)]
