"""Machine code on disk can save time, but can never change a value."""

import os
import subprocess
import sys

import numpy as np
import pytest

from tests.cases import ROOT
from verify.lowering.backends import native
from verify.lowering.tape import Function, Tape


def scales_rightly(factor=3.0):
    x, out = Tape(native=True).input("x"), np.empty(100)
    native.Kernel(Function("scaled", (x,), (x * factor,)), contract=True)([np.arange(100.0)], [out])
    return np.array_equal(out, factor * np.arange(100))


def started(prelude="pass"):
    script = f"from tests.lowering.test_cache import *; {prelude}; assert all(map(scales_rightly, range(2, 12)))"
    return subprocess.Popen([sys.executable, "-c", script], cwd=ROOT)


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    monkeypatch.setenv("REDERIVE_CACHE", str(tmp_path))
    return tmp_path / "kernels"


def test_a_second_build_compiles_nothing(kernels, monkeypatch):
    assert scales_rightly()
    monkeypatch.delattr("llvmlite.binding.TargetMachine.emit_object")
    assert scales_rightly()
    assert len(list(kernels.iterdir())) == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda own, other: b"",
        lambda own, other: own[:200],
        lambda own, other: own[:-1] + b"!",
        lambda own, other: other,
    ],
    ids=["empty", "cut short", "altered", "another kernel"],
)
def test_a_damaged_file_is_compiled_again(kernels, damage):
    assert scales_rightly(3.0)
    (file,) = kernels.iterdir()
    assert scales_rightly(5.0)
    (other,) = set(kernels.iterdir()) - {file}
    whole = file.read_bytes()
    file.write_bytes(damage(whole, other.read_bytes()))
    assert scales_rightly(3.0)
    assert file.read_bytes() == whole


def test_a_cache_that_cannot_be_written_is_done_without(kernels):
    kernels.write_text("a file in the folder's place")
    assert scales_rightly()


def test_processes_may_fill_the_cache_at_once_after_one_died_while_writing(kernels):
    assert started("os.replace = lambda *_: os._exit(9)").wait() == 9
    assert [file.suffix for file in kernels.iterdir()] == [".tmp"]
    assert [process.wait() for process in [started(), started()]] == [0, 0]
    assert len(list(kernels.glob("*.bin"))) == 10


def test_a_draft_that_a_dead_process_left_is_cleared_away(kernels):
    kernels.mkdir()
    (draft := kernels / "left.tmp").touch()
    os.utime(draft, (0, 0))
    assert scales_rightly()
    assert not draft.exists()
