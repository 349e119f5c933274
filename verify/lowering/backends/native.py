"""Compiles a tape with LLVM, and keeps the machine code on disk."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import hashlib
import os
import struct
import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from verify.lowering.backends import llvm
from verify.lowering.backends.ordering import masks_first, most_live
from verify.lowering.backends.vectors import Target
from verify.lowering.tape import Function, schedule
from verify.runtime.storage import cache_dir

_ABANDONED = 3600
"""After this many seconds, a draft is taken for that of a process which died."""
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p)


@functools.cache
def _binding() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


@functools.cache
def host() -> Target:
    """This processor, or the one that Numba's own ``NUMBA_CPU_NAME`` and ``NUMBA_CPU_FEATURES`` describe."""
    binding = _binding()
    cpu, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None and cpu is None:
        with contextlib.suppress(RuntimeError):
            features = binding.get_host_cpu_features().flatten()
    present = set((features or "").split(","))
    fused = "+fma" in present or binding.get_process_triple().startswith(("aarch64", "arm64"))
    lanes = 32 if "+avx512f" in present else 8 if "+avx" in present else 4
    return Target(cpu or binding.get_host_cpu_name(), features or "", lanes, fused)


def _fitted(target: Target, function: Function) -> Target:
    """Four registers a value pay only along long chains of operations, and only while few values are live at once."""
    blocks = [masks_first(block) for loop, block in schedule(function).items() if loop is not None]
    if any(var.op == "call" for block in blocks for var in block):
        return target
    if target.lanes == 8:
        return replace(target, lanes=4, copies=3 if sum(map(len, blocks)) < 400 else 2)
    carried = [len(var.detail.state) for block in blocks for var in block if var.op == "loop"]
    crowded = max(carried) > 30 if carried else most_live(blocks[0]) > 10
    return replace(target, lanes=min(target.lanes, 16)) if crowded or sum(map(len, blocks)) < 50 else target


def _machine(target: Target) -> Any:
    binding = _binding()
    kind = binding.Target.from_triple(binding.get_process_triple())
    # The same choices as Numba makes for its own just-in-time code.
    relocation = "static" if kind.name.startswith("x86") else "pic" if kind.name.startswith("ppc") else "default"
    return kind.create_target_machine(target.cpu, target.features, 2, relocation, "jitdefault", jit=True)


def _parsed(text: str) -> Any:
    module = _binding().parse_assembly(text)
    module.triple = _binding().get_process_triple()
    module.verify()
    return module


def assembly(text: str, target: Target) -> str:
    return str(_machine(target).emit_assembly(_parsed(text)))


def _stored(path: Path) -> bytes | None:
    """A file that is cut short or damaged fails its checksum, and is compiled again."""
    with contextlib.suppress(OSError):
        content = path.read_bytes()
        if content[:32] == hashlib.sha256(path.name.encode() + content[32:]).digest():
            return content[32:]
    return None


def _store(path: Path, code: bytes) -> None:
    draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft.write_bytes(hashlib.sha256(path.name.encode() + code).digest() + code)
        os.replace(draft, path)
        for left in path.parent.glob("*.tmp"):
            if left.stat().st_mtime < time.time() - _ABANDONED:
                left.unlink()
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()


def _machine_code(text: str, target: Target) -> bytes:
    binding = _binding()
    key = hashlib.sha256(repr((text, target, binding.llvm_version_info, binding.get_process_triple())).encode())
    path = cache_dir() / "kernels" / f"{key.hexdigest()}.bin"
    if (code := _stored(path)) is None:
        code = _machine(target).emit_object(_parsed(text))
        _store(path, code)
    return code


def loaded(text: str, target: Target, symbols: Mapping[str, Any] | None = None) -> Any:
    """An engine that holds the module's machine code. ``symbols`` are the addresses of what it calls."""
    binding = _binding()
    for name, address in (symbols or {}).items():
        binding.add_symbol(name, address)
    engine = binding.create_mcjit_compiler(_parsed(""), _machine(target))
    engine.add_object_file(binding.ObjectFileRef.from_data(_machine_code(text, target)))
    engine.finalize_object()
    return engine


class Kernel:
    """Machine code for a tape. It runs without the interpreter's lock."""

    def __init__(self, function: Function, contract: bool, lanes: int | None = None) -> None:
        self.target = _fitted(host(), function) if lanes is None else replace(host(), lanes=lanes)
        self.text = llvm.module(function, self.target, contract)
        self._varying = [bool(var.loops) for var in function.inputs]
        self._points = self.target.points
        self._table = struct.Struct(f"{2 * (len(function.inputs) + len(function.outputs))}Q").pack
        self._engine = loaded(self.text, self.target)
        self.address = self._engine.get_function_address("kernel")
        self._entry = _ENTRY(self.address)

    def __call__(self, inputs: Sequence[np.ndarray], outputs: Sequence[np.ndarray]) -> bool:
        """Fills the outputs, and says whether any point is left as NaN. Every array is contiguous."""
        count = len(outputs[0])
        if count < self._points:
            repeated = _repeated(self._points, count)
            wide = [np.empty(self._points) for _ in outputs]
            flagged = self([a[repeated] if v else a for a, v in zip(inputs, self._varying, strict=True)], wide)
            for output, values in zip(outputs, wide, strict=True):
                output[:] = values[:count]
            return flagged
        table: list[int] = []
        array: Any
        for array in (*inputs, *outputs):
            try:
                table += ctypes.addressof(ctypes.c_char.from_buffer(array)), array.shape[-1]
            except TypeError:  # It is read-only. This way takes three times as long.
                table += array.ctypes.data, array.shape[-1]
        return bool(self._entry(count, self._table(*table)))


@functools.cache
def _repeated(points: int, count: int) -> np.ndarray:
    return np.arange(points) % count
