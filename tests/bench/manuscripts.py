"""On manuscripts of your choice: the share of links decided, the time, and how many planted slips are found.

python -m tests.bench.manuscripts [--plant N] FILE ...
"""

import argparse
import random
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import verify
from derive.manuscripts.contexts import contexts
from derive.manuscripts.passages import Formula
from tests.bench.timing import timed
from verify.auditing.manuscripts.referee import rulings
from verify.checking.reasons import Cause
from verify.reports.findings import kind

TOKEN = re.compile(
    r"\\(?:label|tag|text\w*|[mh]box|hspace|\w*ref|begin|end|operatorname|mathrm|color)\*?\{[^{}]*\}|\\rm +[A-Za-z]+"
    r"|\(\\#eq:[^()]*\)|\\[A-Za-z]+|\\.|\d+|."
)


def edits(text, start, end):
    """Each digit made another, each sign flipped, and each variable made another of the same member."""
    tokens = [found for found in TOKEN.finditer(text, start, end) if text[found.start() - 1] != "_"]
    called = set(re.findall(r"([a-z])'*(?:\\left|\\bigl)?\(", text))
    letters = sorted({found[0] for found in tokens if re.fullmatch("[a-cf-z]", found[0])} - called)
    for found in tokens:
        if found[0].isdigit():
            yield "number", found.span(), found[0][:-1] + str((int(found[0][-1]) + 1) % 10)
        elif found[0] in "+-":
            yield "sign", found.span(), "+-"[found[0] == "+"]
        elif found[0] in letters and len(letters) > 1:
            yield "letter", found.span(), letters[letters.index(found[0]) - 1]


def right_side(context, position):
    for said in context.own:
        members, signs = said.sheet.statements[said.number].members()
        for sign, member in zip(signs, members[1:], strict=True):
            if sign.position == position and sign.text == "==" and member and said.text == context.formula.text:
                yield said.sheet.span(member)


def planted(report, count, seed=0):
    """One edit at a time, in the right side of an upheld displayed equation: its context, and where its sign is."""
    generator, passages = random.Random(seed), list(report.passages)
    formulas = {passage.key: j for j, passage in enumerate(passages) if isinstance(passage, Formula)}
    links = [link for link in report if link.holds and link.spot and not link.inline]
    for link in generator.sample(links, len(links)):
        number, position = formulas[link.spot[0]], link.spot[1]
        formula = passages[number]
        near = [p for p in passages[max(0, number - 400) : number + 200] if p.place.file == formula.place.file]
        (context,) = (c for c in contexts(near) if c.formula is formula)
        options = [edit for span in right_side(context, position) for edit in edits(formula.text, *span)]
        if not options:
            continue
        what = generator.choice(sorted({edit[0] for edit in options}))
        _, (start, end), new = generator.choice([edit for edit in options if edit[0] == what])
        wrong = replace(formula, text=formula.text[:start] + new + formula.text[end:])
        (context,) = (c for c in contexts([wrong if p is formula else p for p in near]) if c.formula is wrong)
        yield context, position
        if (count := count - 1) == 0:
            return


def outcome(context, position):
    found = next((r.verdict for r in rulings(context) if r.position == position), None)
    return "lost" if found is None else "upheld" if found.holds else kind(found)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--plant", type=int, default=0)
    arguments = parser.parse_args()
    took, report = timed(lambda: verify.audit(*arguments.files))
    links = [link for link in report if not link.inline and not link.has(Cause.NO_RELATION)]
    shown = Counter("upheld" if link.holds else kind(link) for link in links)
    print(f"{shown.total()} displayed links in {took:.0f} s: {dict(shown)}")
    print(f"decided: {(shown['upheld'] + shown['refuted']) / shown.total():.0%}")
    if arguments.plant:
        results = Counter(outcome(*edit) for edit in planted(report, arguments.plant))
        print(f"planted: {dict(results)}; refuted: {results['refuted'] / results.total():.0%}")


if __name__ == "__main__":
    main()
