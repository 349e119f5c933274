"""A derivation: an argument from a model's premises to a result, in steps that each name what they follow from."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.records import solving
from derive.records.conclusions import Conclusion, citation
from derive.records.domain import Domain
from derive.records.inference import moves, uniqueness
from derive.records.inference.scopes import bare, names, relations
from derive.records.ledger import Ledger, labels, quantity_of
from derive.records.steps import Step, Use
from derive.symbolic.errors import Error
from derive.symbolic.functions import Root, equal, parameters

Earlier = Step | Use | Sequence[Step | Use]


@dataclass
class Derivation:
    """Collects the steps of one result. Each move takes a title, a statement and the earlier steps that it uses.

    A statement is text, a SymPy relation built with ``evaluate=False``, or a list of them. ``where`` adds conditions,
    for one step, to the result's domain. Nothing is decided here: the audit decides each step's ``checks``.
    """

    domain: Domain
    ledger: Ledger = field(default_factory=Ledger)
    parameters: frozenset[str] = frozenset()
    assumed: Domain = field(default_factory=Domain)

    @property
    def steps(self) -> list[Step]:
        return self.ledger.steps

    def anywhere(self) -> Derivation:
        """The same derivation, for steps that need none of the result's conditions."""
        return replace(self, domain=Domain(), assumed=Domain())

    def assuming(self, where: Any) -> Derivation:
        """The same derivation, for several steps that need the same further conditions."""
        return replace(self, assumed=self.assumed & Domain.of(where))

    def unknown(self, *quantities: str) -> None:
        """Declares functions, as in ``"h(i)"``, so that statements in text may use them."""
        for text in quantities:
            self.ledger.declare(quantity_of(text))

    def parameter(self, symbol: sp.Symbol) -> None:
        """Adds a parameter of the model that will cancel from the result, with the symbol's own assumptions."""
        if symbol.name not in self.parameters:
            self.ledger.fix(f"the parameter {symbol}", [symbol.name])
            self.ledger.hidden &= Domain.of((), symbol)

    def premise(self, title: str, statement: Any, *, where: Any = (), for_all: Any = None) -> Step:
        """What the model says. It holds for all values of its unknowns' arguments, or of the names in ``for_all``."""
        return self._assert("premise", title, statement, where, for_all)

    def theorem(self, source: str, statement: Any, *, where: Any = (), for_all: Any = None) -> Step:
        """A known theorem, whose hypotheses are in ``where``. Each step that uses it must meet them."""
        return self._assert("premise", source, statement, where, for_all, source=source)

    def define(self, title: str, statement: Any, *uses: Earlier, where: Any = ()) -> Step:
        """``name = ...`` for a new name. If it names an infinite series, ``uses`` must show that it converges."""
        return self._define(title, statement, uses, where, moves.Naming())

    def define_recursively(self, title: str, first: Any, later: Any, *, on: Any, where: Any = ()) -> tuple[Step, Step]:
        """A new function, by its value when the integer argument ``on`` starts, and then from ``on - 1``."""
        start, rule, index = (
            self.ledger.statement(title, first),
            self.ledger.statement(title, later),
            self.ledger.formula(on),
        )
        lowest = self.ledger.recursion(title, start, rule, index, self.parameters)
        variables = sorted(names(rule.lhs) - self.ledger.constants)
        return (
            self._assert("definition", title, start, where, variables),
            self._assert(
                "definition", "And from there", rule, [where, sp.Gt(index, lowest, evaluate=False)], variables
            ),
        )

    def generating_function(self, title: str, statement: Any, bound: Earlier, *, where: Any = ()) -> Step:
        """Defines ``G(x) = Σ f(k) x^k``. It converges since ``bound`` bounds f from both sides, and |x| < 1."""
        return self._define(title, statement, [bound], where, moves.PowerSeries())

    def cite(self, result: Any, values: Mapping[Any, Any] | None = None, name: Any = None) -> Step:
        """Builds on another result, whose steps then count as this one's.

        With ``values`` for its parameters, it is the result for another model, and ``name`` is a new name for it.
        """
        chosen = {str(key): self.ledger.formula(value) for key, value in (values or {}).items()}
        new = None if name is None else self.ledger.formula(name)
        if new is not None and not self.ledger.is_new(new, self.parameters):
            raise Error(f"{new} is not a new name, so it can't stand for {result.id}.")
        if new is None and self.ledger.means_otherwise(result):
            raise Error(f"{result.quantity} has another meaning here. Cite {result.id} under a new name, with name=.")
        step = citation(result, chosen, new, self.ledger.constants)
        self.ledger.fix(step.title, names(step.statement) - step.variables)
        return self._record(step)

    def step(self, title: str, statement: Any, *uses: Earlier, where: Any = (), cases: Any = ()) -> Step:
        """It follows by algebra, which includes shifting an index and splitting a sum. ``cases`` cover its domain."""
        return self._deduce(title, statement, uses, where, moves.Algebra(self._cases(cases)))

    def rewrite(self, title: str, before: Any, after: Any, *uses: Earlier, where: Any = ()) -> Step:
        """The step ``before = after``."""
        return self.step(title, equal(*map(self.ledger.formula, (before, after))), *uses, where=where)

    def solve(self, title: str, unknowns: Any, *uses: Earlier, where: Any = (), form: Any = None) -> Step:
        """Solves the equations among ``uses`` for one unknown or a list. ``form`` rewrites each value."""
        wanted = [self.ledger.formula(u) for u in (unknowns if isinstance(unknowns, list | tuple) else [unknowns])]
        domain = self.domain & self.assumed & Domain.of(where)
        found = solving.linear(wanted, self.ledger.uses(title, uses), domain, form)
        return self.step(title, found, *uses, where=where)

    def induction(
        self, title: str, statement: Any, *uses: Earlier, on: Any, start: Any = 0, where: Any = (), cases: Any = ()
    ) -> Step:
        """It holds when the integer ``on`` is ``start``, and if it holds for one value, then for the next."""
        move = moves.Induction(self._cases(cases), bare(self.ledger.formula(on)), bare(self.ledger.formula(start)))
        return self._deduce(title, statement, uses, where, move)

    def solve_recurrence(self, title: str, recurrence: Step, start: Step, *, where: Any = (), form: Any = None) -> Step:
        """Finds the closed form of a recurrence of the first order, and proves it by induction."""
        term, index, first, closed = solving.recurrence(recurrence.statement, start.statement)
        statement = equal(term, form(closed) if form else closed)
        whole = [where, Domain(integers=frozenset({index.name})), index >= first]
        return self.induction(title, statement, recurrence, start, on=index, start=first, where=whole)

    def summed(
        self,
        title: str,
        statement: Any,
        equation: Step | Use,
        *uses: Earlier,
        over: Any,
        times: Any = 1,
        where: Any = (),
    ) -> Step:
        """It follows from ``equation``, multiplied by ``times`` and summed ``over=(k, low, high)``."""
        return self._gather(sp.Sum, title, statement, (equation, *uses), over, times, where)

    def integrated(
        self,
        title: str,
        statement: Any,
        equation: Step | Use,
        *uses: Earlier,
        over: Any,
        times: Any = 1,
        where: Any = (),
    ) -> Step:
        """The same, with an integral ``over=(x, low, high)``."""
        return self._gather(sp.Integral, title, statement, (equation, *uses), over, times, where)

    def shift_index(self, title: str, series: Any, by: Any, *uses: Earlier, where: Any = ()) -> Step:
        """The step that a sum equals the same sum, with its range moved up by an integer."""
        before = self.ledger.formula(series)
        statement = equal(before, solving.shifted(before, self.ledger.formula(by)))
        return self._deduce(title, statement, uses, where, moves.Shift())

    def termwise(self, title: str, statement: Any, *uses: Earlier, where: Any = ()) -> Step:
        """Its sides differ only in parts that ``uses`` show to be equal, also under sums, products and integrals.

        If one of ``uses`` has the same left side, it is that step's right side that is rewritten.
        """
        return self._deduce(title, statement, uses, where, moves.Termwise())

    def exchange(self, title: str, statement: Any, *uses: Earlier, where: Any = ()) -> Step:
        """A sum changes places with an integral or another sum: it is finite, or no term is negative."""
        return self._deduce(title, statement, uses, where, moves.Exchange())

    def only_root(self, title: str, name: Any, root: Root, *uses: Earlier, by: str, where: Any = ()) -> Step:
        """``name = Root(f, x, low, high)``, where f is positive at ``low`` and has just one zero up to ``high``.

        ``by`` is "monotony", "convexity", "concavity" or "Descartes". A new name is thereby defined; of any other,
        ``uses`` must show that it is a zero in the interval.
        """
        if by not in uniqueness.ARGUMENTS or not isinstance(root, Root):
            raise Error(f"only_root takes a derive.Root, and by= one of {', '.join(uniqueness.ARGUMENTS)}.")
        name = self.ledger.formula(name)
        is_new = self.ledger.is_new(name, self.parameters)
        if is_new:
            self.ledger.variables(title, equal(name, root), None)
        return self._deduce(title, equal(name, root), uses, where, uniqueness.OnlyRoot(by, is_new))

    def at_root(
        self, title: str, statement: Any, equation: Step, root: Step, *uses: Earlier, variable: Any, where: Any = ()
    ) -> Step:
        """It follows from ``equation`` with a kernel's ``root``, from ``only_root``, in place of ``variable``."""
        return self.step(title, statement, root, equation.at({variable: root.lhs}), *uses, where=where)

    def solution(
        self,
        title: str,
        statement: Any,
        equations: Earlier,
        *uses: Earlier,
        unique_by: str,
        where: Any = (),
        cases: Any = (),
    ) -> Step:
        """The stated values meet all of ``equations``, which by the theorem ``unique_by`` have only one solution."""
        move = uniqueness.Solution(self._cases(cases), self._count(title, equations))
        return self._deduce(title, statement, (equations, *uses), where, move, source=unique_by)

    def bounded_solution(self, title: str, statement: Any, equations: Earlier, *uses: Earlier, where: Any = ()) -> Step:
        """The same for ``f(s) = c + Σ w f(s')`` with weights that add up to less than 1, where ``uses`` bound f."""
        move = uniqueness.BoundedSolution((), self._count(title, equations))
        return self._deduce(title, statement, (equations, *uses), where, move)

    def argue(
        self,
        title: str,
        statement: Any,
        *uses: Earlier,
        where: Any = (),
        instances: Callable[[Any], Sequence[sp.Rel]] | None = None,
        scope: str | None = None,
    ) -> Step:
        """A deduction that no move covers, so the result is at best verified.

        ``instances`` turns the statement into closed relations for the cases that ``scope`` names.
        """
        move = None if instances is None else moves.Instances(instances)
        return self._deduce(title, statement, uses, where, move, scope=scope or (move and "some cases"))

    def conclude(self, step: Step, *named: Earlier, stable: Step | None = None, showing: Earlier = ()) -> Conclusion:
        """What a derivation returns if its last step has names, which the steps ``named`` spell out for evaluators.

        ``stable`` gives the same quantity in a form in which less cancels, which evaluators then use. ``showing``
        are further facts about the quantity, which follow its value in a step that cites the result.
        """
        self.ledger.uses("the conclusion", [step, *filter(None, [stable])])
        return Conclusion(
            step, self.ledger.uses("the conclusion", named), stable, self.ledger.uses("the conclusion", [showing])
        )

    def _record(self, step: Step) -> Step:
        self.ledger.declare(step.statement)
        self.steps.append(step)
        return step

    def _stated(
        self, title: str, stated: sp.Basic, kind: Any, where: Any, variables: frozenset[str], **more: Any
    ) -> Step:
        """A symbol's own assumptions are conditions, unless it names a quantity, whose sign would have to be shown."""
        own = self.assumed & Domain.of(where)
        open_ = (variables | self.parameters) - (self.parameters & self.domain.names)
        typed = [symbol for name, symbol in parameters(stated).items() if name in open_]
        domain = self.domain & self.ledger.hidden & Domain.of(own, *typed)
        variables |= domain.names - self.ledger.constants - names(stated)
        return self._record(Step(title, stated, kind, domain, variables=variables, where=own, **more))

    def _assert(self, kind: Any, title: str, statement: Any, where: Any, for_all: Any, **more: Any) -> Step:
        stated = self.ledger.statement(title, statement)
        return self._stated(title, stated, kind, where, self.ledger.variables(title, stated, for_all), **more)

    def _define(self, title: str, statement: Any, uses: Sequence[Earlier], where: Any, move: Any) -> Step:
        if isinstance(statement, str) and (head := re.match(r"\s*\w+\([\w\s,]+\)(?=\s*=)", statement)):
            self.unknown(head[0])
        stated, seen = self.ledger.statement(title, statement), set(self.parameters)
        for part in relations(stated):
            seen |= labels(part.rhs)
            if part.rel_op != "==" or not self.ledger.is_new(part.lhs, seen):
                raise Error(f"the definition {title!r} must give a new name a value, but {part.lhs} is not new.")
            seen.add(part.lhs.base.name if isinstance(part.lhs, sp.Indexed) else part.lhs.name)
        places = [s for part in relations(stated) for s in getattr(part.lhs, "indices", part.lhs.args)]
        variables = sorted(names(*places) - self.ledger.constants)
        return self._assert(
            "definition", title, stated, where, variables, uses=self.ledger.uses(title, uses), move=move
        )

    def _deduce(self, title: str, statement: Any, uses: Sequence[Earlier], where: Any, move: Any, **more: Any) -> Step:
        stated, used = self.ledger.statement(title, statement), self.ledger.uses(title, uses)
        # What is shown from nothing holds for all values of the parameters too.
        is_identity = not used and isinstance(move, moves.Algebra) and not stated.has(AppliedUndef)
        variables = names(stated) - (set() if is_identity else self.ledger.constants)
        return self._stated(title, stated, "step", where, variables, uses=used, move=move, **more)

    def _gather(self, kind: type, title: str, statement: Any, uses: Any, over: Any, times: Any, where: Any) -> Step:
        limits = sp.Tuple(*(bare(self.ledger.formula(part)) for part in over))
        if len(limits) != 3 or not limits[0].is_Symbol:
            raise Error(f"in the step {title!r}, `over` must be a variable and its two ends, such as ('k', 0, 'oo').")
        move = moves.Summation(kind, bare(self.ledger.formula(times)), limits, self._count(title, uses[0]))
        return self._deduce(title, statement, uses, where, move)

    def _count(self, title: str, equations: Earlier) -> int:
        uses = self.ledger.uses(title, [equations])
        return sum(len(relations(use.step.statement)) if use.part is None else 1 for use in uses)

    def _cases(self, cases: Any) -> tuple[sp.Basic, ...]:
        each = (bare(self.ledger.statement("cases", case)) for case in cases)
        return tuple(sp.And(*case) if isinstance(case, sp.Tuple) else case for case in each)
