"""Prints a tape as Python: for NumPy on blocks of points, or for one point in plain floats.

Nothing that a user wrote reaches the text but parameter names that are plain words, so running it is safe.
"""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from dataclasses import dataclass, field

from verify.lowering.tape import POINTS, Function, Loop, Table, Value, Var, dependencies, schedule

# How tightly each operator binds. An operand on the right is bracketed at equal strength: floats are not associative.
_INFIX = {
    "add": ("+", 5),
    "sub": ("-", 5),
    "mul": ("*", 6),
    "div": ("/", 6),
    "product": ("*", 6),
    "lt": ("<", 4),
    "le": ("<=", 4),
    "eq": ("==", 4),
}
_ATOM = 9
_ARRAYS = {
    "and": "both({0}, {1})",
    "or": "np.logical_or({0}, {1})",
    "not": "np.logical_not({0})",
    "where": "choose({0}, {1}, {2})",
    "min": "np.minimum({0}, {1})",
    "max": "np.maximum({0}, {1})",
    "atan": "np.arctan({0})",
    "normal": "(not careful or {0} >= TINY)",
    "bounded": "(not careful or {0} <= HUGE)",
    **{name: f"np.{name}({{0}})" for name in ("sqrt", "floor", "rint", "exp", "expm1", "log", "log1p", "sin", "cos")},
}
_FLOATS = {
    "and": "({0} and {1})",
    "or": "({0} or {1})",
    "not": "(not {0})",
    "where": "({1} if {0} else {2})",
    "min": "min({1}, {0})",
    "max": "max({1}, {0})",
    "normal": "({0} >= TINY)",
    "bounded": "({0} <= HUGE)",
    "floor": "({0} // 1.0)",
}
_LONGEST = 72


def _literal(value: float | bool) -> str:
    return repr(value) if isinstance(value, bool) or math.isfinite(value) else repr(value).upper()


