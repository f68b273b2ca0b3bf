"""The one shape of every error: {"errors": [{"field", "code", "message"}]}."""

import logging
from collections.abc import Iterable, Iterator
from typing import Any

from django.core import exceptions
from django.db import DataError, InterfaceError, OperationalError
from django.http import Http404
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.exceptions import APIException
from rest_framework.response import Response
from rest_framework.settings import api_settings

from labsys.accounts.attempts import WINDOW, TooManyAttempts
from labsys.records.errors import Conflict, Problem, Refusal, StaleRecord, problems_of

logger = logging.getLogger(__name__)

_STATUSES = ((StaleRecord, 412), (Conflict, 409), (TooManyAttempts, 429), (Refusal, 400))
_TOO_LARGE = (exceptions.RequestDataTooBig, exceptions.TooManyFieldsSent, exceptions.TooManyFilesSent)


class ProblemSerializer(serializers.Serializer):
    field = serializers.CharField(help_text="A dotted path such as `tubes.0.pressure_kpa`; empty if no one field.")
    code = serializers.CharField()
    message = serializers.CharField()
    remedy_url = serializers.CharField(required=False, help_text="The page on which it can be put right.")


class ErrorSerializer(serializers.Serializer):
    errors = ProblemSerializer(many=True)  # type: ignore[assignment]


def problem_as_json(problem: Problem) -> dict[str, str]:
    remedy = {"remedy_url": problem.remedy_url} if problem.remedy_url else {}
    return {"field": problem.field, "code": problem.code, "message": str(problem.message), **remedy}


def error_body(problems: Iterable[Problem]) -> dict[str, Any]:
    return {"errors": [problem_as_json(problem) for problem in problems]}


def status_of(refusal: Refusal) -> int:
    return next(status for kind, status in _STATUSES if isinstance(refusal, kind))


def unavailable() -> Problem:
    message = _("The database does not answer or its disk is full. Nothing was half saved. Try again in a minute.")
    return Problem(message, code="unavailable")


def too_large() -> Problem:
    return Problem(_("The request is too large: at most 10 MB of data, and 200 files of 50 MB."), code="too_large")


def handle_exception(error: Exception, context: Any) -> Response | None:
    if isinstance(error, exceptions.ValidationError):
        error = Refusal(*problems_of(error))
    if isinstance(error, Refusal):
        wait = {"Retry-After": str(WINDOW.seconds)} if isinstance(error, TooManyAttempts) else None
        return Response(error_body(error.problems), status_of(error), headers=wait)
    if isinstance(error, APIException):
        headers = {"WWW-Authenticate": "Bearer"} if error.status_code == 401 else {}
        if seconds := getattr(error, "wait", None):
            headers["Retry-After"] = str(seconds)
        return Response(error_body(_flatten(error.detail, ())), error.status_code, headers=headers)
    if isinstance(error, Http404):
        return _single(404, Problem(_("There is no such record."), code="not_found"))
    if isinstance(error, exceptions.PermissionDenied):
        return _single(403, Problem(str(error), code="permission_denied"))
    if isinstance(error, _TOO_LARGE):
        return _single(413, too_large())
    if isinstance(error, DataError):
        return _single(400, Problem(_("A value is outside what can be stored."), code="out_of_range"))
    if isinstance(error, OperationalError | InterfaceError):
        logger.error("The database failed: %s", error)
        return _single(503, unavailable())
    return None


def _single(status: int, problem: Problem) -> Response:
    return Response(error_body([problem]), status)


def _flatten(detail: Any, path: tuple[str, ...]) -> Iterator[Problem]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            yield from _flatten(inner, path if key == api_settings.NON_FIELD_ERRORS_KEY else (*path, str(key)))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _flatten(inner, path if isinstance(inner, str) else (*path, str(index)))
    else:
        yield Problem(str(detail), ".".join(path), getattr(detail, "code", None) or "invalid")
