"""What the words around a formula say about it, and about its letters."""

from __future__ import annotations

import re
from dataclasses import dataclass

MATH = "\ue000"
"""Stands for a formula among the words."""
CHOSEN = "\ue001"
"""And for the end of a list of answers to choose from, or of a section."""

_REFERENCE = re.compile(r"(?:\\\w*ref\*?\{|(?:\{eq\}|:eqref:)`|@(?=eq-)|\\@ref\()([^{}`\s)]*[^{}`\s.,)])")
_DROPPED = re.compile(
    r"\\(?:index|label|cite\w*|\w*ref|glsadd|includegraphics|[hv]space)\*?(?:\[[^\]]*\])?\{[^{}]*\}|\]\([^)\s]*\)"
)
_END = re.compile(
    r"(?<!\be\.g)(?<!\bi\.e)(?<![Ee]q)(?<!\bcf)(?:(?<!\.[a-z])\.|\.(?!\s+[a-z\ue000])|[?!])(?=\s|$)"
    r"|\n[ \t>]*\n(?=[\s>]*[A-Z#*])"
)


def _words(*phrases: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(' '.join(phrases).split())})\b".replace("_", r"\s+"), re.IGNORECASE)


_GIVES = _words(
    r"let suppos\w+ assum\w+ defin\w+ denot\w+ set setting put putting if iff unless when whenever where with",
    r"consider solv\w+ take taking given satisf\w+ such_that so_that choos\w+ pick requir\w+ want need impos\w+",
    r"provided whether equations? conditions? constraints? hypothesis case say try guess call(?:ed)? for_which must",
    r"seek find solutions? roots? curves? lines? planes? surfaces? circles? models? system form until at for",
    r"property recurrence",
)
_POSES = _words(
    r"let suppos\w+ assum\w+ defin\w+ denot\w+ set put if iff unless when whenever where consider solve take given",
    r"satisf\w+ such_that choose pick try guess form equations? conditions? constraints? example functions? say",
)
_AGREES = _words(r"define defining conventions?")
_FOLLOWS = _words(
    r"then so thus hence therefore consequently gives? giving yields? yielding obtain\w* gets? becomes? implies",
    r"follows we_have we_find we_see leads_to results_in simplif\w+ reduces rewrit\w+ rearrang\w+ equivalently",
    r"vice_versa develops show_that prove_that note_that notice_that observe_that recall_that verify_that check_that",
    r"since because is equals",
)
_CONCLUDES = _words(
    r"so thus hence therefore consequently gives? giving yields? yielding obtain\w* gets? becomes? impl(?:ies|ying)",
    r"follows leads_to simplif\w+ rewrit\w+ rearrang\w+ equivalent\w* that_is i\.e in_other_words whence",
    r"differentiating",
)
_CONNECTS = _words(
    r"and so thus hence therefore then which this that it we gives? yields? gets? finds? obtain have implies follows",
    r"solving factoring",
)
_DERIVES = _words(
    r"then or and_we which we_(?:have|find|see|can|need) solv\w+ solutions? combin\w+ substitut\w+ eliminat\w+",
    r"divid\w+ multiply\w+ iterat\w+ integrating by_parts taking setting satisfies written reduces",
    r"fixed[-\s]point steady[-\s]state equilibrium limit first[-\s]order (?:max|min|opt)im\w+",
)
_MEANS = re.compile(rf"\b(?:with|using|by|since|as|for)\s+{MATH}(?:,?\s+and\s+{MATH})?(?=[^{MATH}.]{{0,24}}$)")
"""An aside that names what a step uses."""
_TURNS = _words(
    r"let suppos\w+ assum\w+ if consider now next also second other another similar\w* likewise instead while whereas"
)
_CASES = _words(r"cases? examples? exercises? when but however conversely alternatively otherwise new different")
_CONTRASTS = _words(r"while whereas otherwise (?:and|but),?_(?:if|when)")
_ITEM = re.compile(
    r"\n[ \t]*(?:\\noindent\s*|\\textbf\{|\*\*)?"
    r"\(?(?:(?P<letter>[a-h])|(?P<number>[1-9]\d?)|(?P<roman>i+v?))\\?[.)][}*]*\s"
)
_EXTREMAL = _words(
    r"first[-\s]order_(?:\w+_)?conditions? FOCs? critical stationary_points? (?:max|min|opt)im\w+",
    r"derivatives?_(?:equal_)?(?:to|is|be)_zero",
)
_STEADY = _words(
    r"steady[-\s]states? stationary fixed[-\s]points? equilibri\w+ limits? converg\w+ long[-\s]run",
    rf"(?:{MATH}|is|are|be)_constant",
)
_APPROXIMATES = _words(
    r"approximately approximating roughly neglect\w* negligible ignoring dropping discarding lineari[sz]\w+",
    r"(?:first|second|leading|lowest)[-\s]order_(?:in|approx\w+|terms?) to_(?:first|second|leading|lowest)_order",
)
_DISOWNS = _words(
    r"false(?![-\s]+(?:positive|negative|alarm|discover))\w* (?<!nothing\s)wrong\w* incorrect\w* mistake\w*",
    r"erroneous\w* fallac\w+ nonsense unacceptable (?:would|might)_conclude",
    r"(?<!as\syou\s)(?<!as\sone\s)(?<!as\swe\s)(?:would|might|may)_(?:suggest|think|guess|believe)",
    r"(?:issue|problem|error|trouble)_(?:is|lies)_(?:with|in)",
    r"inclined_to hoping blindly careless\w* blunder\w* pretend\w* beware_of (?:common|frequent|classic)_error",
    r"if_(?:we|you|one)_(?:\w+ly_)?(?:forg[eo]t|omit|misappl)\w*",
    r"tempt\w+ naive\w*\b(?!_bayes) flaw\w* invalid untrue bogus ridiculous",
    r"(?:not|n't|never|cannot)_(?:be_)?(?:true|hold|valid|correct|the_case|always|in_general|possible)",
    rf"not_necessarily(?=\s*(?:[.,;]|{MATH}|(?:be\s+)?(?:true|hold|the|equal|have|imply|mean)))",
    rf"(?:not|n't|never|cannot)_(?:be_)?equal(?!_(?:to_)?(?:{MATH}|zero))",
    r"(?:not|n't|never|cannot)_(?:be_)?(?:right|work|happen) disprove",
    r"(?:identity|equation|equality|formula|rule)_fails",
    r"(?:student|friend)s?_(?:claim|say|writ|think|believ|argu|reason|attempt|comput|solv|differentiat|integrat)\w*",
)
_WITHHOLDS = _words(rf"(?:not|n't|never|cannot)_(?:imply|mean|say|write|conclude|have(?=\s*(?:that\b|{MATH}|:|$)))")
"""These speak of what comes after them."""
_REDUCES = _words(
    r"contradict\w* absurd\w* impossible(?!_to_(?!have|be\b|satisfy|get|obtain|write))",
    r"otherwise,?_we(?:'d|_would) paradox\w* no_solutions? inconsistent counterexample",
)
_OTHER_ARITHMETIC = _words(
    r"mod modulo modular boolean floating[-\s]point in_(?:this|the|a)_(?:finite_)?(?:field|ring) in_(?:base|binary)",
    r"principal_value interval_arithmetic elliptic_curves? ideals cosets (?:residue|congruence)_class(?:es)?",
    r"Minkowski_(?:space|metric) (?:this|weighted)_inner_product (?:skew|anti)[-\s]?(?:symmetric|Hermitian)",
)
_OFFERS = _words(
    r"true_or_false true/false which_of_(?:the_following|these) (?:find|spot)_the_(?:mistake|flaw)",
    r"(?<!to\s)(?:find|spot)_the_error",
    r"which_\w+_(?:is|are)_(?:right|correct|wrong) what(?:'s|_is)_wrong",
    r"correct_(?:the_following|each) following_(?:\w+_){0,2}(?:is|are)_(?:flawed|wrong|incorrect|false|bogus)",
    r"(?<!the\s)(?<!\ba\s)(?:wrong|incorrect)_(?:answer|solution|proof)",
)
_VERDICTS = re.compile(
    rf"^[^A-Za-z{MATH}]*(?:correct)?true\W+(?:or )?(?:correct)?false\b|\bwho is (?:right|correct)", re.IGNORECASE
)
"""These ask the reader to judge what stands just before."""
_DOUBTS = _words(r"would_(?:have|get|give|imply|mean) conjectur\w+ truncat\w+")
_WARNINGS = _DISOWNS, _WITHHOLDS, _REDUCES, _DOUBTS, _OTHER_ARITHMETIC
_ROUGH = _words(
    r"approximat\w+ roughly about estimat\w+ asymptotic\w* order neglect\w* ignor\w+ up_to small large round\w*"
)
_SCALES = _words(
    r"(?:thousand|[mb]illion|trillion|cent)s? per\s?cent(?:age)? basis_points (?:micro|milli|kilo|mega|nano)\w+"
)
_PREFIXED = re.compile(r" ?(?:[μµnpmkMG](?:[FHVWAJΩ]|Hz|Pa|[gms])|cm)\b")
"""A unit that stands for a power of ten."""
_SAMPLING = {
    "independent": _words(r"independen\w+ i\.?i\.?d uncorrelated"),
    "lag": _words("lag_(?:operators?|polynomials?)"),
    "indicators": _words("indicators?"),
    "judged": _words(r"(?:statements|claims|assertions|following)_(?:is|are|as)_true_or_false"),
    "alike": _words(r"i\.?i\.?d identically identical_distributions? (?:same|common)_(?:distribution|law)"),
}
_TIES = _words(r"(?:are|be)_(?:\w+ly_)?(?:correlated|dependent) (?:have|with)_(?:a_)?correlation")
_DENIES = re.compile(r"(?:\bnot|n't|\bno longer|\bnon)[-\s]+(?:(?:necessarily|be|always|in general)\s+)*$")
_KINDS = {
    "integer": r"integers?|whole numbers?|natural numbers?|number of|even|odd",
    "complex": r"complex(?: numbers?)?|imaginary unit",
    "real": r"reals?(?: numbers?)?",
    "matrix": r"matri(?:x|ces)",
    "vector": r"vectors?",
    "random": r"random (?:variables?|vectors?)",
    "constant": r"constants?|scalars?",
    "function": r"functions?",
    "disjoint": r"(?:disjoint|mutually exclusive)(?: events| sets)?",
    "partition": "partition",
    "binary": r"indicators?(?! function)|bernoulli(?! (?:number|poly|equ))",
}
_ADJECTIVES = {
    "symmetric": r"(?<!skew-)(?<!anti-)(?<!non-)(?<!skew )symmetric|definite|covariance|precision",
    "positive": "positive",
    "even": "even",
    "odd": "odd",
    "negative": r"(?<!non-)negative",
}
_LIST = rf"(?:{MATH}(?:,| and|, and| or) )*"
_NOUN = "|".join(_KINDS.values())
_BEFORE = re.compile(rf"((?:[\w{MATH}-]+ ){{0,2}}\b(?:{_NOUN})) {_LIST}$")
_QUALITY = rf"(?!of |in |with |and |for |to )[\w{MATH}-]+,? "
_AFTER = re.compile(
    rf"(?:(?:,| and|, and) {MATH})* (?:is|are|be|denotes?|forms?) "
    rf"((?:{_QUALITY}){{0,5}}?(?:{_NOUN})\b(?: (?:{_NOUN})\b)?)"
)


