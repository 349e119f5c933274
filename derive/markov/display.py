"""A model in Jupyter: the diagram of its first states, and its balance equations."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from html import escape

import sympy as sp
from math_core import LatexToMathML

from derive.markov.balance import Space
from derive.markov.regions import NoClosedForm
from derive.markov.samples import Point, holds, samples
from derive.records.domain import Domain
from derive.records.transitions import Instance, State, Transitions
from derive.symbolic.exact import exactly
from derive.writing.conditions import conditions
from derive.writing.latex import latex
from derive.writing.unicode import unicode

_COLUMNS, _ROWS, _STEP, _RADIUS, _MARGIN = 6, 3, 150, 20, 70
_SIDE = 40
"""Room for the labels of the outermost arrows."""
Place = complex


def html(model: Transitions) -> str:
    point = min(samples(model.domain, 40), key=lambda point: _oddness(model, point))
    sizes = ", ".join(f"{name} = {point[name]}" for name in sorted(model.domain.integers))
    caption = f"<p>Drawn for {escape(sizes)}.</p>" if sizes else ""
    caption += "<p>Batches are drawn from the outermost states only.</p>" * any(
        move.size is not None for move in model.moves
    )
    return f"<div>{_diagram(model, point)}{caption}{_equations(model)}</div>"


def _oddness(model: Transitions, point: Point) -> int:
    """The best sizes differ from each other, and fit the page."""
    sizes = [point[name] for name in model.domain.integers]
    return sum(abs(size - 3) for size in sizes) + 3 * (len(sizes) - len(set(sizes)))


def _equations(model: Transitions) -> str:
    space, rows = Space(model), []
    with contextlib.suppress(NoClosedForm):
        for equation, region in space.equations(sp.Function(space.name("pi", "p", "P"))):
            cells = latex(equation), r",\ ".join(conditions(Domain.of(region)))
            rows.append(
                "".join(f'<td style="text-align:left;padding:0.2em 1em">{_mathml(cell)}</td>' for cell in cells)
            )
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def _mathml(formula: str) -> str:
    return (
        LatexToMathML(allow_unreliable_rendering=True).convert_with_local_state(formula, displaystyle=False)
        if formula
        else ""
    )


def _diagram(model: Transitions, point: Point) -> str:
    instance = Instance(model, point, 1e-2)
    places = _places(instance)
    shapes, far = [], max(place.real for place in places.values())
    arrows = _arrows(instance, places)
    for (source, target), rate in arrows.items():
        shapes.append(_arrow(places[source], places[target], unicode(latex(rate))))
    for state, place in places.items():
        shapes.append(f'<circle cx="{place.real}" cy="{place.imag}" r="{_RADIUS}" fill="none" stroke="currentColor"/>')
        shapes.append(_text(place, ",".join(map(str, state))))
        beyond = [to for to, _ in instance.moves(state) if to not in places]
        if any(to[0] > state[0] for to in beyond) and place.real == far:
            shapes.append(_text(place + 2.2 * _RADIUS, "⋯"))
        if any(to[1:] not in {other[1:] for other in places} for to in beyond):
            shapes.append(_text(place + 2.2j * _RADIUS, "⋮"))
    ways = [places[b] - places[a] for a, b in arrows]
    up, down = (max([0.0, *(_bulge(w) + 40 - _MARGIN for w in ways if w.real * side > 0)]) for side in (1, -1))
    top = -up
    width, height = far + _MARGIN + 2 * _SIDE, max(place.imag for place in places.values()) + _MARGIN - top + down
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="Transition diagram" width="{width:.0f}" '
        f'viewBox="{-_SIDE} {top:.0f} {width:.0f} {height:.0f}" style="max-width:100%" font-size="14" '
        f'font-family="serif" fill="currentColor" text-anchor="middle">{"".join(shapes)}</svg>'
    )


def _places(instance: Instance) -> dict[State, Place]:
    """The first variable runs across, and the values of the others down."""
    first = instance.first
    others = sorted(itertools.product(range(_ROWS), repeat=len(first) - 1), key=sum)
    rows = [tuple(x + step for x, step in zip(first[1:], steps, strict=True)) for steps in others]
    rows = [rest for rest in rows if any((first[0] + j, *rest) in instance for j in range(_COLUMNS))][: _ROWS + 1]
    grid = itertools.product(range(_COLUMNS - 2 * (len(rows) > 2)), enumerate(rows))
    states = {(first[0] + j, *rest): _MARGIN * (1 + 1j) + _STEP * complex(j, i) for j, (i, rest) in grid}
    return {state: place for state, place in states.items() if state in instance}


def _arrows(instance: Instance, places: dict[State, Place]) -> dict[tuple[State, State], sp.Expr]:
    """The rates between the states that are drawn, with numbers for the integers alone."""
    model, rates = instance.model, dict[tuple[State, State], sp.Expr]()
    for state, move in itertools.product(places, model.moves):
        if move.size and state[0] not in (min(places)[0], max(places)[0]):
            continue
        targets = dict(replace(instance, model=replace(model, moves=(move,))).moves(state))
        for size in _sizes(move.size):
            at = instance.at(state) | size
            if all(holds(c, at) for c in move.when) and (to := tuple(exactly(x)(at) for x in move.to)) in targets:
                whole = {s: sp.Integer(at[s.name]) for s in move.rate.free_symbols if _is_whole(s, model)}
                rates |= {(state, to): rates.get((state, to), 0) + move.rate.xreplace(whole)} if to in places else {}
    return rates


def _is_whole(symbol: sp.Symbol, model: Transitions) -> bool:
    return symbol.name in model.domain.integers or symbol.name not in model.parameters


def _sizes(size: sp.Symbol | None) -> Iterator[dict[str, int]]:
    return iter([{}]) if size is None else ({size.name: k} for k in range(-_COLUMNS, _COLUMNS))


def _bulge(way: Place) -> float:
    return 8 if way.real and way.imag else 0.2 * abs(way) - 14


def _arrow(start: Place, end: Place, label: str) -> str:
    """An arc that bends to its left, so that the move back has room beside it."""
    left = -1j * (end - start) / abs(end - start)
    middle = (start + end) / 2
    control = middle + 2 * _bulge(end - start) * left
    a, b = (place + _RADIUS * (control - place) / abs(control - place) for place in (start, end))
    back = 8 * (control - b) / abs(control - b)
    wings = (b + back * complex(math.cos(turn), math.sin(turn)) for turn in (0.35, -0.35))
    crest = (a + b) / 4 + control / 2
    return (
        f'<path d="M{_at(a)} Q{_at(control)} {_at(b)}" fill="none" stroke="currentColor"/>'
        f'<polygon points="{_at(b)} {" ".join(map(_at, wings))}"/>'
        + _text(crest + complex(left.real * (6 + 3.5 * len(label)), left.imag * 10), label)
    )


def _at(place: Place) -> str:
    return f"{place.real:.1f},{place.imag:.1f}"


def _text(place: Place, text: str) -> str:
    return f'<text x="{place.real:.1f}" y="{place.imag + 5:.1f}">{escape(text)}</text>'
