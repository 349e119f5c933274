"""Cuts Python code short. It needs no signal and no second process, so it also works in Jupyter."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_AGAIN_AFTER = 0.05
"""In seconds. Python drops an exception that strikes in a finalizer or in a callback of the garbage collector."""


class Interrupted(BaseException):
    """It is no ``Exception``, since SymPy catches those and goes on."""


@contextmanager
def interrupted_after(seconds: float) -> Iterator[None]:
    thread, interrupt = ctypes.c_ulong(threading.get_ident()), ctypes.pythonapi.PyThreadState_SetAsyncExc
    lock, running, ended = threading.Lock(), [True], threading.Event()

    def stop() -> None:
        delay = seconds
        while running and not ended.wait(delay):
            with lock:
                if running:
                    interrupt(thread, ctypes.py_object(Interrupted))
            delay = _AGAIN_AFTER

    try:
        threading.Thread(target=stop, daemon=True).start()
        yield
    finally:
        running.clear()
        with lock:
            ended.set()
