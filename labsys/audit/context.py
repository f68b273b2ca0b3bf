"""Tells the audit trigger who is acting, from where and why."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

_WRITES = ("INSERT", "UPDATE", "DELETE")


@dataclass(frozen=True)
class Acting:
    actor_id: int | None = None
    source: str = "command"
    reason: str = ""


_acting: ContextVar[Acting] = ContextVar("acting", default=Acting())  # noqa: B039


def acting() -> Acting:
    return _acting.get()


@contextmanager
def auditing(*, actor_id: int | None = None, source: str = "", reason: str = "") -> Iterator[None]:
    """What is not given is taken from the enclosing block."""
    outer = _acting.get()
    token = _acting.set(Acting(actor_id or outer.actor_id, source or outer.source, reason or outer.reason))
    try:
        yield
    finally:
        _acting.reset(token)


def pass_context(execute: Callable[..., Any], sql: Any, params: Any, many: bool, context: dict[str, Any]) -> Any:
    """Send the context with each write, local to its transaction: no extra round trip, and nothing left behind."""
    if many or not isinstance(sql, str) or not sql.lstrip()[:6].upper().startswith(_WRITES) or isinstance(params, dict):
        return execute(sql, params, many, context)
    now = _acting.get()
    value = json.dumps({"actor": now.actor_id, "source": now.source, "reason": now.reason.replace("\0", "")})
    statement = sql if params is not None else sql.replace("%", "%%")
    result = execute(
        f"SELECT set_config('labsys.audit', %s, true); {statement}", (value, *(params or ())), many, context
    )
    context["cursor"].nextset()
    return result
