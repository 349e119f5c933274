"""The tokens that each LaTeX command stands for."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import takewhile

from derive.reading import vocabulary as v
from derive.reading.lexer import Scanner
from derive.reading.tokens import SKIP, Token

_GRIDS = re.compile(r"array|[pbBv]?(small)?matrix\*?|tabular")
_DIMENSION = r"\s*=?\s*-?[0-9.]+\s*(?:pt|em|ex|mu|in|cm|mm)?"
_PHRASE = re.compile(r"((?:[A-Za-z\s~,.:]|\([0-9A-Za-z]\)|\\q?quad|\\[ ,;])+)\}")
_SPELT_SIGNS = {"lim": "\\lim", "|": "\\mid", "-": "-", "--": "-"}
_OPTIONS, _OVERLAY = r"\*?(\s*\[[^\]]*\])*", r"<(?:[-+\d,.| ]|(?:handout|beamer|alert)[:@])*>|\[\d\]"
_COLOURS = ("textcolor", "colorbox", "mathcolor", "cancelto")
_BOLD_LETTER = r"\s*\{\s*([A-Za-z])\s*\}"
_MADE_BOLD = r"\s*\{\s*(?:\\boldmath\s*\$\s*(\\[A-Za-z]+|[A-Za-z])\s*\$|\\bf\s+([A-Za-z]))\s*\}"
_COUNTS_WITH_I = re.compile(r"\\math(?:tt|it)\s*\{\s*i\s*\}|_\s*\{[\s{]*\\\w+\s*\{\s*i[\s}]*=")
_ORNAMENTS = {
    "\\sim": "tilde",
    "\\wedge": "hat",
    "-": "bar",
    ".": "dot",
    "\\cdot": "dot",
    "\\to": "vec",
    "\\rightarrow": "vec",
    "\\rightharpoonup": "vec",
}
"""Signs that are stacked over a letter in place of an accent."""
_IN_A_FONT = re.compile(r"\\(?:mathbf|boldsymbol|bm)\s*\{\s*(\\?[A-Za-z]+)\s*\}")
_NO_UNITS = frozenset("ijknqruvwxyz")
"""Letters that are variables even when they are set upright."""
_SIZE = re.compile(r"left|right|[bB]igg?[lrm]?|mleft|mright")
_LAYOUTS = re.compile(r"(equation|align|aligned|x?alignat|alignedat|flalign|gather|gathered|multline|split|eqnarray"
                      r"|math|displaymath|subequations|multlined|IEEEeqnarray|dmath|prompt)\*?")  # fmt: skip


def command(s: Scanner, name: str) -> None:
    spelt = f"\\{name}"
    if name in v.SPACES:
        s.spaced = True
    elif name in v.SILENT:
        s.take(r"\[[0-4]\]" if name.endswith("break") else "")
    elif name in v.LAYOUT:
        s.take(_OPTIONS if v.LAYOUT[name] or name.endswith("box") else _OVERLAY)
        for _ in range(v.LAYOUT[name]):
            s.raw_argument()
        if name in v.OVERLAYS and s.sees(r"\s*\{"):
            _within(s, *s.raw_argument())
    elif name in ("\\", "cr"):
        s.take(rf"\*?(\s*{SKIP})?")
        s.emit("BREAK", "quad" if any(s.layouts) and not s.open else "row")
    elif _SIZE.fullmatch(name):
        _delimiter(s, "l" if "left" in name or name.endswith("l") else "r" if "r" in name else "")
    elif name == "mid" and s.sees(r"\s*[_^]"):
        s.sign("|", "r")
    elif name == "mid" and _is_a_modulus(s):
        s.sign("|")
    elif spelt in v.SIGNS or spelt in v.OPENERS or spelt in v.CLOSERS or spelt in v.BARS:
        s.sign(spelt)
    elif name in v.GREEK or name in ("det", "Pr", "Var", "Cov", "tr"):
        s.name(name)
    elif (greek := re.sub("^(var(?=[A-Z])|up)", "", name)) in v.GREEK:
        s.name(greek)
    elif name in ("triangle", "vartriangle", "bigtriangleup") and s.sees(r"\s*[a-z](?![A-Za-z])"):
        s.name("Delta")
    elif name in v.FRACTIONS:
        s.emit("FRAC", v.FRACTIONS[name])
        s.argument()
        s.argument()
    elif name in ("sqrt", "surd"):
        s.emit("ROOT")
        if not s.take(r"\s*\[\s*\]") and s.sees(r"\s*\["):
            s.skip()
            s.nested(s.bracketed)
        s.argument()
    elif name in v.FUNCTIONS or name == "lg":
        s.emit("FUNCTION", name)
    elif name in ("begin", "end"):
        _environment(s, name)
    else:
        _rare_command(s, name)


def _rare_command(s: Scanner, name: str) -> None:
    if name in v.WORDS and (bold := s.take(_BOLD_LETTER if name == "textbf" else _MADE_BOLD)):
        letter = next(filter(None, bold.groups())).lstrip("\\")
        s.name(f"{letter}_bf") if letter not in "EP" else words(s, letter)
    elif name in v.WORDS or (name == "parbox" and s.take(r"(\s*\[\w\])?\s*\{[^{}]*\}")):
        s.take(r"\*")
        span = s.raw_argument()
        mathematical = name.startswith(("math", "operator")) and re.search(r"\\[A-Za-z]|[_^(]", s.text[slice(*span)])
        text = s.text[slice(*span)]
        _within(s, *span) if mathematical else words(s, text.strip() if name.startswith(("math", "operator")) else text)
    elif name == "rm":
        _upright(s)
    elif name in ("matrix", "pmatrix") and s.sees(r"\s*\{"):
        s.push("GRID", name)
        _within(s, *s.raw_argument())
        s.pop("END", name)
    elif name == "root" and (degree := s.take(r"\s*\[?(.{1,40}?)\]?\s*\\of\b")):
        s.emit("ROOT")
        s.push("OPEN", "[")
        _within(s, *degree.span(1))
        s.pop("CLOSE", "[")
        s.argument()
    elif name == "*":  # Markdown's escape.
        s.sign(name)
    elif name in ("eqno", "leqno"):
        s.at = s.end
    elif name in ("E", "P"):
        s.name(f"{name}_bb")
    elif name in ("intertext", "shortintertext"):
        s.emit("BREAK", "row")
        s.emit("PROSE", s.text[slice(*s.raw_argument())])
        s.emit("BREAK", "row")
    elif name in ("kern", "mkern", "hskip", "mskip", "postdisplaypenalty", "predisplaypenalty", "penalty"):
        s.take(_DIMENSION)
    elif v.ACCENTS.get(name) in ("bf", "bb") and s.take(r"\s*(\{\s*1\s*\}|1)"):
        s.emit("CONSTANT", "indicator")
    elif v.ACCENTS.get(name) == "bb" and (which := s.take(r"\s*(?:\{\s*([NZRCQ])\s*\}|([NZRCQ]))")):
        s.emit("SET", which[1] or which[2])
    elif name in v.ACCENTS:
        _accent(s, v.ACCENTS[name])
    elif name == "mathop" and (signs := s.take(r"\s*\{\s*((?:\\(sum|int)(?:\s|\\!)*){2,4})\}")):
        for _ in range(signs[1].count("int") or 1):
            s.sign(f"\\{signs[2]}")
    elif name == "vdots":
        s.emit(*(("DOTS", "...") if any(token.kind == "GRID" for token in s.open) else ("BREAK", "row")))
    elif name == "mathchoice":
        displayed, *_ = (s.raw_argument() for _ in range(4))
        _within(s, *displayed)
    elif name in v.TRANSPARENT:
        _within(s, *s.raw_argument())
    elif name in v.WRAPPERS or (name in _COLOURS and s.take(_OPTIONS) and s.raw_argument()):
        s.take(r"\[[^\]]*\]" if name in ("tcboxmath", "smash") else "")
        if sign := s.take(r"\s*\{\s*(=|<|>|\\[lg]eq?)\s*\}"):
            s.sign(sign[1])
        elif name.endswith("brace") and s.tokens and s.tokens[-1].ends_operand and s.sees(r"\s*\{\s*[-+]"):
            _within(s, *s.raw_argument())  # It marks a term, and that is no factor of the one before.
        else:
            s.argument()
        if name.startswith(("under", "over")) and s.take(r"\s*[_^]"):
            s.raw_argument()
    elif name in ("pmod", "pod"):
        s.emit("MODULO")
        s.argument()
    elif name in ("iint", "iiint", "oint"):
        for _ in range(name.count("i")):
            s.emit("INT", name)
    elif name in ("stackrel", "overset", "underset"):
        _stacked(s, name)
    elif name == "xlongequal" and s.take(_OPTIONS):
        s.emit("REL", noted("=", s.text[slice(*s.raw_argument())]))
    elif name == "buildrel" and (stack := s.take(r"(.{0,200}?)\\over\s*\{?\s*=(\s*\})?")):
        s.emit("REL", noted("=", stack[1].strip()))
    elif name == "genfrac":
        shape = [s.text[slice(*s.raw_argument())].strip() for _ in range(4)][:3]
        known: dict[tuple[str, ...], tuple[str, str]] = {
            ("(", ")", "0pt"): ("FRAC", "binom"),
            ("", "", ""): ("FRAC", "frac"),
        }
        s.emit(*known.get(tuple(shape), ("BAD", "this kind of fraction is not known here. Use \\frac or \\binom.")))
        s.argument()
        s.argument()
    elif name == "atop" and any(token.text == "(" for token in s.open[-2:]):
        s.emit("INFIX", "choose")
    elif name == "not":
        denied = s.take(r"\s*(\\[A-Za-z]+|.)")
        s.emit("REL", {"=": "!=", "\\in": "notin"}.get(denied[1] if denied else "", "~"))
    elif name in ("eqref", "ref", "cref", "Cref", "autoref", "cite"):
        s.emit("PROSE", "by " + s.text[slice(*s.raw_argument())])
    elif name in ("xrightarrow", "xleftarrow"):
        s.take(r"\[[^\]]*\]")
        above = s.text[slice(*s.raw_argument())]
        s.emit("REL", "->" if name == "xrightarrow" and re.search(r"\\to|rightarrow|→", above) else "~")
    else:
        s.emit("UNKNOWN", name)


def _is_a_modulus(s: Scanner) -> bool:
    """Whether a \\mid is one of a pair that starts a member, or follows an operator."""
    if s.open and s.open[-1].text == "|":
        return s.text.startswith("\\mid", s.open[-1].position)
    starts = not s.tokens or s.tokens[-1].kind in ("REL", "SIGN", "OP", "LBRACE")
    return starts and s.sees(r"(?s)[^=&]{1,200}?\\mid\b")


def _upright(s: Scanner) -> None:
    """Plain TeX's \\rm lasts to the end of its group. The braces around words or a lone d only hold the font."""
    braced = bool(s.open) and s.open[-1] is s.tokens[-1] and s.text[s.open[-1].position] == "{"
    if braced and not _is_argument(s.tokens[-2:-1]) and (phrase := _PHRASE.match(s.text, s.at, s.end)):
        said = re.sub(r"~|\\q?quad|\\.", " ", phrase[1])
        if said.strip() in ("d", *v.KEYWORDS) or " " in said.strip() or said != phrase[1]:
            s.at = phrase.end()
            s.open.pop()
            s.tokens.pop()
            words(s, said)
            return
    if word := s.take(r"[\s~]*(?:([A-Za-z]+)|\{([A-Za-z ~]+)\})"):
        words(s, word[1] or word[2])


