import ast
from pathlib import Path

import pytest

import derive
import derive.papers
import verify
import verify.audits
from tests.cases import ROOT


def imports(folder):
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file.name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                yield from ((file.name, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("derive", ("verify",)),
        ("verify/models", ("derive.papers", "verify.solvers", "verify.audits")),
        ("verify/solvers", ("verify.models",)),
    ],
)
def test_imports_keep_oracles_independent(folder, forbidden):
    found = list(imports(folder))
    assert found
    assert [(file, name) for file, name in found if name.startswith(forbidden)] == []


@pytest.mark.parametrize("package", [derive, verify])
def test_every_public_name_exists_and_is_documented(package):
    assert [name for name in package.__all__ if not getattr(package, name).__doc__] == []


def test_a_sixth_model_needs_no_edit_to_the_core(monkeypatch):
    for package, folder in ((derive.papers, "papers"), (verify.audits, "audits")):
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(Path(__file__).parent / "sixth" / folder)])
    formula, slip = verify.audit("erlang-loss", jobs=1)
    assert formula.holds and "the chain of busy servers" in formula.reason
    assert slip.is_erratum
    assert verify.lower("erlang-loss/blocking")(c=2, a=1.0) == pytest.approx(0.2)
    assert "Balance the flows" in derive.result("erlang-loss/blocking").latex(steps=True)
