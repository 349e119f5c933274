"""What a report says, whatever its format: its sections, tallies, derivations, conditions and tables."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jinja2

from derive.papers import catalogue
from derive.records.results import Claim, Paper, Result
from derive.writing.derivations import Row
from verify.checking.verdict import Verdict

MEANINGS = {
    "proved": "An exact argument covers the whole domain, and sampling agrees.",
    "verified": "No counterexample was found. This is evidence, and no proof.",
    "erratum": "Refuted as transcribed, with a correction that holds.",
    "refuted": "At a point of the domain it fails by more than the error of both sides.",
    "undecided": "It could not be settled, for the reason given.",
    "skipped": "It is not a claim that can be checked.",
}
SEVERITIES = {
    "substantive": "Substantive errata, as transcribed",
    "typographical": "Typographical slips",
    "transcription": "Slips that are likelier to be the transcription's",
}
CAVEAT = "The papers were read in transcription, so a slip may be the transcriber's and not the authors'."
_FEWEST_SHARED = 3


def kind(verdict: Verdict) -> str:
    return "erratum" if verdict.is_erratum else verdict.verdict


def weight(verdict: Verdict) -> str:
    """An erratum's severity, or whose fault it shares."""
    cause = (verdict.correction or {}).get("cause")
    return f"as in {cause.partition('/')[2]}" if cause else verdict.severity or ""


def tally(verdicts: Iterable[Verdict]) -> dict[str, int]:
    counts = Counter(map(kind, verdicts))
    return {name: counts[name] for name in MEANINGS}


def by_cause(errata: Sequence[Verdict]) -> list[list[Verdict]]:
    """Each erratum with those that share its fault, the most severe first, and of those the widest."""
    groups = {erratum.id: [erratum] for erratum in errata}
    for erratum in errata:
        if (cause := (erratum.correction or {}).get("cause")) in groups:
            groups[cause] += groups.pop(erratum.id)
    ranks = {severity: rank for rank, severity in enumerate(SEVERITIES)}
    return sorted(groups.values(), key=lambda group: (ranks.get(group[0].severity or "", -1), -len(group)))


class Derived(NamedTuple):
    result: Result
    rows: list[Row]
    shared: int = 0
    """How many of the first rows are those of ``earlier``."""
    earlier: Result | None = None


@dataclass(frozen=True)
class Section:
    """The verdicts on one paper, or on one file of a manuscript."""

    name: str
    paper: Paper | None
    verdicts: list[Verdict]

    @property
    def derivations(self) -> list[Derived]:
        names = [(verdict.id or "").partition("/")[2] for verdict in self.verdicts]
        return derivations(results_behind(self.paper, names)) if self.paper else []

    @property
    def printed(self) -> list[Verdict]:
        """The verdicts on what the text prints, without those on further results of ours that hold."""
        if self.paper is None:
            return self.verdicts
        ids = {f"{self.name}/{claim.name}" for claim in self.paper.claims}
        return [verdict for verdict in self.verdicts if verdict.id in ids or not verdict.holds]

    @property
    def refuted(self) -> list[Verdict]:
        """What matters most comes first, and a consequence after its cause."""
        found = [verdict for verdict in self.verdicts if verdict.verdict == "refuted"]
        return [verdict for group in by_cause(found) for verdict in group] if self.paper else found

    def verdict_on(self, result: Result) -> Verdict | None:
        return next((verdict for verdict in self.verdicts if verdict.id == result.id), None)


def results_behind(paper: Paper, names: Sequence[str]) -> list[Result]:
    """The results that these entries of an audit rest on, in the paper's order."""
    wanted = [result for result in paper.results if result.name in names]
    wanted += [c.result for c in paper.claims if isinstance(c, Claim) and c.name in names and c.result]
    for result in wanted:
        wanted += [step.cites for step in result.steps if step.cites and step.cites not in wanted]
    return [result for result in paper.results if result in wanted]


def derivations(results: Iterable[Result]) -> list[Derived]:
    found: list[Derived] = []
    for result in results:
        own = result.rows
        common = ((_common(own[:-1], other.rows), other.result) for other in found)
        shared, earlier = max(common, key=lambda pair: pair[0], default=(0, None))
        found.append(Derived(result, own, shared, earlier) if shared >= _FEWEST_SHARED else Derived(result, own))
    return found


def _common(one: list[Row], other: list[Row]) -> int:
    pairs = list(zip(one, other, strict=False))
    return next((j for j, (a, b) in enumerate(pairs) if a != b), len(pairs))


