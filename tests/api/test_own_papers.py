import json
import runpy

import nbformat
import pytest

import derive
import verify
from tests.cases import ROOT
from verify.cli import main

FILE = str(ROOT / "docs/examples/waiting_room.py")


def test_the_audit_of_a_file_finds_its_one_wrong_formula_and_writes_every_report(tmp_path, capsys):
    outputs = {flag: tmp_path / f"report.{flag}" for flag in ("latex", "html", "notebook")}
    assert main(["audit", FILE, "--json", *(f"--{flag}={path}" for flag, path in outputs.items())]) == 1
    verdicts = {claim["id"]: claim["verdict"] for claim in json.loads(capsys.readouterr().out)["claims"]}
    assert verdicts == {"room/loss": "proved", "room/length": "refuted", "room/waiting-time": "proved"}
    assert all("Wait for one service" in outputs[flag].read_text(encoding="utf-8") for flag in ("latex", "html"))
    cells = nbformat.read(outputs["notebook"], 4).cells
    exec("\n".join(cell.source for cell in cells if cell.cell_type == "code"), {})
    assert "waiting-time" in capsys.readouterr().out


def test_the_other_commands_take_a_result_of_a_file(tmp_path, capsys):
    assert main(["show", f"{FILE}:waiting-time"]) == main(["list", FILE]) == 0
    assert main(["eval", f"{FILE}:loss", "lambda=1", "mu=2", "K=2"]) == 0
    assert capsys.readouterr().out.endswith("0.142857142857143\n")
    assert main(["lower", f"{FILE}:loss", "-o", str(tmp_path / "loss.py")]) == 0
    assert runpy.run_path(str(tmp_path / "loss.py"))["loss"](2, 1.0, 2.0) == pytest.approx(1 / 7)


def test_a_report_never_overwrites_the_file_that_is_audited(capsys):
    assert main(["audit", f"{FILE}:loss", "--html", FILE]) == 2
    assert "named twice" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [
        ("x = 1\n1/0", "", "mine.py:2: ZeroDivisionError"),
        ("def (", "", "mine.py:1: SyntaxError"),
        ("x = 1", "", "holds no Paper"),
        ("import derive\nm = derive.Model('n', [], [('n + 1', 'a')])", "", "mine.py:2: a in the move"),
        ("import derive\nc = derive.Claim('c', '(1)', 'x = x')", ":d", "no result or claim 'd'"),
        ("import derive\nc = derive.Claim('c', '(1)', 'x + 1')", "", "in the claim 'c', the statement is no relation"),
        ("import derive\nc = derive.Claim('c', '(1)', 'x', against=lambda x: x.y)", "", "mine.py:2: AttributeError"),
        ("import derive\np = derive.Paper('towsley-yu', '', '', '', [], [])", "", "can't be the id"),
    ],
)
def test_a_bad_file_gets_a_message(source, target, message, tmp_path, capsys):
    (tmp_path / "mine.py").write_text(source)
    assert main(["audit", str(tmp_path / "mine.py") + target]) == 2
    assert message in capsys.readouterr().err


def test_a_folder_of_manuscripts_runs_no_program(tmp_path):
    (tmp_path / "mine.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (tmp_path / "paper.tex").write_text(r"\input{mine.py} \[ 1 + 1 = 2 \]")
    assert verify.audit(tmp_path).counts()["proved"] == 1
    assert not (tmp_path / "ran").exists()


def test_an_oracle_refutes_a_sound_derivation_from_a_wrong_premise():
    @derive.derivation("mine/twice", "Twice x", "y(x)", ["x"], ["x > 0"])
    def twice(d):
        return d.step("Add", "y(x) = 3*x", d.premise("By a slip", "y(x) = x + 2*x"))

    assert verify.audit(twice).counts()["proved"] == 1
    claim = derive.Claim("twice", "(1)", "3*x", result=twice, against=lambda x: 2 * x)
    assert verify.audit(claim).counts()["refuted"] == 1
    assert verify.check(claim).verdict == "refuted"


def test_a_claim_with_a_correction_is_an_erratum():
    mend = derive.Correction("square it", "x**2")
    (verdict,) = verify.audit(derive.Claim("area", "(1)", "2*x", ["x > 0"], against=lambda x: x * x, correction=mend))
    assert verdict.is_erratum
