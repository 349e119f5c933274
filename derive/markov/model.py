"""``Model``: a continuous-time Markov chain that is stated by its moves, and the results that can be asked of it."""

from __future__ import annotations

import hashlib
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import sympy as sp

from derive.markov import reading
from derive.markov.argument import Argument
from derive.markov.balance import Space
from derive.markov.faults import require_irreducible, require_rates, require_start
from derive.markov.regions import NoClosedForm, only_if
from derive.markov.solving import Method, methods
from derive.records.derivation import Derivation
from derive.records.domain import Domain
from derive.records.inference.scopes import compared, names
from derive.records.results import Result
from derive.records.transitions import Question, Transitions
from derive.symbolic.conditions import describe
from derive.symbolic.errors import DomainError, Error
from derive.symbolic.functions import equal
from derive.symbolic.interrupts import Interrupted, interrupted_after
from derive.writing.latex import latex


@dataclass(frozen=True, eq=False, repr=False)
class ModelResult(Result):
    """A ``Result`` that knows its model, from which the audit builds the numerical chain."""

    model: Any = None
    question: Any = None
    asked: tuple[Any, ...] = ()
    """The method's name and its arguments."""
    shown: Mapping[str, str] = field(default_factory=dict)
    """LaTeX for its quantity."""
    is_closed: bool = True

    def latex(self, steps: bool = False) -> str:
        named = [] if steps else self.proposition.named
        return r", \qquad ".join([super().latex(steps), *named])

    def __reduce__(self) -> Any:
        return _asked_again, (self.model, self.asked, self.id)


def _asked_again(model: Model, asked: tuple[Any, ...], id: str) -> Result:
    return renamed(getattr(model, asked[0])(*asked[1:]), id)


def renamed(result: Result, id: str) -> Result:
    """The same result, which need not be derived again."""
    copy = replace(result, id=id)
    copy.__dict__.update(vars(result) | {"id": id})
    return copy


