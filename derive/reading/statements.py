"""Parts the tokens of a formula into statements, by its rows, columns, punctuation and words."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, field

from derive.reading import vocabulary as v
from derive.reading.tokens import NESTING, Token, at_top, end_of_group

WORDS = "the words"
"""How a doubt starts that is about words in a formula."""
_SEPARATORS = ("BREAK", "COMMA", "FOR", "AND", "OR", "HENCE", "MID")
_OPERATORS = ("REL", "OP", "SIGN")
_NO_START = (*_OPERATORS, "SUP", "SUB", "OPEN", "BANG", "MARK")


@dataclass
class Statement:
    tokens: list[Token]
    lead: list[Token] = field(default_factory=list)
    """The separators and the words between it and the statement before."""
    row: int = 0
    beside: bool = False
    """Whether another statement stands before it in its row."""
    remarks: list[Token] = field(default_factory=list)
    doubts: list[tuple[int, str]] = field(default_factory=list)
    """Where it was put together by guess, and why."""
    start: int = 0
    """The number of & before it."""
    column: int | None = None
    """The number of & before its first relation."""

    def follows(self, *kinds: str) -> bool:
        return any(token.kind in kinds for token in self.lead)

    def members(self) -> tuple[list[list[Token]], list[Token]]:
        """The members of its chain, and the relation signs between them."""
        signs = [(j, token) for j, token in at_top(self.tokens) if token.kind == "REL"]
        edges = [-1, *(j for j, _ in signs), len(self.tokens)]
        return [self.tokens[i + 1 : j] for i, j in itertools.pairwise(edges)], [token for _, token in signs]


def relates(tokens: list[Token]) -> bool:
    return any(token.kind in ("REL", "PROPERTY") for _, token in at_top(tokens))


def unwrapped(tokens: list[Token]) -> list[Token]:
    """Without what holds whole relations, as a box does, or a brace around a system of equations."""
    while tokens and tokens[-1].kind in ("COMMA", "BREAK") and tokens[0].kind in NESTING:
        tokens = tokens[:-1]
    if tokens and tokens[0].kind in ("LBRACE", "OPEN", "BEGIN") and not any(at_top(tokens)):
        depths = list(itertools.accumulate(NESTING.get(token.kind, 0) for token in tokens))
        inner = unwrapped(tokens[1:-1])
        # In cases, a value stands before the first condition.
        runs = (
            [piece for _, piece in _pieces(inner)[:2] if piece] if tokens[0].kind == "BEGIN" else [inner] * bool(inner)
        )
        if 0 not in depths[:-1] and runs and (relates(runs[0]) or runs[-1][0].kind == "REL"):
            return inner
    return tokens


def hedges(prose: list[Token]) -> bool:
    """Whether words may limit a formula, as "for large n" does, and so can't be dropped like "by (3)"."""
    words = {word.strip("(),.") for token in prose if token.kind == "PROSE" for word in token.text.lower().split()}
    return not words.isdisjoint(v.HEDGES)


def _pieces(tokens: list[Token]) -> list[tuple[list[Token], list[Token]]]:
    """The runs of mathematics, each with the separators and the words before it."""
    cuts = []
    for j, token in at_top(tokens):
        before, after = tokens[j - 1 : j] if j else [], [t for t in tokens[j + 1 : j + 3] if t.text != "&"][:1]
        operand = any(t.kind in _OPERATORS for t in before) or any(t.kind in (*_OPERATORS, "SUP") for t in after)
        spoken = token.kind == "PROSE" and (not operand or (hedges([token]) or token.text.startswith("by ")))
        if token.kind in _SEPARATORS or spoken:
            cuts.append(j)
    found, between = [], []
    for a, b in itertools.pairwise([-1, *cuts, len(tokens)]):
        between += tokens[max(a, 0) : a + 1]
        if piece := tokens[a + 1 : b]:
            found.append((between, piece))
            between = []
    return [*found, (between, [])]


def _without_struts(tokens: list[Token]) -> list[Token]:
    """Empty braces before a space, or before a sign that starts a row, only set its spacing."""
    kinds = [token.kind for token in tokens]
    starts = [j for j in range(1, len(kinds)) if kinds[j - 1 : j + 2] == ["BREAK", "LBRACE", "RBRACE"]]
    struts = {j + k for j in starts for k in (0, 1) if set(kinds[j + 2 : j + 3]) <= {*_OPERATORS, "BREAK"}}
    return [token for j, token in enumerate(tokens) if j not in struts]


