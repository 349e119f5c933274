import gzip
import io
import tarfile
import zipfile

import pytest

import derive
from derive.manuscripts.passages import Formula
from derive.manuscripts.projects import documents

PROJECT = {
    "main.tex": "\\documentclass{mine}\n\\usepackage{more}\n\\begin{document}\n\\input{parts/one}\n\\end{document}",
    "mine.cls": r"\newcommand{\twice}[1]{2 #1} $a = b$",
    "more.sty": r"\def\same{y}",
    "parts/one.tex": "Text.\n\\[ \\twice{\\same} = y + y \\]",
    "parts/old.tex": r"\[ 1 = 2 \]",
}


def formulas(path):
    found = [passage for document in documents(path) for passage in document if isinstance(passage, Formula)]
    return [(f.place.file.rpartition("/")[2], f.place.line, "".join(f.text[1:].split())) for f in found]


@pytest.fixture
def project(tmp_path):
    for name, text in PROJECT.items():
        (tmp_path / "paper" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "paper" / name).write_text(text)
    return tmp_path / "paper"


@pytest.mark.parametrize("name", ["", "main.tex", "parts/one.tex"])
def test_a_folder_its_main_file_and_a_chapter_all_know_the_macros(project, name):
    assert formulas(project / name) == [("one.tex", 2, "2y=y+y")]


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def test_an_archive_is_read_as_a_folder_and_nothing_leaves_it(project, tmp_path):
    with tarfile.open(tmp_path / "2401.00001", "w:gz") as archive:
        archive.add(project, "paper")
        link = tarfile.TarInfo("paper/link.tex")
        link.type, link.linkname = tarfile.SYMTYPE, str(project / "parts/old.tex")
        archive.addfile(link, io.BytesIO())
    packed = zipped(tmp_path / "paper.zip", {**PROJECT, str(tmp_path / "out.tex"): "", "../out.tex": ""})
    for path in (packed, tmp_path / "2401.00001"):
        assert formulas(path) == [("one.tex", 2, "2y=y+y")]
    assert next(iter(documents(packed)))[-1].place.file.startswith(f"{packed}/")
    assert not (tmp_path / "out.tex").exists()
    (tmp_path / "one.gz").write_bytes(gzip.compress(rb"\[ a = a \]"))
    assert formulas(tmp_path / "one.gz") == [("main.tex", 1, "a=a")]


def test_a_huge_a_damaged_and_an_empty_archive_are_refused(tmp_path):
    (tmp_path / "cut.zip").write_bytes(zipped(tmp_path / "whole.zip", PROJECT).read_bytes()[:90])
    for path, message in [
        (zipped(tmp_path / "huge.zip", {"main.tex": " " * 21_000_000}), "holds more than"),
        (tmp_path / "cut.zip", "damaged"),
        (zipped(tmp_path / "empty.zip", {"figure.png": ""}), "holds no LaTeX"),
    ]:
        with pytest.raises(derive.Error, match=message):
            formulas(path)


MYST = """---
title: $t = 0$
---
It costs $5, or $6. With `$c = 0$`, $a = 1$ and {math}`b = 2`.

````{note}
```{math}
:label: inner
d = 3
```
```{code-cell} python
$e = 0$
```
````

:::{prf:theorem}
- An item

  $$
  f
  = 4
  $$ (outer)
:::

```{r}
g$h = i$j
```

    $k = 0$
"""


@pytest.mark.parametrize("suffix", [".md", ".qmd", ".Rmd"])
def test_markdown_gives_its_mathematics_and_not_its_code(tmp_path, suffix):
    (tmp_path / f"notes{suffix}").write_text(MYST)
    (document,) = documents(tmp_path / f"notes{suffix}")
    found = [
        (f.place_of(f.text.index("=")).line, f.label) for f in document if isinstance(f, Formula) and "=" in f.text
    ]
    assert found == [(4, None), (4, None), (9, "inner"), (21, "outer")]
