"""A derivation that takes the moves of ``checks``, and gives up a wrong guess at once."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from derive.markov.checks.cases import SolutionInEveryCase
from derive.markov.regions import NoClosedForm
from derive.markov.samples import root_at, samples
from derive.records.derivation import Derivation, Earlier
from derive.records.domain import Domain
from derive.records.inference.scopes import Check, Unjustified, names
from derive.records.steps import Step
from derive.symbolic.exact import exactly
from derive.symbolic.functions import Root


class Argument(Derivation):
    """A ``Derivation`` that takes any move."""

    def guess(
        self, title: str, statement: Any, equations: Earlier, *uses: Earlier, unique_by: str, where: Any = ()
    ) -> Step:
        """As ``solution``. A guess that fails at a sample point is given up here, and never reaches the audit."""
        move = SolutionInEveryCase((), self._count(title, equations))
        step = self._deduce(title, statement, (equations, *uses), where, move, source=unique_by)
        try:
            checks = step.obligations
        except Unjustified:
            raise NoClosedForm from None
        if any(map(_fails, checks)):
            raise NoClosedForm
        return step

    def by(self, move: Any, title: str, statement: Any, *uses: Earlier, where: Any = (), **more: Any) -> Step:
        return self._deduce(title, statement, uses, where, move, **more)

    def without_question(self, domain: Domain) -> Argument:
        """For steps about the model as a whole, which need only its own conditions."""
        return replace(self, domain=domain)


def _fails(check: Check) -> bool:
    if check.relation.rel_op != "==" or any(node.limits[0][2] is sp.oo for node in check.relation.atoms(sp.Sum)):
        return False
    roots = {root: sp.Symbol(f"root {j}") for j, root in enumerate(check.relation.atoms(Root))}
    for point in samples(check.domain, 3, names(check.relation)):
        try:
            point = point | {mark.name: root_at(root.function, root.variable, point) for root, mark in roots.items()}
            left, right = (exactly(side.xreplace(roots))(point) for side in check.relation.args)
        except ArithmeticError:
            continue
        if abs(left - right) * 10**12 > abs(left) + abs(right) + 1:
            return True
    return False
