"""Writes a SymPy expression as the plain tree that an exported module's last tier evaluates."""

from __future__ import annotations

from typing import Any

import sympy as sp

from derive.symbolic.functions import Length, Root, Vector
from verify.lowering.numerics.arithmetic import Unsupported
from verify.lowering.symbolic.tails import tail_of

_SAME = "exp expm1 log log1p sin cos tan cot sec csc sinc asin acos atan acot asec acsc atan2 arg sinh cosh tanh coth"
_SAME += " sech csch asinh acosh atanh acoth asech acsch erf erfc erfi erfinv gamma loggamma factorial binomial zeta"
_SAME += " lowergamma floor sign besselj bessely besseli besselk polylog expint"
_SAME += " erfcinv li airyai airybi fresnels fresnelc lerchphi jn yn hermite legendre gegenbauer jacobi"
_SAME += " betainc_regularized"
_FUNCTIONS = {name: name for name in _SAME.split()} | {
    "Add": "+",
    "Mul": "*",
    "Pow": "**",
    "Abs": "abs",
    "Max": "max",
    "re": "real",
    "im": "imag",
    "LambertW": "lambertw",
    "uppergamma": "gammainc",
    "polygamma": "psi",
    "conjugate": "conj",
    **{name: name.lower() for name in ("Ei", "Si", "Ci", "Shi", "Chi")},
    **{f"elliptic_{kind}": f"ellip{kind}" for kind in ("k", "f", "e", "pi")},
    **{f"chebyshev{kind}": f"cheby{kind}" for kind in "tu"},
    **{name: name for name in ("airyaiprime", "airybiprime")},
    "assoc_laguerre": "laguerre",
    "assoc_legendre": "legenp",
    "dirichlet_eta": "altzeta",
    "harmonic": "harmonic",
    "factorial2": "fac2",
}
_CONSTANTS = {sp.pi: "pi", sp.E: "e", sp.EulerGamma: "euler", sp.Catalan: "catalan", sp.GoldenRatio: "phi", sp.I: "j"}


def _negated(tree: Any) -> Any:
    return "*", -1, tree


