"""Another library may leave the processor flushing subnormals to zero, or rounding another way."""

import contextlib
import ctypes
import platform

import numpy as np
import pytest

import derive
import verify
from tests.lowering.test_export import exported
from verify.lowering.arrays import modes

pytestmark = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="it sets the MXCSR register"
)

MODES = {"flush to zero": 0x8000, "denormals are zero": 0x40, "round down": 0x2000, "round to zero": 0x6000}


@contextlib.contextmanager
def mode(bits):
    library, saved, changed = ctypes.CDLL(None), (ctypes.c_uint32 * 8)(), (ctypes.c_uint32 * 8)()
    library.fegetenv(saved)
    changed[:] = [*saved[:7], saved[7] | bits]
    library.fesetenv(changed)
    try:
        yield
    finally:
        library.fesetenv(saved)


@pytest.mark.parametrize("name", MODES)
@pytest.mark.parametrize("backend", ["numpy", "numba", "exported"])
def test_values_are_right_and_the_mode_is_put_back(name, backend):
    f = exported("x*y") if backend == "exported" else verify.lower("x*y", backend=backend)
    x, y = np.tile([1e-310, 1e-300, 0.1], 20), np.tile([1e300, 1e-10, 0.3], 20)
    points = list(zip(x.tolist(), y.tolist(), strict=True))
    expected = [f(*point) for point in points]
    f(x, y)
    with mode(MODES[name]):
        found = f(x, y), [f(*point) for point in points]
        assert not modes.is_standard()
    assert found[0].tolist() == found[1] == expected == (x * y).tolist()


def test_a_mode_that_cannot_be_reset_is_refused(monkeypatch):
    f = verify.lower("x*y")
    monkeypatch.setattr(modes, "_reset", lambda _: None)
    with mode(0x8040), pytest.raises(derive.Error, match="flush tiny numbers"):
        f(1e-310, 1e300)
