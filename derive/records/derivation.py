"""A derivation: named steps, each with what must be checked for it to stand on its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import sympy as sp
from sympy.core.relational import Relational

from derive.records.domain import Domain
from derive.symbolic.functions import equal


@dataclass(frozen=True)
class Step:
    """One line of a derivation.

    ``statement`` is what a reader sees; it may name quantities by undefined functions. ``checks`` are closed relations
    that the audit decides on ``domain``. A premise or a definition has none: the model's oracle tests those.
    """

    title: str
    statement: sp.Basic
    kind: Literal["premise", "definition", "step", "cited"]
    checks: tuple[Relational, ...] = ()
    domain: Domain = field(default_factory=Domain)
    scope: str | None = None
    """The sizes that the checks cover, such as ``"m = 1, 2, 3"``, where the statement is about every size."""
    cites: Any = None
    """The result that a cited step builds on."""

    @property
    def remark(self) -> str | None:
        """What kind of step it is, unless it is a deduction that was checked in full."""
        if self.cites is not None:
            return f"see {self.cites.id}"
        return f"checked for {self.scope}" if self.scope else None if self.kind == "step" else self.kind


@dataclass
class Derivation:
    """Collects the steps of one result. Build equations with ``equal``, which SymPy does not decide on the spot.

    ``where`` adds conditions, for one step, to the result's domain.
    """

    domain: Domain
    steps: list[Step] = field(default_factory=list)
    stable: sp.Expr | None = None
    shown: sp.Expr | None = None
    """A short form of the result for display, in terms of quantities that the steps define."""

    def anywhere(self) -> Derivation:
        """The same derivation, for a step that needs none of the result's conditions."""
        return Derivation(Domain(), self.steps)

    def assuming(self, where: Any) -> Derivation:
        """The same derivation, for several steps that need the same further conditions."""
        return Derivation(self.domain & Domain.of(where), self.steps)

    def premise(self, title: str, statement: sp.Basic) -> Any:
        """Something that the model says. Returns the statement."""
        self.steps.append(Step(title, statement, "premise"))
        return statement

    def define(self, title: str, statement: sp.Basic) -> Any:
        """A name for something. Returns the statement."""
        self.steps.append(Step(title, statement, "definition"))
        return statement

    def cite(self, result: Any) -> sp.Expr:
        """Builds on another result, whose steps then count as this one's. Returns its expression."""
        self.steps.append(Step(result.meaning, result.statement, "cited", cites=result))
        return result.expr

    def step(
        self,
        title: str,
        statement: sp.Basic,
        *,
        check: Relational | Sequence[Relational] | None = None,
        where: Any = (),
        scope: str | None = None,
    ) -> Any:
        """A deduction. The audit decides ``check``, by default the statement itself. Returns the statement."""
        wanted = statement if check is None else check
        checks = tuple(wanted) if isinstance(wanted, Sequence) else (wanted,)
        if not checks or not all(isinstance(c, Relational) for c in checks):
            raise TypeError(f"step {title!r} has no relation left to check; build it with equal() or evaluate=False")
        self.steps.append(Step(title, statement, "step", checks, self.domain & Domain.of(where, *checks), scope))
        return statement

    def rewrite(self, title: str, before: sp.Expr, after: sp.Expr, *, where: Any = ()) -> sp.Expr:
        """The step ``before = after``. Returns ``after``."""
        self.step(title, equal(before, after), where=where)
        return after

    def solve(self, title: str, equations: Sequence[sp.Eq], unknowns: Sequence[sp.Expr], *, where: Any = ()) -> Any:
        """Solves equations that have one solution, and substitutes it back. Returns a dict from unknown to value."""
        (solution,) = sp.solve([e.lhs - e.rhs for e in equations], list(unknowns), dict=True)
        solution = {unknown: sp.factor(solution[unknown]) for unknown in unknowns}
        back = [equal(e.lhs.xreplace(solution), e.rhs.xreplace(solution)) for e in equations]
        self.step(title, sp.Tuple(*(equal(u, v) for u, v in solution.items())), check=back, where=where)
        return solution

    def solve_recurrence(self, title: str, recurrence: sp.Eq, *starts: sp.Eq, where: Any = ()) -> sp.Expr:
        """Solves ``f(n) = ...`` from its starting values, and substitutes the solution back into all of them."""
        term = recurrence.lhs
        (index,) = term.free_symbols
        try:
            found = sp.rsolve(term - recurrence.rhs, term, {s.lhs: s.rhs for s in starts})
        except (sp.PolynomialError, ValueError):
            found = None
        if found is None:
            raise ArithmeticError(f"no closed form found for {recurrence}")
        closed = sp.simplify(found)
        solved = sp.Lambda(index, closed)
        back = [equal(*(side.replace(term.func, solved) for side in e.args)) for e in (recurrence, *starts)]
        # A solution of the wrong recurrence, such as a silent 0, shows up here before anything is built on it.
        if any(sp.simplify(e.lhs - e.rhs) != 0 for e in back):
            raise ArithmeticError(f"no closed form found for {recurrence}")
        self.step(title, equal(term, closed), check=back, where=where)
        return closed

    def stable_form(self, title: str, expr: sp.Expr, stable: sp.Expr, *, where: Any = ()) -> None:
        """Offers an equal form, in which less cancels, for evaluators to use in place of the result's own."""
        self.stable = self.rewrite(title, expr, stable, where=where)