def _is_argument(before: list[Token]) -> bool:
    return any(token.kind in ("SUB", "SUP", "FRAC", "ROOT") for token in before)


def _stacked(s: Scanner, name: str) -> None:
    """A note over or under a sign says something about it. On an operator it is a script, and elsewhere an ornament."""
    above, below = s.raw_argument(), s.raw_argument()
    note, sign = s.text[slice(*above)].replace("\\!", "").strip(), s.text[slice(*below)].strip()
    ornament, letter = (_IN_A_FONT.sub(r"\1", part) for part in (note, sign))
    if name != "underset" and ornament in _ORNAMENTS and re.fullmatch(r"\\?[A-Za-z]+", letter) and sign not in v.SIGNS:
        s.at = below[0] - (s.text[below[0] - 1] == "{")
        _accent(s, _ORNAMENTS[ornament])
        return
    if sign not in v.RELATIONS:
        _within(s, *below)
        if re.search(r"lim|m[ai][xn]|sup|inf|sum|prod", sign):
            s.emit("SUB" if name == "underset" else "SUP")
            s.push("LBRACE", "{")
            _within(s, *above)
            s.pop("RBRACE", "{")
        return
    s.emit("REL", noted(sign, note))


def noted(sign: str, note: str) -> str:
    """What a relation's sign means with this note over, under or beside it."""
    other = re.fullmatch(r"(\\\w+)?\W*(d|D|st|law)\W*", note) or re.search(r"[?!]", note)
    defines = re.search(r"def|Delta|triangle", note) and "ref" not in note
    return ":=" if defines else "~" if other and v.RELATIONS[sign] == "==" else v.RELATIONS[sign]


