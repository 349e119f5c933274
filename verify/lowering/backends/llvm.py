"""Prints a tape as LLVM IR on explicit vectors, so that every loop is vectorised, inner loops too."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from verify.lowering.backends.ordering import masks_first
from verify.lowering.backends.vectors import COPY, Instructions, Target, hexadecimal
from verify.lowering.tape import HUGE, POINTS, TINY, Function, Loop, Table, Value, Var, dependencies, is_mask, schedule

AHEAD = 256
"""How many points ahead inputs are fetched into cache."""
_BINARY = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_COMPARISONS = {"lt": "olt", "le": "ole", "eq": "oeq"}
_RANGES = {"all_normal": ("smin", "sge", TINY), "all_bounded": ("umax", "ule", HUGE)}
_ONE = 0x3FF << 52
_TO_ONE = _ONE - int(hexadecimal(0.5**0.5), 16)
_INTRINSICS = {"abs": "fabs", "sqrt": "sqrt", "floor": "floor", "rint": "nearbyint"}


@dataclass
class _Writer(Instructions):
    function: Function
    flags: str = ""
    rows: dict[Var, tuple[str, str, str]] = field(default_factory=dict)
    """For each vector parameter: its address, each lane's offset, and its last index."""
    extremes: dict[Var, str] = field(default_factory=dict)
    """For each test of range, the extreme of its arguments so far."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.blocks = {loop: masks_first(block) for loop, block in schedule(self.function).items()}
        self.ranges: dict[Var, list[Var]] = {}
        for test in (var for block in self.blocks.values() for var in block if var.op in _RANGES):
            for value in test.args:
                self.ranges.setdefault(value, []).append(test)

    def include(self, test: Var, value: Var) -> None:
        """Positive doubles are ordered as their bit patterns are, and the upper halves of those are enough here."""
        halves = f"<{2 * self.target.lanes} x i32>"
        found = self.let(f"bitcast {self.typed(value)} to {halves}")
        if test in self.extremes:
            extreme = f"@llvm.{_RANGES[test.op][0]}.v{2 * self.target.lanes}i32"
            found = self.let(f"call {halves} {extreme}({halves} {found}, {halves} {self.extremes[test]})")
        self.extremes[test] = found

    def range_test(self, test: Var) -> str:
        _, comparison, bound = _RANGES[test.op]
        for state in (a for a in test.args if a.op == "state"):
            self.include(test, state)
        found = self.let(f"bitcast <{2 * self.target.lanes} x i32> {self.extremes[test]} to {self.whole}")
        return self.let(f"icmp {comparison} {self.whole} {found}, {self.constant('i64', int(hexadecimal(bound), 16))}")

    def operation(self, var: Var) -> str:
        op, args = var.op, var.args
        if op in _BINARY:
            return self.binary(_BINARY[op] + self.flags, *args)
        if op in _COMPARISONS:
            return self.binary(f"fcmp {_COMPARISONS[op]}", *args)
        if op in _INTRINSICS:
            return self.intrinsic(_INTRINSICS[op], *args)
        match op:
            case "gate":
                return self.name(args[0])
            case "product":
                return self.binary("fmul", *args)
            case "inverse":
                bits = self.let(f"sub {self.whole} {self.constant('i64', 0x7FE << 52)}, {self.bits(args[0])}")
                return self.as_real(bits)
            case "shifted":
                return self.as_real(self.bits(args[0], ("shl", 52)))
            case "flipped":
                return self.as_real(
                    self.let(f"xor {self.whole} {self.bits(args[0])}, {self.bits(args[1], ('shl', 63))}")
                )
            case "significand":
                return self.as_real(self.bits(args[0], ("add", _TO_ONE), ("and", 2**52 - 1), ("sub", _TO_ONE - _ONE)))
            case "binade":
                field = self.bits(args[0], ("add", _TO_ONE), ("lshr", 52), ("or", 0x433 << 52))
                return self.binary("fsub", self.as_real(field), 2.0**52 + 1023)
            case "neg":
                return self.let(f"fneg {self.typed(args[0])}")
            case "and" | "or":
                return self.let(f"{op} {self.typed(args[0])}, {self.name(args[1])}")
            case "not":
                return self.let(f"xor {self.typed(args[0])}, {self.name(True)}")
            case "where":
                return self.select(self.name(args[0]), args[1], args[2])
            case "min" | "max":
                return self.select(self.binary("fcmp olt" if op == "min" else "fcmp ogt", *args), *args)
            case "normal":
                return self.binary("fcmp oge", args[0], TINY)
            case "bounded":
                return self.binary("fcmp ole", args[0], HUGE)
            case "all_normal" | "all_bounded":
                return self.range_test(var)
            case "pow2":
                return self.as_real(self.bits(self.binary("fadd", args[0], 2.0**52 + 1023), ("shl", 52)))
            case "exponent":
                field = self.bits(args[0], ("lshr", 52), ("and", 2047), ("or", 0x433 << 52))
                return self.binary("fsub", self.as_real(field), 2.0**52 + 1023)
            case "product_error":
                return self.product_error(*args)
            case "take":
                return self.gather(f"@{var.detail.name}", args[0], len(var.detail.values) - 1.0)
            case "element":
                address, offsets, last = self.rows[args[0]]
                return self.gather(address, args[1], last, offsets)
            case "call":
                return self.let(
                    f"call fastcc {self.result(var.detail)} @{var.detail.name}({', '.join(map(self.typed, args))})"
                )
            case "part" if args[0].op == "call":
                return self.let(f"extractvalue {self.result(args[0].detail)} {self.names[args[0]]}, {var.detail}")
            case "part":
                return self.names[args[0].detail.state[var.detail]]
            case _:
                return self.loop(var.detail)

    def result(self, function: Function) -> str:
        return "{" + ", ".join(map(self.type, function.outputs)) + "}"

    def loop(self, loop: Loop) -> str:
        """Masks go round as whole numbers, which no processor has to pack."""
        n, kinds = loop.number, {True: self.whole, False: self.real}

        def carried(value: Value) -> str:
            return self.let(f"sext {self.typed(value)} to {self.whole}") if is_mask(value) else self.name(value)

        starts = list(map(carried, loop.start))
        self.label(f"before{n}")
        self.label(f"test{n}")
        held = [
            self.let(f"phi {kinds[state.mask]} [{start}, %before{n}], [%next{state.number}.{COPY}, %again{n}]")
            for state, start in zip(loop.state, starts, strict=True)
        ]
        for state, name in zip(loop.state, held, strict=True):
            self.names[state] = self.let(f"icmp slt {self.whole} {name}, zeroinitializer") if state.mask else name
        self.lines += [f"  br i1 {self.any(self.names[loop.state[0]])}, label %body{n}, label %after{n}", f"body{n}:"]
        self.block(n)
        self.label(f"again{n}")
        going = self.let(f"icmp slt {self.whole} {held[0]}, zeroinitializer")
        for state, name, following in zip(loop.state, held, loop.following, strict=True):
            kind, mask = kinds[state.mask], self.name(True) if loop.once else going
            self.line(
                f"%next{state.number}.{COPY} = select {self.mask} {mask}, {kind} {carried(following)}, {kind} {name}"
            )
        self.lines += [f"  br label %test{n}", f"after{n}:"]
        for state, name in zip(loop.state, held, strict=True):
            self.names[state] = self.let(f"icmp slt {self.whole} {name}, zeroinitializer") if state.mask else name
        return ""

    def block(self, loop: int | None) -> None:
        for var in self.blocks.get(loop, ()):
            if var.op != "input":
                self.names[var] = self.operation(var)
            for test in self.ranges.get(var, ()):
                self.include(test, var)

    def subroutine(self) -> str:
        function, result = self.function, self.result(self.function)
        self.names = {var: f"%a{n}" for n, var in enumerate(function.inputs)}
        self.block(None)
        self.block(POINTS)
        packed = "poison"
        for n, output in enumerate(function.outputs):
            packed = self.let(f"insertvalue {result} {packed}, {self.typed(output)}, {n}")
        head = f"define internal fastcc {result} @{function.name}({', '.join(map(self.typed, function.inputs))})"
        return "\n".join([head + " noinline nounwind {", *self.lines, f"  ret {result} {packed}", "}"])

    def read(self, var: Var, address: str, width: str, first: str) -> None:
        """Loads an input for the points from ``first`` on."""
        kind, lanes = var.detail[1], self.target.lanes
        if kind == "scalar":
            self.names[var] = self.splat("double", self.let(f"load double, ptr {address}"))
        elif kind in ("row", "rows"):
            steps = ", ".join(f"i64 {j * (kind == 'rows')}" for j in range(lanes))
            points = self.let(f"add {self.whole} {self.splat('i64', first)}, <{steps}>")
            last = self.let(f"sitofp i64 {self.let(f'sub i64 {width}, 1')} to double")
            self.rows[var] = (
                address,
                self.let(f"mul {self.whole} {points}, {self.splat('i64', width)}"),
                self.splat("double", last),
            )
        else:
            place = self.let(f"getelementptr double, ptr {address}, i64 {first}")
            name = self.let(f"load {self.whole if kind == 'integers' else self.real}, ptr {place}, align 8")
            for line in range(0, self.target.points, 8):
                ahead = self.let(f"getelementptr double, ptr {self.copies(place)[0]}, i64 {AHEAD + line}")
                self.lines.append(f"  call void @llvm.prefetch.p0(ptr {ahead}, i32 0, i32 3, i32 1)")
            if kind == "integers":
                name = self.converted(name)
            self.names[var] = name

    def converted(self, integers: str) -> str:
        """As doubles, by adding to the bits of 1.5 · 2^52, since few processors convert vectors. NaN beyond 2^50."""
        moved = self.let(f"add {self.whole} {integers}, {self.constant('i64', 0x4338 << 48)}")
        value = self.binary("fsub", self.as_real(moved), 1.5 * 2.0**52)
        return self.select(self.binary("fcmp olt", self.intrinsic("fabs", value), 2.0**50), value, float("nan"))

    def kernel(self) -> str:
        """``kernel(n, table)``. The table has an address and a width for each input, then each output.

        It returns whether some point is NaN. The last vector overlaps the one before it, so n is at least one vector.
        """
        inputs, outputs, lanes = self.function.inputs, self.function.outputs, self.target.lanes
        places = [
            [
                self.let(f"load {t}, ptr {self.let(f'getelementptr i64, ptr %table, i64 {2 * n + j}')}")
                for j, t in enumerate(("ptr", "i64"))
            ]
            for n in range(len(inputs) + len(outputs))
        ]
        for var, (address, width) in zip(inputs, places, strict=False):
            if not var.loops:
                self.read(var, address, width, "0")
        self.block(None)
        last = self.let(f"sub i64 %n, {self.target.points}")
        self.label("start")
        self.label("points")
        first = self.let("phi i64 [0, %start], [%first, %stored]")
        seen = self.let(f"phi {self.whole} [zeroinitializer, %start], [%seen, %stored]")
        own = self.let(f"add i64 {first}, {self.let(f'mul i64 {COPY}, {lanes}')}")
        for var, (address, width) in zip(inputs, places, strict=False):
            if var.loops:
                self.read(var, address, width, own)
        self.block(POINTS)
        for output, (address, _) in zip(outputs, places[len(inputs) :], strict=True):
            place = self.let(f"getelementptr double, ptr {address}, i64 {own}")
            self.line(f"store {self.typed(output)}, ptr {place}, align 8")
        self.label("stored")
        for mask in self.copies(self.binary("fcmp uno", outputs[0], outputs[0])):
            seen = self.let(f"or {self.whole} {seen}, {self.let(f'sext {self.mask} {mask} to {self.whole}')}")
        self.line(f"%seen = bitcast {self.whole} {seen} to {self.whole}")
        onward = self.let(f"add i64 {first}, {self.target.points}")
        self.lines.append(
            f"  %first = select i1 {self.let(f'icmp slt i64 {onward}, {last}')}, i64 {onward}, i64 {last}"
        )
        self.lines += [f"  br i1 {self.let(f'icmp slt i64 {first}, {last}')}, label %points, label %done", "done:"]
        flagged = self.let(f"zext i1 {self.any(self.let(f'icmp slt {self.whole} %seen, zeroinitializer'))} to i64")
        return "\n".join(
            ["define i64 @kernel(i64 %n, ptr %table) nounwind {", *self.lines, f"  ret i64 {flagged}", "}"]
        )


def module(function: Function, target: Target, contract: bool) -> str:
    """``contract`` lets products and sums fuse, which the first tier's bounds allow and the second's do not."""
    n = target.lanes
    real, mask, halves = f"<{n} x double>", f"<{n} x i1>", f"<{2 * n} x i32>"
    parts = [f"declare {real} @llvm.{name}.v{n}f64({real})" for name in _INTRINSICS.values()]
    parts += [
        f"declare {real} @llvm.fma.v{n}f64({real}, {real}, {real})",
        *(f"declare {halves} @llvm.{name}.v{2 * n}i32({halves}, {halves})" for name in ("smin", "umax")),
        "declare void @llvm.prefetch.p0(ptr, i32, i32, i32)",
        f"declare i1 @llvm.vector.reduce.or.v{n}i1({mask})",
        f"declare {real} @llvm.masked.gather.v{n}f64.v{n}p0(<{n} x ptr>, i32, {mask}, {real})",
    ]
    for used in dependencies(function):
        if isinstance(used, Table):
            listed = ", ".join(f"double {hexadecimal(v)}" for v in used.values)
            parts.append(f"@{used.name} = internal constant [{len(used.values)} x double] [{listed}]")
        else:
            parts.append(_Writer(replace(target, copies=1), used).subroutine())
    return "\n".join([*parts, _Writer(target, function, " contract" * contract).kernel(), ""])
