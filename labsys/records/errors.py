"""How a service says no. Pages and the API show these; neither has rules of its own."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.utils.translation import gettext as _


@dataclass(frozen=True)
class Problem:
    """A sentence that names the cause, the dotted path of the field at fault, and the page that puts it right."""

    message: Any
    field: str = ""
    code: str = "invalid"
    remedy_url: str = ""
    remedy: Any = ""


class Refusal(Exception):
    """Bad input: 400 in the API."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(" ".join(str(problem.message) for problem in problems))
        self.problems = problems


class Conflict(Refusal):
    """Good input that the state of the records does not allow: 409 in the API."""


class StaleRecord(Conflict):
    """Someone saved the record after this person read it: 412 in the API."""

    def __init__(self, current: Any) -> None:
        message = _("“%(record)s” was changed after you opened it, so nothing was saved.") % {"record": current}
        super().__init__(Problem(message, code="stale"))
        self.current = current


def refuse(message: Any, field: str = "", **details: Any) -> Refusal:
    return Refusal(Problem(message, field, **details))


def conflict(message: Any, code: str = "conflict", **details: Any) -> Conflict:
    return Conflict(Problem(message, code=code, **details))


def problems_of(error: ValidationError) -> Iterable[Problem]:
    by_field = error.error_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.error_list}
    for field, errors in by_field.items():
        for each in errors:
            for message in each.messages:
                yield Problem(message, "" if field == NON_FIELD_ERRORS else field, each.code or "invalid")
