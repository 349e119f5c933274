"""The words and signs that formulas are written in."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable
from typing import Any

import sympy as sp

from derive.symbolic.functions import Gcd, Lcm, Length, Root


def _each(value: Any, words: str) -> dict[str, Any]:
    return dict.fromkeys(words.split(), value)


GREEK = frozenset(
    _each(
        None,
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
        "omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega varepsilon vartheta varphi varrho varsigma "
        "varpi varkappa ell hbar imath jmath",
    )
)

ACCENTS = {
    **_each("bar", "bar Bar overline widebar"),
    **_each("hat", "hat Hat widehat"),
    **_each("tilde", "tilde Tilde widetilde"),
    **_each("bf", "mathbf boldsymbol bm pmb bf bold mathbfit symbf symbfup symbfit"),
    **{name: name for name in ("dot", "ddot", "vec", "check", "breve", "underline")},
    **_each("cal", "mathcal cal"),
    **_each("bb", "mathbb mathbbm mathds Bbb"),
    "overrightarrow": "vec",
    "mathscr": "scr",
    "mathfrak": "frak",
}
COMBINING = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde", "\u0307": "dot", "\u0308": "ddot"}

RELATIONS = {
    **_each("==", "= == \\equiv ≡"),
    **_each("!=", "\\ne \\neq ≠ <>"),
    **_each("<", "< \\lt"),
    **_each(">", "> \\gt"),
    **_each("<=", "<= \\le \\leq \\leqslant \\leqq ≤ ⩽ ≦"),
    **_each(">=", ">= \\ge \\geq \\geqslant \\geqq ≥ ⩾ ≧"),
    **_each(":=", ":= \\coloneqq \\triangleq \\doteq \\defeq \\coloneq \\vcentcolon ≔ ≜"),
    **_each("=:", "=: \\eqqcolon"),
    **_each("about", "\\approx ≈ \\approxeq \\thickapprox"),
    **_each("sim", "\\sim ∼"),
    **_each("propto", "\\propto ∝"),
    **_each("->", "-> \\to \\rightarrow \\longrightarrow →"),
    **_each("->-", "\\uparrow \\nearrow ↑"),
    **_each("->+", "\\downarrow \\searrow ↓"),
    **_each("in", "\\in ∈"),
    **_each("notin", "\\notin ∉"),
    **_each("~", r"\simeq \asymp \ll \gg \lesssim \gtrsim \cong \prec \preceq \succ \succeq \perp \mapsto"),
    **_each("~", r"\subset \subseteq \supset \supseteq \subsetneq \leftarrow \gets \leftrightarrow \nmid \ni"),
}

SIGNS: dict[str, tuple[str, str]] = {
    **{sign: ("REL", meaning) for sign, meaning in RELATIONS.items()},
    **_each(("SIGN", "+"), "+"),
    **_each(("SIGN", "-"), "- − – ‐"),
    **_each(("OP", "*"), "* \\cdot \\ast \\cdotp \\bullet \\centerdot · ⋅ ∗"),
    **_each(("OP", "/"), "/ \\div \\slash ÷ ∕ ⁄"),
    **_each(("OP", "mod"), "\\bmod \\mod"),
    **_each(("COMMA", ","), ", ;"),
    **_each(("OP", "times"), "\\times ×"),
    **_each(("OP", "circ"), "\\circ ∘"),
    **_each(("OP", "otimes"), "\\otimes ⊗"),
    **_each(("OP", "odot"), "\\odot ⊙"),
    **_each(("OP", "cup"), "\\cup ∪"),
    **_each(("OP", "cap"), "\\cap ∩"),
    **_each(("OP", "setminus"), "\\setminus \\backslash"),
    **_each(("OP", "wedge"), "\\wedge ∧"),
    **_each(("OP", "vee"), "\\vee ∨"),
    **_each(("SIGN", "pm"), "\\pm ±"),
    **_each(("SIGN", "mp"), "\\mp ∓"),
    **_each(("MARK", "%"), "\\% %"),
    **_each(("MARK", "'"), "' ′"),
    **_each(("MARK", "degrees"), "° \\degree"),
    **_each(("MID", "|"), ": \\mid \\colon"),
    **_each(("AND", "and"), "\\land"),
    **_each(("OR", "or"), "\\lor"),
    **_each(("FOR", "for"), "\\forall ∀ \\because"),
    **_each(("HENCE", "=>"), "\\Rightarrow \\Longrightarrow \\implies \\iff \\Leftrightarrow \\Longleftrightarrow ⇒ ⇔"),
    **_each(("HENCE", "=>"), "\\therefore \\Leftarrow \\Longleftarrow \\impliedby \\leadsto"),
    # These come from packages, from KaTeX, or from a site's settings, where we don't see their definitions.
    **_each(("HENCE", "=>"), "\\To \\Implies \\Iff \\Rarr \\rArr \\Harr \\hArr \\Lrarr \\lrArr ⟹ ⟺"),
    **_each(("DOTS", "..."), "... \\dots \\ldots \\cdots \\dotsc \\dotsb \\dotsm \\dotso \\hdots \\ddots … ⋯"),
    **_each(("CONSTANT", "oo"), "\\infty ∞"),
    **_each(("BIG", "sum"), "\\sum ∑"),
    **_each(("BIG", "prod"), "\\prod ∏"),
    **_each(("BIG", "lim"), "\\lim"),
    **_each(("INT", "int"), "\\int \\intop ∫"),
    **{f"\\{name}": ("FUNCTION", name) for name in ("sup", "inf", "nabla", "limsup", "liminf")},
    **_each(("FUNCTION", "nabla"), "\\triangledown \\bigtriangledown"),
    **_each(("D", "d"), "\\partial ∂ \\dd \\diff \\ud \\rmd"),
    **_each(("INFIX", "over"), "\\over"),
    **_each(("INFIX", "choose"), "\\choose"),
    **_each(("BREAK", "quad"), "\\quad \\qquad"),
    **{sign: ("SET", name) for sign, name in zip("ℕℤℝℂ", "NZRC", strict=True)},
}

OPENERS = {"(": "(", "[": "[", "\\lbrack": "[", "\\{": "\\{", "\\lbrace": "\\{", "\\lvert": "|", "\\langle": "<"}
OPENERS |= (
    _each("(", "\\lparen \\lgroup （") | _each("floor", "\\lfloor ⌊") | _each("ceil", "\\lceil ⌈") | {"\\lVert": "||"}
)
CLOSERS = {")": "(", "]": "[", "\\rbrack": "[", "\\}": "\\{", "\\rbrace": "\\{", "\\rvert": "|", "\\rangle": "<"}
CLOSERS |= (
    _each("(", "\\rparen \\rgroup ）") | _each("floor", "\\rfloor ⌋") | _each("ceil", "\\rceil ⌉") | {"\\rVert": "||"}
)
BARS = _each("|", "| \\vert") | _each("||", "\\| \\Vert ‖")

SILENT = frozenset(
    _each(
        None,
        "displaystyle textstyle scriptstyle limits nolimits nonumber notag allowbreak mathstrut strut relax qedhere "
        "displaybreak hfill noindent protect small footnotesize ! ( ) [ ] middle qed "
        "scriptscriptstyle scriptsize tiny large Large normalsize hfil hline nobreak negthinspace negmedspace it sf tt "
        "allowdisplaybreaks xspace boldmath unboldmath checkmark blacksquare square Box / - @ $ pagebreak newpage "
        "normalfont upshape itshape slshape scshape mdseries bfseries rmfamily sffamily ttfamily selectfont em sl",
    )
)
SPACES = frozenset({",", ";", ":", ">", " ", "\n", "thinspace", "medspace", "thickspace", "enspace", "enskip", "space"})
OVERLAYS = ("onslide", "uncover", "visible", "alert")
"""Those of slides. Their braces may start or end anywhere in a row."""
LAYOUT = {
    **dict.fromkeys(OVERLAYS, 0),
    **_each(0, "smallskip medskip bigskip newline linebreak nolinebreak goodbreak par centering leavevmode unskip"),
    **_each(0, "footnotemark qedsymbol numberthis IEEEnonumber IEEEyesnumber IEEEeqnarraynumspace ignorespaces"),
    **_each(0, "MoveEqLeft begingroup endgroup bigstrut negthickspace nonscript huge Huge LARGE"),
    **_each(0, "fbox framebox makebox bbox Aboxed cramped pause"),
    **_each(1, "label tag hspace vspace phantom hphantom vphantom mspace color index footnote noalign cline tikzmark"),
    **_each(1, "hypertarget hyperlink href leftroot uproot skew raisetag stepcounter refstepcounter"),
    **_each(1, "raisebox scalebox class cssId enclose require tikzmarknode"),
    **_each(2, "rule resizebox addtocounter setcounter"),
}
"""Commands that print no mathematics, each with how many arguments go with it. Any group after those is read."""
WRAPPERS = frozenset(
    _each(
        None,
        "boxed mathop mathord smash ensuremath lefteqn mathclap mathnormal substack cancel bcancel xcancel tcboxmath "
        "mathllap mathrlap llap rlap shoveleft shoveright underbrace overbrace underbracket overbracket mathinner",
    )
)
TRANSPARENT = frozenset(
    _each(None, "mathrel mathbin mathpunct mathopen mathclose eqalign eqalignno displaylines smashoperator mathlarger")
)
"""Commands whose argument is read as if it had no braces."""
WORDS = frozenset(
    _each(
        None,
        "text textrm textit textnormal textup mbox hbox mathrm operatorname mathit mathsf mathtt "
        "textsl textsc textbf textsf texttt emph",
    )
)
FRACTIONS = _each("frac", "frac dfrac tfrac cfrac nicefrac sfrac") | _each("binom", "binom dbinom tbinom")

NO_QUANTITIES = frozenset(
    _each(
        None,
        "oplus star bigcup bigcap bigoplus bigotimes emptyset varnothing exists neg lnot "
        "smile frown ominus oslash boxtimes ltimes rtimes amalg sqcup sqcap uplus diamond bigwedge bigvee "
        "argmax argmin ker top bot angle triangle parallel delimitedmacro _",
    )
)
"""Commands that are not read, and that no number could stand for."""

KEYWORDS: dict[str, tuple[str, str]] = {
    **_each(("FOR", "for"), "for if when where whenever with provided since because"),
    **_each(("CONSTANT", "true"), "otherwise else elsewhere True"),
    **_each(("HENCE", "=>"), "implies iff then so hence thus therefore"),
    **_each(("AND", "and"), "and"),
    **_each(("OR", "or"), "or"),
    **_each(("CONSTANT", "oo"), "oo inf infinity"),
    **{word: ("PROPERTY", word) for word in ("even", "odd")},
}
HEDGES = frozenset(
    _each(None, "for if when whenever where as provided unless given assuming under until a.s surely only implies iff")
)
LEADS = frozenset(_each(None, "let set put then thus hence therefore so now also substitute use solve answer case"))
"""Words that bring in a formula, and are the name of nothing."""
SIDES = ("LHS", "RHS")
FILLERS = frozenset(_each(None, "is all every each any that"))

_SYMPY_NAMES = _each(
    None,
    "sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan acot asec acsc asinh acosh atanh acoth asech "
    "acsch atan2 exp log erf erfc erfi erfinv Abs Min Max floor ceiling frac sign binomial factorial factorial2 "
    "harmonic LambertW lowergamma uppergamma loggamma digamma polygamma polylog Mod Heaviside KroneckerDelta sinc Ei "
    "Si Ci expint besselj besseli besselk bessely fibonacci catalan RisingFactorial FallingFactorial rf ff re im",
)
FUNCTIONS: dict[str, Callable[..., Any]] = {name: getattr(sp, name) for name in _SYMPY_NAMES}
FUNCTIONS |= {
    f"arc{n}": getattr(sp, f"a{n}") for n in _each(None, "sin cos tan cot sec csc sinh cosh tanh coth sech csch")
}
FUNCTIONS |= {f"ar{n}": getattr(sp, f"a{n}") for n in _each(None, "sinh cosh tanh")}
FUNCTIONS |= {"ln": sp.log, "abs": sp.Abs, "min": sp.Min, "max": sp.Max, "ceil": sp.ceiling, "sgn": sp.sign}
FUNCTIONS |= {"binom": sp.binomial, "Re": sp.re, "Im": sp.im, "Li": sp.polylog, "dim": Length, "Length": Length}
FUNCTIONS |= {"lgamma": sp.loggamma, "mod": sp.Mod, "cosec": sp.csc, "arg": sp.arg, "conjugate": sp.conjugate}
FUNCTIONS |= {"gcd": Gcd, "lcm": Lcm, "Erf": sp.erf, "Erfc": sp.erfc}
OPERATIONS = _each("trace", "tr Tr trace Trace") | _each("det", "det") | _each("diag", "diag") | _each("vec", "vec")
CHANCE = _each("E", "E E_bb E_bf EE") | _each("P", "P P_bb P_bf Pr Prob prob PP") | _each("sd", "sd SD std Std")
CHANCE |= _each("Var", "Var var V V_bb V_bf VAR") | _each("Cov", "Cov cov COV") | _each("Corr", "Corr corr Cor")
FORMS: dict[str, Any] = {
    **_each(sp.Sum, "Sum sum"),
    **_each(sp.Product, "Product prod"),
    **_each(sp.Integral, "Integral integrate"),
    **_each(sp.Derivative, "Derivative diff"),
    **_each(sp.Limit, "Limit limit"),
    **_each(None, "sqrt cbrt lg log2 log10 log1p expm1 Rational Eq Ne"),
    "Piecewise": sp.Piecewise,
    "Root": Root,
}
"""Calls in plain text that are built from other nodes, or whose arguments are no plain expressions."""

CONSTANTS = {"e": sp.E, "pi": sp.pi, "EulerGamma": sp.EulerGamma, "Catalan": sp.Catalan, "GoldenRatio": sp.GoldenRatio}
"""Names that are constants, unless a condition makes them a variable."""

FUNCTION_LIKE = frozenset(_each(None, "f g h F G P E O o Phi Psi psi phi varphi Pr Var Cov"))
"""Letters that, before a bracket, are more often a function than a factor."""

SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵏᵐʲˣᵗ", "0123456789+-()nikmjxt", strict=True))
SUBSCRIPTS = dict(zip("₀₁₂₃₄₅₆₇₈₉ₙₖᵢⱼₘₛₜₐₓ", "0123456789nkijmstax", strict=True))


def letter(character: str) -> str | None:
    """The name of a Latin or Greek letter, in any of Unicode's mathematical styles."""
    if character == "ℓ":
        return "ell"
    plain = unicodedata.normalize("NFKC", character)
    if len(plain) != 1 or character in SUPERSCRIPTS or character in SUBSCRIPTS:
        return None
    if plain.isascii():
        return plain if plain.isalpha() else None
    words = unicodedata.name(plain, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] != ["GREEK"] or len(words) != 4:
        return None
    name = words[3].capitalize() if words[1] == "CAPITAL" else words[3].lower()
    return name if name in GREEK else None
