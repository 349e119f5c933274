"""Reads the text of a model and of the questions put to it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.records.domain import Domain
from derive.records.inference.scopes import bare, names, stripped
from derive.records.parsing import read_with
from derive.records.steps import expression
from derive.records.transitions import Move, Transitions
from derive.symbolic.errors import Error, LimitError
from derive.symbolic.trees import with_decimals

MOST_VARIABLES, MOST_MOVES = 8, 200


def transitions(state: Any, states: Any, moves: Any, where: Any) -> Transitions:
    variables = tuple(formula(part, _words(part)) for part in _parts(state))
    if not variables or not all(x.is_Symbol for x in variables) or len(set(variables)) < len(variables):
        raise Error(f"the state is {state!r}, but it must name its integer variables, each once: 'n', or 'i, j'.")
    if not isinstance(moves, list | tuple) or not moves:
        raise Error("`moves` must be a list such as [('n + 1', 'lambda'), ('n - 1', 'mu')].")
    if len(variables) > MOST_VARIABLES or len(moves) > MOST_MOVES:
        raise LimitError(f"a model may have {MOST_VARIABLES} variables and {MOST_MOVES} moves. Merge some.")
    own = names(*variables)
    typed = [s for part in _leaves([states, moves]) for s in part.free_symbols if s.name not in own]
    domain = stripped(Domain.of(where, *typed))
    if clash := sorted(domain.names & own):
        raise Error(f"{clash[0]} is a variable of the state, so its conditions belong in `states`, not in `where`.")
    if domain.complexes:
        raise Error(f"{min(domain.complexes)} is complex, but a model's parameters are real.")
    known = own | domain.names
    space = conditions(states, known, "`states`")
    return Transitions(variables, space, tuple(_move(move, len(variables), known) for move in moves), domain)


def _move(move: Any, count: int, known: frozenset[str]) -> Move:
    if not isinstance(move, list | tuple) or len(move) not in (2, 3):
        raise Error(f"{move!r} is no move. Give (to, rate) or (to, rate, when), such as ('n - 1', 'mu', 'n >= 1').")
    place = f"the move {tuple(move)!r}"
    when = move[2] if move[2:] else ()
    ranging = Domain.of(when).names - known
    to = point(move[0], count, known | ranging, place)
    sizes = sorted(names(*to) & ranging)
    if len(sizes) > 1:
        raise Error(f"{place} ranges over both {sizes[0]} and {sizes[1]}. A move may range over one name.")
    known = known.union(sizes)
    rate = quantity(move[1], known, place)
    return Move(to, rate, conditions(when, known, place), sp.Symbol(sizes[0]) if sizes else None)


def point(given: Any, count: int, known: frozenset[str], place: str) -> tuple[sp.Expr, ...]:
    found = tuple(quantity(part, known, place) for part in _parts(given))
    if len(found) != count:
        raise Error(f"{place} gives {len(found)} of the state's variables, but the state has {count}.")
    return found


def quantity(given: Any, known: frozenset[str], place: str) -> sp.Expr:
    found = formula(given, known)
    if not isinstance(found, sp.Expr):
        raise Error(f"{given!r} in {place} must be an expression, not a condition.")
    _require_known(found, known, place, given)
    return found


def conditions(given: Any, known: frozenset[str], place: str) -> tuple[sp.Basic, ...]:
    found = tuple(bare(with_decimals(condition.relation)) for condition in Domain.of(given).conditions)
    _require_known(sp.Tuple(*found), known, place, given)
    return found


def formula(given: Any, known: Iterable[str]) -> sp.Basic:
    return bare(with_decimals(read_with(given, known, {}) if isinstance(given, str) else expression(given)))


def _require_known(found: sp.Basic, known: frozenset[str], place: str, given: Any) -> None:
    strays = names(found) - known | {call.name for call in found.atoms(AppliedUndef)}
    if strays:
        # An undeclared word may have been read as a product of its letters.
        word = next((w for w in sorted(_words(given) - known) if strays & set(w) and w not in ("min", "max")), None)
        name = min(strays) if min(strays) in _words(given) or word is None else word
        raise Error(
            f"{name} in {place} is an unknown name. The model has {', '.join(sorted(known))}. "
            f"If {name} is a parameter, give it a condition in `where`, such as '{name} > 0'."
        )


def _words(text: Any) -> frozenset[str]:
    return frozenset(re.findall(r"[A-Za-z]\w*", text) if isinstance(text, str) and "\\" not in text else ())


def _parts(given: Any) -> list[Any]:
    """The members of a list, or of text with commas outside brackets. Brackets round the whole are dropped."""
    if not isinstance(given, str):
        return list(given) if isinstance(given, list | tuple | sp.Tuple) else [given]
    parts, depth = [""], 0
    for character in given.replace("\\,", " "):
        depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    whole = parts[0].strip()
    if len(parts) == 1 and whole[:1] + whole[-1:] == "()" and len(inner := _parts(whole[1:-1])) > 1:
        return inner
    return parts


def _leaves(given: Any) -> list[sp.Basic]:
    if isinstance(given, list | tuple):
        return [leaf for part in given for leaf in _leaves(part)]
    return [given] if isinstance(given, sp.Basic) else []
