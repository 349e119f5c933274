"""Section 3 and the Appendix as transcribed. Each link of a chain of inequalities is a claim of its own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp

from derive.papers.nelson_tantawi_towsley.notation import (
    F_T,
    M_T,
    STABLE,
    G,
    H,
    H_bar,
    W_bar,
    a,
    b,
    c,
    i,
    k,
    l,
    mu,
    pi,
    t,
)
from derive.records.results import Claim, Correction
from derive.symbolic.functions import equal

F_ES = sp.Function("F_ES")
"""The distribution function of E_k + S_i(a, b), of (t, k, i, a, b)."""

SMALL = (a <= b, b <= c)
LATE = (c <= b, b - c < a, a <= b)
EARLY = (c <= b, a <= b - c)


@dataclass(frozen=True)
class Bounds:
    """``loose``, ``tight``, the quantity and ``opposite``, in one display's order, and what mends the first two."""

    name: str
    case: str
    where: Any
    loose: sp.Expr
    tight: sp.Expr
    opposite: sp.Expr
    note: str
    mended_tight: sp.Expr
    mended_loose: sp.Expr | None = None


def claims() -> list[Claim]:
    cdf = [claim for bounds in _distributions() for claim in _links(bounds, F_T(t, a, b), sp.Le)]
    mean = [claim for bounds in _means() for claim in _links(bounds, M_T(1, a, b), sp.Ge)]
    return [*_section_3(), *cdf, *mean]


def _section_3() -> list[Claim]:
    def links(name: str, top: sp.Expr, where: list[Any]) -> list[Claim]:
        chain = [
            (F_ES(t, top - 1, top, a, b), f"E_{{{top}-1}} + S_{top}(a,b)"),
            (F_ES(t, top - i, top, a, b), f"E_{{{top}-i}} + S_{top}(a,b)"),
            (F_ES(t, 0, i, a, b), "S_i(a,b)"),
            (F_ES(t, 0, top, a, b), f"S_{top}(a,b)"),
        ]
        return [
            Claim(
                f"theorem-1-{name}-{place + 1}",
                "Theorem 1",
                sp.Le(chain[place][0], chain[place + 1][0], evaluate=False),
                [a <= b, i <= top, *where],
                rf"{chain[place][1]} \geq_{{st}} {chain[place + 1][1]}",
            )
            for place in range(3)
        ]

    rest = sp.Function("Z_bar")(k, a, b)
    gaps = [bounds.loose - bounds.opposite for bounds in _means()]
    return [
        Claim(
            "dominance",
            "Definition 1",
            latex=r"X \geq_{st} Y \iff \Pr[X \leq t] \leq \Pr[Y \leq t]",
            skip="a definition",
        ),
        Claim("z", "Definition 2", latex=r"Z_{a,b} = H_{a,b}", skip="a definition"),
        Claim(
            "z-ordering",
            "Property of Z",
            sp.Le(sp.Function("F_Z")(t, a, b), sp.Function("F_Z")(t, a - 1, b - 1), evaluate=False),
            [a > 1, a <= b],
            r"Z_{a,b} \geq_{st} Z_{a-1,b-1}",
        ),
        *links("small", b, [b <= c]),
        *links("large", c, [c < b]),
        Claim(
            "theorem-1-proof",
            "Theorem 1, proof",
            equal(rest, H_bar(k, b - k + a)),
            [*SMALL, k >= 1, k <= a],
            r"S_i(a,b) = E_{b-i} + Z_{k,\,b-k+a}",
            "Checked through the mean time that is left when the queue empties with k departures to go. "
            "As transcribed, more than b customers could be in service.",
            correction=Correction(
                "b - a + k for b - k + a", equal(rest, H_bar(k, b - a + k)), r"S_i(a,b) = E_{b-i} + Z_{k,\,b-a+k}"
            ),
        ),
        *(
            Claim(
                f"gap-{bounds.name.removeprefix('mean-')}",
                "Section 3, gap between the bounds",
                sp.Le(gap, (c - 1) / (mu * c), evaluate=False),
                bounds.where,
                note=f"The outer bounds on the mean as transcribed, for {bounds.case}.",
            )
            for gap, bounds in zip(gaps, _means(), strict=True)
        ),
    ]


