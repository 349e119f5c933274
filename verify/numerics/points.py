"""Turns the values that a user gives for a result's parameters into an exact point of its domain."""

from __future__ import annotations

import contextlib
import numbers
import re
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp

from derive.records.domain import Domain
from derive.symbolic.conditions import Condition
from derive.symbolic.errors import DomainError
from verify.numerics.evaluate import NoValue, Point, broken, to_float

_DECIMAL = r"[-+]?(?:[0-9]{1,1000}\.?[0-9]{0,1000}|\.[0-9]{1,1000})(?:[eE][-+]?[0-9]{1,4})?"


def exact_value(name: str, value: Any) -> Any:
    """An int stays one, and text, floats and other numbers become ``Fraction``s; a vector becomes a tuple."""
    try:
        if isinstance(value, str):
            return _from_text(name, value.strip().replace("−", "-"))
        if isinstance(value, numbers.Integral):
            return int(value)
        if isinstance(value, numbers.Rational):
            return Fraction(int(value.numerator), int(value.denominator))
        if isinstance(value, Decimal):
            return Fraction(value)
        if hasattr(value, "_mpf_"):
            exact = sp.Rational(sp.Float(value, precision=max(53, value._mpf_[3])))
            return Fraction(exact.p, exact.q)
        if isinstance(value, numbers.Real):
            return Fraction(float(value))
        if isinstance(value, numbers.Complex):
            return complex(value) if value.imag else Fraction(float(value.real))
        return (
            exact_value(name, value.item())
            if getattr(value, "ndim", 1) == 0
            else tuple(exact_value(name, x) for x in value)
        )
    except DomainError:
        raise
    except (TypeError, ValueError, ArithmeticError):
        raise DomainError(
            f"{name} = {str(value)[:60]} is no finite number in digits. Write it as 0.1, 1/3 or [0.5,0.7]."
        ) from None


def _from_text(name: str, text: str) -> Any:
    if text[:1] == "[" and text[-1:] == "]" and "[" not in text[1:]:
        return tuple(exact_value(name, part) for part in text[1:-1].split(",")) if text[1:-1].strip() else ()
    found = re.fullmatch(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?", text)
    if not found:
        raise ValueError(text)
    return Fraction(found[1]) / Fraction(found[2] or 1)


def point_in(
    domain: Domain, names: Sequence[str], vectors: Collection[str], given: Mapping[str, Any], owner: str
) -> dict[str, Any]:
    """The exact point, in the order of ``names``. Whatever is wrong with it is a ``DomainError``."""
    given = {key if key in names else key.removesuffix("_"): value for key, value in given.items()}
    takes = ", ".join(f"{name}[]" if name in vectors else name for name in names) or "none"
    if extra := [key for key in given if key not in names]:
        raise DomainError(f"{owner} has no parameter {extra[0][:40]}. Its parameters are {takes}.")
    if missing := [name for name in names if name not in given]:
        needs = ", ".join(Domain(tuple(c for c in domain.conditions if missing[0] in c.names)).texts()[:3])
        raise DomainError(f"{owner} needs {', '.join(missing)}{needs and f' ({needs})'}. Its parameters are {takes}.")
    point: dict[str, Any] = {}
    for name in names:
        value = exact_value(name, given[name])
        elements = value if isinstance(value, tuple) else (value,)
        if isinstance(value, tuple) != (name in vectors) or any(isinstance(e, tuple) for e in elements):
            shape = f"a vector. Write it as {name}=[0.5,0.7]" if name in vectors else "one number, and not a vector"
            raise DomainError(f"in {owner}, {name} is {shape}.")
        unreal = any(isinstance(e, complex) for e in elements)
        if (unreal and name not in domain.complexes) or (name in domain.integers and any(e % 1 for e in elements)):
            kind = "integer" if name in domain.integers else "real"
            raise DomainError(f"{name} = {value_text(value)} {outside(owner, f'{name} {kind}')}.")
        converted = tuple(int(e) if name in domain.integers else e if unreal else Fraction(e) for e in elements)
        point[name] = converted if name in vectors else converted[0]
    floats = {n: [float(e) for e in point[n]] for n in vectors if any(isinstance(e, float) for e in _parts(given[n]))}
    if failure := broken(domain, point | floats):
        condition, indices = failure
        values = ", ".join(f"{n} = {_brief(point[n])}" for n in names if n in condition.names)
        raise DomainError(f"{values} {outside(owner, needed(condition, point | dict(indices)))}.")
    return point


def _parts(value: Any) -> Any:
    return () if isinstance(value, str) else value


def _brief(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{','.join(map(_brief, value[:8]))}{',...' * (len(value) > 8)}]"
    if isinstance(value, Fraction) and max(abs(value.numerator), value.denominator) > 10**12:
        return (
            str(sp.Float(sp.Rational(value), 15)).rstrip("0")
            if 1e-3 < abs(value) < 1e6
            else str(sp.Float(sp.Rational(value), 6))
        )
    return (
        f"{float(value):g}"
        if isinstance(value, Fraction) and 100 % value.denominator == 0 and abs(value) < 1000
        else value_text(value)
    )


def outside(owner: str, needs: str) -> str:
    return f"is outside the domain of {owner}, which needs {needs}"


def needed(condition: Condition, point: Point) -> str:
    """A broken condition, with what a derived quantity in it, such as a load, comes to."""
    relation = condition.relation if condition.stated is None else condition.stated
    if isinstance(relation, sp.Rel) and not all(side.is_Atom or side.is_Indexed for side in relation.args):
        with contextlib.suppress(NoValue, TypeError):
            lhs, rhs = (float(to_float(side, point)) for side in relation.args)  # type: ignore[arg-type]
            return f"{condition.text} (here {lhs:.12g} against {rhs:.12g})"
    return condition.text


def value_text(value: Any) -> str:
    """An exact value as it could be typed back."""
    if isinstance(value, tuple):
        return f"[{','.join(map(value_text, value))}]"
    if isinstance(value, Fraction) and value.denominator > 100 and 10**40 % value.denominator == 0:
        places = next(p for p in range(41) if 10**p % value.denominator == 0)
        digits = str(abs(value.numerator) * 10**places // value.denominator).rjust(places + 1, "0")
        return f"{'-' * (value < 0)}{digits[:-places]}.{digits[-places:]}"
    return str(value)


def point_text(point: Point) -> str:
    return ", ".join(f"{name} = {value_text(value)}" for name, value in point.items())
