"""Single LLVM instructions on vectors of doubles, as lines of text."""

from __future__ import annotations

import functools
import struct
from dataclasses import dataclass, field

from verify.lowering.tape import Value, Var, is_mask


@dataclass(frozen=True)
class Target:
    cpu: str
    features: str
    lanes: int
    """Points in a vector. Several registers' worth keeps the processor busy along chains of dependent operations."""
    fused: bool
    """Whether it has a fused multiply-add."""
    copies: int = 1
    """Vectors side by side. Without mask registers, LLVM would pack and unpack the masks of one wide vector."""

    @property
    def points(self) -> int:
        return self.lanes * self.copies


COPY = "§"
"""In a name or a line, the number of the copy. A line that has it is written once for each."""


def hexadecimal(value: float) -> str:
    return "0x" + struct.pack(">d", value).hex().upper()


@dataclass
class Instructions:
    """Each method adds lines, and returns the name of their result."""

    target: Target
    lines: list[str] = field(default_factory=list, init=False)
    names: dict[Var, str] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self.real, self.whole, self.mask = (f"<{self.target.lanes} x {t}>" for t in ("double", "i64", "i1"))

    def let(self, text: str) -> str:
        name = f"%t{len(self.lines)}" + f".{COPY}" * (COPY in text)
        self.line(f"{name} = {text}")
        return name

    def line(self, text: str) -> None:
        self.lines += [f"  {copy}" for copy in self.copies(text)]

    def copies(self, text: str) -> list[str]:
        return [text.replace(COPY, str(n)) for n in range(self.target.copies if COPY in text else 1)]

    def label(self, name: str) -> None:
        self.lines += [f"  br label %{name}", f"{name}:"]

    def constant(self, kind: str, text: object) -> str:
        return "<" + ", ".join([f"{kind} {text}"] * self.target.lanes) + ">"

    def splat(self, kind: str, name: str) -> str:
        vector = f"<{self.target.lanes} x {kind}>"
        one = self.let(f"insertelement {vector} poison, {kind} {name}, i32 0")
        return self.let(f"shufflevector {vector} {one}, {vector} poison, <{self.target.lanes} x i32> zeroinitializer")

    def name(self, value: Value | str) -> str:
        if isinstance(value, Var | str):
            return value if isinstance(value, str) else self.names[value]
        return (
            self.constant("i1", str(value).lower())
            if isinstance(value, bool)
            else self.constant("double", hexadecimal(value))
        )

    def type(self, value: Value) -> str:
        return self.mask if is_mask(value) else self.real

    def typed(self, value: Value) -> str:
        return f"{self.type(value)} {self.name(value)}"

    def binary(self, instruction: str, a: Value | str, b: Value | str) -> str:
        return self.let(f"{instruction} {self.real} {self.name(a)}, {self.name(b)}")

    def intrinsic(self, name: str, *args: Value | str) -> str:
        listed = ", ".join(f"{self.real} {self.name(a)}" for a in args)
        return self.let(f"call {self.real} @llvm.{name}.v{self.target.lanes}f64({listed})")

    def select(self, mask: str, yes: Value | str, no: Value | str) -> str:
        return self.let(f"select {self.mask} {mask}, {self.real} {self.name(yes)}, {self.real} {self.name(no)}")

    def bits(self, value: Value | str, *steps: tuple[str, int]) -> str:
        name = self.let(f"bitcast {self.real} {self.name(value)} to {self.whole}")
        for instruction, operand in steps:
            name = self.let(f"{instruction} {self.whole} {name}, {self.constant('i64', operand)}")
        return name

    def as_real(self, name: str) -> str:
        return self.let(f"bitcast {self.whole} {name} to {self.real}")

    def any(self, mask: str) -> str:
        mask = functools.reduce(lambda a, b: self.let(f"or {self.mask} {a}, {b}"), self.copies(mask))
        return self.let(f"call i1 @llvm.vector.reduce.or.v{self.target.lanes}i1({self.mask} {mask})")

    def gather(self, address: str, index: Value, last: Value | str, offsets: str | None = None) -> str:
        """The index is clamped first, NaN to 0, so that no lane reads out of bounds."""
        inside = self.select(self.binary("fcmp ogt", index, 0.0), index, 0.0)
        inside = self.select(self.binary("fcmp olt", inside, last), inside, last)
        place = self.bits(self.binary("fadd", inside, 2.0**52), ("and", 2**52 - 1))
        if offsets is not None:
            place = self.let(f"add {self.whole} {place}, {offsets}")
        lanes = self.target.lanes
        addresses = self.let(f"getelementptr double, ptr {address}, {self.whole} {place}")
        arguments = f"<{lanes} x ptr> {addresses}, i32 8, {self.typed(True)}, {self.real} poison"
        return self.let(f"call {self.real} @llvm.masked.gather.v{lanes}f64.v{lanes}p0({arguments})")

    def product_error(self, a: Value, b: Value, product: Value) -> str:
        total = self.let(f"fneg {self.real} {self.name(product)}")
        if self.target.fused:
            return self.intrinsic("fma", a, b, total)
        halves = []
        for factor in (a, b):
            spread = self.binary("fmul", factor, 2.0**27 + 1)
            high = self.binary("fsub", spread, self.binary("fsub", spread, factor))
            halves.append((high, self.binary("fsub", factor, high)))
        for x in halves[0]:
            for y in halves[1]:
                total = self.binary("fadd", total, self.binary("fmul", x, y))
        return total
