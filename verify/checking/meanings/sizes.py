"""Which sides of matrices must be longer. Were X square, (X'X)^-1 X' would be its inverse, and much else would hold."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy as sp

from derive.symbolic.unknowns import Chance, Operation, Over

Axis = tuple[object, int]
"""A name's role, with 0 for its rows and 1 for its columns."""
Shape = tuple[Axis, Axis] | None
_ONE: Axis = ("one", 0)


class _Unclear(Exception):
    """The shapes can't be followed, and so all stay square."""


class _Axes:
    def __init__(self, shapes: Mapping[object, str], role: Callable[[sp.Basic], object]) -> None:
        self.shapes, self.role = shapes, role
        self.defined: dict[object, Shape] = {}
        self.equal: dict[Axis, set[Axis]] = {}
        self.designs: list[tuple[Axis, Axis]] = []
        """The shapes of the matrices whose Gram matrix is inverted."""

    def join(self, a: Axis, b: Axis) -> None:
        if (a == _ONE) != (b == _ONE):
            raise _Unclear
        both = self.equal.get(a, {a}) | self.equal.get(b, {b})
        self.equal |= dict.fromkeys(both, both)

    def common(self, terms: tuple[sp.Basic, ...]) -> Shape:
        found = [shape for term in terms if (shape := self.shape(term))]
        for shape in found[1:]:
            for a, b in zip(found[0], shape, strict=True):
                self.join(a, b)
        return found[0] if found else None

    def product(self, factors: tuple[sp.Basic, ...]) -> Shape:
        found: Shape = None
        for shape in filter(None, map(self.shape, factors)):
            if found is not None:
                self.join(found[1], shape[0])
            found = (found or shape)[0], shape[1]
            found = None if found == (_ONE, _ONE) else found
        return found

    def square(self, expr: sp.Basic) -> Shape:
        if (found := self.shape(expr)) is not None:
            self.join(*found)
        return found

    def shape(self, expr: sp.Basic) -> Shape:
        name = expr.name if isinstance(expr, Operation | Chance) else ""
        if (own := self.role(expr)) in self.shapes:
            return (own, 0), (own, 1) if self.shapes[own] == "matrix" else _ONE
        if own in self.defined:
            return self.defined[own]
        if expr.is_Add or expr.is_Mul:
            return self.common(expr.args) if expr.is_Add else self.product(expr.args)
        if expr.is_Pow:
            first, last = (sp.Mul.make_args(expr.base)[j] for j in (0, -1))
            if expr.exp == -1 and first == Operation("transpose", last) and (design := self.shape(last)):
                self.designs.append(design)
            return self.square(expr.base)
        if name == "transpose":
            found = self.shape(expr.args[1])
            return found and (found[1], found[0])
        if name == "E" or isinstance(expr, sp.Sum | sp.Integral | Over):
            return self.shape(expr.args[1][0] if name else expr.args[isinstance(expr, Over)])
        if name in ("det", "trace") or isinstance(expr, sp.Abs):
            self.square(expr.args[-1])
        elif any(list(map(self.shape, expr.args))) and name != "norm":
            raise _Unclear
        return None


def longer_axes(
    equations: list[tuple[sp.Basic, ...]], shapes: Mapping[object, str], role: Callable[[sp.Basic], object]
) -> frozenset[Axis]:
    """Those that match the rows of a design matrix, unless that must be square. Later equations may define names."""
    axes = _Axes(shapes, role)
    try:
        for left, right in reversed(equations[1:]):
            axes.defined |= {role(left): axes.shape(right)} if role(left) else {}
        for sides in equations:
            axes.common(sides)
    except _Unclear:
        return frozenset()
    longer = frozenset().union(*(axes.equal.get(rows, {rows}) for rows, columns in axes.designs if columns != _ONE))
    return frozenset() if any(columns in longer for _, columns in axes.designs) else longer