@dataclass(frozen=True)
class Tone:
    """How a formula is introduced, and what is said after it."""

    given: bool = False
    """It is supposed, defined or to be solved."""
    posed: bool = False
    """The very words before it say so."""
    agreed: bool = False
    """They make it a convention."""
    follows: bool = False
    concluded: bool = False
    """The words since the last formula say that it is a consequence, and turn to nothing else."""
    immediate: bool = False
    """They say so, and nothing else."""
    derived: bool = False
    """They say that it comes from what stands before, if only by "then", "solving" or "in equilibrium"; or are none."""
    disowned: bool = False
    """The author may know that it is false for real numbers, as in a proof by contradiction, or modulo 7."""
    sound: bool = False
    """But then it is a proof by contradiction or the like, whose every step is meant to follow."""
    doubted: bool = False
    """Such words stand in a sentence beside its own, or are weak ones."""
    listed: bool = False
    """No words lead up to it, as in a list of exercises or of their answers."""
    conditioned: bool = False
    """The words put a condition on its chances, as "given X = 2" does."""
    alternative: bool = False
    """An "or" stands between it and another formula."""
    asked: bool = False
    """It stands in a question."""
    rough: bool = False
    scaled: bool = False
    """A word beside it, such as "million", may scale one of its sides."""
    approximate: bool = False
    """The words just before it announce an approximation."""
    extremal: bool = False
    """It may be the condition for a maximum or a minimum."""
    steady: bool = False
    """It may be about a steady state."""
    sampling: frozenset[str] = frozenset()
    """What the text has spoken of: ``independent`` or ``alike`` random quantities, ``indicators``, a ``lag``, or
    statements that are to be ``judged``."""

    @property
    def is_wary(self) -> bool:
        return self.disowned or self.doubted or self.asked


