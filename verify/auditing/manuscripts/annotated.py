"""Checks the displays that `% rederive:` comments speak of, strictly on the domain that they state."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import sympy as sp

from derive.manuscripts import passages
from derive.manuscripts.passages import Place
from derive.reading.formulas import Formula, Link, read, read_definitions
from derive.reading.names import Definition, Scope
from derive.records.domain import Domain
from derive.symbolic.errors import Error
from derive.symbolic.functions import parameters
from derive.symbolic.trees import evaluated, substitute
from derive.writing.latex import latex
from verify.checking.counterexamples import Effort
from verify.checking.defaults import as_note, counters, sparing_sequences, with_defaults
from verify.checking.formulas import judged
from verify.checking.reasons import Cause, Reason
from verify.checking.sampling import Sampler
from verify.checking.verdict import Verdict

_EFFORT = Effort(points=100, work=3e5, proof_seconds=0.6, mending_seconds=3)


@cache
def _assumed(assumptions: tuple[tuple[Place, str], ...]) -> Domain:
    domain = Domain()
    for place, text in assumptions:
        try:
            domain = _overlaid(domain, Domain.of(text))
        except Error as problem:
            raise Error(f"{place}: {problem}") from None
    return domain


@cache
def _overlaid(old: Domain, new: Domain) -> Domain:
    """Both; but where they contradict each other, the later conditions replace the earlier on their symbols."""
    both = old & new
    if old.names.isdisjoint(new.names):
        return both
    if not Sampler(both, *map(sp.Symbol, new.names)).is_empty():
        return both
    kept = tuple(c for c in old.conditions if c.names.isdisjoint(new.names))
    return replace(old, conditions=kept, integers=old.integers - new.names) & new


def prepared(display: passages.Formula, definitions: dict[str, Definition]) -> Verdict | Job | None:
    """The verdict, if nothing needs to be tried; or None, if no comment bears on the formula."""
    if display.action == "skip":
        return Verdict("skipped", "a comment says to skip it")
    if display.action == "missing":
        return Verdict("undecided", reasons=(Reason(Cause.MISSING, (display.problem,)),))
    if display.problem:
        return Verdict("skipped", display.problem)
    if display.inline or not (
        display.assumed or definitions or display.where is not None or display.action == "define"
    ):
        return None
    domain = _assumed(display.assumed)
    try:
        domain = _overlaid(domain, Domain.of(display.where))
    except Error as problem:
        return Verdict("undecided", f"its `where` comment can't be read: {problem}")
    scope = Scope(domain.names, dict(definitions))
    try:
        if display.action == "define":
            definitions.update(new := read_definitions(display.text, scope))
            return Verdict("skipped", f"it defines {', '.join(name.rstrip('_') for name in new)}")
        formula = read(display.text, scope)
    except Error as problem:
        return Verdict("skipped", f"it can't be read: {problem}") if display.action == "define" else None
    if not formula.links:
        return None
    # A condition on a defined symbol, such as rho < 1, is one on what the symbol stands for.
    values = {sp.Symbol(name): d.body for name, d in definitions.items() if not d.indices + d.arguments}
    conditions = tuple(replace(c, relation=substitute(c.relation, values)) for c in domain.conditions)
    named = frozenset(values.values())
    return Job(display, formula, _overlaid(replace(domain, conditions=conditions), formula.domain), domain, named)


@dataclass(frozen=True)
class Job:
    display: passages.Formula
    formula: Formula
    domain: Domain
    commented: Domain
    """The part of the domain that comments gave."""
    named: frozenset[sp.Expr]
    """What the defined symbols stand for."""

    def is_unread(self, position: int) -> bool:
        """Whether the link whose sign stands here needs more than plain symbols."""
        link = next(link for link in self.formula.links if link.position == position)
        return isinstance(link.left, Error) or isinstance(link.right, Error)

    def run(self) -> dict[int, Verdict]:
        """By the position of each link's sign."""
        verdicts: dict[int, Verdict] = {}
        sound: Link | None = None
        for link in self.formula.links:
            verdict = None
            if sound is not None and link.continues and link.sign == "==":
                # One wrong line breaks the links on both sides of it; the second is not to blame.
                across = self.decide(replace(link, left=sound.left), replace(_EFFORT, mending_seconds=0))
                verdict = (
                    replace(across, note="it is compared with the last line before the slip") if across.holds else None
                )
            verdict = verdict or self.decide(link, _EFFORT)
            sound = link if verdict.verdict == "refuted" and link.sign == "==" else None
            verdicts[link.position] = verdict
        return verdicts

    def decide(self, link: Link, effort: Effort) -> Verdict:
        if link.sign == "about":
            return Verdict("skipped", "an approximation is not true or false at a point")
        try:
            relation = link.relation()
        except Error as problem:
            return Verdict("skipped", f"it can't be checked: {problem}")
        domain, assumed = with_defaults(self.domain, [relation], positive=True)
        answerable = self.is_answerable(relation)
        try:
            verdict = judged(relation, domain, effort if answerable else replace(effort, mending_seconds=0))
        except Error as problem:
            verdict = Verdict("undecided", str(problem))
        if verdict.verdict == "refuted" and self.is_rounded(relation):
            verdict = Verdict("skipped", "it is a rounded value, which is right in the digits that it shows")
        elif verdict.verdict == "refuted" and not answerable:
            verdict, assumed = Verdict("skipped", self.advice(relation)), []
        elif verdict.verdict == "refuted":
            verdict = sparing_sequences(verdict, relation, self.domain)
        elif verdict.holds and assumed:
            verdict = verdict.because(Cause.POSITIVE, verdict.reasons)
        note = as_note([*self.formula.notes, *assumed])
        return replace(verdict, latex=latex(relation, written=True), where=domain.texts(), note=note)

    def is_answerable(self, relation: sp.Rel) -> bool:
        """Whether the author has said enough for a failure to be a slip."""
        names = set(parameters(relation))
        alone = {a.name for a, b in (relation.args, relation.args[::-1]) if a.is_Symbol and not b.has(a)}
        defined = alone if relation.rel_op == "==" else set()
        if self.display.where is not None:
            return defined <= self.domain.names
        if (defined and relation.lhs.is_Symbol) or self.is_supposition(relation):
            return False
        if not names:
            return bool(self.display.assumed)
        return not names.isdisjoint(self.commented.names) and names - counters([relation]) <= self.domain.names

    def is_supposition(self, relation: sp.Rel) -> bool:
        """Whether it reads as a condition on the parameters, as in "suppose that lambda + mu = 1"."""
        lhs, rhs = relation.args
        if rhs.is_Rational and lhs.free_symbols and lhs in self.named:
            return True
        gap = evaluated(lhs) - evaluated(rhs)
        linear = all(term.as_coeff_Mul()[1].is_Atom for term in sp.Add.make_args(gap)) and not gap.is_number
        # A slip in an identity has some symbol twice.
        once = sum(part.is_Symbol for part in sp.preorder_traversal(relation)) == len(relation.free_symbols)
        return linear and once

    def is_rounded(self, relation: sp.Rel) -> bool:
        """Whether a constant is set equal to its own first decimals."""
        if relation.rel_op != "==" or relation.free_symbols:
            return False
        for decimal in re.findall(r"[0-9]{0,50}\.[0-9]{1,50}", self.display.text):
            if any(side.is_Rational and abs(side) == Fraction(decimal) for side in relation.args):
                unit = sp.Rational(1, 10 ** len(decimal.partition(".")[2]))
                near = sp.Lt(sp.Abs(relation.lhs - relation.rhs, evaluate=False), unit, evaluate=False)
                return judged(near, Domain(), Effort(proof_seconds=0, mending_seconds=0)).holds
        return False

    def advice(self, relation: sp.Rel) -> str:
        def comment(words: str) -> str:
            return f"`<!-- rederive: {words} -->`" if self.display.markdown else f"`% rederive: {words}`"

        whole = counters([relation])
        loose = [name for name in parameters(relation) if name not in self.domain.names]
        conditions = ", ".join(f"{name} integer, {name} >= 1" if name in whole else f"{name} > 0" for name in loose)
        wanted = conditions or ", ".join(self.domain.about(parameters(relation)).texts())
        check, define = comment(f"where {wanted}".strip()), comment("define")
        if relation.rel_op == "==" and str(relation.lhs) in loose and not relation.rhs.has(relation.lhs):
            return (
                f"it may be the definition of {relation.lhs}. Put {define} before it to use it later. "
                f"To check it, define {relation.lhs} earlier, and give the domain with {comment('where …')}"
            )
        return (
            "it may be a definition or a condition: it has no domain of its own, and fails for some values. "
            f"Put {check} before it to check it, or {define} to use it later"
        )
