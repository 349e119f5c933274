"""One concrete meaning for everything in a relation, and the value of any term under it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb, fmpq

from derive.symbolic.errors import Error
from derive.symbolic.trees import build, substitute
from derive.symbolic.unknowns import SIGN, Chance, Unknown, element, letters
from verify.checking.meanings import draws, laws, values
from verify.checking.meanings.cast import Cast
from verify.checking.meanings.setting import Budget, Rule, Setting, Suppose
from verify.checking.meanings.values import Matrix, Misfit, Open, lifted, plus, scalar, times
from verify.numerics import balls
from verify.numerics.balls import ONE, ZERO, Env, Node, NoValue, Run, Undefined
from verify.numerics.program import COMPARISONS, program

Key = tuple[Any, ...]
Handler = Callable[["World", Any, "Frame"], Any]
_MOST_CALLS = 24


class Frame:
    """The values of the bound variables, with all that has been computed under them."""

    def __init__(self, bound: dict[Key, Any], is_open: bool = False, sharp: int = 0, depth: int = 0) -> None:
        self.bound, self.is_open, self.sharp, self.depth = bound, is_open, sharp, depth
        self.memo: dict[Any, Any] = {}

    def given(self, key: Key, value: Any, sharp: int = 0, deeper: int = 0) -> Frame:
        """``sharp`` counts the orders of the difference quotients, and ``depth`` the expectations, around a term."""
        mark = (key, value, sharp, deeper) if type(value) is fmpq else None
        if mark is None or (child := self.memo.get(mark)) is None:
            is_open = self.is_open or type(value) is Open
            child = Frame({**self.bound, key: value}, is_open, self.sharp + sharp, self.depth + deeper)
            self.memo[mark] = child
        return child


class Meanings(NamedTuple):
    """How binders and operators get their values, and how a random quantity gets its own."""

    handlers: Mapping[type, Handler]
    outcome: Callable[[World, str, Key, Frame], Any]


class Branch(Exception):
    """A random quantity was met whose outcome the expectation around it has yet to fix."""

    def __init__(self, key: Key, name: str) -> None:
        self.key, self.name = key, name


class World:
    def __init__(self, seed: int, setting: Setting, cast: Cast, budget: Budget, meanings: Meanings, wild: bool) -> None:
        self.seed, self.setting, self.cast, self.budget, self.wild = seed, setting, cast, budget, wild
        self.root, self.shapes, self.calls = Frame({}), dict(cast.shapes), 0
        self.drawn: dict[Key, Any] = {}
        self.fixed: dict[Any, Any] = {}
        """The values that solving an equation gave to names and terms."""
        self.drawing: set[Key] = set()
        self.trivial = self.estimated = False
        self.replaced = {rule.target: rule.right for rule in setting.rules if rule.is_explicit and rule.pattern is None}
        self.definitions: dict[str, list[Rule]] = {}
        for rule in setting.rules:
            if rule.pattern is not None:
                self.definitions.setdefault(rule.pattern.name, []).append(rule)
        self.meanings = meanings

    def supposes(self, what: Suppose) -> bool:
        return what in self.setting.supposed

    def value(self, expr: Any, frame: Frame) -> Any:
        if (found := frame.memo.get(expr)) is None:
            self.budget.spend(1)
            found = frame.memo[expr] = self._value(expr, frame)
        return found

    def _value(self, expr: Any, frame: Frame) -> Any:
        if expr.is_Rational:
            return fmpq(expr.p, expr.q)
        if expr in self.fixed:
            return self.fixed[expr]
        if expr in self.replaced:
            return self.value(self.replaced[expr], frame)
        if expr.is_Symbol or type(expr) is Unknown:
            if expr == SIGN:
                return fmpq(1 - 2 * (self.seed // 2 % 2))
            whole = element(expr.name) if expr.is_Symbol else expr
            if expr.is_Symbol and (expr.name,) in frame.bound:
                return frame.bound[expr.name,]
            return self.called(whole, [self.value(slot, frame) for slot in whole.slots], frame)
        if handler := self.meanings.handlers.get(type(expr)):
            return handler(self, expr, frame)
        if isinstance(expr, sp.Piecewise):
            return self._cases(expr, frame)
        if not expr.args:
            return Open(expr) if frame.is_open and expr.is_finite else program(expr)(self._env(()))
        if expr.is_Mul:
            return self._product(expr.args, frame)
        if isinstance(expr, sp.hyper):
            raise NoValue("a hypergeometric function of unknown terms is not evaluated")
        parts = [self.value(part, frame) for part in expr.args]
        return values.total(parts) if expr.is_Add else self.apply(expr.func, parts, frame)

    def _product(self, factors: Sequence[Any], frame: Frame) -> Any:
        """One over a factorial is zero at its poles, as sums of binomial terms take for granted."""
        try:
            return reduce(times, (self.value(factor, frame) for factor in factors))
        except Undefined:
            below = [g for f in factors if f.is_Pow and f.exp == -1 for g in sp.Mul.make_args(f.base)]
            counts = [self.value(g.args[0], frame) for g in below if isinstance(g, sp.factorial)]
            if any(type(n) is fmpq and n.q == 1 and n < 0 for n in counts):
                return ZERO
            raise

    def _env(self, parts: Sequence[Any]) -> Env:
        env = Env({f"a{j}": part for j, part in enumerate(parts)})
        env.run = Run(work=1e5, complex_plane=any(type(part) is acb for part in parts))
        return env

    def apply(self, kind: Any, parts: Sequence[Any], frame: Frame) -> Any:
        """A function of SymPy's at these values."""
        if type(first := parts[0]) is Matrix:
            if kind is sp.Pow:
                return values.matrix_power(first, parts[1])
            if kind is sp.Abs:
                return self.norm(first, fmpq(2), frame) if 1 in first.shape else values.determinant(first)
            if kind in (sp.conjugate, sp.re, sp.im):
                return first.map(lambda entry: self.apply(kind, [entry], frame))
            raise (NoValue if first.shape[0] == first.shape[1] else Misfit)("it takes a function of a matrix")
        if not any(type(scalar(part)) is Open for part in parts):
            if (
                kind is sp.Pow
                and type(parts[1]) is fmpq
                and parts[1].q in (3, 5)
                and type(first) is not acb
                and first < 0
            ):
                return self.apply(kind, [-first, parts[1]], frame) * (-1) ** int(parts[1].p % 2)
            if kind in _GROWING and balls.is_finite(parts[-1]) and balls.magnitude(parts[-1]) > 40:
                raise NoValue("a value is out of range")
            found = _function(kind, len(parts))(self._env(parts))
            found = found.real if type(found) is acb and found.imag.is_zero() else found
            if type(found) is fmpq or not frame.is_open:
                return found
        return Open(build(kind, [lifted(part) for part in parts]))

    def norm(self, vector: Any, order: Any, frame: Frame) -> Any:
        if type(vector) is not Matrix:
            raise Misfit("a norm needs a vector")
        sizes = [self.apply(sp.Abs, [entry], frame) for entry in vector.entries]
        if type(order) is arb and balls.infinity(order):
            return self.apply(sp.Max, sizes, frame)
        powers = values.total(self.apply(sp.Pow, [size, order], frame) for size in sizes)
        return self.apply(sp.Pow, [powers, values.reciprocal(order)], frame)

    def condition(self, test: Any, frame: Frame) -> Any:
        """True, False, or a relation in the open variable."""
        if isinstance(test, sp.Rel):
            left, right = (scalar(self.value(side, frame)) for side in test.args)
            if type(left) is Open or type(right) is Open:
                return sp.Rel(lifted(left), lifted(right), test.rel_op, evaluate=False)
            gap = left - right
            tied = type(gap) is not fmpq and balls.is_finite(gap) and balls.magnitude(gap) < -150
            unordered = type(gap) is acb and test.rel_op in ("==", "!=")
            return COMPARISONS[test.rel_op](0 if tied else 1 if unordered else balls.sign(gap), 0)
        if not test.args:
            return bool(test)
        found = test.func(*(self.condition(part, frame) for part in test.args))
        return bool(found) if found in (sp.true, sp.false) else found

    def _cases(self, expr: sp.Piecewise, frame: Frame) -> Any:
        pieces: list[tuple[Any, Any]] = []
        for body, test in expr.args:
            holds = self.condition(test, frame)
            if holds is True and not pieces:
                return self.value(body, frame)
            if holds is not False:
                pieces.append((lifted(self.value(body, frame)), sp.true if holds is True else holds))
            if holds is True:
                break
        if not pieces:
            raise Undefined("no case applies")
        return Open(build(sp.Piecewise, pieces))

    def key_of(self, variable: sp.Symbol, frame: Frame) -> Key:
        whole = element(variable.name)
        indices = [self.value(index, frame) for index in whole.slots]
        return (whole.name, *indices) if all(type(index) is fmpq for index in indices) else (variable.name,)

    def called(self, whole: Unknown, slots: list[Any], frame: Frame) -> Any:
        """The value of a name at these indices and arguments."""
        name, count = whole.name, len(whole.args[1])
        exact = all(type(slot) is fmpq for slot in slots)
        key = (name, *slots) if exact else None
        if key in frame.bound and count == len(slots):
            return frame.bound[key]
        if key is not None and key in self.fixed:
            return self.fixed[key]
        for rule in self.definitions.get(name, ()):
            if (inner := self._matched(rule, whole, slots, frame)) is not None:
                self.calls += 1
                try:
                    if self.calls > _MOST_CALLS:
                        raise NoValue("its definitions go round in a circle")
                    if rule.right.has(Chance) and rule.pattern is not None and len(rule.pattern.slots) == len(slots):
                        # A random argument has no one value to pass.
                        passed = {
                            old: new for old, new in zip(rule.pattern.slots, whole.slots, strict=True) if old.is_Symbol
                        }
                        if not self.cast.random.isdisjoint(letters(whole.args[2])):
                            return self.value(substitute(rule.right, passed), frame)
                    return self.value(rule.right, inner)
                finally:
                    self.calls -= 1
        if name.endswith("_bar") and not slots and self.supposes(Suppose.MEANS):
            (index, (low, high)), *_ = self.cast.ranges
            terms = build(sp.Sum, (Unknown(name[:-4], [sp.Symbol(index)]), sp.Tuple(sp.Symbol(index), low, high)))
            return self.value(sp.Mul(terms, 1 / (high - low + 1), evaluate=False), frame)
        if len(slots) > 1 and not count and self.supposes(Suppose.DENSITIES) and laws.is_density(name):
            for j, slot in enumerate(slots):
                frame = frame.given((f"slot{j}",), scalar(slot))
            return self.value(laws.density(name, len(slots)), frame)
        letter, _, of = name.partition("_")
        if letter in ("mu", "sigma") and not slots and self.supposes(Suppose.MOMENTS):
            if (quantity := of or "".join(self.cast.random)) in self.cast.random:
                return self.value(Chance("E" if letter == "mu" else "sd", [sp.Symbol(quantity)], (), ()), self.root)
        if shape := self.shapes.get((name, count, len(slots) - count)):
            return self._matrix(whole, shape, slots, frame)
        return self._scalar(name, count, slots, len(whole.args[3]), frame)

    def _matched(self, rule: Rule, whole: Unknown, slots: list[Any], frame: Frame) -> Frame | None:
        """The frame in which a definition's body gives this value, if it does."""
        pattern: Any = rule.pattern
        count, wanted = len(whole.args[1]), list(pattern.slots)
        if len(pattern.args[1]) != count or len(pattern.args[3]) != len(whole.args[3]):
            return None
        if len(slots) == count + 1 == len(wanted) + 1:
            # After y = x^2, y(2) is its value at x = 2.
            wanted += [sp.Symbol(x) for x in ("x", "t", "s", "theta", "z") if x in letters(rule.right)][:1]
        elif len(slots) == count and whole.name != "p" and all(slot.is_Symbol for slot in wanted[count:]):
            wanted = wanted[:count]
        if len(wanted) != len(slots):
            return None
        inner, seen = frame, set()
        for slot, value in zip(wanted, slots, strict=True):
            if slot.is_Symbol and not element(slot.name).slots and slot not in seen:
                inner = inner.given((slot.name,), value)
            elif slot.is_Symbol and slot not in seen and len(wanted) > count + 1:
                inner = inner.given(self.key_of(slot, inner), value)
            elif (
                type(value) in (Open, Matrix)
                or type(own := self.value(slot, inner)) in (Open, Matrix)
                or not (value == own or (balls.is_finite(value - own) and balls.magnitude(value - own) < -150))
            ):
                return None
            seen.add(slot)
        return inner

    def _matrix(self, whole: Unknown, shape: str, slots: list[Any], frame: Frame) -> Matrix:
        name, count, size = re.sub("_(bf|vec)", "", whole.name), len(whole.args[1]), self.cast.size
        if name == "I":
            return values.identity(size)
        if whole.name != name and not slots and (axis := _AXES.get(name.removesuffix("_hat"))) is not None:
            return Matrix(tuple((fmpq(int(j == axis)),) for j in range(size)), loose=True)

        def entry(*place: int) -> Any:
            indices = [*slots[:count], *(fmpq(j + 1) for j in place)]
            if not slots and (name, *indices) in frame.bound:
                return frame.bound[name, *indices]
            return self._scalar(name, len(indices), [*indices, *slots[count:]], 0, frame, whole.name)

        if shape == "vector":
            return values.table(size, 1, lambda i, _: entry(i))
        symmetric = whole.name in self.setting.having("symmetric") or name.startswith("Sigma")
        spot = (lambda i, j: (min(i, j), max(i, j))) if symmetric else (lambda i, j: (i, j))
        return values.table(size, size, lambda i, j: plus(entry(*spot(i, j)), fmpq(2 * size * (i == j))))

    def _scalar(self, name: str, count: int, slots: list[Any], given: int, frame: Frame, spelt: str = "") -> Any:
        flat = [entry for slot in slots for entry in (slot.entries if type(slot) is Matrix else [slot])]
        if (spelt or name) in self.cast.random:
            return self.meanings.outcome(self, name, tuple(map(str, flat)), frame)
        if (spelt or name) in self.cast.dependents and len(slots) == count:
            flat += [scalar(self.value(sp.Symbol(x), frame)) for x in self.cast.variables]
        tabled = len(flat) == count and all(type(index) is fmpq for index in flat)
        if not flat or (tabled and (not self.cast.smooth or spelt)):
            return self._drawn(name, tuple(flat))
        if name in self.cast.inverted:
            a, b, c = draws.increasing(self.seed, f"{name}{flat[:count]}")
            return plus(a, times(b, self.apply(sp.sinh, [times(c, flat[count])], frame)))

        def density(at: list[Any]) -> Any:
            return draws.bumps(self.seed, (name, len(at)), at, lambda x: self.apply(sp.exp, [x], frame), name == "p")

        if given and name == "p":
            known = sum(len(slot.entries) if type(slot) is Matrix else 1 for slot in slots[-given:])
            return times(density(flat), values.reciprocal(density(flat[-known:])))
        low, high = self._bounds(name, None) if count else (None, None)
        if low is not None and high is not None:
            return plus(low, times(high - low, density(flat)))
        u = draws.numbers(self.seed, name)
        found = times(draws.hundredths(u[0], 1, 3) * draws.scale(self.seed, name, self.wild), density(flat))
        if self.cast.signed and low is None and name not in draws.SHARES:
            found = times(found, self.apply(sp.cos, [plus(fmpq(int(6 * u[1])), values.total(flat))], frame))
        return found if low is None else plus(low, found)

    def _bounds(self, name: str, indices: tuple[Any, ...] | None, whole: bool = False) -> tuple[Any, Any]:
        """The tightest that the conditions put on a name, or with None on all of its elements."""
        lows: list[Any] = []
        highs: list[Any] = []
        for subject, op, bound in _bounds_in(self.setting.conditions).get(name, ()):
            general = all(slot.is_Symbol for slot in subject.slots)
            if subject.args[2] or (len(subject.slots) != len(indices) if indices is not None else not general):
                continue
            if not general and tuple(map(lifted, indices or ())) != subject.slots:
                continue
            try:
                found = (
                    scalar(self.value(bound, self.root))
                    if (name, *(indices or ())) in self.drawing or bound.is_number
                    else None
                )
                end = None if found is None else found if type(found) is fmpq else found.mid().fmpq()
            except (Error, AttributeError, ValueError):
                continue
            if end is not None and whole:
                end = (
                    (end.floor() + 1 if op == ">" else end.ceil())
                    if op[0] == ">"
                    else end.ceil() - 1
                    if op == "<"
                    else end.floor()
                )
            (lows if op[0] == ">" else highs).extend([end] if end is not None else [])
        return max(lows, default=None), min(highs, default=None)

    def _drawn(self, name: str, indices: tuple[Any, ...]) -> Any:
        key = (name, *indices)
        if key in self.drawn:
            return self.drawn[key]
        if key in self.drawing:
            raise NoValue("its bounds go round in a circle")
        self.drawing.add(key)
        try:
            whole = name in self.cast.integers
            low, high = self._bounds(name, indices, whole)
        finally:
            self.drawing.discard(key)
        u, signed = draws.numbers(self.seed, *map(str, key)), self.cast.signed and name not in draws.SHARES
        if name in self.cast.sized and not indices:
            found: Any = fmpq(self.cast.size)
        elif whole:
            least, most = (1, 3) if name in self.cast.outcomes else (1, 4) if name in "ijk" else (3, 6)
            least, most = (1, most * (1 + self.seed % 3)) if self.wild and not self.cast.random else (least, most)
            low, high = (None if end is None else int(end) for end in (low, high))
            found = draws.integer(u, low, high, least, most - bool(self.cast.random))
        elif self.supposes(Suppose.ADVERSE) and low is None:
            found = -draws.real(u, None, None, self.seed % 2 == 0, False, 1)
        else:
            share = name in draws.SHARES and (low is None or low < 1)
            spread = ONE if share else draws.scale(self.seed, str(key), self.wild)
            found = draws.real(u, low, high, share or self.seed % 2 == 0, signed, spread)
        if name in self.setting.having("complex"):
            found = acb(found, draws.hundredths(u[4], -2, 2) / (3 if self.seed % 2 == 0 else 1))
        return self.drawn.setdefault(key, found)