def _delimiter(s: Scanner, side: str) -> None:
    s.skip()
    found = s.take(r"\{\s*(\\[A-Za-z]+|\\.|[^{}])\s*\}|(\\[A-Za-z]+|\\.|.)")
    sign = found[1] or found[2] if found else ""
    if sign == "." and side == "l":
        s.push("OPEN", ".")
    elif sign == ".":
        # It ends cases. After any other bracket it only ends a row, and the bracket goes on in the next.
        if s.open and (s.open[-1].text == "." or (s.open[-1].text == "\\{" and s.tokens[-1].kind == "END")):
            s.pop("CLOSE", s.open[-1].text)
    elif sign in ("/", "<", ">") or sign in v.BARS or sign in v.OPENERS or sign in v.CLOSERS:
        s.sign({"<": "\\langle", ">": "\\rangle"}.get(sign, sign), side)
    else:
        s.emit("BAD", "a bracket must follow here.")


def _accent(s: Scanner, accent: str) -> None:
    span = s.raw_argument()
    inner = Scanner(s.text, s.declared, *span, command, words)
    inner.depth = s.depth + 1
    inner.require_shallow()
    while inner.skip():
        inner.next()
    names = [t for t in inner.tokens if t.kind not in ("LBRACE", "RBRACE")]
    if accent in ("hat", "tilde") and [t.kind for t in names] == ["NAME", "SUP", "NUMBER"]:
        # The estimate of a square is written as the square of an estimate is.
        s.tokens += [replace(t, text=f"{t.text}_{accent}") if t is names[0] else t for t in inner.tokens]
        if late := names[0].subscript is None and s.take(r"\s*_") and s.raw_argument():
            next(t for t in reversed(s.tokens) if t.kind == "NAME").subscript = late
        return
    if [token.text for token in names] == ["nabla"]:
        s.tokens += names
        return
    if len(names) != 1 or names[0].kind != "NAME":
        if accent in ("underline", "bar") and [token.kind for token in s.tokens[-2:]] == ["SUP", "LBRACE"]:
            s.tokens += [Token("LBRACE", "{", s.start), *inner.tokens, Token("RBRACE", "{", s.start)]
            s.emit("MARK", accent)
        elif not inner.open and (accent in ("bf", "underline") or [t.kind for t in names] == ["NUMBER"]):
            for j, token in enumerate(inner.tokens):
                raised = token.text == "T" and [t.kind for t in inner.tokens[max(0, j - 2) : j]] == ["SUP", "LBRACE"]
                token.text += "_bf" * (accent == "bf" and token.kind == "NAME" and not raised)
            s.tokens += inner.tokens
        elif accent in ("cal", "bb", "scr", "frak") and names and all(t.kind == "NAME" for t in names):
            s.name(f"{''.join(token.text for token in names)}_{accent}")
        elif accent in ("hat", "tilde", "vec") and names and all(t.kind == "NAME" and not t.subscript for t in names):
            count = len(s.tokens)
            s.name(f"{''.join(token.text for token in names)}_{accent}")
            s.tokens[count].guessed = True
        elif accent == "bar" and not inner.open:
            s.emit("FUNCTION", "conjugate")
            s.tokens += [Token("LBRACE", "{", s.start), *inner.tokens, Token("RBRACE", "{", s.start)]
        else:
            s.emit("BAD", "an accent or a font must be on one symbol. Give this quantity a name of its own.")
        return
    count = len(s.tokens)
    s.name(f"{names[0].text}_{accent}")
    s.tokens[count].subscript = s.tokens[count].subscript or names[0].subscript


