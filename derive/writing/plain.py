"""Formulas as plain text, for a terminal."""

from __future__ import annotations

import sympy as sp
from sympy.printing.str import StrPrinter


class _Printer(StrPrinter):
    def _print_Relational(self, relation: sp.Rel) -> str:
        return f"{self._print(relation.lhs)} {relation.rel_op.replace('==', '=')} {self._print(relation.rhs)}"

    def _print_And(self, both: sp.And) -> str:
        return " and ".join(map(self._print, both.args))

    def _print_Dummy(self, symbol: sp.Dummy) -> str:
        return str(symbol.name)

    def _print_Piecewise(self, cases: sp.Piecewise) -> str:
        if [case.expr for case in cases.args] == [1, 0]:
            return f"[{self._print(cases.args[0].cond)}]"
        tests = ("otherwise" if case.cond is sp.true else f"if {self._print(case.cond)}" for case in cases.args)
        return "{" + "; ".join(f"{self._print(c.expr)} {test}" for c, test in zip(cases.args, tests, strict=True)) + "}"


def plain(statement: sp.Basic) -> str:
    """One line for each of a tuple's statements. ``[condition]`` is 1 where the condition holds, and 0 elsewhere."""
    parts = statement if isinstance(statement, sp.Tuple) else [statement]
    return "\n".join(_Printer().doprint(part).replace("**", "^") for part in parts)
