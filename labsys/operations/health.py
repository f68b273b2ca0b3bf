"""/healthz. It is middleware, so that it answers under any host name, without TLS and without the database."""

from collections.abc import Callable

from django.db import Error, connection
from django.http import HttpRequest, HttpResponseBase, JsonResponse

from labsys.operations import pulse


def database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        return False
    return True


def health() -> dict[str, bool]:
    living = pulse.living()
    return {
        "database": database_answers(),
        "broker": living is not None,
        "worker": any(process.part == "worker" for process in living or []),
    }


def healthz(get_response: Callable[[HttpRequest], HttpResponseBase]) -> Callable[[HttpRequest], HttpResponseBase]:
    def answer(request: HttpRequest) -> HttpResponseBase:
        if request.path not in ("/healthz", "/healthz/"):
            return get_response(request)
        checks = health()
        status = 200 if all(checks.values()) else 503
        response = JsonResponse(checks, status=status, headers={"Cache-Control": "no-store"})
        # Django would log every 503, and a monitor asks every few seconds.
        response._has_been_logged = True  # type: ignore[attr-defined]
        return response

    return answer