@dataclass
class _Writer:
    function: Function
    arrays: bool
    patient: bool = False
    """Whether plain floats go on after a division by zero, as arrays do. That is slower."""
    lines: list[str] = field(default_factory=list)
    texts: dict[Var, tuple[str, int]] = field(default_factory=dict)
    """How to write each value, and how tightly that binds."""
    spare: list[str] = field(default_factory=list)
    """Names whose values are dead. Using them again frees memory while it is still in cache."""
    reads: dict[Var, list[Var]] = field(default_factory=dict)
    """For a value that is written in place, the named values that it reads."""
    count: int = 0

    def __post_init__(self) -> None:
        self.blocks = schedule(self.function)
        self.uses: Counter[Var] = Counter(v for v in self.function.outputs if isinstance(v, Var))
        self.pinned = set(self.function.inputs)
        self.parts: dict[Var, list[Var]] = {}
        for place, block in self.blocks.items():
            for var in block:
                for a in var.args:
                    if isinstance(a, Var):
                        self.uses[a] += 1
                        if var.op == "loop" or (max(a.loops, default=None) or POINTS) != (place or POINTS):
                            self.pinned.add(a)
                if var.op == "part":
                    self.parts.setdefault(var.args[0], []).append(var)

    def text(self, value: Value, strength: int = 0) -> str:
        text, binds = self.texts[value] if isinstance(value, Var) else (_literal(value), 7 if value < 0 else _ATOM)
        return f"({text})" if binds < strength else text

    def expression(self, var: Var) -> tuple[str, int]:
        if self.patient and var.op in ("div", "inverse"):
            return f"quotient({', '.join(map(self.text, (1.0, *var.args)[-2:]))})", _ATOM
        if var.op in _INFIX:
            sign, binds = _INFIX[var.op]
            return f"{self.text(var.args[0], binds + (binds == 4))} {sign} {self.text(var.args[1], binds + 1)}", binds
        if var.op == "gate":
            return self.texts[var.args[0]]
        if var.op == "inverse":
            return f"1.0 / {self.text(var.args[0], 7)}", 6
        if var.op == "neg":
            return f"-{self.text(var.args[0], _ATOM)}", 7
        templates = _ARRAYS if self.arrays else _FLOATS
        args = [self.text(a, 6 if var.op == "floor" else 0) for a in var.args]
        if var.op == "all_bounded" and not self.arrays:
            return "(" + " and ".join(f"0.0 <= {self.text(a, 5)} <= HUGE" for a in var.args) + ")", _ATOM
        if var.op == "take":
            return f"take({var.detail.name}, {args[0]})", _ATOM
        if var.op == "call":
            return f"{var.detail.name}(*doubles({', '.join(args)}))" if any(
                not isinstance(a, Var) for a in var.args
            ) else f"{var.detail.name}({', '.join(args)})", _ATOM
        return templates[var.op].format(*args) if var.op in templates else f"{var.op}({', '.join(args)})", _ATOM

    def named(self, var: Var) -> str:
        if self.spare and var not in self.pinned:
            name = self.spare.pop()
        else:
            self.count += 1
            name = f"t{self.count}"
        self.texts[var] = name, _ATOM
        return name

    def operands(self, var: Var) -> list[Var]:
        return [read for a in var.args if isinstance(a, Var) for read in self.reads.get(a, [a])]

    def release(self, operands: list[Var]) -> None:
        for a in operands:
            self.uses[a] -= 1
            if not self.uses[a] and a not in self.pinned and a.op != "state" and self.texts[a][0] not in self.spare:
                self.spare.append(self.texts[a][0])

    def block(self, place: int | None, indent: str) -> None:
        for var in self.blocks.get(place, ()):
            if var.op == "loop":
                self.loop(var, indent)
            elif var.op not in ("input", "part"):
                text, binds = self.expression(var)
                if self.uses[var] == 1 and len(text) < _LONGEST - 30 and var not in self.pinned and var.op != "call":
                    self.texts[var], self.reads[var] = (text, binds), self.operands(var)
                    continue
                self.release(self.operands(var))
                if var.op == "call":
                    used = {part.detail: self.named(part) for part in self.parts[var]}
                    target = ", ".join(used.get(n, "_") for n in range(len(var.detail.outputs)))
                else:
                    target = self.named(var)
                self.lines.append(f"{indent}{target} = {text}")

    def loop(self, var: Var, indent: str) -> None:
        loop: Loop = var.detail
        self.pinned.update(loop.state, self.parts[var])
        names = ", ".join(map(self.named, loop.state))
        going = self.text(loop.state[0])
        starts = ", ".join(map(self.text, loop.start))
        self.lines.append(f"{indent}{names} = " + (f"doubles({starts})" if self.arrays else starts))
        self.lines.append(f"{indent}while {f'{going}.any()' if self.arrays else going}:")
        self.block(loop.number, indent + "    ")
        following = ", ".join(map(self.text, loop.following))
        self.lines.append(
            f"{indent}    {names} = "
            + (
                f"advance(({names}), ({following}))"
                if self.arrays and not loop.once
                else f"doubles({following})"
                if self.arrays
                else following
            )
        )
        self.texts |= {part: self.texts[loop.state[part.detail]] for part in self.parts[var]}

    def definition(self, main: bool) -> str:
        self.texts = {var: (var.detail[0], _ATOM) for var in self.function.inputs}
        self.block(None, "    ")
        self.block(POINTS, "    ")
        names = [var.detail[0] for var in self.function.inputs] + ["careful"] * (main and self.arrays)
        head = f"def {self.function.name}({', '.join(f'{name}: Any' for name in names)}) -> tuple[Any, ...]:"
        outputs = ", ".join(map(self.text, self.function.outputs))
        return "\n".join([head, *self.lines, f"    return {outputs}{',' * (len(self.function.outputs) == 1)}"])


def source(*functions: Function, arrays: bool = True, patient: bool = False) -> str:
    """The functions, after their tables and subroutines. They need the names in ``blocks``, or in ``floats``."""
    parts = []
    for used in dependencies(*functions):
        if isinstance(used, Table):
            listed = textwrap.fill(
                ", ".join(map(repr, used.values)), 116, initial_indent=" " * 4, subsequent_indent=" " * 4
            )
            parts.append(f"{used.name} = {'np.array' if arrays else 'tuple'}([\n{listed}\n])")
        else:
            parts.append(_Writer(used, arrays).definition(main=False))
    return "\n\n\n".join(parts + [_Writer(f, arrays, patient).definition(main=True) for f in functions]) + "\n"