class Writer:
    """Numbers the dear parts, so that a loop around one computes it only once."""

    def __init__(self) -> None:
        self._numbers: dict[Any, int] = {}

    def tree(self, expr: sp.Basic, bound: frozenset[str] = frozenset()) -> Any:
        found = self._plain(expr, bound)
        if isinstance(expr, Root | sp.Sum | sp.Product | sp.LambertW | sp.zeta):
            names = tuple(sorted({s.name for s in expr.free_symbols if s.is_Symbol} & bound))
            return "once", self._numbers.setdefault((expr, names), len(self._numbers)), names, found
        return found

    def _plain(self, expr: sp.Basic, bound: frozenset[str]) -> Any:
        def of(part: sp.Basic) -> Any:
            return self.tree(part, bound)

        if isinstance(expr, sp.Indexed):
            return "element", expr.base.name, of(expr.indices[0] - int(isinstance(expr.base, Vector)))
        if expr.is_Symbol:
            return expr.name
        if expr.is_Rational or expr.is_Float:
            ratio = sp.Rational(expr)
            return int(ratio.p) if ratio.q == 1 else ("/", int(ratio.p), int(ratio.q))
        if expr in _CONSTANTS:
            return "constant", _CONSTANTS[expr]
        if expr in (sp.nan, sp.zoo, sp.oo, -sp.oo):
            return "**", 0, -1
        if isinstance(expr, Length):
            return "length", expr.args[0].name
        if isinstance(expr, sp.Sum | sp.Product | Root):
            return self._binding(expr, bound)
        if isinstance(expr, sp.Piecewise):
            return "cases", *((of(piece.expr), self.test(piece.cond, bound)) for piece in expr.args)
        if expr.is_Pow and expr.exp.is_Integer and expr.exp < 0 and expr.base.func in (sp.gamma, sp.factorial):
            return "**", ("rgamma", of(expr.base.args[0] + int(expr.base.func is sp.factorial))), -int(expr.exp)
        if expr.is_Mul:
            above = [f for f in expr.args if f.func is sp.log]
            below = [f for f in expr.args if f.is_Pow and f.exp == -1 and f.base.func is sp.log]
            if above and below:
                rest = (of(f) for f in expr.args if f not in (above[0], below[0]))
                return "*", ("logarithm", of(above[0].args[0]), of(below[0].base.args[0])), *rest
        if isinstance(expr, sp.hyper):
            return "hyper", len(expr.ap), *map(of, (*expr.ap, *expr.bq, expr.argument))
        if isinstance(expr, sp.laguerre):
            return "laguerre", of(expr.args[0]), 0, of(expr.args[1])
        if isinstance(expr, sp.hermite_prob):
            return of(sp.hermite(expr.args[0], expr.args[1] / sp.sqrt(2)) * 2 ** (-expr.args[0] / 2))
        if isinstance(expr, sp.Integral):
            return ("integral",)
        name = type(expr).__name__
        if name not in (*_FUNCTIONS, "Min", "ceiling", "frac", "Mod", "KroneckerDelta", "Heaviside") or (
            name == "harmonic" and len(expr.args) > 1
        ):
            raise Unsupported(name)
        args = [of(a) for a in expr.args]
        match name:
            case "Min":
                return _negated(("max", *map(_negated, args)))
            case "ceiling":
                return _negated(("floor", _negated(args[0])))
            case "frac" | "Mod":
                a, b = (*args, 1)[:2]
                return "+", a, ("*", -1, b, ("floor", ("*", a, ("**", b, -1))))
            case "KroneckerDelta":
                return "cases", (1, ("==", *args[:2])), (0, ("and",))
            case "Heaviside":
                return "cases", (1, ("<", 0, args[0])), (0, ("<", args[0], 0)), (args[1], ("and",))
        return _FUNCTIONS[name], *args

    def _binding(self, expr: Any, bound: frozenset[str]) -> Any:
        if isinstance(expr, Root):
            ends = (None if end.is_infinite else self.tree(end, bound) for end in (expr.low, expr.high))
            return "root", expr.variable.name, *ends, self.tree(expr.function, bound | {expr.variable.name})
        k, low, high = expr.limits[-1]
        term = expr.func(expr.function, *expr.limits[:-1]) if len(expr.limits) > 1 else expr.function
        inside = bound | {k.name}
        if low.is_infinite or (high.is_infinite and (high != sp.oo or expr.func is sp.Product)):
            raise Unsupported("an infinite product, or a sum from minus infinity")
        if high != sp.oo:
            return (
                expr.func.__name__.lower(),
                k.name,
                self.tree(low, bound),
                self.tree(high, bound),
                self.tree(term, inside),
            )
        parts = []
        for part in sp.Add.make_args(term):
            majorant, ratio, positive = tail_of(part, k)
            applies = "and", *(("<", 0, self.tree(p, inside)) for p in positive)
            trees = (self.tree(of, inside) for of in (part, majorant, ratio))
            parts.append(("series", k.name, self.tree(low, bound), *trees, applies))
        return "+", *parts

    def test(self, relation: sp.Basic, bound: frozenset[str] = frozenset()) -> Any:
        if relation in (sp.true, sp.false):
            return ("and",) if relation else ("or",)
        if isinstance(relation, sp.And | sp.Or | sp.Not):
            return type(relation).__name__.lower(), *(self.test(part, bound) for part in relation.args)
        if isinstance(relation, sp.ITE):
            return self.test(relation.to_nnf(), bound)
        if not relation.is_Relational:
            raise Unsupported(type(relation).__name__)
        relation = relation.reversed if relation.rel_op in (">", ">=") else relation
        if any(side in (sp.oo, -sp.oo) for side in relation.args):
            return relation.rel_op, *(int(sp.sign(side)) if side.is_infinite else 0 for side in relation.args)
        return relation.rel_op, self.tree(relation.lhs, bound), self.tree(relation.rhs, bound)
