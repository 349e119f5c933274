"""The functions that custom ties to a random quantity: f_X, F_X, M_X and G_X."""

from __future__ import annotations

import re

import sympy as sp

from derive.symbolic.trees import build, transform
from derive.symbolic.unknowns import Chance, Operation, Unknown, letters
from verify.checking.meanings import laws

POINT = sp.Symbol("point")
_NAME = re.compile(r"([fpFMG])_([A-HL-Z])")


def quantity(term: sp.Basic) -> str | None:
    """The random quantity that a function's value is about, if its name tells."""
    plain = isinstance(term, Unknown) and len(term.slots) == len(term.args[2]) == 1
    return found[2] if plain and (found := _NAME.fullmatch(term.name)) else None


def is_named_density(term: sp.Basic) -> bool:
    """Whether it bears the name of its law, as Gam(x; a, b) does."""
    return isinstance(term, Unknown) and len(term.slots) > 1 and laws.is_density(term.name)


def is_customary(term: sp.Basic) -> bool:
    return bool(quantity(term)) or is_named_density(term)


def attached(relation: sp.Rel, name: str) -> sp.Rel:
    """With a bare f, p or F as the function of this random quantity, unless it is applied to that quantity."""
    bare = [t for t in relation.atoms(Unknown) if t.name in ("f", "p", "F") and len(t.slots) == len(t.args[2]) == 1]
    if any(name in letters(term.args[2]) for term in bare):
        return relation
    return transform(relation, lambda t: Unknown(f"{t.name}_{name}", *t.args[1:]) if t in bare else None)


def masses(expr: sp.Basic, x: sp.Symbol) -> list[str]:
    """The quantities whose densities it takes at x."""
    terms = (term for term in expr.atoms(Unknown) if term.slots == (x,) and is_mass(term))
    return sorted(filter(None, map(quantity, terms)))


def is_mass(term: Unknown) -> bool:
    return term.name[0] in "fp"


def meaning(term: Unknown) -> sp.Expr:
    """Its value at ``POINT``. A density is taken for a mass function."""
    letter, x = term.name[0], sp.Symbol(term.name[2:])
    if letter in "MG":
        return Chance("E", [build(sp.Pow, (POINT, x)) if letter == "G" else sp.exp(POINT * x)], (), ())
    return Chance("P", [Operation("is", sp.Rel(x, POINT, "<=" if letter == "F" else "==", evaluate=False))], (), ())
