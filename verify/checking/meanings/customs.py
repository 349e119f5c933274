"""The functions that custom ties to a random quantity: f_X, F_X, M_X and G_X, and joint ones such as f_{X,Y}."""

from __future__ import annotations

import re
from functools import lru_cache

import sympy as sp

from derive.symbolic.trees import build, transform
from derive.symbolic.unknowns import Chance, Operation, Unknown, letters
from verify.checking.meanings import laws

POINT = sp.Symbol("point")
_NAME = re.compile(r"([fpFMG])_([A-HL-Z])")
_JOINT = re.compile(r"[fpF]_([A-HL-Z_]+)(?:\|([A-HL-Z]+))?")


def quantity(term: sp.Basic) -> str | None:
    """The random quantity that a function's value is about, if its name tells."""
    plain = isinstance(term, Unknown) and len(term.slots) == len(term.args[2]) == 1
    return found[2] if plain and (found := _NAME.fullmatch(term.name)) else None


def joined(term: sp.Basic) -> tuple[str, ...]:
    """The quantities of a joint or a conditional law, as in f_{X,Y}(x, y) and f_{Y|X}(y | x): one for each argument."""
    found = _JOINT.fullmatch(term.name) if isinstance(term, Unknown) and not term.args[1] else None
    own, given = (tuple((part or "").replace("_", "")) for part in found.groups()) if found else ((), ())
    fits = found and (len(own), len(given)) == (len(term.args[2]), len(term.args[3])) and len(own + given) > 1
    return own + given if fits else ()


def quantities(term: sp.Basic) -> tuple[str, ...]:
    return joined(term) or tuple(quantity(term) or "")


def is_named_density(term: sp.Basic) -> bool:
    """Whether it bears the name of its law, as Gam(x; a, b) does."""
    return isinstance(term, Unknown) and len(term.slots) > 1 and laws.is_density(term.name)


def is_customary(term: sp.Basic) -> bool:
    return bool(quantities(term)) or is_named_density(term)


def attached(relation: sp.Rel, name: str) -> sp.Rel:
    """With a bare f, p or F as the function of this random quantity, unless it is applied to that quantity."""
    bare = [t for t in relation.atoms(Unknown) if t.name in ("f", "p", "F") and len(t.slots) == len(t.args[2]) == 1]
    if any(name in letters(term.args[2]) for term in bare):
        return relation
    return transform(relation, lambda t: Unknown(f"{t.name}_{name}", *t.args[1:]) if t in bare else None)


def with_densities(expr: sp.Basic) -> sp.Basic:
    """With f_X(x) for the slope of F_X(x), which is how dF_X(x) is read."""

    def density(part: sp.Basic) -> sp.Basic | None:
        term = part.args[1] if isinstance(part, Operation) and part.name == "prime" and part.args[2] == 1 else None
        return Unknown(f"f{term.name[1:]}", *term.args[1:]) if term and quantity(term) and term.name[0] == "F" else None

    return transform(expr, density)


def masses(expr: sp.Basic, x: sp.Symbol) -> list[str]:
    """The quantities whose densities it takes at x."""
    terms = (term for term in expr.atoms(Unknown) if term.slots == (x,) and is_mass(term))
    return sorted(filter(None, map(quantity, terms)))


def weighs(expr: sp.Basic, x: sp.Symbol) -> bool:
    """Whether it has a joint or a conditional density at x."""
    return any(x in term.slots and joined(term) and is_mass(term) for term in expr.atoms(Unknown))


def is_mass(term: Unknown) -> bool:
    return term.name[0] in "fp"


def points(term: Unknown) -> list[sp.Symbol]:
    return [POINT, *sp.symbols(f"point1:{len(term.slots)}")]


@lru_cache(maxsize=1024)
def meaning(term: Unknown) -> sp.Expr:
    """Its value at its ``points``. A density is taken for a mass function."""
    letter, x = term.name[0], sp.Symbol(term.name[2:])
    if letter in "MG":
        return Chance("E", [build(sp.Pow, (POINT, x)) if letter == "G" else sp.exp(POINT * x)], (), ())
    count = len(term.args[2])
    signs = ["<=" if letter == "F" else "=="] * count + ["=="] * len(term.args[3])
    stated = zip(map(sp.Symbol, quantities(term)), points(term), signs, strict=True)
    events = [Operation("is", sp.Rel(*sides, evaluate=False)) for sides in stated]
    return Chance("P", events[:count], events[count:], ())
