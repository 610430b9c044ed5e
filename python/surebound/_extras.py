"""The packages that only some methods need."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needing(package: str, purpose: str) -> Iterator[None]:
    """Says what to install if an import of `package` fails."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != package:
            raise
        advice = f"{purpose} needs {package}; install it with `pip install {package}`"
        raise ModuleNotFoundError(advice, name=package) from None
