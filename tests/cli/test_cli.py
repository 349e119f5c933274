import json
import subprocess
import sys

import pytest

from verify.cli import main

FIELDS = {"id", "paper", "label", "latex", "verdict", "reason", "points", "digits", "counterexample", "correction"}


@pytest.fixture
def run(capsys):
    def command(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return command


def test_help_imports_no_numerical_library():
    script = "import sys, verify.cli; sys.exit(len({'sympy', 'numpy', 'mpmath', 'rich'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_eval_prints_the_number_alone(run):
    assert run("eval", "towsley-yu/h", "i=3", "mu=1/3") == (0, "9.375\n", "")
    assert run("eval", "pinotsi-zazanis/sigma", "rho=0.5", "--digits", 20)[1] == "0.20318786997997995384\n"


def test_list_gives_parameters_and_domains(run):
    rows = json.loads(run("list", "pinotsi-zazanis", "--json")[1])["results"]
    assert next(row for row in rows if row["id"].endswith("/pmf"))["parameters"] == ["rho[]", "n[]"]
    assert "towsley-yu/h(i, mu)" in run("list")[1]


def test_show_gives_steps(run):
    assert "(4) Induct on i, using (2) and (3):" in run("show", "towsley-yu/h")[1]
    assert "g₀(z; θ) = μ₂/(θ + μ₂(1 − z))" in run("show", "harrison-bor/mm1-tandem")[1]
    typeset = run("show", "pinotsi-zazanis/sigma", "--latex")[1]
    assert all(part in typeset for part in ("Proposition", r"$0 < \rho < 1$", "Proof", r"\tag{2}"))
    assert not any(part in typeset for part in ("pinotsi", "(definition)", "(premise)"))


def test_an_audit_leads_with_what_matters_and_lists_the_rest_on_request(run):
    brief, whole = (run("audit", "makowski-philips-varma", "--jobs", "1", *flag)[1] for flag in ([], ["--all"]))
    assert brief.index("Substantive") < brief.index("task-limit") < brief.index("job-limit") < brief.index("slips")
    assert "task-tail" in whole
    assert "task-tail" not in brief


@pytest.mark.parametrize(("formula", "status"), [("-x^2 <= 0", 0), ("-x<=x", 1), (r"\pi \approx 3", 3)])
def test_check_exits_by_the_verdict(run, formula, status):
    found, out, _ = run("check", formula, "--json")
    assert found == status
    assert json.loads(out)["format"] == 1
    assert json.loads(out)["claims"][0].keys() >= FIELDS | {"suggestions"}


def test_a_known_erratum_fails_only_a_strict_audit(run):
    status, out, _ = run("audit", "nelson-tantawi-towsley/g", "--json")
    (claim,) = json.loads(out)["claims"]
    assert (status, claim["verdict"]) == (0, "refuted")
    assert claim["correction"]["verdict"] in ("proved", "verified")
    assert run("audit", "nelson-tantawi-towsley/g", "--strict")[0] == 1


def test_a_manuscript_with_nothing_to_check_exits_with_three(run, tmp_path):
    (tmp_path / "empty.tex").write_text("Words only.")
    assert run("audit", tmp_path / "empty.tex")[0] == 3


def test_an_audit_never_writes_over_its_manuscript(run, tmp_path):
    path = tmp_path / "paper.tex"
    path.write_text("$$x = x$$")
    assert run("audit", path, "--latex", path)[0] == 2
    assert path.read_text() == "$$x = x$$"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("show towsley-yu/hh", "nearest are towsley-yu/h"),
        ("audit towsly-yu", "nearest are towsley-yu"),
        ("audit missing.tex", "no such file"),
        ("audit towsley-yu/h --jobs 0", "jobs must be"),
        ("audit towsley-yu/h --html no/such/folder.html", "no folder"),
        ("list nobody", "The papers are"),
        ("eval towsley-yu/h i=1", "needs mu"),
        ("eval towsley-yu/h i=1 mu=1 x=2", "no parameter x"),
        ("eval towsley-yu/h i=1.5 mu=1", "needs i integer"),
        ("eval towsley-yu/h i=1 mu=fast", "no finite number"),
        ("eval towsley-yu/h i=1 mu=1 --digits 0", "digits must be"),
        ("eval pinotsi-zazanis/sigma rho=1.2", "rho < 1"),
        ("eval pinotsi-zazanis/pmf rho=0.5 n=[1]", "is a vector"),
        ("check x+1", "no relation"),
        ("check x=x --where x", "no condition"),
    ],
)
def test_bad_input_gets_a_short_message(run, arguments, message):
    status, out, err = run(*arguments.split())
    assert (status, out) == (2, "")
    assert err.startswith("error: ")
    assert message in err