def statements(tokens: list[Token]) -> list[Statement]:
    found: list[Statement] = []
    pieces = _pieces(unwrapped(_without_struts(tokens)))
    row, cells, fresh = 0, 0, True
    current: Statement | None = None
    while pieces:
        between, piece = pieces.pop(0)
        for token in between:
            if token.kind == "BREAK" and token.text == "row":
                row, cells, fresh = row + 1, 0, True
            cells += token.text == "&"
        words = [token for token in between if token.kind == "PROSE"]
        if current is not None and words:
            current.remarks += words
            if between[0].kind == "PROSE" or hedges(words):
                current.doubts.append((words[0].position, f"{WORDS} “{words[0].text.strip()[:40]}” may bear on it"))
        if not piece:
            break
        if (inner := unwrapped(piece)) != piece and relates(inner):
            parts = _pieces(inner)
            pieces[:0] = [
                ([*(t for t in between if t.kind != "BREAK"), _APART, *parts[0][0]], parts[0][1]),
                *parts[1:-1],
            ]
            continue
        if piece[0].kind == "REL" and found and (fresh or sum(t.text == "&" for t in between) > 1):
            remarks = _rows_of_remarks(found)
            chains = [s for s in found if not s.follows("FOR") and s.row not in remarks]
            owners = [s for s in chains if s.column == cells]
            owners = owners or [s for s in found[:1] if fresh and s.column is None and len(found) > 1]
            owners = owners or ([s for s in chains if not s.beside] if fresh else [])
            current = owners[-1] if owners else current
        elif fresh and piece[0].kind in _OPERATORS:
            current = next((s for s in reversed(found) if not s.beside), current)
        ahead = pieces[0] if pieces else ([], [])
        action = _action(current, between, piece, ahead, fresh)
        if current is not None and fresh and _fills_a_row(current, cells, piece, pieces):
            action = "new"
        if current is not None and fresh and cells < current.start and _starts_anew(current, piece):
            action = "new"
        if action == "new" or current is None:
            # Words that start a row are about that row.
            own = [
                t
                for t in itertools.takewhile(lambda t: t.text != "row", between[::-1])
                if t in words and not hedges([t])
            ]
            own = own if fresh and current is not None else []
            if current is not None:
                current.remarks = [token for token in current.remarks if token not in own]
            found.append(current := Statement([], between, row, not fresh, own[::-1], start=cells))
        if action == "remark":
            current.remarks += piece
            if not (_is_a_pair(piece) or any(token.kind in ("BREAK", "PROSE") for token in between)):
                current.doubts.append((piece[0].position, "a list follows it"))
            continue
        if action == "guess":
            current.doubts.append((piece[0].position, "it is not clear whether a new row goes on or starts anew"))
        commas = [t for t in between if t.kind in ("COMMA", "AND")][:1] if current.tokens and action == "list" else []
        # A sum or a product that is broken across lines often has its sign at both ends.
        doubled = current.tokens and piece[0].kind in _OPERATORS and current.tokens[-1].text == piece[0].text
        current.tokens += commas + piece[1 if doubled else 0 :]
        if current.column is None and relates(piece):
            current.column = cells
        fresh = False
    _drop_labels(found)
    return found


def _rows_of_remarks(found: list[Statement]) -> set[int]:
    """Those that interrupt a chain with words and a list, as "let u = x, v = sin x" does."""
    worded = {s.row for s in found if s.row > found[0].row and not s.beside and s.follows("PROSE")}
    return worded & {s.row for s in found if s.beside and s.follows("COMMA")}


def _starts_anew(current: Statement, piece: list[Token]) -> bool:
    """Whether a row further left ends a remark that has no relation, such as "divide by 2" in a column of its own."""
    return current.row > 0 and not relates(current.tokens) and relates(piece) and piece[0].kind not in _OPERATORS


def _fills_a_row(
    current: Statement, cells: int, piece: list[Token], later: list[tuple[list[Token], list[Token]]]
) -> bool:
    """Whether it starts the next equation of a system whose terms stand in columns, with its sign under the last."""
    if current.column is None or cells >= current.column or relates(piece) or current.tokens[-1].kind in _OPERATORS:
        return False
    for between, following in later:
        cells += len(between)
        if not following or any(token.text != "&" for token in between):
            break
        if relates(following):
            return following[0].kind == "REL" and cells == current.column > 2
    return False


def _drop_labels(found: list[Statement]) -> None:
    """Where one statement starts with (a) and another with (b), or with (i) and (ii), those are no factors."""
    labelled: dict[str, tuple[Statement, int]] = {}
    for statement in found:
        tokens = statement.tokens
        end = end_of_group(tokens, 0)
        label = "".join(token.text for token in tokens[:end])
        if re.fullmatch(r"\(([a-l]|ii+|iv)\(", label) and tokens[end:] and tokens[end].kind not in _NO_START:
            labelled[label] = statement, end
    for statement, end in labelled.values() if len(labelled) > 1 else ():
        statement.lead, statement.tokens = statement.lead + statement.tokens[:end], statement.tokens[end:]


