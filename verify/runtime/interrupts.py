"""Cuts Python code short from another thread, so that one slow step does not cost a worker all that it holds."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Interrupted(BaseException):
    """Not an ``Exception``, so that no library takes it for a failure of its own and goes on."""


@contextmanager
def interrupted_after(seconds: float) -> Iterator[None]:
    """A single long call into compiled code is not cut short. The worker's own time limit ends that."""
    thread, lock, running = ctypes.c_ulong(threading.get_ident()), threading.Lock(), True

    def interrupt() -> None:
        with lock:
            if running:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(Interrupted))

    timer = threading.Timer(seconds, interrupt)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        with lock:
            running = False
        timer.cancel()