def words(s: Scanner, text: str) -> None:
    said = [
        w
        for w in re.sub(r"\\(?:[ ,;!]|(?:bf|it|em|rm|sf|tt|tiny|scriptsize)\b)|[~,.:;]", " ", text).split()
        if w not in v.FILLERS
    ]
    if said == ["d"]:
        s.emit("D", "d")
    elif said == ["e"] or (said == ["i"] and not _COUNTS_WITH_I.search(s.text)):
        s.emit("CONSTANT", said[0])
    elif len(said) == 1 and re.fullmatch(r"d[rstuvwxyz]", said[0]):
        s.emit("D", "d")
        s.name(said[0][1])
    elif len(said) == 1 and (said[0] in v.CHANCE or said[0] in v.OPERATIONS):
        s.name({"E": "E_bb", "P": "P_bb", "V": "V_bb"}.get(said[0], said[0]))
    elif said == ["mod"] and not s.sees(r"\s*\("):
        s.emit("MODULO")
    elif len(said) == 1 and said[0] in _SPELT_SIGNS:
        s.sign(_SPELT_SIGNS[said[0]])
    elif re.fullmatch(r"[0-9]{1,30}(\.[0-9]{1,30})?", text) and s.tokens[-1:] and s.tokens[-1].kind != "BREAK":
        s.emit("NUMBER", text)
    elif said == ["in"]:
        s.emit("REL", "in")
    elif len(said) == 1 and (said[0] in v.FUNCTIONS or said[0] in v.FORMS) and said[0] not in s.declared:
        s.emit("FUNCTION", said[0])
    elif not said and re.search(r"(?<!\\)[,;.:]", text) and (len(text) > 1 or not s.sees(r"\d")):
        s.emit("COMMA", ",")
    elif all(word in v.KEYWORDS for word in said):
        for word in said:
            s.emit(*v.KEYWORDS[word])
    elif "$" in text and all(w in v.KEYWORDS or w in v.FILLERS for w in re.sub(r"\$.*?\$|[,.;]", " ", text).split()):
        _mixed(s, text)
    elif len(said) == 1 and said[0].isascii() and said[0].isalnum() and text == said[0] and text[0].isalpha():
        stands_apart = s.tokens[-1:] and s.tokens[-1].text == "quad" and not s.sees(r"\s*[=_^(<>]")
        leads = said[0].lower() in v.LEADS and s.sees(r"(?:\s|\\[ ,;:]|~)*(?:\\q?quad|&|\\[ ,;:]|~)")
        if stands_apart or leads:
            s.emit("PROSE", text)
        else:
            count = len(s.tokens)
            s.name(said[0])
            s.tokens[count].guessed = said[0] not in _NO_UNITS
    else:
        s.emit("PROSE", text)


