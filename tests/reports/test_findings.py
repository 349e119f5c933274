import json
import shlex

import verify
from tests.cases import ROOT
from verify.cli import main
from verify.reports import sarif

DRAFT = str(ROOT / "docs/examples/draft.tex")


def test_findings_come_first_and_the_rest_only_when_asked(capsys):
    assert main(["audit", DRAFT, "--jobs", "1"]) == 1
    brief = capsys.readouterr().out.splitlines()
    assert brief[0].startswith(f"{DRAFT}:5: refuted") and brief[-1].startswith("1 refuted, 0 suspect, 1 upheld")
    main(["audit", DRAFT, "--jobs", "1", "--all"])
    assert [line.split(":")[1] for line in capsys.readouterr().out.splitlines() if line.startswith(DRAFT)] == ["5", "4"]


def test_sarif_places_each_finding(monkeypatch):
    monkeypatch.chdir(ROOT)
    (run,) = json.loads(sarif.render(verify.audit(DRAFT, jobs=1)))["runs"]
    (result,) = run["results"]
    place = result["locations"][0]["physicalLocation"]
    assert (result["level"], place["artifactLocation"]["uri"]) == ("error", "docs/examples/draft.tex")
    assert place["region"] == {"startLine": 5}
    assert result["ruleId"] in [rule["id"] for rule in run["tool"]["driver"]["rules"]]


def test_the_hook_passes_a_file_with_no_formulas_and_stops_a_slip(tmp_path):
    entry = (ROOT / ".pre-commit-hooks.yaml").read_text().partition("entry: ")[2].partition("\n")[0]
    assert f"entry: {entry}" in (ROOT / "docs/manuscripts.md").read_text(encoding="utf-8")
    (tmp_path / "README.md").write_text("Only words.")
    assert main([*shlex.split(entry)[1:], str(tmp_path / "README.md")]) == 0
    assert main([*shlex.split(entry)[1:], str(tmp_path / "README.md"), DRAFT]) == 1