def _links(bounds: Bounds, quantity: sp.Expr, order: type) -> list[Claim]:
    """A display's three links, and the outer bound that follows from the first two. A correction is offered wherever
    a bound differs from what Theorem 1 gives; whether the printed one fails is for the audit to say."""
    loose = bounds.loose if bounds.mended_loose is None else bounds.mended_loose
    flipped = sp.Ge if order is sp.Le else sp.Le
    links = [
        ("loose-to-tight", order, (bounds.loose, bounds.tight), (loose, bounds.mended_tight)),
        ("tight", flipped, (quantity, bounds.tight), (quantity, bounds.mended_tight)),
        ("loose", flipped, (quantity, bounds.loose), (quantity, loose)),
        ("opposite", order, (quantity, bounds.opposite), (quantity, bounds.opposite)),
    ]
    return [
        Claim(
            f"{bounds.name}-{name}",
            "Appendix",
            relation(*printed, evaluate=False),
            [*STABLE, *bounds.where],
            note=f"For {bounds.case}, with g and h corrected.",
            correction=None
            if printed == mended
            else Correction(
                bounds.note,
                relation(*mended, evaluate=False),
                severity="substantive",
                cause=None if name == "tight" else f"{bounds.name}-tight",
            ),
        )
        for name, relation, printed, mended in links
    ]


def _idle(term: sp.Expr) -> sp.Sum:
    return sp.Sum(pi(k) * term, (k, 0, c - 1))


def _full(term: sp.Expr) -> sp.Sum:
    return sp.Sum(pi(k) * term, (k, c, sp.oo))


def _distributions() -> list[Bounds]:
    def small(stages: sp.Expr) -> sp.Expr:
        return H(t, stages, a, b)

    def late(stages: sp.Expr) -> sp.Expr:
        return H(t, stages, c + a - b, c)

    return [
        Bounds(
            "cdf-small",
            "b ≤ c",
            SMALL,
            _idle(1) * small(b - 1) + _full(small(k - c + b)),
            _idle(small(sp.Min(c - k, b))) + _full(small(k - c + b)),
            _idle(1) * small(0) + _full(small(k - c + 1)),
            "b - min(c - k, b) stages for min(c - k, b), as Theorem 1 gives",
            _idle(small(b - sp.Min(c - k, b))) + _full(small(k - c + b)),
        ),
        Bounds(
            "cdf-late",
            "c ≤ b and a > b - c",
            LATE,
            _idle(1) * late(b - 1) + _full(late(k - c + b)),
            _idle(late(c - k)) + _full(late(k - c + b)),
            _idle(1) * late(b - c) + _full(late(k - c + 1)),
            "k + b - c stages for c - k, as Theorem 1 gives",
            _idle(late(k + b - c)) + _full(late(k - c + b)),
        ),
        Bounds(
            "cdf-early",
            "a ≤ b - c",
            EARLY,
            _idle(1) * G(t, c + a - 1) + _full(G(t, k + a)),
            _full(G(t, k + a)) + _idle(G(t, c + a - k)),
            _idle(1) * G(t, a) + _full(G(t, k - c + a + 1)),
            "k + a stages for c + a - k, as Theorem 1 gives",
            _full(G(t, k + a)) + _idle(G(t, k + a)),
        ),
    ]


def _means() -> list[Bounds]:
    stage = 1 / (mu * c)
    small = W_bar + sp.Sum(1 / (l * mu), (l, b - a + 1, b))
    late = W_bar + sp.Sum(1 / (l * mu), (l, b - a + 1, c))
    return [
        Bounds(
            "mean-small",
            "b ≤ c",
            SMALL,
            small + (b - 1) * stage,
            small + _idle(sp.Min(c - k, b) * stage),
            small,
            "b - min(c - k, b) stages for min(c - k, b), and b - 1 stages if K ≥ c, as Theorem 1 gives",
            small + _idle((b - sp.Min(c - k, b)) * stage) + _full(1) * (b - 1) * stage,
        ),
        Bounds(
            "mean-late",
            "c ≤ b and a > b - c",
            LATE,
            late + (c - 1) * stage,
            late + _idle((c - k) * stage),
            late + (b - c) * stage,
            "b - 1 stages in the outer bound and if K ≥ c, and k + b - c for c - k, as Theorem 1 gives",
            late + _idle((k + b - c) * stage) + _full(1) * (b - 1) * stage,
            late + (b - 1) * stage,
        ),
        Bounds(
            "mean-early",
            "a ≤ b - c, reading P[L ≥ c] as P[K ≥ c]",
            EARLY,
            W_bar + (c - 1 + a) * stage,
            W_bar + _idle((c - k + a) * stage) + _full(1) * (c - 1 + a) * stage,
            W_bar + a * stage,
            "k + a stages for c - k + a, as Theorem 1 gives",
            W_bar + _idle((k + a) * stage) + _full(1) * (c - 1 + a) * stage,
        ),
    ]