_APART = Token("BREAK", "quad", 0)


def _action(
    current: Statement | None,
    between: list[Token],
    piece: list[Token],
    ahead: tuple[list[Token], list[Token]],
    fresh: bool,
) -> str:
    """Whether a piece is ``new``, is a ``remark``, or goes on: as a ``list``, by ``guess``, or ``plain``."""
    if current is None:
        return "new"
    kinds, first = {token.kind for token in between}, piece[0].kind
    if first == "REL":
        return "plain"
    if kinds & {"FOR", "HENCE", "OR", "MID"}:
        return "new"
    same_row = not any(t.text == "row" or t.kind != "BREAK" for t in ahead[0])
    leads = bool(ahead[1]) and ahead[1][0].kind == "REL" and same_row
    complete = relates(current.tokens) and current.tokens[-1].kind not in _OPERATORS
    if not complete:
        dangling = current.tokens[-1].kind in _OPERATORS
        if not dangling and (
            "PROSE" in kinds or (relates(piece) and any(t.text == "quad" for t in between) and first not in _OPERATORS)
        ):
            return "new"
        return "list" if kinds & {"COMMA", "AND"} and not dangling else "plain"
    if first == "OP" or (first == "SIGN" and not leads and not kinds & {"COMMA", "AND", "PROSE"}):
        unclear = piece[0].text == "-" and relates(piece) and (fresh or any(t.text == "quad" for t in between))
        return "new" if unclear and not any(t.text == "&" for t in between[-1:]) else "guess" if unclear else "plain"
    labels = fresh and [token.kind for token in ahead[0] if token.text != "&"][:1] == ["MID"]
    if leads or relates(piece) or labels:
        return "new"
    if "COMMA" in kinds and not fresh and _is_a_pair(piece) and not _is_a_pair(current.members()[0][-1]):
        return "remark"  # A point or an interval, as in f(x) = x², [0, 1].
    if "COMMA" in kinds and not fresh:
        subject = first == "NAME" and len(piece) == 1 and relates(ahead[1]) and current.tokens[-1].kind != "DOTS"
        apart = any(t.kind == "BREAK" or (t.text == "." and first == "UNKNOWN") for t in between)
        return "new" if subject and (apart or current.tokens[-2].kind != "COMMA") else "remark" if apart else "list"
    if "PROSE" in kinds or "AND" in kinds or not fresh:
        return "remark" if "PROSE" in kinds or "AND" in kinds or _is_aside(between, piece) else "guess"
    return (
        "new" if "COMMA" in kinds or (ahead[1] and ahead[1][0].kind == "REL" and piece[0].kind != "OPEN") else "guess"
    )


def _is_a_pair(piece: list[Token]) -> bool:
    bracketed = bool(piece) and piece[0].kind == "OPEN" and end_of_group(piece, 0) == len(piece)
    return bracketed and any(token.kind == "COMMA" for _, token in at_top(piece[1:-1]))


def _is_aside(between: list[Token], piece: list[Token]) -> bool:
    short = len(piece) < 8 and "OPEN" in [token.kind for token in piece[: 1 + (piece[0].kind == "DOTS")]]
    worded = [token.kind for token in piece[:2]] == ["OPEN", "PROSE"]
    return short or worded or sum(token.text == "&" for token in between) > 1 or any(token.guessed for token in piece)


def is_condition(piece: list[Token], earlier: list[Token]) -> bool:
    """Whether a later statement limits the first, rather than making a claim of its own."""
    kinds, signs = {t.kind for t in piece}, {t.text for _, t in at_top(piece) if t.kind == "REL"}
    if kinds & {"SET", "PROPERTY"} or "in" in signs or any(t.kind == "COMMA" for _, t in at_top(piece)):
        return True
    known = {t.text for t in earlier if t.kind == "NAME"}
    if signs == {"=="}:
        defines = piece[0].kind == "NAME" and piece[1].kind == "REL"
        return defines and piece[0].text in known and earlier[0].text != piece[0].text
    simple = kinds.isdisjoint({"BIG", "INT", "FUNCTION", "SUP", "BANG", "ROOT"}) and len(piece) <= 14
    return simple and bool(signs) and signs <= {"<", "<=", ">", ">=", "!="} and any(t.text in known for t in piece)
