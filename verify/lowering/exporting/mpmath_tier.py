"""The last tier of an exported module. A formula is a tree of tuples ``(operation, *operands)``, names and integers."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from verify.lowering.exporting.enclosures import Ball, Enclosing, TooDear, Undefined, Unsettled

MOST_TERMS = 300_000
_ORDER = {"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne}


class Reckoning(Enclosing):
    """One evaluation, at one precision."""

    def __init__(self, bits: int, complex_plane: bool) -> None:
        super().__init__(bits, complex_plane)
        self.terms = 0
        self.memo: dict[Any, Any] = {}

    def truth(self, node: Any, names: Mapping[str, Any]) -> bool:
        op, *args = node
        if op in ("and", "or"):
            return (all if op == "and" else any)(self.truth(a, names) for a in args)
        if op == "not":
            return not self.truth(args[0], names)
        gap = self.minus(self.value(args[0], names), self.value(args[1], names))
        if op in ("==", "!=") and isinstance(gap, Ball) and abs(gap.middle) > gap.radius:
            return op == "!="
        return _ORDER[op](self.sign(gap), 0)

    def value(self, node: Any, names: Mapping[str, Any]) -> Any:
        if not isinstance(node, tuple):
            return names[node] if isinstance(node, str) else Fraction(node)
        op, *args = node
        if op == "once":
            key = (args[0], *(names[name] for name in args[1]))
            if key not in self.memo:
                self.memo[key] = self.value(args[2], names)
            return self.memo[key]
        if op == "cases":
            for value, test in args:
                if self.truth(test, names):
                    return self.value(value, names)
            raise Undefined("no case applies")
        if op in ("sum", "product", "series", "root"):
            return getattr(self, f"_{op}")(names, *args)
        if op == "integral":
            raise TooDear("double-double finds no bound for its integral there, and mpmath has none. Use verify.lower")
        if op == "constant":
            return (
                Ball(self.mp.mpc(0, 1), self.mp.zero) if args[0] == "j" else self.rounded(+getattr(self.mp, args[0]), 0)
            )
        return self._apply(op, [self.value(a, names) for a in args])

    def _apply(self, op: str, values: list[Any]) -> Any:
        if op in ("+", "*"):
            return functools.reduce(self.add if op == "+" else self.multiply, values)
        if op in ("real", "imag"):
            return self.part(op, values[0])
        if op == "element":
            vector, index = values
            if not (isinstance(index, Fraction) and index.denominator == 1 and 0 <= index < len(vector)):
                raise Undefined("an index is out of range")
            return vector[int(index)]
        if op == "abs":
            return (
                abs(values[0])
                if isinstance(values[0], Fraction)
                else self.rounded(abs(values[0].middle), values[0].radius)
            )
        if op == "max":
            return functools.reduce(self._larger, values)
        if op == "logarithm":
            return self.logarithm(*values)
        simple = {"**": self.power, "floor": self.floor, "/": Fraction, "length": len, "sign": self.sign}
        if op in simple:
            found = simple[op](*values)  # type: ignore[operator]
            return Fraction(found) if isinstance(found, int) else found
        return self.function(op, *values)

    def _larger(self, a: Any, b: Any) -> Any:
        try:
            return a if self.sign(self.minus(a, b)) > 0 else b
        except Unsettled:
            gap = self.minus(a, b)
            return self.add(a, Ball(self.mp.zero, abs(gap.middle) + gap.radius))

    def _indices(self, names: Mapping[str, Any], low: Any, high: Any) -> range:
        first = -int(self.floor(self.minus(Fraction(0), self.value(low, names))))
        last = first + MOST_TERMS // 10 if high is None else int(self.floor(self.value(high, names)))
        self.terms += max(0, last - first + 1) if high is not None else 0
        if self.terms > MOST_TERMS * 10 or last - first > MOST_TERMS:
            raise TooDear(f"its sums have more than {MOST_TERMS:,} terms")
        return range(first, last + 1)

    def _sum(self, names: Mapping[str, Any], k: str, low: Any, high: Any, term: Any) -> Any:
        terms = (self.value(term, {**names, k: Fraction(j)}) for j in self._indices(names, low, high))
        return functools.reduce(self.add, terms, Fraction(0))

    def _product(self, names: Mapping[str, Any], k: str, low: Any, high: Any, term: Any) -> Any:
        terms = (self.value(term, {**names, k: Fraction(j)}) for j in self._indices(names, low, high))
        return functools.reduce(self.multiply, terms, Fraction(1))

    def _series(
        self, names: Mapping[str, Any], k: str, low: Any, term: Any, most: Any, ratio: Any, applies: Any
    ) -> Any:
        """Where ``applies`` holds, ``ratio`` bounds that of all later values of ``most``, which bound the terms."""
        total, largest = Fraction(0), self.mp.zero
        for j in self._indices(names, low, None):
            here = {**names, k: Fraction(j)}
            latest = self.ball(self.value(term, here))
            total, latest = self.add(total, latest), latest if most == term else self.ball(self.value(most, here))
            largest = max(largest, size := abs(latest.middle) + latest.radius)
            if size <= largest * self.unit and self.truth(applies, here):
                bound = sum(self.ball(self.value(ratio, here)))
                if bound < 1:
                    return self.add(total, Ball(self.mp.zero, size * bound / (1 - bound)))
        raise TooDear("a series diverges, or converges too slowly")

    def _root(self, names: Mapping[str, Any], x: str, low: Any, high: Any, f: Any) -> Any:
        """Between points at which f certainly has opposite signs. An end that is None is infinite."""
        mp = self.mp
        a, b = (None if end is None else self.ball(self.value(end, names)) for end in (low, high))

        def side(point: Any) -> int:
            inside = (a is None or point > a.middle + a.radius) and (b is None or point < b.middle - b.radius)
            try:
                return self.sign(self.value(f, {**names, x: Ball(point, mp.zero)})) if inside else 0
            except (Unsettled, Undefined):
                return 0

        base = (a or b or Ball(mp.zero, 0)).middle
        width = b.middle - a.middle if a and b else abs(base) + 1
        found: dict[int, Any] = {}
        for depth in (int(1.3**n) for n in range(2, int(math.log(mp.prec, 1.3)) + 1)):
            near, far = mp.ldexp(width, -depth), mp.ldexp(width, depth)
            for point in (a.middle + near if a else base - far, b.middle - near if b else base + far):
                found.setdefault(side(point), point)
            if 1 in found and -1 in found:
                break
        else:
            raise Unsettled
        for _ in range(2 * mp.prec):
            gap = found[1] - found[-1]
            moved = {side(point): point for point in (found[-1] + gap * 0.375, found[1] - gap * 0.375)}
            if abs(gap) <= abs(found[1]) * self.unit or list(moved) == [0]:
                break
            found |= moved
        return self.rounded((found[1] + found[-1]) / 2, abs(found[1] - found[-1]) / 2)
