from pathlib import Path

import pytest

import derive
import derive.papers
import verify
import verify.papers


@pytest.mark.parametrize("package", [derive, verify])
def test_every_public_name_exists_and_is_documented(package):
    assert [name for name in package.__all__ if not getattr(package, name).__doc__] == []


def test_a_sixth_model_needs_no_edit_to_the_core(monkeypatch):
    for package, folder in ((derive.papers, "papers"), (verify.papers, "plans")):
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(Path(__file__).parent / "sixth" / folder)])
    formula, slip = verify.audit("erlang-loss", jobs=1)
    assert formula.holds and "the chain of busy servers" in formula.reason
    assert slip.is_erratum
    assert verify.lower("erlang-loss/blocking")(c=2, a=1.0) == pytest.approx(0.2)
    assert "Balance the flows" in derive.result("erlang-loss/blocking").latex(steps=True)
