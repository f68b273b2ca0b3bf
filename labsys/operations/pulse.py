"""Who is alive. Workers and the scheduler keep renewing a key in the broker that expires without them."""

import contextlib
import http.client
import os
import shutil
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import msgspec
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from labsys import environment

INTERVAL_S = 2
LIFETIME_S = 8
TIMEOUT_S = 2
_PREFIX = "labsys:pulse:"


@dataclass(frozen=True)
class Disk:
    holds: str
    path: str
    free_bytes: int
    total_bytes: int

    @classmethod
    def of(cls, holds: str, folder: Path) -> "Disk | None":
        """A folder that has yet to be made will be on its parent's disk."""
        try:
            usage = shutil.disk_usage(next(filter(os.path.exists, (folder, *folder.parents))))
        except OSError:
            return None
        return cls(holds, str(folder), usage.free, usage.total)


@dataclass(frozen=True)
class Process:
    part: str
    host: str
    pid: int
    queues: list[str]
    disk: Disk | None


@cache
def _client(celery_url: str) -> redis.Redis:
    url = celery_url.replace("redis+socket://", "unix://").replace("virtual_host=", "db=")
    # One more try replaces a connection that a restart of the broker has broken.
    return redis.from_url(url, socket_timeout=TIMEOUT_S, socket_connect_timeout=TIMEOUT_S, retry=Retry(NoBackoff(), 1))


def _own_key() -> str:
    return f"{_PREFIX}{socket.gethostname()}:{os.getpid()}"


def beat(part: str, queues: Sequence[str] = (), disk: Disk | None = None) -> None:
    process = Process(part, socket.gethostname(), os.getpid(), sorted(queues), disk)
    with contextlib.suppress(redis.RedisError):
        _client(environment.redis_url()).set(_own_key(), msgspec.json.encode(process), ex=LIFETIME_S)


def stop() -> None:
    with contextlib.suppress(redis.RedisError):
        _client(environment.redis_url()).delete(_own_key())


def living() -> list[Process] | None:
    """None when the broker does not answer."""
    client = _client(environment.redis_url())
    try:
        keys = sorted(set(client.scan_iter(f"{_PREFIX}*", count=1000)))
        return [msgspec.json.decode(value, type=Process) for value in client.mget(keys) if value] if keys else []
    except redis.RedisError:
        return None


def web_status(host: str, port: int) -> int | None:
    """The status of /healthz, or None when nothing answers."""
    with contextlib.closing(http.client.HTTPConnection(host, port, timeout=10)) as connection:
        try:
            connection.request("GET", "/healthz")
            return connection.getresponse().status
        except (OSError, http.client.HTTPException):
            return None
