"""What can go wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with a problem. `pointer` is a JSON pointer into it."""

    pointer: str
    detail: str
    column: int | None = None

    def __str__(self) -> str:
        place = self.pointer + (f", column {self.column}" if self.column else "")
        return f"{place}: {self.detail}" if place else self.detail


class Refused(ValueError):
    """The problem is invalid."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n  ".join(["the problem is invalid", *map(str, self.faults)])


class SolveError(RuntimeError):
    """The solver failed, or could not be reached."""


class BadSetting(SolveError, ValueError):
    """The server's address, the key or the proxy cannot be used as given."""
