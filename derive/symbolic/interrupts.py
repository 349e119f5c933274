"""Cuts Python code short. It needs no signal and no second process, so it also works in Jupyter."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Interrupted(BaseException):
    """It is no ``Exception``, since SymPy catches those and goes on."""


@contextmanager
def interrupted_after(seconds: float) -> Iterator[None]:
    thread, interrupt = ctypes.c_ulong(threading.get_ident()), ctypes.pythonapi.PyThreadState_SetAsyncExc
    lock, running = threading.Lock(), [True]

    def stop() -> None:
        with lock:
            if running:
                interrupt(thread, ctypes.py_object(Interrupted))

    timer = threading.Timer(seconds, stop)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        with lock:
            running.clear()
        timer.cancel()
