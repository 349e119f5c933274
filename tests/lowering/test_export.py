"""An exported module keeps the promise with only NumPy, SciPy and mpmath."""

import ast
import inspect
import json
import subprocess
import sys
import typing
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import derive
import verify
from tests.cases import cases
from tests.lowering import trees
from tests.lowering.kinds import KINDS, REPORTED
from verify.cli import main
from verify.lowering.embedding import Embedding
from verify.lowering.exporting.writing import export
from verify.papers.catalogue import algorithm_of

ALONE = """
import json, sys
sys.modules.update(dict.fromkeys(["derive", "verify", "sympy", "flint", "numba", "llvmlite"]))
import module
print(float(getattr(module, module.__all__[0])(*json.loads(sys.argv[1]))))
"""
EXPORTABLE = [case for case in REPORTED if "Integral" not in case.text and 50000 not in case.at.values()]
EXPORTABLE += KINDS["decisions"][1:4] + [kind[0] for kind in KINDS.values()]


def exported(expr, **options):
    namespace = {"__name__": __name__}
    exec(export(verify.lower(expr, **options)), namespace)
    return namespace["f"]


@pytest.mark.parametrize(
    "id",
    [
        pytest.param(id, marks=pytest.mark.xdist_group(id.partition("/")[0]))
        for id in (
            "pinotsi-zazanis/sigma",
            "pinotsi-zazanis/pmf",
            "harrison-bor/raw-moment",
            "nelson-tantawi-towsley/p",
        )
    ],
)
def test_a_results_module_runs_alone_and_says_what_it_is(id, tmp_path):
    assert main(["lower", id, "-o", str(tmp_path / "module.py")]) == 0
    case = next(case for case in cases("values.jsonl") if case["id"] == id)
    floats = np.vectorize(lambda text: float(Fraction(text)))
    point = json.dumps([floats(case["at"][name]).tolist() for name in derive.result(id).names])
    printed = subprocess.check_output([sys.executable, "-W", "error", "-c", ALONE, point], cwd=tmp_path)
    assert float(printed) == pytest.approx(float(case["value"]), rel=max(1e-12, 10.0 ** -case["digits"]), abs=0)
    words = ast.get_docstring(ast.parse((tmp_path / "module.py").read_text(encoding="utf-8")))
    assert all(f"\n{heading}: " in words for heading in ("Formula", "Source", "Domain", "Verdict", "Promise"))


def test_every_algorithm_can_be_copied_into_a_module():
    algorithms = [found for result in derive.results() if (found := algorithm_of(result))]
    embedding = Embedding()
    references = [embedding.reference(algorithm.floats) for algorithm in algorithms]
    namespace = {"__name__": __name__}
    exec(f"from __future__ import annotations\nimport functools, sys, types, typing\n{embedding.source()}", namespace)
    assert references
    assert all(callable(eval(reference, namespace)) for reference in references)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", EXPORTABLE, ids=lambda case: case.text)
def test_an_expressions_module_is_right(case):
    f = exported(case.expr, where=case.where)
    assert trees.is_right(f(**case.at).item(), case.expected)
    assert trees.is_right(f(**{name: np.full(10, value) for name, value in case.at.items()})[-1].item(), case.expected)


def test_a_module_finds_distant_mass_or_says_that_it_cannot():
    assert exported("Integral(exp(-(t - m)**2), (t, 0, oo))")(60.0) == pytest.approx(np.pi**0.5, rel=1e-12)
    with pytest.raises(ValueError, match="can't be evaluated"):
        exported("Sum(exp(-k**2) + exp(-(k - m)**2), (k, 0, oo))")(1e6)


def test_a_module_is_typed_and_tests_its_domain():
    f = exported("x/(1 - y)", where=["0 < y < 1"])
    assert typing.get_type_hints(f).keys() == {*inspect.signature(f).parameters, "return"}
    with pytest.raises(ValueError, match=r"y\[1\] = 2.0 .* needs 0 < y < 1"):
        f(1, [0.5, 2])
    np.testing.assert_array_equal(f(1, [0.5, 2, np.nan], invalid="nan"), [2, np.nan, np.nan])


def test_a_name_stays_a_name_in_a_module():
    symbols = [sp.Symbol(name) for name in ("lambda", "np", "x); import os", "out", '"""\nraise SystemExit\n\\')]
    f = exported(sum(s * 10**n for n, s in enumerate(symbols)), args=symbols, where=[symbols[-1] > 0])
    assert f(1, 2, 3, 4, 5) == 54321


def test_what_only_arb_can_bound_is_refused_by_name_and_nothing_is_written(tmp_path, capsys):
    assert main(["lower", "Integral(gamma(t), (t, 1, x))", "-o", str(tmp_path / "module.py")]) == 2
    assert "holds gamma in an integrand" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
