"""What is wrong with a program's source, or probably so."""

from typing import NamedTuple


class Problem(NamedTuple):
    """An error or a warning about a place in a program. Lines and columns count characters from 1."""

    line: int
    column: int
    message: str
    help: str | None

    def __str__(self) -> str:
        return f"{self.line}:{self.column}: {self.message}"


class LoadError(ValueError):
    """A program does not load."""

    @property
    def problems(self) -> list[Problem]:
        """The errors, in the order of the source. There is at least one, and at most 1,000."""
        return list(self.args[1])

    def __str__(self) -> str:
        return str(self.args[0])


# Tracebacks and pickles name them as users do.
Problem.__module__ = LoadError.__module__ = "esojit"
