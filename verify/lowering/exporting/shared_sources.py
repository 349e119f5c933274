"""The files of which every exported module carries a copy, so that it runs the same code as an evaluator does."""

from __future__ import annotations

import ast
import functools
import inspect
from types import ModuleType

from derive.symbolic import errors
from verify.lowering.arrays import arguments, batches, cascade, modes, sweep
from verify.lowering.backends import blocks
from verify.lowering.exporting import enclosures, mpmath_tier, standalone

CARRIED = (errors, blocks, modes, arguments, sweep, cascade, batches, enclosures, mpmath_tier, standalone)


@functools.cache
def carried() -> tuple[str, str]:
    """The imports that the files need, and their text without those."""
    plain, named = {"import sys", "import types", "import typing"}, {"numpy.typing": {"ArrayLike", "NDArray"}}
    for module in CARRIED:
        for node in ast.parse(inspect.getsource(module)).body:
            if isinstance(node, ast.Import):
                plain.add(ast.unparse(node))
            elif isinstance(node, ast.ImportFrom) and str(node.module).partition(".")[0] not in ("derive", "verify"):
                named.setdefault(str(node.module), set()).update(alias.name for alias in node.names)
    future, *lines = (f"from {module} import {', '.join(sorted(names))}" for module, names in sorted(named.items()))
    return "\n".join([future, "", *sorted(plain), *lines]), "\n\n\n".join(map(_body, CARRIED))


def _body(module: ModuleType) -> str:
    text = inspect.getsource(module)
    last = max(n.end_lineno or 0 for n in ast.parse(text).body if isinstance(n, ast.Import | ast.ImportFrom))
    return f"# {str(module.__doc__).splitlines()[0]}\n\n" + "\n".join(text.splitlines()[last:]).strip()
