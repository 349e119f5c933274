"""The blocks of (17) and (25) as transcribed, entry by entry. Rows are i and columns j."""

from __future__ import annotations

import sympy as sp

from derive.papers.towsley_yu.notation import B, alpha_1, alpha_2, entry, gamma, i, j, lam, mu, mu_1, mu_2, q_f, q_r
from derive.records.results import Claim, Correction
from derive.symbolic.functions import equal

_ON, _ABOVE, _BELOW = sp.Eq(j, i), sp.Eq(j, i + 1), sp.Eq(j, i - 1)
_LAST = _ON & sp.Eq(i, B)
_LOST_PLUS = "A plus sign is lost in the transcription, which has {}. We read it as the other rows have it."


def _block(policy: str, name: str, *cases: tuple[sp.Expr, sp.Basic], note: str | None = None) -> Claim:
    statement = equal(entry(sp.Symbol(name), i, j), sp.Piecewise(*cases, (0, True)))
    label = f"({17 if policy == 'dsp' else 25}), {name}"
    return Claim(f"{policy}-{name.lower().replace('_', '')}", label, statement, note=note)


def distributed() -> list[Claim]:
    """Phases run from 0 to B."""

    def within_level(name: str, leaving: sp.Expr) -> Claim:
        return _block(
            "dsp",
            name,
            (-(gamma + leaving + lam), _ON & sp.Eq(i, 0)),
            (-(gamma + leaving + mu_2 + alpha_1 * lam), _LAST),
            (-(gamma + leaving + mu_2 + lam), _ON),
            (alpha_2 * lam, _ABOVE),
            (mu_2, _BELOW),
        )

    return [
        _block("dsp", "A_0", (alpha_1 * lam + gamma, _LAST), (alpha_1 * lam, _ON), (gamma, _ABOVE)),
        within_level("B_1", sp.S.Zero),
        _block("dsp", "B_2", (mu_1, _ON)),
        _block("dsp", "A_2", (mu_1, _ON)),
        within_level("A_1", mu_1),
    ]


def common() -> list[Claim]:
    """Phases run from 1 to B. The empty state is row or column 1 of its blocks."""
    corner, top = _ON & sp.Eq(i, 1), sp.Eq(i, 1)
    from_empty = _block("csp", "B_0", (mu, corner))
    return [
        _block("csp", "D_2", (-(lam + gamma), corner)),
        _block("csp", "D_3", (mu, corner)),
        Claim(
            from_empty.name,
            from_empty.label,
            from_empty.statement,
            note="The paper's own balance equation for p(0,1,1) has γ here.",
            correction=Correction("γ in place of μ", from_empty.statement.xreplace({mu: gamma})),  # type: ignore[union-attr]
        ),
        _block("csp", "C_1", (lam, corner)),
        _block(
            "csp", "C_2", (-(gamma + lam + mu), _ON), (mu, _BELOW), note=_LOST_PLUS.format("γ + λμ in the last row")
        ),
        _block("csp", "C_3", (2 * mu, corner), (mu, _ON)),
        _block(
            "csp",
            "B_1",
            (lam + gamma, _LAST),
            (lam, _ON),
            (gamma, _ABOVE),
            note="The transcription's columns are out of line. We read λ on the diagonal and γ above it.",
        ),
        _block("csp", "A_1", (gamma + lam, _ON)),
        _block("csp", "A_2", (-(gamma + lam + 2 * mu), _ON), (mu, _BELOW), note=_LOST_PLUS.format("γλ + 2μ in row 2")),
        _block(
            "csp",
            "A_3",
            (2 * mu * q_r, corner),
            (2 * mu * q_f, _ABOVE & top),
            (mu, _LAST),
            (mu * q_r, _ON),
            (mu * q_f, _ABOVE),
            note="The transcription repeats row B − 1 in place of row B. We read that row as the text has it: μ alone.",
        ),
    ]
