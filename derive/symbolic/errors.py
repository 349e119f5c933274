"""The errors that a user can cause. Each message names the cause and the mend."""

from __future__ import annotations


class Error(ValueError):
    """Bad input of any kind."""


class DomainError(Error):
    """A parameter is missing, unknown, or breaks a condition; or the conditions leave no point."""


class LimitError(Error):
    """The input is past a stated limit."""


class ParseError(Error):
    """Text can't be read, or can be read in two ways."""

    @classmethod
    def at(cls, text: str, position: int, problem: str) -> ParseError:
        """The error, with a caret under the place."""
        start = max(0, position - 40)
        excerpt = "".join(c if c.isprintable() and c != "$" else " " for c in text[start : position + 30])
        return cls(f"{problem}\n    {excerpt}\n    {' ' * (position - start)}^")


class Misprint(ParseError):
    """The text contradicts itself, so that no notation of its author's can account for it."""


class NotAClaim(ParseError):
    """The text is mathematics, but nothing that can be true or false at a point: a definition, an approximation."""