def sections(verdicts: Iterable[Verdict]) -> list[Section]:
    groups: dict[tuple[str | None, str], list[Verdict]] = {}
    for verdict in verdicts:
        groups.setdefault((verdict.paper, verdict.paper or verdict.file or "Formulas"), []).append(verdict)
    return [Section(name, catalogue.paper(paper) if paper else None, found) for (paper, name), found in groups.items()]


def sentence(text: str) -> str:
    """With a full stop, and a capital unless it begins with a symbol."""
    is_word = re.match(r"(a|[a-z]{2,}) (?![-+*/=<>]|has no|is a limit,)|[a-z]{2,},", text)
    return (text[0].upper() + text[1:] if is_word else text) + "." * (not text.endswith("."))


def findings(verdict: Verdict) -> list[str]:
    """The reason and the note, as sentences."""
    texts = (verdict.note, verdict.reason) if verdict.holds and verdict.paper else (verdict.reason, verdict.note)
    return [re.sub("`([^`]+)`", r"“\1”", sentence(text.partition("\n")[0])) for text in texts if text]


def excerpt(verdict: Verdict) -> str:
    """The part of a formula that a reason points at."""
    return (verdict.reason or "").partition("\n")[2]


def mends(verdict: Verdict) -> list[dict[str, Any]]:
    """The correction and the suggested repairs, each with its conditions only if they are not the claim's own."""
    found = (
        [{**verdict.correction, "name": "Corrected", "note": sentence(verdict.correction["note"])}]
        if verdict.correction
        else []
    )
    found += [
        {**repair, "name": "Suggested", "note": f"It holds if {repair['note']}."} for repair in verdict.repairs or ()
    ]
    return [
        {"reason": None, **mend, "where": mend["where"] if mend["where"] != verdict.where else None} for mend in found
    ]


def domain(where: Sequence[str]) -> str:
    """The conditions in one phrase, with 0 < x and x < 1 joined, and the integers named together."""
    integers = [text.removesuffix(" integer") for text in where if re.fullmatch(r"\w+ integer", text)]
    rest = [text for text in where if text.removesuffix(" integer") not in integers]
    for text in list(rest):
        if low := re.fullmatch(r"(?P<name>[A-Za-z]\w*) >(?P<or>=?) (?P<end>-?\d+)", text) or re.fullmatch(
            r"(?P<end>-?\d+) <(?P<or>=?) (?P<name>[A-Za-z]\w*)", text
        ):
            high = next((other for other in rest if re.fullmatch(rf"{low['name']} <=? \w+", other)), None)
            if high:
                rest[rest.index(text)] = f"{low['end']} <{low['or']} {high}"
                rest.remove(high)
    named = [f"integer{'s' * (len(integers) > 1)} {', '.join(integers)}"] if integers else []
    return "; ".join(named + rest)


def place(counterexample: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in counterexample["at"].items())


def number(text: str) -> str:
    return re.sub("^-", "−", text)


class Entry(NamedTuple):
    text: str
    differs: bool = False


class Grid(NamedTuple):
    """A table as the paper lays it out. Each of its rows has a line as printed, and one for each recomputation."""

    columns: list[str]
    rows: list[tuple[str, list[tuple[str, list[Entry]]]]]


def grid(table: dict[str, Any], columns: Sequence[str] | None = None) -> Grid:
    cells = {(cell["row"], cell["column"]): cell for cell in table["cells"]}
    columns = list(columns or dict.fromkeys(column for _, column in cells))

    def entries(row: str, line: int) -> Iterator[Entry]:
        for column in columns:
            if (cell := cells.get((row, column))) is None:
                yield Entry("")
            elif line == 0:
                yield Entry(cell["printed"] or "illegible")
            else:
                yield Entry(cell["values"][line - 1] or "–", cell["agrees"][line - 1] is False)

    sources = list(enumerate(["printed", *table["headings"]]))
    names = [row for row in dict.fromkeys(row for row, _ in cells) if any((row, name) in cells for name in columns)]
    return Grid(columns, [(row, [(source, list(entries(row, line))) for line, source in sources]) for row in names])


_FILTERS = {
    function.__name__: function
    for function in (kind, weight, tally, sentence, findings, excerpt, mends, domain, place, number, grid)
}


def template(name: str, filters: dict[str, Any], **options: Any) -> jinja2.Template:
    """A template, with a format's own filters and Jinja options."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("verify.reports"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **options,
    )
    environment.filters |= filters | _FILTERS
    return environment.get_template(name)


def context(verdicts: Sequence[Verdict]) -> dict[str, Any]:
    """What the templates know."""
    found = sections(verdicts)
    caveat = CAVEAT if any(section.paper and section.name in catalogue.paper_ids() for section in found) else None
    return {"verdicts": verdicts, "sections": found, "meanings": MEANINGS, "caveat": caveat}