_GROWING = (sp.exp, sp.Pow, sp.factorial, sp.gamma, sp.sinh, sp.cosh, sp.binomial, sp.sin, sp.cos, sp.tan)
_AXES = {"i": 0, "imath": 0, "j": 1, "jmath": 1, "k": 2}


@lru_cache(maxsize=1024)
def _function(kind: Any, count: int) -> Node:
    return program(build(kind, sp.symbols(f"a:{count}")))


@lru_cache(maxsize=1024)
def _bounds_in(conditions: tuple[sp.Basic, ...]) -> dict[str, list[tuple[Unknown, str, sp.Expr]]]:
    found: dict[str, list[tuple[Unknown, str, sp.Expr]]] = {}
    for condition in conditions:
        if not isinstance(condition, sp.Rel) or condition.rel_op in ("==", "!="):
            continue
        for (side, other), op in zip(
            (condition.args, condition.args[::-1]), (condition.rel_op, condition.reversed.rel_op), strict=True
        ):
            limits = [(op, other)]
            if isinstance(side, sp.Abs) and op[0] == "<":
                side, limits = side.args[0], [(op, other), (op.replace("<", ">"), -other)]
            subject = element(side.name) if side.is_Symbol else side
            if isinstance(subject, Unknown):
                found.setdefault(subject.name, []).extend((subject, *limit) for limit in limits)
    return found