def plain(source: str) -> str:
    """Prose without its markup."""
    text = _DROPPED.sub("", re.sub(r"(?i)\bequations?[ ~(]*(?=\\\w*ref|\{eq|:eqref|\d)", "", source.replace(MATH, "")))
    text = re.sub(r"\\[A-Za-z]+\*?|[{}*\[\]]", "", text)
    return re.sub(r"~|\\[ ,;@]", " ", text)


def references(source: str) -> list[str]:
    return [label for found in _REFERENCE.findall(source) for label in found.split(",")]


def sentence_before(text: str) -> str:
    return " ".join(_END.split(text)[-1].split()) + " "


def sentence_after(text: str, count: int = 1) -> str:
    return " " + " ".join(". ".join(_END.split(text)[:count]).split())


def turns(text: str) -> bool:
    """Whether the words may turn to another case or example."""
    return _TURNS.search(text) is not None or _CASES.search(text) is not None


def contrasts(text: str) -> bool:
    """Whether the words go on to the opposite case, as "while for x < 0" does."""
    return _CONTRASTS.search(text) is not None


def introduces(before: str, after: str) -> bool:
    """Whether a letter between these words gets a new meaning, as in "let X be the number of heads"."""
    named = re.match(r"\s+(?:be|denote)\s+(?!as\b|given\b|defined\b)", after)
    return bool(named and re.search(r"\b[Ll]et\s+$", before[-12:]))


