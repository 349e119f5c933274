"""Asymptotic expansions as x grows, with their remainders enclosed.

An expansion is a list of terms, largest first, and a term is a coefficient and a monomial. A coefficient that is a wide
ball stands for any function of x with values in it, which is how remainders and waves are carried.

A monomial is exp(Σ exponent · key), as a tuple of pairs with the largest key first. The key 1 is log x, 2 is log log x
and so on; any other key is itself a monomial that tends to infinity. So x³ exp(-2x) is ``((X, -2), (1, 3))``.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

from flint import acb, arb, ctx, fmpq

from verify.numerics import elementary
from verify.numerics.balls import ONE, ZERO, Intractable, Run, Value, ball, is_finite, is_zero, magnitude

Monomial = tuple[tuple[Any, Value], ...]
Term = tuple[Value, Monomial]
Expansion = list[Term]
Coefficients = Callable[[Value, int], list[Value]]
"""So many Taylor coefficients of a function, at a point or over a ball."""

X: Monomial = ((1, ONE),)
LEAST_START = 16
"""From here on, log log x is above 1."""


class Unknown(Intractable):
    """No expansion was found. More terms, or a later start, may give one."""

    def __init__(self) -> None:
        super().__init__("its asymptotic form is not known")


def constant(value: Value) -> Expansion:
    if not is_finite(value):
        raise Unknown
    return [] if is_zero(value) else [(value, ())]


def definite(value: Value) -> int:
    """The sign of a coefficient."""
    if type(value) is acb or not (value > 0 or value < 0):
        raise Unknown
    return 1 if value > 0 else -1


def growth(m: Monomial) -> int:
    """1 if it tends to infinity, -1 if to zero, and 0 if it is 1."""
    return definite(m[0][1]) if m else 0


def raised(m: Monomial, power: Value) -> Monomial:
    return tuple((key, exponent * power) for key, exponent in m)


def _monomial(key: Any) -> Monomial:
    return ((key + 1, ONE),) if type(key) is int else key


def _key(m: Monomial) -> Any:
    key, exponent = m[0]
    return key - 1 if len(m) == 1 and type(key) is int and key > 1 and exponent == 1 else m


def _share() -> Value:
    return arb(0.5, 0.5)


class Scale:
    """Arithmetic on expansions of at most ``length`` terms. They hold from ``start`` on, or else for all large x."""

    def __init__(self, run: Run, length: int, start: Value = None, whole: bool = False) -> None:
        self.run, self.length, self.start = run, length, start
        self.whole = whole
        """Whether x keeps to the integers."""
        self.guessed = False
        """Whether a difference too small to see was taken for zero."""
        self._logs = [] if start is None else [ball(start)]

    def snapped(self, value: Value, scale: Value) -> Value:
        if type(value) is fmpq or not value.contains(0) or value.is_zero():
            return value
        if magnitude(value) > magnitude(scale) - 0.8 * ctx.prec:
            return value
        self.guessed = True
        return ZERO

    def _order(self, a: Any, b: Any) -> int:
        if type(a) is int and type(b) is int:
            return b - a
        return 0 if a is b else growth(self.over(_monomial(a), _monomial(b)))

    def product(self, a: Monomial, b: Monomial) -> Monomial:
        merged, i, j = [], 0, 0
        while i < len(a) and j < len(b):
            order = self._order(a[i][0], b[j][0])
            if order:
                merged.append(a[i] if order > 0 else b[j])
            elif not is_zero(exponent := self.snapped(a[i][1] + b[j][1], a[i][1])):
                merged.append((a[i][0], exponent))
            i, j = i + (order >= 0), j + (order <= 0)
        return (*merged, *a[i:], *b[j:])

    def over(self, a: Monomial, b: Monomial) -> Monomial:
        return self.product(a, raised(b, -1))

    def _log(self, level: int) -> Value:
        while len(self._logs) <= level:
            self._logs.append(self._logs[-1].log())
        if not self._logs[level] > 0:
            raise Unknown
        return self._logs[level]

    def most(self, m: Monomial) -> Value:
        """An upper bound on a monomial that does not grow."""
        if growth(m) >= 0:
            if m:
                raise Unknown
            return arb(1)
        if self.start is None:
            return arb(2) ** (-2 * ctx.prec)
        (first, slope), *rest = m
        if all(type(key) is int for key, _ in m):
            for key, exponent in rest:
                slope += ball(exponent).max(0) / math.prod(self._log(j) for j in range(first, key))
            top = sum(exponent * self._log(key) for key, exponent in m)
        else:
            for key, exponent in rest:
                if not exponent < 0:
                    slope += ball(exponent).upper() * self.most(self.over(_monomial(key), _monomial(first)))
            top = slope / self.most(raised(_monomial(first), -1))
        if not slope < 0:
            raise Unknown
        return ball(top).upper().exp().upper()

    def leading(self, e: Expansion) -> Term:
        """The whole expansion as one term."""
        if not e:
            return ZERO, ()
        (c, m), *rest = e
        return sum((d * (self.most(self.over(n, m)) * _share()) for d, n in rest), c), m

    def total(self, terms: Iterable[Term]) -> Expansion:
        found: Expansion = []
        for c, m in terms:
            self.run.spend(6 + 8 * len(found))
            place, order = len(found), -1
            while place and (order := growth(self.over(m, found[place - 1][1]))) > 0:
                place -= 1
            if not place or order:
                found.insert(place, (c, m))
            elif is_zero(both := self.snapped(found[place - 1][0] + c, c)):
                del found[place - 1]
            else:
                found[place - 1] = both, m
        if len(found) > self.length:
            # A remainder is kept wide, so that two of them never seem to cancel.
            c, m = self.leading(found[self.length - 1 :])
            found[self.length - 1 :] = [(c * _share(), m)]
        return found

    def times(self, a: Expansion, b: Expansion) -> Expansion:
        terms = [(c * d, self.product(m, n)) for c, m in a for d, n in b]
        return terms if len(a) == 1 or len(b) == 1 else self.total(terms)

    def parts(self, e: Expansion) -> tuple[Expansion, Value, Expansion]:
        """What grows, what is constant, and what vanishes."""
        kinds = [growth(m) for _, m in e]
        large, middle = kinds.count(1), kinds.count(0)
        return e[:large], e[large][0] if middle else ZERO, e[large + middle :]

    def taylor(self, coefficients: Coefficients, centre: Value, small: Expansion) -> Expansion:
        """A function at ``centre + small``, with Lagrange's remainder."""
        if not small:
            return constant(coefficients(centre, 1)[0])
        count = self.length - 1
        c, m = self.leading(small)
        last = coefficients(centre + c * (self.most(m) * _share()), count + 1)[count]
        terms, power = [], constant(ONE)
        for weight in (*coefficients(centre, count), last * _share()):
            terms += self.times(constant(weight), power)
            power = self.times(power, small)
        return self.total(terms)

    def _factored(self, e: Expansion) -> tuple[Value, Monomial, Expansion]:
        """As c · m · (1 + small)."""
        if not e or ball(e[0][0]).contains(0):
            raise Unknown
        (c, m), *rest = e
        return c, m, [(d / c, self.over(n, m)) for d, n in rest]

    def power(self, e: Expansion, p: Value) -> Expansion:
        if type(p) is fmpq and p.q == 1 and 0 <= p <= 8:
            found = constant(ONE)
            for _ in range(int(p.p)):
                found = self.times(found, e)
            return found
        if not e and type(p) is not acb and p > 0:
            return []
        c, m, small = self._factored(e)
        if type(p) is acb or not ((type(p) is fmpq and p.q == 1) or definite(c) > 0):
            raise Unknown

        def binomials(at: Value, count: int) -> list[Value]:
            if not at > 0:
                raise Unknown
            weights = [elementary.power(at, p, self.run)]
            for j in range(1, count):
                weights.append(weights[-1] * (p - j + 1) / j / at)
            return weights

        return self.times([(elementary.power(c, p, self.run), raised(m, p))], self.taylor(binomials, ONE, small))

    def log(self, e: Expansion) -> Expansion:
        c, m, small = self._factored(e)
        if definite(c) < 0:
            raise Unknown

        def logarithms(at: Value, count: int) -> list[Value]:
            if not at > 0:
                raise Unknown
            return [elementary.log(at, self.run), *(-((-1 / at) ** j) / j for j in range(1, count))]

        large = [(exponent, _monomial(key)) for key, exponent in m]
        return self.total([*large, *constant(elementary.log(c, self.run)), *self.taylor(logarithms, ONE, small)])

    def exp(self, e: Expansion) -> Expansion:
        large, middle, small = self.parts(e)

        def exponentials(at: Value, count: int) -> list[Value]:
            value = elementary.FUNCTIONS["exp"](at)
            return [value / math.factorial(j) for j in range(count)]

        turn = acb(arb(0, 1), arb(0, 1)) if any(type(c) is acb for c, _ in large) else ONE
        rates = ((c.real if type(c) is acb else c, m) for c, m in large)
        front = (turn, tuple((_key(m), c) for c, m in rates if not is_zero(c)))
        return self.times([front], self.taylor(exponentials, middle, small))
