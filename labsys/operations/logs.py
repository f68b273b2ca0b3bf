"""Logs as JSON lines. A request's id goes with everything that it logs, and on to the jobs that it starts."""

import itertools
import json
import logging
import logging.handlers
import os
import re
import time
import uuid
from collections.abc import Callable
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from django.http import HttpRequest, HttpResponseBase

from labsys.environment import SetupError, make_private_folder

HEADER = "X-Request-ID"
MAX_FILE_BYTES = 20 * 2**20
OLD_FILES = 5
LEVELS = ("DEBUG", "INFO", "WARNING", "ERROR")

request_id: ContextVar[str] = ContextVar("request_id", default="")
requests_logger = logging.getLogger("labsys.requests")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "pid": record.process,
            "request_id": request_id.get() or None,
            "message": record.getMessage(),
            **getattr(record, "details", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, ensure_ascii=False, default=str)


class LogFile(logging.handlers.WatchedFileHandler):
    """Several processes append to one file. Only the supervisor rotates it, and the others notice."""

    def __init__(self, filename: str) -> None:
        make_private_folder(Path(filename).parent)
        super().__init__(filename, encoding="utf-8", errors="backslashreplace")

    def emit(self, record: logging.LogRecord) -> None:
        try:
            super().emit(record)
        except OSError:
            # Reopening fails on a full disk, and a lost line must not fail the request.
            self.handleError(record)


def rotate(file: Path) -> None:
    if not file.exists() or file.stat().st_size < MAX_FILE_BYTES:
        return
    names = [file, *(file.with_name(f"{file.name}.{age}") for age in range(1, OLD_FILES + 1))]
    for newer, older in reversed(list(itertools.pairwise(names))):
        if newer.exists():
            newer.replace(older)


def configuration() -> dict[str, Any]:
    """A terminal gets only warnings, as text. A file, or standard error when it is asked for JSON, gets all."""
    level = os.environ.get("LABSYS_LOG_LEVEL", "INFO").upper()
    if level not in LEVELS:
        raise SetupError(f"LABSYS_LOG_LEVEL must be one of {', '.join(LEVELS)}.")
    as_json = os.environ.get("LABSYS_LOG_FORMAT") == "json"
    stderr = {"formatter": "json"} if as_json else {"formatter": "text", "level": "WARNING"}
    handlers: dict[str, Any] = {"stderr": {"class": "logging.StreamHandler", **stderr}}
    if file := os.environ.get("LABSYS_LOG_FILE"):
        handlers["file"] = {"()": LogFile, "filename": file, "formatter": "json"}
    chatty = ["celery", "kombu", "_granian", "weasyprint", "fontTools", "matplotlib", "pyhanko", "pgtrigger"]
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": JsonFormatter}, "text": {"format": "%(asctime)s %(levelname)s %(message)s"}},
        "handlers": handlers,
        "root": {"level": level, "handlers": list(handlers)},
        "loggers": {
            **{name: {"level": "WARNING"} for name in chatty},
            "django": {"handlers": []},
            # Each request has its own line already, refused ones too.
            "django.request": {"level": "ERROR"},
            # A wrong name or a body that is too large is the client's fault, and its answer says what to do.
            "django.security.DisallowedHost": {"level": "CRITICAL"},
            "django.security.RequestDataTooBig": {"level": "CRITICAL"},
        },
    }


def log_requests(get_response: Callable[[HttpRequest], HttpResponseBase]) -> Callable[[HttpRequest], HttpResponseBase]:
    def answer(request: HttpRequest) -> HttpResponseBase:
        given = request.headers.get(HEADER, "")
        token = request_id.set(given if re.fullmatch(r"[A-Za-z0-9_.-]{8,64}", given) else uuid.uuid4().hex)
        started = time.perf_counter()
        try:
            response = get_response(request)
            response[HEADER] = request_id.get()
            if not request.path.startswith("/static/"):
                _log(request, response, time.perf_counter() - started)
            # Or Django would log a 503 again, without the id.
            response._has_been_logged = True  # type: ignore[attr-defined]
            return response
        finally:
            request_id.reset(token)

    return answer


def _log(request: HttpRequest, response: HttpResponseBase, seconds: float) -> None:
    # The query is left out: it holds what people search for. Asking for `request.user` could cost a database query.
    user = request.__dict__.get("user")
    details = {
        "method": request.method,
        "path": request.path[:300],
        "status": response.status_code,
        "duration_ms": round(seconds * 1000, 1),
        "user_id": getattr(user, "__dict__", {}).get("id")
        or getattr(getattr(request, "_cached_user", None), "pk", None),
    }
    requests_logger.info("%s %s %s", request.method, details["path"], response.status_code, extra={"details": details})
