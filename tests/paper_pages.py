"""Fills the generated tables of the pages in docs/papers from the audit.

python -m tests.paper_pages [PAPER ...]
"""

import re
import sys

import verify
from derive.papers import catalogue
from tests.cases import ROOT
from verify.auditing.proofs import derivation
from verify.reports.outline import sections, weight
from verify.reports.text import listing

BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def page_of(paper):
    return ROOT / "docs/papers" / f"{paper}.md"


def markdown(heading, rows):
    cells = ([str(cell).replace("|", r"\|") for cell in row] for row in (heading, ["---"] * len(heading), *rows))
    return "".join(f"| {' | '.join(row)} |\n" for row in cells)


def prose(text):
    return text.replace("*", r"\*")


def results(paper, report):
    rows = [
        (f"`{r.name}`", f"`{', '.join(listing(r)['parameters'])}`", prose(r.meaning), derivation(r).verdict)
        for r in catalogue.results(paper)
    ]
    return markdown(["Id", "Parameters", "Value", "Derivation"], rows)


def errata(paper, report):
    def short(value):
        return f"{float(value):.9g}" if re.fullmatch(r"[-+.e0-9]+", value) else value

    counts, rows = report.counts(), []
    for claim in sections(report)[0].refuted:
        example = claim.counterexample
        place = ", ".join(f"{name}={value}" for name, value in example["at"].items())
        name = f"{prose(claim.label)}, `{claim.id.partition('/')[2]}`"
        rows.append(
            (
                name,
                weight(claim),
                f"`{place}`",
                short(example["lhs"]),
                short(example["rhs"]),
                prose(claim.correction["note"]),
            )
        )
    tally = f"Of {len(report)} claims, {counts['proved'] + counts['verified']} hold, {counts['skipped']} are skipped"
    if not rows:
        return f"{tally}, and none is refuted.\n"
    heading = ["Claim", "Severity", "Counterexample", "Left side", "Right side", "Correction, which holds"]
    key = "A left side that names a quantity of the model has the model's value."
    return f"{tally}, and {len(rows)} are refuted as transcribed.\n{key}\n\n{markdown(heading, rows)}"


def tables(paper, report):
    def shown(cell):
        pairs = zip(cell["values"], cell["agrees"], strict=True)
        values = [f"**{value or '-'}**" if agrees is False else value or "-" for value, agrees in pairs]
        return " / ".join([cell["printed"] or "illegible", *values])

    parts = []
    for claim in (claim for claim in report if claim.table):
        cells = {(cell["row"], cell["column"]): shown(cell) for cell in claim.table["cells"]}
        rows, columns = (list(dict.fromkeys(names)) for names in zip(*cells, strict=True))
        grid = markdown(["", *columns], [[row, *(cells.get((row, column), "") for column in columns)] for row in rows])
        key = " / ".join(["printed", *claim.table["headings"]])
        caption = prose(claim.table["caption"].rstrip("."))
        parts.append(f"**{claim.label}.** {caption}. Each cell is {key}; bold differs from the print.\n\n{grid}")
    return "\n".join(parts)


def current(paper, report):
    """The page as it should be."""
    writers = {writer.__name__: writer for writer in (results, errata, tables)}
    text = page_of(paper).read_text(encoding="utf-8")
    return BLOCK.sub(lambda block: f"{block[1]}{writers[block[2]](paper, report)}{block[3]}", text)


if __name__ == "__main__":
    for paper in sys.argv[1:] or catalogue.paper_ids():
        page_of(paper).write_text(current(paper, verify.audit(paper)), encoding="utf-8")
