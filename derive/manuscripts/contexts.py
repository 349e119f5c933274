"""Gives each formula of a document its context: what has been said before it, and still holds."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from derive.manuscripts import laws, prose
from derive.manuscripts.passages import Formula, Mark, Passage, Place, Prose
from derive.manuscripts.prose import MATH, Tone
from derive.manuscripts.sheets import Said, Vocabulary, left_side, sheet, spoken
from derive.symbolic.errors import Error

_REACH, _MOST_EQUATIONS, _MOST_CONDITIONS, _MOST_BOUNDS = 200, 24, 16, 6
_ORDERING, _LISTS = ("condition", "bound"), ("enumerate", "itemize")
_SCOPED = re.compile(
    r"theorem|thm|lem|prop|cor|claim|ex|prob|question|remark|proof|sol|answer|hint|frame|fig|tab|task", re.I
)
_STATES = re.compile(r"theorem|thm|lem|prop|cor|claim", re.IGNORECASE)
_CONTINUES = re.compile(r"proof|sol|answer|hint", re.IGNORECASE)
_CHOICES = re.compile(r"choice|selectall|checkbox|mcq", re.IGNORECASE)
_RELATES = re.compile(r"[=<>≤≥≠≈∈]|\\(?:[lgn]eq?(?:slant|q)?|[lg]t|in|sim|approx|equiv|colone|triangleq|doteq)")
_ARROW = r"(?:\\(?:to|(?:long)?rightarrow)(?![a-z])|→)"
_APPROACH = rf"(?:\\Delta )?(?:[A-Za-z]|\\[a-z]+)\s*{_ARROW}\s*[-+]?\s*(?:\\infty|∞|\w+)(?:\^?[-+]|\^\{{[-+]\}})?"
_OWN_CONSTANT = re.compile(r"[\s$]*(\\pi|e)\s*(?:=|\\in(?![a-z]))\s*([01]?\.\d|1/\d|\\[dt]?frac\{?1|[(\[]0)[^!a-z]*$")
_MIRROR = re.compile(r"[\s$]*([A-Za-z])\(-([a-z])\)=(-?)\1\(\2\)[\s.,]*")
_NEEDS_CONSTANTS = re.compile(r"\\(sin|cos|tan|int|sqrt|ln|log)|e\s*\^")
_RESIDUES = re.compile(r"[\s$]*\\mathbb\s*\{?[ZF]\}?\s*(_\{?\d+\}?|/\s*\d.*)[\s.,]*")
_OFFERED = re.compile(r"\\choice\s*\{?\s*$|(?:^|\n)[ \t]*(?:[-*] )?\[[ xX]\][ \t]+$")
_LONE = re.compile(r"[\s$]*\\?([A-Za-z]+)(?:_\w|_\{\w+\}|\([a-z]\))?\s*")
_CALL = re.compile(
    r"(?<![A-Za-z\\])\\?([A-Za-z]|[a-z]{2,7})(?:_\w|_\{\w+\})?'*\s*(?:\\left|\\bigl?)?\(\s*"
    r"(?:[a-zA-Z]|0|\\[a-z]+)(?:(?:_\w|_\{[^{}]+\}|\^\*|\^\{\*\}|')++(?![^()]*\)\s*\^))?"
    r"\s*(?:,[^()]*)?(?:\\right|\\bigr?)?\)"
)
_VECTOR_CALL = re.compile(
    r"\\(?:vec|mathbf|boldsymbol|bm|bf)[\s{]*([A-Za-z])(?:[\s}']|\\[,!]|\\hspace\{[^{}]*\}){0,12}(?:\\left)?"
    r"\(\s*(?:[stu0]|\\theta|[ux]\s*,[^()]{1,12})\s*(?:\\right)?\)"
)


@dataclass(frozen=True)
class Context:
    """A formula with all that its links may use."""

    formula: Formula
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    tone: Tone = field(default_factory=Tone)
    own: tuple[Said, ...] = ()
    """Its statements, and what its remarks say."""
    earlier: tuple[Said, ...] = ()
    """The likeliest to be meant first: what it cites, the rest of its sentence, and then back through the text."""
    cited: int = 0
    """How many of those it cites."""
    near: int = 0
    """How many of those are cited or stand in its own sentence."""
    distant: tuple[Said, ...] = ()
    """Definitions from parts of the text that have ended."""
    kinds: frozenset[tuple[str, str]] = frozenset()
    later: tuple[Said, ...] = ()
    """For what a theorem states, the chains in its proof that start from the same member."""
    following: tuple[Said, ...] = ()
    """The next few equations that share a letter with it."""
    approach: str | None = None
    """The n → ∞ of "as n → ∞", in the formula or in its sentence."""
    enclosed: frozenset[Said] = frozenset()
    """Those of the earlier ones that stand in its own example, exercise or theorem."""
    unbroken: frozenset[Said] = frozenset()
    """Those since which the text has not turned to anything else."""
    itemised: frozenset[Said] = frozenset()
    """Those that stand in earlier items of its list."""
    hidden: frozenset[Said] = frozenset()
    """Those with a letter that the words have since introduced anew, and factors of which only one need vanish."""


@dataclass
class _Scope:
    name: str = ""
    said: list[Said] = field(default_factory=list)
    kinds: dict[str, frozenset[str]] = field(default_factory=dict)
    sampling: frozenset[str] = frozenset()
    own: list[Said] = field(default_factory=list)
    """What was said since the outermost environment around it began."""
    outer: _Scope | None = None

    def inner(self, name: str) -> _Scope:
        return _Scope(name, self.said[-_REACH:], dict(self.kinds), self.sampling, self.own[-_REACH:], self)


class _Text:
    """A document as one string of words, with a mark for each formula."""

    def __init__(self, passages: list[Passage]) -> None:
        parts = [_as_words(passage) for passage in passages]
        self.text, self.starts = "".join(parts), [0]
        for part in parts:
            self.starts.append(self.starts[-1] + len(part))

    def around(self, number: int) -> tuple[str, str]:
        start = self.starts[number]
        return self.text[max(0, start - 400) : start], self.text[start + 1 : start + 400]


def _as_words(passage: Passage) -> str:
    if isinstance(passage, Prose):
        return prose.plain(passage.source)
    if isinstance(passage, Mark):
        if passage.kind == "section" or (passage.kind == "close" and _CHOICES.search(passage.name)):
            return f". {prose.CHOSEN}"
        return ". " if _SCOPED.match(passage.name) else " "
    if passage.inline and _RESIDUES.fullmatch(passage.text):
        return f"{MATH} modulo"
    ends = re.search(
        r"\.(\s|\\[a-z]*end\{\w+\*?\}|\\(label|tag)\{[^{}]*\}|\(\\#[^()]*\)|\\[a-z]+|\\\\|\})*$", passage.source[-200:]
    )
    return MATH + ". " * bool(ends and not passage.inline and not passage.source[: ends.start()].endswith("right"))


def contexts(passages: list[Passage]) -> list[Context]:
    """One for each display, and for each inline formula that holds a relation."""
    found = list(_in_order(passages))
    for number, (context, stated) in enumerate(found):
        claimed = {said.written.partition("=")[0].strip() for said in context.own if said.kind == "equation"}
        proof = itertools.takewhile(
            lambda pair: not pair[1], itertools.dropwhile(lambda pair: pair[1], found[number : number + 80])
        )
        chains = (said for other, _ in (proof if stated else ()) for said in other.own if said.written.count("=") > 1)
        later = [said for said in chains if said.written.partition("=")[0].strip() in claimed]
        names = {name for said in context.own for name in said.names}
        ahead = (said for other, _ in found[number + 1 : number + 9] for said in other.own if said.kind == "equation")
        following = [said for said in ahead if not names.isdisjoint(said.names)]
        found[number] = replace(context, later=tuple(later[-2:]), following=tuple(following[:4])), stated
    return [context for context, _ in found]


def _in_order(passages: list[Passage]) -> Iterator[tuple[Context, bool]]:
    """Each with whether it stands in the statement of a theorem."""
    words, walk = _Text(passages), _Walk()
    for number, passage in enumerate(passages):
        if isinstance(passage, Mark):
            walk.mark(passage)
        elif isinstance(passage, Prose):
            walk.prose(passage)
        else:
            before, after = words.around(number)
            count = prose.sentence_after(after).count(MATH)
            later = list(_formulas_after(passages, number))
            if not passage.inline or _RELATES.search(passage.text):
                for j, other in later[:count]:
                    walk.learn(other, *words.around(j))
                ahead = [
                    other
                    for j, other in later[:count]
                    if _qualifies(words.text[words.starts[number] : words.starts[j]], other)
                ]
                walk.learn(passage, before, after)
                context = walk.context(passage, before, after, ahead)
                yield replace(context, approach=_approach(passages, words, number)), walk.stating
            else:
                walk.learn(passage, before, after)
                sentence = prose.sentence_before(before), prose.sentence_after(after)
                if law := laws.stated(passage, *sentence, [other for _, other in later[:count]]):
                    walk.learn(law, before, after)
                    walk.remember(law, walk.statements(law)[1])


def _formulas_after(passages: list[Passage], number: int) -> Iterator[tuple[int, Formula]]:
    """A sentence may run on into a list that it opens, but not out of its own item or environment."""
    depth = 0
    for j, passage in enumerate(passages[number + 1 : number + 40], number + 1):
        if isinstance(passage, Formula):
            yield j, passage
        elif isinstance(passage, Mark):
            if passage.kind == "section" or (not depth and (passage.kind == "item" or _ends_a_part(passage))):
                return
            depth = max(0, depth + (passage.kind == "open") - (passage.kind == "close"))


def _ends_a_part(mark: Mark) -> bool:
    return mark.kind == "close" and (mark.name in _LISTS or _SCOPED.match(mark.name) is not None)


def _approach(passages: list[Passage], words: _Text, number: int) -> str | None:
    own = passages[number]
    if not isinstance(own, Formula) or not re.search(rf"{_ARROW}|xrightarrow", own.text):
        return None
    if found := re.search(rf"(?:\bas[\s}}$~]|xrightarrow|quad)(?:[\s{{}}\[\]($~]|\\[ ,;])*({_APPROACH})", own.text):
        return found[1]
    for j in range(max(0, number - 4), min(number + 5, len(passages))):
        other, (start, end) = passages[j], sorted((words.starts[j], words.starts[number]))
        led = re.search(
            r"(?i)\b(as|letting|taking|when)\s*$", words.text[max(0, words.starts[j] - 12) : words.starts[j]]
        )
        found = re.fullmatch(rf"[\s$]*({_APPROACH})[\s.,]*", other.text) if isinstance(other, Formula) else None
        if found and led and not re.search(r"[.?!]\s", words.text[start:end]):
            return found[1]
    return None


def _qualifies(between: str, later: Formula) -> bool:
    """Whether a formula later in the sentence is a condition or a definition for the first."""
    cue = re.search(
        r"\b(where|with|for|if|when|whenever|provided|once|since|because|as|using|given|on|here|which)\b", between
    )
    if prose.contrasts(between):
        return False
    return cue is not None and (later.inline or cue[0] in ("where", "with")) and bool(_RELATES.search(later.text))


class _Walk:
    def __init__(self) -> None:
        self.scopes = [_Scope()]
        self.ended: _Scope | None = None
        self.labelled: dict[str, list[Said]] = {}
        self.defined: dict[str, Said] = {}
        self.citing: list[str] = []
        self.unbroken: list[Said] = []
        self.items: dict[str, list[Said]] = {}
        """What the present item of each open list has said, the outermost first."""
        self.lists = 0
        self.itemised: list[Said] = []
        self.hidden: set[Said] = set()
        self.stating = False
        self.offered = False
        """Whether the next formula is one of several answers within a sentence."""
        self.choosing = False
        """Whether the text is listing answers to choose from, most of which are wrong."""

    @property
    def scope(self) -> _Scope:
        return self.scopes[-1]

    def next_item(self, level: str) -> None:
        """What an item says before its own list holds for all of that list."""
        while level in self.items:
            self.itemised = [*self.itemised, *self.items.popitem()[1]][-_REACH:]
        self.items[level], self.unbroken = [], []

    def mark(self, mark: Mark) -> None:
        if mark.name in _LISTS:
            self.lists = max(0, self.lists + (mark.kind == "open") - (mark.kind == "close"))
        if mark.kind == "item":
            self.next_item(str(self.lists))
        elif mark.kind == "section" or (_SCOPED.match(mark.name) and not _CONTINUES.match(mark.name)):
            self.unbroken = []
            if mark.kind == "section" or not self.lists:
                self.items, self.itemised = {}, []
        if mark.kind == "section" or _STATES.match(mark.name):
            self.stating = mark.kind == "open"
        if mark.kind == "section" or _CHOICES.search(mark.name):
            self.choosing = mark.kind == "open"
        if mark.kind == "section":
            lasting = {
                name: kinds & {"function", "complex"} for name, kinds in self.scopes[0].kinds.items() if name in "fgi"
            }
            self.scopes, self.ended, self.citing = [_Scope(kinds=lasting)], None, []
        elif mark.kind == "open" and _SCOPED.match(mark.name) and len(self.scopes) < 30:
            outer = self.ended if self.ended is not None and _CONTINUES.match(mark.name) else self.scope
            if outer is self.ended and outer.name == mark.name and mark.name != "proof":
                outer, self.unbroken = outer.outer or self.scope, []  # One solution does not go on from another.
            self.scopes.append(outer.inner(mark.name))
        elif mark.kind == "close" and len(self.scopes) > 1 and mark.name == self.scope.name:
            self.ended = self.scopes.pop()

    def prose(self, passage: Prose) -> None:
        self.citing = [*self.citing, *prose.references(passage.source)][-6:]
        for heading in re.findall(r"\*\*(Theorem|Lemma|Proposition|Corollary|Proof)", passage.source):
            self.stating = heading != "Proof"
        self.scope.sampling = prose.sampling(passage.source, self.scope.sampling)
        self.offered = _OFFERED.search(passage.source[-40:]) is not None
        for level in prose.items(passage.source):
            self.next_item(level)
        if prose.turns(passage.source):
            self.unbroken = []

    def learn(self, formula: Formula, before: str, after: str) -> None:
        """Notes what a formula and its words tell about its letters."""
        kinds = self.scope.kinds
        for name in (*_CALL.findall(formula.text), *_VECTOR_CALL.findall(formula.text)):
            kinds[name] = kinds.get(name, frozenset()) | {"called"}
        if (new := _LONE.fullmatch(formula.text)) and prose.introduces(before, after):
            self.hidden.update(said for said in self.scope.said[-_REACH:] if new[1] in said.names)
        if constant := _OWN_CONSTANT.match(formula.text):
            kinds[constant[1].lstrip("\\")] = frozenset(["letter"])
        if re.search(r"\\pi\s*[PQ]\s*(=|$)", formula.text):
            kinds["pi"] = frozenset(["letter"])  # A stationary law.
        if mirror := _MIRROR.fullmatch(formula.text.replace(" ", "")):
            kinds[mirror[1]] = kinds[mirror[1]] - {"even", "odd"} | {"odd" if mirror[3] else "even"}
        if "\\sim" in formula.text:
            self.scope.sampling = prose.sampling(formula.source, self.scope.sampling)
        said = prose.kinds(before, after) if formula.inline else set()
        if not constant and (said or re.search(r"\\in(?![a-z])|\\sim|\\to(?![a-z])", formula.text)):
            for name, own in spoken(formula.text, said):
                kinds[name] = kinds.get(name, frozenset()) & {"called"} | own

    def statements(self, formula: Formula) -> tuple[Vocabulary, list[Said]]:
        kinds, present = self.scope.kinds, set(re.findall(r"(?<=\\)[A-Za-z]+|[A-Za-z]", formula.text))

        def having(*wanted: str) -> frozenset[str]:
            return frozenset(name for name in present if not kinds.get(name, frozenset()).isdisjoint(wanted))

        plain = (s for s in self.scope.said[-12:] if s.kind == "equation" and s.written[1:].lstrip().startswith("="))
        defined = frozenset(s.head for s in plain if s.head in present and s.head and not s.names.isdisjoint("xy"))
        declared = having("letter") if not _NEEDS_CONSTANTS.search(formula.text) else frozenset()
        vocabulary = Vocabulary(
            having("called", "function"), having("matrix", "vector"), having("complex"), defined, declared
        )
        try:
            return vocabulary, [] if formula.problem else sheet(formula.text, vocabulary).said(formula)
        except Error:
            return vocabulary, []

    def context(self, formula: Formula, before: str, after: str, later: list[Formula]) -> Context:
        vocabulary, own = self.statements(formula)
        ahead = [said for other in later for said in self.statements(other)[1]]
        labels = [*prose.references(formula.source), *reversed(self.citing)]
        cited = list(dict.fromkeys(said for label in labels for said in self.labelled.get(label, ())))[:8]
        wanted = {name for said in own for name in said.names}
        in_sentence = prose.sentence_before(before).count(MATH)
        recent = self.scope.said[-_REACH:][::-1]
        places: list[Place] = list(dict.fromkeys(said.origin for said in recent))[:in_sentence]
        near = [*cited, *ahead, *(said for said in recent if said.origin in places and said not in cited)]
        earlier = _relevant([*near, *(said for said in recent if said not in near)], wanted)
        distant = _relevant([self.defined[name] for name in sorted(wanted) if name in self.defined], set(wanted))
        tone = prose.tone(before, after, prose.sampling(formula.source + after[:120], self.scope.sampling))
        optional = self.choosing or self.offered
        judged = "judged" in tone.sampling and tone.listed and not _CONTINUES.match(self.scope.name)
        tone = replace(tone, disowned=True, sound=False) if optional or judged else tone
        self.hidden.update(said for said in own if tone.alternative and said.written.endswith("= 0"))
        kinds = frozenset((name, kind) for name in wanted for kind in self.scope.kinds.get(name, ()))
        found = Context(formula, vocabulary, tone, tuple(own), tuple(earlier), kinds=kinds)
        among = frozenset(earlier).intersection
        found = replace(
            found,
            enclosed=among(self.scope.own[-_REACH:]),
            unbroken=among([*self.unbroken[-_REACH:], *cited, *ahead]),
            itemised=among(self.itemised).difference(cited),
            hidden=frozenset(said for said in earlier if said in self.hidden and said not in cited),
        )
        if formula.action != "skip" and not optional:
            self.remember(formula, own)
        counts = {"cited": sum(said in cited for said in earlier), "near": sum(said in near for said in earlier)}
        return replace(found, distant=tuple(said for said in distant if said not in earlier), **counts)  # type: ignore[arg-type]

    def remember(self, formula: Formula, own: list[Said]) -> None:
        if not own and "=" in formula.text:
            # It can't be read, and may have given its left side a new formula.
            left = left_side(formula.text.lstrip("$"))
            self.scope.said = [said for said in self.scope.said[-_REACH:] if left_side(said.written) != left]
        self.scope.said += [said for said in own if said.kind != "other"]
        self.scope.own += own if self.scope.name else []
        self.unbroken += own
        if self.items:
            next(reversed(self.items.values())).extend(own)
        self.defined |= {said.head: said for said in own if said.head and said.kind == "equation"}
        if not formula.inline:
            self.citing = []
            for said in own:
                for label in said.labels:
                    self.labelled.setdefault(label, []).append(said)


def _relevant(candidates: list[Said], wanted: set[str]) -> list[Said]:
    """Those that speak of the wanted letters. A definition's own letters become wanted too."""
    for _ in range(2):
        heads = {said.head: said for said in reversed(candidates) if said.head in wanted and said.kind not in _ORDERING}
        wanted |= {name for said in heads.values() for name in said.names}
    touching = [said for said in candidates if not wanted.isdisjoint(said.names)]
    equations = [said for said in touching if said.kind not in _ORDERING]
    counts: Counter[str] = Counter()
    defining = []
    for said in equations[8:]:
        counts[start := said.written.partition("=")[0].strip()] += 1
        defining += [said] * (counts[start] <= 2 and (said.head is None or (said.head in wanted and len(start) < 40)))
    defining.sort(key=lambda said: said.head is None or "(" in said.written.partition("=")[0])
    kept = {
        *equations[:8],
        *defining[: _MOST_EQUATIONS - 8],
        *[s for s in touching if s.kind == "condition"][:_MOST_CONDITIONS],
        *[s for s in touching if s.kind == "bound"][:_MOST_BOUNDS],
    }
    # A definition may be put into an equation that has none of the link's letters, as a trial solution is.
    put_in = {said.head for said in equations[:3]}
    kept |= {*[s for s in candidates[:12] if s.kind == "equation" and not put_in.isdisjoint(s.names)][:4]}
    # And a letter that the link no longer has may have been given a value.
    lost = frozenset().union(*(said.names for said in equations[:3])) - wanted
    kept |= {*[s for s in candidates[:8] if s.kind == "equation" and s.head in lost and len(s.names) == 1][:4]}
    return [said for said in candidates if said in kept]
