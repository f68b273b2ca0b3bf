"""Error pages, and the same errors as JSON under /api/. They need no database, since its failure is one of them."""

import logging
from collections.abc import Sequence

from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from labsys.api.errors import error_body, status_of, too_large, unavailable
from labsys.records.errors import Problem, Refusal

logger = logging.getLogger(__name__)


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def _respond(request: HttpRequest, status: int, title: str, problems: Sequence[Problem]) -> HttpResponse:
    if is_api(request) or request.headers.get("Sec-Fetch-Dest") == "empty":
        return JsonResponse(error_body(problems), status=status, json_dumps_params={"ensure_ascii": False})
    context = {"title": title, "problems": problems, "was_form": request.method == "POST"}
    return HttpResponse(render_to_string("labsys/ui/error.html", context), status=status)


def refused(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    return _respond(request, status_of(refusal), _("This cannot be done"), refusal.problems)


def database_failure(request: HttpRequest, error: Exception) -> HttpResponse:
    logger.error("The database failed: %s", error)
    return _respond(request, 503, _("The system is not available"), [unavailable()])


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig | TooManyFieldsSent | TooManyFilesSent):
        return _respond(request, 413, _("This cannot be done"), [too_large()])
    message = _("The request could not be read.")
    if isinstance(exception, DisallowedHost):
        message = _("The system does not answer to this name. An administrator can add it to LABSYS_HOSTS.")
    return _respond(request, 400, _("This cannot be done"), [Problem(message)])


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    problem = Problem(str(exception) or _("Your role may not do this."), code="permission_denied")
    return _respond(request, 403, _("No access"), [problem])


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = _("The form was not sent from a current page of this system, or the browser refuses cookies.")
    return _respond(request, 403, _("This cannot be done"), [Problem(message, code="csrf")])


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _respond(request, 404, _("Not found"), [Problem(_("There is nothing at this address."), code="not_found")])


def server_error(request: HttpRequest) -> HttpResponse:
    message = _("The system met an error of its own. It is in the log: tell an administrator when it happened.")
    return _respond(request, 500, _("Something went wrong"), [Problem(message, code="server_error")])