class Model:
    """A Markov chain in continuous time, whose methods derive closed forms.

    ``state`` names the integer variables, as ``"n"`` or ``"i, j"``, and ``states`` holds their conditions: a move that
    would leave those does not happen. A move is ``(to, rate)`` or ``(to, rate, when)``; a further name in ``to`` ranges
    over the integers that ``when`` allows. ``where`` declares the parameters. Each method returns a ``Result``. If no
    closed form is found within ``seconds``, that says so, and its values come from the truncated chain.

    >>> queue = Model("n", ["n >= 0"], [("n + 1", "lambda"), ("n - 1", "mu")], ["0 < lambda < mu"])
    >>> queue.mean("n").expr
    lambda/(-lambda + mu)
    """

    def __init__(self, state: Any, states: Any = (), moves: Any = (), where: Any = (), *, seconds: float = 30) -> None:
        if not isinstance(seconds, numbers.Real) or not 0 < seconds <= 86_400:
            raise Error(f"seconds is {seconds!r}. Give a time limit above 0, of at most a day.")
        self.transitions: Transitions = reading.transitions(state, states, moves, where)
        self._given: tuple[Any, ...] = state, states, moves, where
        self._seconds: float = float(seconds)
        self._results: dict[Any, Result] = {}
        require_rates(self.transitions)

    def stationary(self) -> Result:
        """The long-run probability of a state, as a function of its variables and the parameters."""
        model = self.transitions
        quantity = sp.Function(self._name("pi", "p", "P"))(*model.variables)
        where = [Domain(integers=names(*model.variables)), model.states]
        question = Question(sp.S.One, state=model.variables)
        return self._result(("stationary",), "The stationary probability of a state", quantity, question, where)

    def probability(self, condition: Any) -> Result:
        """The long-run probability that a condition on the state holds."""
        test = sp.And(*reading.conditions(condition, self._known, "the condition"))
        quantity = sp.Symbol(self._name("probability", "P"))
        meaning, shown = f"The stationary probability that {describe(test)}", rf"\mathbb{{P}}({latex(test)})"
        question = Question(only_if(sp.S.One, [test]))
        return self._result(("probability", condition), meaning, quantity, question, shown=shown)

    def mean(self, value: Any) -> Result:
        """The long-run mean of an expression in the state."""
        read, quantity = reading.quantity(value, self._known, "the mean"), sp.Symbol(self._name("mean", "L"))
        shown = rf"\mathbb{{E}}\left[{latex(read)}\right]"
        return self._result(("mean", value), f"The stationary mean of {read}", quantity, Question(read), shown=shown)

    def pgf(self) -> Result:
        """The generating function of the stationary law, in z or in z_1, z_2, ..., each from 0 to 1."""
        variables = self.transitions.variables
        marks = self._reserved(*(["z"] if len(variables) == 1 else (f"z_{j + 1}" for j in range(len(variables)))))
        quantity = sp.Function(self._name("P", "F", "Pi"))(*marks)
        where = [compared(z, op, end) for z in marks for op, end in ((">=", 0), ("<=", 1))]
        question = Question(sp.Mul(*map(pow, marks, variables)))
        return self._result(("pgf",), "The generating function of the stationary law", quantity, question, where)

    def passage(self, start: Any, until: Any) -> Result:
        """E[exp(-sT)] for s > 0, where T is the time from the state ``start`` until a condition holds."""
        model, (s,) = self.transitions, self._reserved("s")
        state = reading.point(start, len(model.variables), model.domain.names, "the start")
        question = Question(sp.And(*reading.conditions(until, self._known, "the condition")), start=state)
        require_start(model, state)
        meaning = f"The transform of the time from {model.named(state)} until {describe(question.value)}"
        quantity = sp.Function(self._name("T", "B", "Phi"))(s)
        return self._result(("passage", start, until), meaning, quantity, question, [compared(s, ">", 0)])

    @cached_property
    def _known(self) -> frozenset[str]:
        return self.transitions.domain.names | names(*self.transitions.variables)

    @cached_property
    def _irreducible(self) -> None:
        require_irreducible(self.transitions)

    def _name(self, *wishes: str) -> str:
        return Space(self.transitions).name(*wishes)

    def _reserved(self, *wanted: str) -> list[sp.Symbol]:
        if clash := sorted(self._known.intersection(wanted)):
            raise Error(
                f"{clash[0]} is the argument of this transform, but the model uses that name too. Rename it there."
            )
        return [sp.Symbol(name) for name in wanted]

    def _result(
        self,
        asked: tuple[Any, ...],
        meaning: str,
        quantity: sp.Expr,
        question: Question,
        where: Any = (),
        shown: str = "",
    ) -> Result:
        if (asked[0], question) not in self._results:
            if question.start is None:
                _ = self._irreducible
            model = self.transitions
            digest = hashlib.sha256(repr((model.moves, model.states, str(model.domain), question)).encode()).hexdigest()
            params = (*quantity.args, *map(sp.Symbol, model.parameters))
            notation = {quantity.name: shown} if shown else {}
            blank = ModelResult(
                f"model-{digest[:6]}/{asked[0]}",
                meaning,
                quantity,
                params,
                _nothing,
                [model.domain, where],
                None,
                notation,
                self,
                question,
                asked,
                notation,
            )
            self._results[asked[0], question] = self._searched(blank)
        return self._results[asked[0], question]

    def _searched(self, blank: ModelResult) -> ModelResult:
        why = "no closed form was found"
        try:
            with interrupted_after(self._seconds):
                for method in methods(blank.question):
                    found = replace(blank, derive=partial(_derived, method, blank))
                    try:
                        if not found.expr.has(sp.nan, sp.zoo):
                            return found
                    except DomainError:
                        raise
                    except Exception:  # Beside NoClosedForm, SymPy has many ways to say that a method does not fit.
                        continue
        except Interrupted:
            why += f" in {self._seconds:g} s"
        meaning = f"{blank.meaning} ({why}; values come from the truncated chain)"
        return replace(blank, meaning=meaning, derive=partial(_numerical, blank), is_closed=False)

    def _repr_html_(self) -> str:
        from derive.markov.display import html

        return html(self.transitions)

    def __reduce__(self) -> Any:
        return partial(Model, seconds=self._seconds), self._given

    def __repr__(self) -> str:
        model = self.transitions
        return f"<Model of {', '.join(map(str, model.variables))}({', '.join(model.parameters)})>"


def _nothing(d: Derivation) -> None:
    raise NoClosedForm


def _derived(method: Method, result: ModelResult, d: Derivation) -> Any:
    is_law = result.question.state is not None
    taken = names(result.quantity) | (frozenset() if is_law else {result.quantity.name})
    return method(Argument(**vars(d)), Space(result.model.transitions, taken), result.quantity, result.question)


def _numerical(result: ModelResult, d: Derivation) -> Any:
    value = sp.Function("numerical")(*result.params) if result.params else sp.Symbol("numerical")
    title = "No closed form was found. The value comes from the truncated chain, with an error estimate"
    return d.premise(title, equal(result.quantity, value))