def items(text: str) -> list[str]:
    """How each item that it starts is numbered, as by "(b)" or "2." at the start of a line."""
    return [str(found.lastgroup) for found in _ITEM.finditer(text)]


def sampling(text: str, before: frozenset[str] = frozenset()) -> frozenset[str]:
    """What held before, with what the words say and without what they deny."""
    last = {kind: found[-1] for kind, words in _SAMPLING.items() if (found := list(words.finditer(text)))}
    denied = {kind for kind, found in last.items() if _DENIES.search(text, max(0, found.start() - 30), found.start())}
    since = last["independent"].end() if "independent" in last else 0
    return before.union(last) - denied - ({"independent"} if _TIES.search(text, since) else set())


def tone(before: str, after: str, sampled: frozenset[str]) -> Tone:
    """``before`` and ``after`` are the text on each side, with ``MATH`` for other formulas."""
    after = "" if (item := _ITEM.search(after)) and not after[: item.start()].strip() else after
    lead, tail = sentence_before(before), sentence_after(after)
    gives, follows = ([found.end() for found in cue.finditer(lead)] for cue in (_GIVES, _FOLLOWS))
    # In "for x > 0, ..." and "if a, then b" the word governs only the formula that comes first after it.
    near = gives and not re.search(
        rf"{MATH}(?! ?(?:, ?)?(?:and|or|,)? ?(?:{MATH} ?(?:, ?)?(?:and|or)? ?)*$)|{MATH}, $", lead[gives[-1] :]
    )
    strong = bool(gives) and re.search(
        r"(?i)\b(solv|equation|satisf|condition|such that|defin|suppos|assum)", lead[-90:]
    )
    later = bool(follows) and (not gives or follows[-1] > gives[-1])
    around = before[-220:] * (len(lead) < 60) + lead + sentence_after(after, 2 if len(tail) < 20 else 1)[:200]
    heading = _END.split(before)[-2:-1] if not lead.strip() else []  # As in "Bogus proof."
    sentence = (
        "".join(words for words in heading if len(words.split()) < 5)
        + " "
        + lead
        + sentence_after(after, 2 if len(tail) < 5 else 1)[:200]
    )
    disowned = bool(_DISOWNS.search(sentence) or _WITHHOLDS.search(lead) or _OTHER_ARITHMETIC.search(lead + tail[:80]))
    disowned |= _VERDICTS.search(after[:80]) is not None
    disowned |= bool(
        _OFFERS.search(before.rpartition(CHOSEN)[2]) or re.search(r"\b(not|rather than|instead of) $", lead)
    )
    sound = not disowned and _REDUCES.search(sentence) is not None
    since, turned = _MEANS.sub("", before).rpartition(MATH)[2][-60:], _TURNS.search(lead[-90:])
    concluded = bool(_CONCLUDES.search(since)) and not turned
    wordless = not re.search("[A-Za-z]{3}", since) and MATH in lead
    last_words = " ".join(lead.split()[-4:])
    return Tone(
        given=bool(near or strong) and not (later and not lead[: follows[-1]].endswith(" is")),
        posed=_POSES.search(last_words) is not None,
        agreed=_AGREES.search(last_words + tail[:20]) is not None,
        follows=later,
        concluded=concluded,
        immediate=concluded and not re.search("[A-Za-z]", _CONNECTS.sub("", since)),
        derived=concluded or wordless or (bool(_DERIVES.search(since)) and not turns(since)),
        disowned=disowned or sound,
        sound=sound,
        doubted=not (disowned or sound) and any(cue.search(around) for cue in _WARNINGS),
        listed=not re.search(r"[A-Za-z]{2}", re.sub(r"\b(?:and|for|all)\b", "", lead[-40:])),
        conditioned=bool(re.search(rf"(?i)\b(given|condition\w+ on)( that)? {MATH}[^{MATH}]{{0,20}}$", lead)),
        alternative=bool(re.match(rf" ?,? or {MATH}", tail) or re.search(rf"{MATH} ?,? or $|\beither\b", lead)),
        asked=bool(re.match(r"[^.]*\?", after)),
        rough=bool(_ROUGH.search(lead[-120:] + tail[:80])),
        scaled=bool(_SCALES.search(lead[-60:] + tail[:20]) or _PREFIXED.match(tail)),
        approximate=bool(_APPROXIMATES.search(lead[-160:] if len(lead) > 30 else before[-120:])),
        extremal=bool(_EXTREMAL.search(before[-240:])),
        steady=bool(_STEADY.search(before[-240:])),
        sampling=sampled,
    )


def kinds(before: str, after: str) -> set[str]:
    """What the words call the letters of an inline formula: an integer, a symmetric matrix, and so on."""
    phrases = [
        found[1]
        for found in (_BEFORE.search(sentence_before(before)[-90:]), _AFTER.match(sentence_after(after)))
        if found and not re.search(r"\b(?:not|neither)\b", found[1])
    ]
    found = {
        kind
        for phrase in phrases
        for kind, words in (_KINDS | _ADJECTIVES).items()
        if re.search(rf"\b(?:{words})\b", phrase, re.IGNORECASE)
    }
    if parity := re.match(r" (even|odd)\b(?! (?:if|though|when|for|more|as)\b)", sentence_after(after)):
        found |= {"integer", parity[1]}  # As in "with n even".
    if re.match(r" (?:is |be )?(?:either )?(?:even or odd|odd or even)", sentence_after(after)):
        found -= {"even", "odd"}
    if found & {"function", "matrix", "vector"}:
        found -= {"integer", "real", "complex", "constant", "positive", "negative"}
    return found
