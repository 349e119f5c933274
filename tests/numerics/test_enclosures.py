"""Ranges, expansions and zeros are what certificates rest on, so each is held against plain values at random."""

import contextlib
from fractions import Fraction

import pytest
import sympy as sp
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.abc import x

from derive.symbolic.trees import build
from verify.numerics import balls, ranges, zeros
from verify.numerics.asymptotics import Expander
from verify.numerics.balls import Env, NoValue, Run
from verify.numerics.bodies import Body
from verify.numerics.curves import Curve
from verify.numerics.evaluate import precision
from verify.numerics.expansions import Scale
from verify.numerics.program import program

UNARY = [sp.exp, sp.log, sp.sin, sp.cos, sp.Abs, sp.atan, sp.erfc, sp.erf, sp.tanh, sp.cosh, sp.gamma, sp.floor]
UNARY += [sp.harmonic, sp.sign, sp.factorial]
fractions = st.fractions(-40, 40, max_denominator=7)
powers = st.sampled_from([-2, -1, 2, 3, sp.S.Half, sp.Rational(-4, 3), x])
expressions = st.recursive(
    st.one_of(st.just(x), st.just(1 / x), fractions.map(lambda c: x + sp.Rational(c)), fractions.map(sp.Rational)),
    lambda inner: st.one_of(
        st.builds(build, st.sampled_from(UNARY), st.tuples(inner)),
        st.builds(build, st.sampled_from([sp.Add, sp.Mul, sp.Mul, sp.Max, sp.binomial]), st.tuples(inner, inner)),
        st.builds(build, st.just(sp.Pow), st.tuples(inner, powers)),
    ),
    max_leaves=5,
)


def curve(expr):
    env = Env()
    env.run = Run()
    return Curve(Body(expr, x, program), env)


def real_value(f, at):
    value = f.value(balls.exact(at))
    return balls.ball(value) if type(value) in (arb, fmpq) else None


@settings(max_examples=400)
@given(expressions, fractions, fractions, st.fractions(0, 1, max_denominator=50))
def test_a_range_holds_every_value(expr, a, b, share):
    f, (a, b) = curve(expr), sorted((a, b))
    with precision(100):
        least, most = ranges.enclosure(f, balls.exact(a), balls.exact(b))
        value = real_value(f, a + share * (b - a))
        assert value is None or not (value < least or value > most)


def monomial_at(m, at):
    def key_at(key):
        return monomial_at(key, at) if type(key) is not int else key_at(key - 1).log() if key else at

    return sum((exponent * key_at(key) for key, exponent in m), arb(0)).exp()


@settings(max_examples=400)
@given(expressions, st.sampled_from([16, 50, 300]), st.integers(0, 500), st.sampled_from([4, 6]))
def test_an_expansion_holds_from_its_start_on(expr, start, beyond, length):
    f, at = curve(expr), start + Fraction(beyond, 3)
    with precision(100), contextlib.suppress(NoValue):
        expand = Expander(f, Scale(f.run, length, fmpq(start)), arb.pos_inf(), -1)
        if (value := real_value(f, at)) is not None:
            there = arb(balls.exact(at))
            c, m = expand.bound(f.body.tree)
            assert not abs(value) > c * monomial_at(m, there)
            assert (sum(c * monomial_at(m, there) for c, m in expand(f.body.tree)) - value).contains(0)


@settings(max_examples=40)
@given(st.lists(st.fractions(-900, 900, max_denominator=1000), min_size=1, max_size=4, unique=True))
def test_every_zero_is_found(roots):
    f = curve(sp.Mul(sp.exp(x / 100), *(x - sp.Rational(root) for root in roots), evaluate=False))
    with precision(100):
        found = zeros.zeros(f, arb.neg_inf(), arb.pos_inf())
    assert [float(z) for z in found] == pytest.approx(sorted(map(float, roots)), abs=1e-15)
