"""The ``rederive`` command's arguments and exit status. The work is in ``commands``."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence

from derive.symbolic.errors import Error

_STATUS = "exit status: 0 fine; 1 refuted; 2 bad input; 3 undecided (check), or nothing could be checked (audit)"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="rederive", description="Derive, audit and lower formulas.", epilog=_STATUS)
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, about: str, json: bool = False, where: bool = False) -> argparse.ArgumentParser:
        found = commands.add_parser(name, help=about, description=about, epilog=_STATUS)
        if json:
            found.add_argument("--json", action="store_true", help="write JSON alone to standard output")
        if where:
            about = "such as '0 < rho < 1' or 'n integer'; a symbol with none is real"
            found.add_argument("--where", action="extend", nargs="+", default=[], metavar="CONDITION", help=about)
        return found

    audit = command("audit", "check every claim of papers, results or manuscripts", json=True)
    audit.add_argument(
        "targets", nargs="*", metavar="TARGET", help="a paper, an id, a manuscript, a folder or an archive"
    )
    for flag, what in (("latex", "a LaTeX document"), ("html", "a page"), ("notebook", "a runnable notebook")):
        audit.add_argument(f"--{flag}", metavar="F", help=f"also write {what} to F")
    audit.add_argument("--sarif", metavar="F", help="also write a manuscript's findings to F, for code scanning")
    audit.add_argument("--allow-unchecked", action="store_true", help="exit with 0 even if nothing could be checked")
    audit.add_argument("--strict", action="store_true", help="fail on known errata and undecided claims too")
    audit.add_argument("--all", action="store_true", help="list what holds or is skipped too, not only the findings")
    audit.add_argument("--jobs", type=int, metavar="N", help="processes to use (default: one a core)")
    command("list", "list the results", json=True).add_argument("paper", nargs="?", metavar="PAPER")
    show = command("show", "show a result's derivation, step by step")
    show.add_argument("id", metavar="ID")
    show.add_argument("--latex", action="store_true", help="as a proposition with its proof")
    value = command("eval", "print a result's value")
    value.add_argument("id", metavar="ID")
    value.add_argument("values", nargs="*", metavar="NAME=VALUE", help="exact, such as 0.1, 1/3 or [0.5,0.7]")
    value.add_argument("--digits", type=int, metavar="N", help="significant digits (default: up to 15)")
    command("check", "decide one formula", json=True, where=True).add_argument("formula", metavar="FORMULA")
    lower = command("lower", "write a result or an expression as a NumPy module", where=True)
    lower.add_argument("formula", metavar="ID|EXPRESSION")
    lower.add_argument("-o", "--output", required=True, metavar="module.py")
    return parser


def _arguments(parser: argparse.ArgumentParser, argv: Sequence[str]) -> argparse.Namespace:
    # argparse takes a formula such as -x^2<=0 for an option, unless it holds a blank.
    formulas = argv[:1] and argv[0] in ("check", "lower")
    argv = [f" {a}" if formulas and a[:1] == "-" and a[1:2] != "-" and a not in ("-o", "-h") else a for a in argv]
    arguments, rest = parser.parse_known_args(argv)
    listed = getattr(arguments, "values", getattr(arguments, "targets", None))
    if rest and (listed is None or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if listed is not None:
        listed += rest
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments = _arguments(parser, sys.argv[1:] if argv is None else argv)
    if arguments.version:
        from importlib.metadata import version

        print(f"rederive {version('rederive')}")
        return 0
    if arguments.command is None:
        parser.print_help(sys.stderr)
        return 2
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        from verify.cli.commands import COMMANDS

        status = COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
        return status
    except Error as problem:
        print(f"error: {problem}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        from verify.runtime.worker import stop_all

        stop_all()
        print("interrupted", file=sys.stderr)
        return 130
