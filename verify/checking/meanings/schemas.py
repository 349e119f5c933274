"""An equation for E[X_i], P(X > t) or f'(x) speaks of every i, t or x, and so of E[X_1], P(X > s + t) and f'(3)."""

from __future__ import annotations

import itertools
from functools import lru_cache

import sympy as sp

from derive.symbolic.unknowns import Chance, Operation, Unknown, as_element, letters

_INDICES, _COUNTS = frozenset("ijk"), frozenset("KMN")
_VARIABLES = _INDICES | {*"mnrstuvwxyz", "theta"}


@lru_cache(maxsize=4096)
def variables(term: sp.Expr, value: sp.Expr) -> frozenset[sp.Symbol]:
    """The letters in which the equation is general. As f'(x) = 0 is to be solved, its value must have them too."""
    if not (isinstance(term, Chance | sp.Abs) or (isinstance(term, Operation) and term.name == "prime")):
        return frozenset()
    parts = [as_element(part) for part in sp.preorder_traversal(term)]
    indices = {x for part in parts if isinstance(part, Unknown) for x in part.args[1]}
    places = {x for part in parts if isinstance(part, Unknown) for x in part.slots}
    places |= {x for part in parts if isinstance(part, sp.Rel) for x in part.args}
    named = (x for x in places if x.is_Symbol and x.name in _VARIABLES & letters(term))
    return frozenset(x for x in named if x.name in letters(value) or (x in indices and x.name in _INDICES))


def _fits(general: sp.Basic, term: sp.Basic, free: frozenset[sp.Symbol], found: dict[sp.Basic, sp.Basic]) -> bool:
    if general in free:
        return isinstance(term, sp.Expr) and found.setdefault(general, term) == term
    general, term = as_element(general), as_element(term)
    if not general.args or general.func != term.func or len(general.args) != len(term.args):
        return bool(general == term)
    return all(_fits(a, b, free, found) for a, b in zip(general.args, term.args, strict=True))


@lru_cache(maxsize=20_000)
def instance(general: sp.Expr, value: sp.Expr, term: sp.Basic) -> sp.Expr | None:
    """The value of a term that is the general one at some place."""
    found: dict[sp.Basic, sp.Basic] = {}
    if not (free := variables(general, value)) or not _fits(general, term, free, found):
        return None
    moved = sorted(((x, at) for x, at in found.items() if x != at), key=str)
    # They are put in one after another, and the later ones must not reach into the earlier ones.
    if any(x.name in letters(at) for (_, at), (x, _) in itertools.combinations(moved, 2)):
        return None
    # P(X > t) says nothing of P(X > Y).
    if isinstance(general, Chance) and any(name[0].isupper() for _, at in moved for name in letters(at) - _COUNTS):
        return None
    for x, at in moved:
        value = Operation("at", value, x, at)
    return value
