"""The errors that the bounds take for granted, measured against Arb."""

import math

import numpy as np
import pytest
from flint import arb, ctx

from verify.lowering.backends import llvm, native
from verify.lowering.numerics import balls, elementary
from verify.lowering.tape import Function, Tape

COUNT = 6000


def arguments(name):
    """Over the range that the guards admit, and thickly where the argument reduction changes its step."""
    random = np.random.default_rng(0)
    signs, wobble = (
        random.choice([-1.0, 1.0], COUNT),
        1 + random.normal(size=COUNT) * 10 ** random.uniform(-16, -2, COUNT),
    )
    small = signs * 10 ** random.uniform(-40, -0.01, COUNT)
    if name in ("exp", "expm1"):
        edges = (random.integers(-9, 9, COUNT) + 0.5) * math.log(2)
        return np.concatenate([small, random.uniform(-620, 690, COUNT), random.uniform(-3, 3, COUNT), edges * wobble])
    if name in ("log", "log1p"):
        edges = random.choice([0.5**0.5, 1, 2**0.5], COUNT) * wobble
        found = np.concatenate([10 ** random.uniform(-270, 300, COUNT), random.uniform(1e-3, 3, COUNT), edges])
        return found if name == "log" else np.concatenate([small, (found - 1)[found > 1e-15]])
    if name == "atan":
        edges = random.choice([2**0.5 - 1, 2**0.5 + 1], COUNT) * wobble
        return np.concatenate([small, 1 / small, random.uniform(-4, 4, COUNT), edges])
    edges = np.rint(10 ** random.uniform(0, 6, COUNT)) * math.pi / 4
    return np.concatenate([small, signs * random.uniform(0, elementary.LARGEST_ANGLE, COUNT), edges, edges * wobble])


def compiled(body, x, contract):
    tape = Tape(native=True)
    given = tape.input("x")
    function = Function("measured", (given,), tuple(body(given)))
    outputs = [np.empty(len(x)) for _ in function.outputs]
    native.Kernel(function, contract)([x], outputs)
    return outputs


def worst_error(name, x, values):
    """In units of 2^-53."""
    allowed = elementary.REDUCTION_ERROR * 2.0**-53 * (name in ("sin", "cos"))
    with ctx.workprec(200):
        exact = [getattr(arb(v), name)() for v in x.tolist()]
        rows = zip(x.tolist(), values.tolist(), exact, strict=True)
        return (
            max(float((abs(value - true) - allowed * abs(v)) / abs(true)) for v, value, true in rows if true != 0)
            * 2**53
        )


@pytest.mark.parametrize("contract", [True, False], ids=["fused", "unfused"])
@pytest.mark.parametrize("name", elementary.INLINED)
def test_each_inlined_function_keeps_its_stated_error(name, contract):
    x = arguments(name)
    (values,) = compiled(lambda given: [elementary.INLINED[name](given)], x, contract)
    assert 0.5 < worst_error(name, x, values) <= elementary.INLINED_ERROR[name]


@pytest.mark.parametrize("name", elementary.LIBRARY_ERROR)
def test_numpy_and_math_keep_the_error_that_is_assumed(name):
    x = arguments(name)[::3]
    for values in (getattr(np, name)(x), np.array([getattr(math, name)(v) for v in x])):
        assert worst_error(name, x, values) <= elementary.LIBRARY_ERROR[name]


@pytest.mark.parametrize("name", [*elementary.INLINED, "sqrt"])
def test_each_double_double_ball_holds_the_true_value_and_is_tight(name):
    def body(given):
        # A third of the argument needs both doubles.
        third = balls.ball_divide(*balls.ball_of(given), *balls.ball_of(3.0))
        if name in ("sin", "cos"):
            return balls.ball_sin_cos(*third)[4 * (name == "cos") :][:4]
        return getattr(balls, f"ball_{name}")(*third)

    x = 3 * arguments("log" if name == "sqrt" else name)[::10]
    widths = []
    with ctx.workprec(300):
        for v, high, low, radius, scale in np.transpose([x, *compiled(body, x, contract=False)]).tolist():
            true = getattr(arb(v) / 3, name)() / arb(2) ** int(scale)
            assert abs(true - high - low).lower() <= radius
            widths.append(radius)
    assert np.median(widths) < 2.0**-85


def test_the_loop_is_vectorised():
    tape = Tape(native=True)
    x = tape.input("x")
    function = Function("exp", (x,), (elementary.INLINED["exp"](x),))
    target = native.host()
    text = native.assembly(llvm.module(function, target, contract=True), target)
    assert any(packed in text for packed in ("mulpd", ".2d"))
    assert "mulsd" not in text
    assert "call" not in text
