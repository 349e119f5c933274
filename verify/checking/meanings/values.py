"""The values that terms take: numbers, matrices, and expressions in a variable that is still open."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy as sp
from flint import acb, acb_mat, arb, arb_mat, fmpq

from verify.numerics import balls, elementary
from verify.numerics.balls import ONE, ZERO, NoValue


class Misfit(NoValue):
    """The shapes of matrices do not fit, or a matrix stands where a number must."""


@dataclass(frozen=True)
class Open:
    """A number that depends on the variable of an integral, a series or a limit, and is left to the evaluator."""

    expr: Any


@dataclass(frozen=True)
class Matrix:
    rows: tuple[tuple[Any, ...], ...]
    loose: bool = False
    """A vector written as a list, which may stand as a row or as a column."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])

    @property
    def entries(self) -> list[Any]:
        return [entry for row in self.rows for entry in row]

    @property
    def transposed(self) -> Matrix:
        return Matrix(tuple(zip(*self.rows, strict=True)), self.loose)

    def map(self, change: Callable[[Any], Any]) -> Matrix:
        return Matrix(tuple(tuple(map(change, row)) for row in self.rows), self.loose)


def table(height: int, width: int, entry: Callable[[int, int], Any]) -> Matrix:
    return Matrix(tuple(tuple(entry(i, j) for j in range(width)) for i in range(height)))


def identity(size: int) -> Matrix:
    return table(size, size, lambda i, j: fmpq(int(i == j)))


def lifted(value: Any) -> Any:
    """A number as an expression. A ball gives its midpoint."""
    if type(value) is Open:
        return value.expr
    if type(value) is fmpq:
        return sp.Rational(int(value.p), int(value.q))
    if type(value) is acb:
        return lifted(value.real) + sp.I * lifted(value.imag)
    if type(value) is not arb:
        raise Misfit("a matrix stands where a number must")
    if not value.is_finite() or abs(balls.magnitude(value.mid() or ONE)) > 2000:
        if balls.infinity(value):
            return sp.oo * balls.infinity(value)
        raise NoValue("a value is out of range")
    return lifted(value.mid().fmpq())


def scalar(value: Any) -> Any:
    if type(value) is Matrix:
        raise Misfit("a matrix stands where a number must")
    return value


def is_nought(value: Any) -> bool:
    return type(value) is fmpq and value == 0


def alike(a: Matrix, b: Matrix) -> Matrix:
    """The second in the shape of the first."""
    if a.shape != b.shape and not ((a.loose or b.loose) and a.shape == b.shape[::-1]):
        raise Misfit("matrices of different shapes are added or compared")
    return b if a.shape == b.shape else b.transposed


def plus(a: Any, b: Any) -> Any:
    if is_nought(a) or is_nought(b):
        return b if is_nought(a) else a
    if type(a) is Matrix or type(b) is Matrix:
        if type(a) is not type(b):
            raise Misfit("a number is added to a matrix")
        return Matrix(tuple(tuple(map(plus, x, y)) for x, y in zip(a.rows, alike(a, b).rows, strict=True)), a.loose)
    if type(a) is Open or type(b) is Open:
        return Open(sp.Add(*sp.Add.make_args(lifted(a)), lifted(b), evaluate=False))
    return balls.trimmed(a + b)


def times(a: Any, b: Any) -> Any:
    if type(a) is Matrix and type(b) is Matrix:
        return _matrix_product(a, b)
    if type(a) is Matrix or type(b) is Matrix:
        return a.map(lambda x: times(x, b)) if type(a) is Matrix else b.map(lambda x: times(a, x))
    if type(a) is Open or type(b) is Open:
        if is_nought(a) or is_nought(b):
            return ZERO
        factors = [f for x in (a, b) for f in sp.Mul.make_args(lifted(x)) if f is not sp.S.One]
        return Open(sp.Mul(*factors, evaluate=False))
    return balls.trimmed(a * b)


def minus(a: Any, b: Any) -> Any:
    return plus(a, times(-ONE, b))


def total(terms: Iterable[Any]) -> Any:
    return reduce(plus, terms, ZERO)


def reciprocal(value: Any) -> Any:
    if type(value) is Matrix:
        size, scale = _side(value), reciprocal(determinant(value))
        return table(size, size, lambda i, j: times(scale, _cofactor(value.rows, j, i)))
    return Open(sp.Pow(value.expr, -1, evaluate=False)) if type(value) is Open else elementary.reciprocal(value)


def _matrix_product(a: Matrix, b: Matrix) -> Any:
    if a.shape == b.shape and 1 in a.shape:
        return dot(a, b)
    a = a.transposed if a.loose and a.shape[1] != b.shape[0] else a
    if a.shape[1] != b.shape[0]:
        raise Misfit("the shapes in a product of matrices do not fit")
    columns = b.transposed.rows
    found = table(a.shape[0], b.shape[1], lambda i, j: total(map(times, a.rows[i], columns[j])))
    return found.rows[0][0] if found.shape == (1, 1) else Matrix(found.rows, a.loose or b.loose)


def dot(a: Any, b: Any) -> Any:
    if type(a) is not Matrix or type(b) is not Matrix:
        raise Misfit("an inner product needs two vectors")
    return total(map(times, a.entries, alike(a, b).entries))


