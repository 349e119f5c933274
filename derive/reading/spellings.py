"""How authors spell what is one token: a number, a prime, a transpose, a wide space, Var or an indicator."""

import re

COMMAND = re.compile(r"\\([A-Za-z]+|.|$)", re.DOTALL)
_THIN = r" ?\\, ?"
_DECIMALS = rf"\.(?:(?:[0-9]{{3}}{_THIN}){{1,20}}[0-9]{{1,4}}(?![0-9^.])|[0-9]+)"
NUMBER = re.compile(rf"(?:[0-9]+(?:(?:\{{,\}}|{_THIN})[0-9]{{3}}(?![0-9]))*(?:{_DECIMALS})?|\.[0-9]+)")
GROUPED = re.compile(r"(?<![0-9],)[0-9]{1,3}(?:,(?:\\!)?[0-9]{3}){1,20}(?![0-9]|,[0-9])(?:\.[0-9]+)?")
THOUSANDS = re.compile(rf"(?=[0-9]+,(?:0|\\!)){GROUPED.pattern}")
REPEATING = re.compile(r"([0-9]{0,50}\.([0-9]{0,50}))\\(?:overline|bar|dot)\s*(?:\{([0-9]{1,50})\}|([0-9]))")
UPRIGHT_T = (
    r"\\(?:top|intercal|transpose|dagger)|\\(?:math(?:rm|sf)|text(?:rm|sf)?|rm|sf)\s*(?:\{\s*(?:[Tt]|\\top)\s*\}|T)"
)
_MARKS = {"T": UPRIGHT_T, "-T": rf"-\s*(?:{UPRIGHT_T})", "degrees": r"\\circ", "'": r"\\prime"}
_STYLE = r"(?:\\(?:!|mathstrut|(?:script)+style)\s*)*"
RAISED = {
    mark: re.compile(rf"\^\s*(?:(?:{p})|\{{\s*{_STYLE}(?:{p}|\{{\s*{_STYLE}(?:{p})\s*\}})\s*\}})")
    for mark, p in _MARKS.items()
}
_SPACING = r"(?:\s|\\[,:;! ]|\\(?:[hm]skip|m?kern)\s*-?[\d.]+\s*(?:pt|mu|em)|\\hspace\{[^{}]*\})*+"
"""As authors put between an arrow and a prime."""
PRIME = r"['′’″]|\\prime(?![A-Za-z])"
PRIMES = re.compile(
    rf"{_SPACING}(?:{PRIME}|\^\s*\\prime|\^\s*\{{(?:{_SPACING}{_STYLE}(?:{PRIME}|\{{\s*\\prime\s*\}})){{1,9}}{_SPACING}\}})"
)
_SCRIPT = r"\s*(\{[^{}]*\}|\w)"
CHOOSE = re.compile(
    rf"(?:\{{\}}|\\[,; ]|(?<=[=$(+])|(?<=[=$(+] ))[_^]{_SCRIPT}(?:\\!|\s)*(?:C|\\(?:mathrm|text)\{{C\}})_{_SCRIPT}"
)
INDICATOR = re.compile(
    r"(?:I|\\chi|\\math(?:bb|bf|rm)\s*\{?I\}?)(?=_\s*\{(?:\s*(?:\\left)?\\\{[^{}]*=|(?:[^{}]|\\\{)+?(?:[<>]|\\[lg]eq?\b)))"
)
BRACED_POINT = re.compile(r"([0-9]{1,50})\{(?:\.|(?<=\b0\{),|,(?!\}[0-9]{3}(?![0-9])))\}([0-9]{1,50})")
"""A decimal comma, as in 0{,}5, is braced to keep it tight."""
VARIANCE = re.compile(
    r"(?:\\(?:math\w+|Bbb)\s*(?:\{V\}|V)\s*(?:\\\w+\s*\{ar\}|\{\\rm ar\}|ar)|\\(?:mathbf|boldsymbol)\s*\{[Vv]ar\}"
    r"|\{\s*(?:\\bf\s+)?Var\s*\})"
)
MARK_AND_MORE = re.compile(r"\s*\^\s*\{\s*(\\(?:prime|ast|star)(?![A-Za-z])|\*)\s*(?=[0-9A-Za-z(]|\\(?:top|math))")
RAISED_MINUS = re.compile(r"\^\s*\{\s*-\s*\}|\^-(?=\s*(?:[-+=<>,&)\]}]|\\(?:right|[lg]eq?\b|\\)|$))")
"""Before an operand, as in e^-x, it starts an exponent."""
ERROR = re.compile(r"(?:R?MSE|SSE|MISE|MAE|MLE)(?=\s*(?:\\left|\\[bB]ig)?[(\[])")
"""A measure of error, whose E is no expectation."""
WORD = re.compile(r"[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*")
GAP = re.compile(
    r"(?:(?:~|\\[; ])\s*){3,}|\\hspace\*?\s*\{\s*(?:[1-9][0-9.]*\s*(?:em|cm|in)|0?\.[3-9][0-9]*\s*(?:cm|in)"
    r"|0?\.[12][0-9]*\s*in|[1-9][0-9][0-9.]*\s*(?:pt|mm)|[3-9]\s*mm)\s*\}"
)
"""Space as wide as a quad, which parts statements."""
STARRED = re.compile(r"(?<![_^{])\((?:\s*(?:\*|\\ast|\\star|\\dagger)){1,3}\s*\)")
"""The mark by which a text refers to a line."""
LOW_BAR = re.compile(r"_\s*\{\s*(?:\\[bB]igg?r?)?(?:\||\\vert\b|\\mid\b)(?=[^{}|]{1,40}=)")
"""An evaluation bar that is set in the subscript."""
BRACED_WORD = re.compile(r"(?<![_^}A-Za-z])\{([a-ce-z][a-z]{1,7}|d[a-z]{2,7})\}(?=_)")
BRACKET = re.compile(r"\s*(\\left)?[(\[]|(?<=Var|Cov)(_|\s*\\sum)")
