"""The processor's floating-point mode, which a library built with -ffast-math changes for its whole thread."""

from __future__ import annotations

import contextlib
import ctypes
import sys
from collections.abc import Iterator

from derive.symbolic.errors import Error


def is_standard(least: float = sys.float_info.min, nudge: float = 0.75 * sys.float_info.epsilon) -> bool:
    """Whether subnormals are kept and rounding is to nearest. As arguments, the constants are not folded."""
    return least * 0.5 * 2.0 == least and (1.0 + nudge) + (-1.0 - nudge) == 0.0 and 1.0 + nudge > 1.0


@contextlib.contextmanager
def standard_mode() -> Iterator[None]:
    """IEEE 754's default mode, after which the caller's is put back. Threads started inside inherit it."""
    with contextlib.ExitStack() as stack:
        if not is_standard():
            with contextlib.suppress(OSError, AttributeError, TypeError, ValueError):
                _reset(stack)
            if not is_standard():
                raise Error(
                    "another library has set this thread to flush tiny numbers to zero, or to round in another way, "
                    "and no error bound holds then. Evaluate in a process that has not loaded it."
                )
        yield


def _reset(stack: contextlib.ExitStack) -> None:
    library, saved = ctypes.CDLL(None), (ctypes.c_uint64 * 64)()
    if sys.platform == "darwin":
        default = ctypes.addressof(ctypes.c_char.in_dll(library, "_FE_DFL_ENV"))
    else:
        default = -1  # FE_DFL_ENV, in glibc and in musl.
    if sys.platform in ("linux", "darwin") and library.fegetenv(saved) == 0:
        stack.callback(library.fesetenv, saved)
        library.fesetenv(ctypes.c_void_p(default))