def cross(a: Any, b: Any) -> Any:
    """Of two vectors in space, or as a number in the plane. For anything else, × is the ordinary product."""
    if all(type(x) is Matrix and sorted(x.shape) == [1, 2] for x in (a, b)) and (a.loose or a.shape == b.shape):
        return determinant(Matrix((tuple(a.entries), tuple(b.entries))))
    if not all(type(x) is Matrix and sorted(x.shape) == [1, 3] for x in (a, b)):
        return times(a, b)
    u, v = a.entries, b.entries
    rows = tuple((minus(times(u[j - 2], v[j - 1]), times(u[j - 1], v[j - 2])),) for j in range(3))
    return Matrix(rows, loose=True)


def kronecker(a: Any, b: Any) -> Matrix:
    if type(a) is not Matrix or type(b) is not Matrix or len(a.entries) * len(b.entries) > 81:
        raise Misfit("⊗ needs two small matrices")
    (p, q), (height, width) = a.shape, b.shape
    return table(
        p * height, q * width, lambda i, j: times(a.rows[i // height][j // width], b.rows[i % height][j % width])
    )


def entrywise(a: Any, b: Any) -> Matrix:
    if type(a) is not Matrix or type(b) is not Matrix or a.shape != b.shape:
        raise Misfit("⊙ needs two matrices of one shape")
    return table(*a.shape, lambda i, j: times(a.rows[i][j], b.rows[i][j]))


def stacked(matrix: Any) -> Matrix:
    """Its columns, one below the other."""
    if type(matrix) is not Matrix:
        raise Misfit("vec needs a matrix")
    return Matrix(tuple((entry,) for entry in matrix.transposed.entries))


def _side(matrix: Any) -> int:
    if type(matrix) is not Matrix or matrix.shape[0] != matrix.shape[1]:
        raise Misfit("a square matrix must stand here")
    return matrix.shape[0]


def trace(matrix: Any) -> Any:
    return total(matrix.rows[j][j] for j in range(_side(matrix))) if type(matrix) is Matrix else matrix


def determinant(matrix: Any) -> Any:
    _side(matrix)
    return total(times(entry, _cofactor(matrix.rows, 0, j)) for j, entry in enumerate(matrix.rows[0]))


def _cofactor(rows: Sequence[Sequence[Any]], i: int, j: int) -> Any:
    minor = tuple((*row[:j], *row[j + 1 :]) for row in (*rows[:i], *rows[i + 1 :]))
    return times(fmpq((-1) ** (i + j)), determinant(Matrix(minor))) if minor else ONE


def matrix_power(matrix: Matrix, exponent: Any) -> Any:
    count = None if type(exponent) in (Open, Matrix) else balls.as_integer(exponent)
    if count == 2 and 1 in matrix.shape:
        return dot(matrix, matrix)
    if count is None or abs(count) > 40:
        raise NoValue("it takes a power of a matrix that is not a small integer")
    return reduce(times, [matrix if count > 0 else reciprocal(matrix)] * abs(count), identity(_side(matrix)))


def spectral_norm(matrix: Matrix, order: Any) -> Any:
    if type(order) is not fmpq or order != 2 or not all(type(x) in (fmpq, arb, acb) for x in matrix.entries):
        raise NoValue("this norm of a matrix is not evaluated")
    held = acb_mat([list(row) for row in matrix.rows])
    return max(abs(root).mid() for root in (held.conjugate().transpose() * held).eig(algorithm="approx")).sqrt()


def exponential(matrix: Matrix) -> Matrix:
    size = _side(matrix)
    if any(type(x) in (Open, Matrix) or not balls.is_finite(x) or balls.magnitude(x) > 9 for x in matrix.entries):
        raise NoValue("the exponential of this matrix is not evaluated")
    found = (acb_mat if acb in map(type, matrix.entries) else arb_mat)([list(row) for row in matrix.rows]).exp()
    return table(size, size, lambda i, j: found[i, j])


def joined(rows: Sequence[Sequence[Any]], loose: bool) -> Matrix:
    """A matrix whose entries may be blocks."""
    if all(type(entry) is not Matrix for row in rows for entry in row):
        return Matrix(tuple(map(tuple, rows)), loose)
    found: list[tuple[Any, ...]] = []
    for i, row in enumerate(rows):
        height = next((x.shape[0] for x in row if type(x) is Matrix), 1)
        widths = [next((r[j].shape[1] for r in rows if type(r[j]) is Matrix), 1) for j in range(len(row))]
        for k in range(height):
            blocks = [x.rows if type(x) is Matrix else [[x] * w] * height for x, w in zip(row, widths, strict=True)]
            odd = any(
                type(x) is not Matrix and not is_nought(x) and height * w > 1
                for x, w in zip(rows[i], widths, strict=True)
            )
            if odd or any(len(b) != height or len(b[0]) != w for b, w in zip(blocks, widths, strict=True)):
                raise Misfit("the blocks of a matrix do not fit")
            found.append(tuple(entry for block in blocks for entry in block[k]))
    if len(found) > 6:
        raise NoValue("a matrix of blocks is too large")
    return Matrix(tuple(found))