def _mixed(s: Scanner, text: str) -> None:
    """Words with mathematics among them, as in ``\\text{if $n$ is even}``."""
    offset = s.text.rindex(text, 0, s.at)
    for part in re.finditer(r"\$([^$]*)\$|[^$]+", text):
        if part[1] is None:
            words(s, part[0])
            continue
        infix = "\\over" in part[1].replace("\\overline", "")
        if infix:
            s.push("LBRACE", "{")
        _within(s, offset + part.start(1), offset + part.end(1))
        if infix:
            s.pop("RBRACE", "{")


def _within(s: Scanner, start: int, stop: int) -> None:
    """Scans a part of the text that has been passed over."""
    after, end = s.at, s.end
    s.at, s.end = start, stop
    while s.skip():
        s.nested(s.next)
    s.at, s.end = after, end


def _environment(s: Scanner, edge: str) -> None:
    name = s.text[slice(*s.raw_argument())].strip()
    if edge == "begin":
        s.take(r"\s*\[[tbcrl]\]")
        if name.rstrip("*") in ("array", "alignat", "xalignat", "alignedat", "IEEEeqnarray", "subarray"):
            s.raw_argument()
    top = next((token for token in reversed(s.open) if token.kind != "LBRACE"), None)
    if edge == "end":
        if top is not None and top.kind in ("BEGIN", "GRID") and top.text == name:
            s.pop("END", name)
        elif s.layouts:
            s.layouts.pop()
        return
    follows = top is not None and top is next(t for t in reversed(s.tokens) if t.kind != "LBRACE")
    braced = follows and top is not None and top.text == "\\{"
    if re.fullmatch(r"[dr]{0,2}cases\*?", name) or (braced and (_GRIDS.fullmatch(name) or _LAYOUTS.fullmatch(name))):
        s.push("BEGIN", name)
    elif _GRIDS.fullmatch(name) and (follows or name not in ("array", "matrix", "tabular")):
        s.push("GRID", name)
    elif not _LAYOUTS.fullmatch(name) and name not in ("array", "matrix", "subarray"):
        s.emit("BAD", f"the environment {name[:30]} can't be checked. Write out the entries as formulas.")
    else:
        s.layouts.append(not s.open and _is_in_a_side_column(s.tokens))


def _is_in_a_side_column(tokens: list[Token]) -> bool:
    """Whether the row so far has a relation, and after it the gap that remarks stand behind."""
    row = list(takewhile(lambda token: token.text != "row", reversed(tokens)))
    since = [token.text for token in takewhile(lambda token: token.kind in ("BREAK", "PROSE", "FOR"), row)]
    return since[-2:] == ["&", "&"] and any(token.kind == "REL" for token in row)
