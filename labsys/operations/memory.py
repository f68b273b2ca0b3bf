"""Give memory back to the system once a process has gone quiet."""

import ctypes
import gc
import threading
import time

QUIET_S = 2
# CPU time: under the first, an interval counts as quiet; over the second since the last time, there is garbage to find.
IDLE_CPU_S = 0.03
WORKED_CPU_S = 0.3
_M_ARENA_MAX = -8


def _glibc(name: str, *arguments: int) -> None:
    """Other C libraries have neither function, and keep less to begin with."""
    if function := getattr(ctypes.CDLL(None), name, None):
        function(*arguments)


def share_one_arena() -> None:
    """Each thread would get a heap of its own, though under the interpreter's lock only one allocates at a time."""
    _glibc("mallopt", _M_ARENA_MAX, 1)


def _watch() -> None:
    released_at = seen = time.process_time()
    while True:
        time.sleep(QUIET_S)
        before, seen = seen, time.process_time()
        if seen - before < IDLE_CPU_S and seen - released_at > WORKED_CPU_S:
            gc.collect()
            _glibc("malloc_trim", 0)
            released_at = seen = time.process_time()


def release_when_quiet() -> None:
    threading.Thread(target=_watch, daemon=True).start()
