"""Copies a solver's source into an exported module: only the definitions that it reaches, a function for each file."""

from __future__ import annotations

import ast
import functools
import importlib
import inspect
import sys
import textwrap
from dataclasses import dataclass, field
from typing import Any

from verify.lowering.numerics.arithmetic import Unsupported

_OWN = ("verify.solvers.", "verify.papers.")
_AT_HAND = frozenset({"numpy", "scipy", "mpmath", *sys.stdlib_module_names})


@functools.cache
def _statements(module: str) -> tuple[list[str], dict[str, Any]]:
    """The file's lines, and the statement that defines each name."""
    text = inspect.getsource(importlib.import_module(module))
    found: dict[str, Any] = {}
    for node in ast.parse(text).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            found |= {(alias.asname or alias.name).partition(".")[0]: (node, alias) for alias in node.names}
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = node
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            names = (n for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store))
            found |= {name.id: node for name in names}
    return text.splitlines(), found


def _scope(module: str) -> str:
    return "_" + "_".join(module.split(".")[1:])


@dataclass
class Embedding:
    needed: dict[str, set[str]] = field(default_factory=dict)

    def need(self, module: str, name: str) -> str:
        """The text that stands for a top-level name of one of our files."""
        if not module.startswith(_OWN):
            raise Unsupported(f"a call of {module}.{name}")
        definition = _statements(module)[1].get(name)
        if definition is not None and name not in self.needed.setdefault(module, set()):
            self.needed[module].add(name)
            for node in () if isinstance(definition, tuple) else ast.walk(definition):
                if isinstance(node, ast.Name):
                    self.need(module, node.id)
                elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                    owner = getattr(sys.modules[module], node.value.id, None)
                    if inspect.ismodule(owner) and owner.__name__.startswith(_OWN):
                        self.need(owner.__name__, node.attr)
            if isinstance(definition, tuple):
                self._imported(*definition)
        return f"{_scope(module)}().{name}"

    def _imported(self, node: ast.Import | ast.ImportFrom, alias: ast.alias) -> str:
        name, origin = alias.asname or alias.name, getattr(node, "module", alias.name)
        if origin.partition(".")[0] in _AT_HAND:
            return f"{'' if isinstance(node, ast.Import) else f'from {origin} '}import {ast.unparse(alias)}"
        if f"{origin}.{alias.name}" in sys.modules and f"{origin}.".startswith(_OWN):
            self.needed.setdefault(f"{origin}.{alias.name}", set())
            return f"{name} = {_scope(f'{origin}.{alias.name}')}()"
        if origin.startswith(_OWN):
            return f"{name} = {self.need(origin, alias.name)}"
        if origin == "derive.symbolic.errors":
            return ""
        return f"{name}: Any = None  # Only the methods for many digits use it, and those are not called here."

    def reference(self, thing: Any) -> str:
        """The text that builds a callable again: a function, a partial, or a closure from its factory."""
        if isinstance(thing, functools.partial):
            parts = [*map(self.reference, (thing.func, *thing.args))]
            parts += [f"{key}={self.reference(value)}" for key, value in thing.keywords.items()]
            return f"functools.partial({', '.join(parts)})"
        if isinstance(thing, str | int | float | None):
            return repr(thing)
        if not inspect.isfunction(thing):
            raise Unsupported(f"a {type(thing).__name__}")
        top, dot, rest = thing.__qualname__.partition(".")
        if "<" not in thing.__qualname__:
            return self.need(thing.__module__, top) + dot + rest
        factory, held = getattr(sys.modules[thing.__module__], top, None), inspect.getclosurevars(thing).nonlocals
        if factory is None or held.keys() != inspect.signature(factory).parameters.keys():
            raise Unsupported(f"a function made inside {top}")
        given = ", ".join(f"{key}={self.reference(value)}" for key, value in sorted(held.items()))
        return f"{self.need(thing.__module__, top)}({given})"

    def source(self) -> str:
        parts = []
        for module, names in sorted(self.needed.items()):
            lines, statements = _statements(module)
            chosen = dict.fromkeys(statement for name, statement in statements.items() if name in names)
            imports = [self._imported(*s) for s in chosen if isinstance(s, tuple)]
            bodies = [
                "\n".join(lines[min(n.lineno for n in (s, *getattr(s, "decorator_list", ()))) - 1 : s.end_lineno])
                for s in chosen
                if not isinstance(s, tuple)
            ]
            summary = f'"""{str(sys.modules[module].__doc__).splitlines()[0]}"""'
            body = "\n\n".join(
                [summary, "\n".join(filter(None, imports)), *bodies, "return types.SimpleNamespace(**locals())"]
            )
            head = f"@functools.cache\n@typing.no_type_check\ndef {_scope(module)}() -> Any:"
            parts.append(f"{head}\n{textwrap.indent(body, '    ')}\n")
        registered = (
            "sys.modules.setdefault(__name__, types.ModuleType(__name__))  # Dataclasses look their module up.\n"
        )
        return "\n\n".join([registered, *parts])
