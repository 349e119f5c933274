"""Runs a function in another process, so that a time limit can really stop it.

The process is started by its module's name and spoken to through pipes. That needs no signal, no fork and no
importable ``__main__``, so it works alike on every platform, in threads and in Jupyter.
"""

from __future__ import annotations

import atexit
import contextlib
import io
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any, TypeVar

T = TypeVar("T")

_START_SECONDS = 120
_running: set[_Worker] = set()
_idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()


class Stopped(Exception):
    """The time ran out, or the process died."""


class _Pickler(pickle.Pickler):
    """SymPy's own pickles simplify an expression when they load it."""

    def reducer_override(self, obj: Any) -> Any:
        import sympy as sp
        from sympy.core.function import AppliedUndef

        from derive.symbolic.trees import build

        kept = (sp.Add, sp.Mul, sp.Pow, sp.Function, sp.Rel, sp.Sum, sp.Product, sp.Integral, sp.Min, sp.Max)
        if isinstance(obj, kept) and not isinstance(obj, AppliedUndef):
            return build, (type(obj), obj.args)
        return NotImplemented


def _send(pipe: IO[bytes], message: Any) -> None:
    buffer = io.BytesIO()
    _Pickler(buffer).dump(message)
    pipe.write(len(buffer.getvalue()).to_bytes(8, "big") + buffer.getvalue())
    pipe.flush()


def _listen(pipe: IO[bytes], inbox: queue.SimpleQueue[bytes | None]) -> None:
    with contextlib.suppress(OSError, ValueError), pipe:
        while header := pipe.read(8):
            inbox.put(pipe.read(int.from_bytes(header, "big")))
    inbox.put(None)


class _Worker:
    def __init__(self) -> None:
        threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        path = os.pathsep.join(os.path.abspath(p) for p in sys.path if p) + os.pathsep + _home()
        environment = {**os.environ, **threads, "PYTHONPATH": path, "PYTHONHASHSEED": "0"}
        command = [sys.executable, "-P", "-c", "from verify.runtime.worker import serve; serve()"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        self.owner = os.getpid()
        _running.add(self)
        self.inbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(self.process.stdout, self.inbox), daemon=True).start()

    def receive(self, seconds: float) -> Any:
        try:
            message = self.inbox.get(timeout=seconds)
        except queue.Empty:
            raise Stopped(f"it took more than {seconds:g} s") from None
        if message is None:
            raise Stopped("the process that worked on it ended early")
        return pickle.loads(message)

    def stop(self) -> None:
        _running.discard(self)
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()  # type: ignore[union-attr]


def _home() -> str:
    return os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))


def _take() -> _Worker:
    with contextlib.suppress(queue.Empty):
        while True:
            worker = _idle.get_nowait()
            if worker.owner == os.getpid() and worker.process.poll() is None:
                return worker
    return _Worker()


def call(function: Callable[..., T], *arguments: Any, seconds: float) -> T:
    """``function(*arguments)``, or ``Stopped``. The clock starts once the process has loaded the task."""
    worker = _take()
    try:
        try:
            _send(worker.process.stdin, (function, arguments))  # type: ignore[arg-type]
        except OSError:
            raise Stopped("the process that worked on it ended early") from None
        worker.receive(_START_SECONDS)
        succeeded, value = worker.receive(seconds)
    except BaseException:
        worker.stop()
        raise
    _idle.put(worker)
    if not succeeded:
        raise value
    return value


@atexit.register
def stop_all() -> None:
    for worker in list(_running):
        if worker.owner == os.getpid():
            worker.stop()


def serve() -> None:
    import signal
    import traceback

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()

    def listen() -> None:
        _listen(sys.stdin.buffer, inbox)
        os._exit(0)  # Whoever asked is gone, so a long computation must not outlive them.

    threading.Thread(target=listen, daemon=True).start()
    while (message := inbox.get()) is not None:
        try:
            try:
                function, arguments = pickle.loads(message)
            finally:
                _send(replies, "started")
            _send(replies, (True, function(*arguments)))
        except Exception as problem:
            problem.add_note(traceback.format_exc())
            _send(replies, (False, problem))
