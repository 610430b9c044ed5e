"""A problem as the bytes that are sent."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ._errors import Fault, Refused
from ._formula import Node
from ._matrix import is_frame, rows_of
from ._numbers import is_number, spell
from ._writer import Names, Writer


@dataclass(frozen=True)
class Document:
    text: bytes
    names: Names = field(default_factory=Names)

    def refusal(self, faults: Iterable[Mapping[str, Any]]) -> Refused:
        restored = self.names.restored
        return Refused(
            [
                Fault(restored(each["pointer"]), restored(each["detail"]), each.get("column"))
                for each in faults
            ]
        )


def listed(value: object) -> object:
    """Lists in place of arrays, ranges and generators, at any depth."""
    if isinstance(value, Mapping):
        fields = dict(value)
        if is_frame(fields.get("matrix")) and "variables" in fields:
            fields["variables"] = list(fields["variables"])
            fields["matrix"] = rows_of(fields["matrix"], fields["variables"])
        for key, item in fields.items():
            # In a law and beside a matrix, one list goes with another by position.
            if isinstance(item, set | frozenset) and fields.keys() & {"distribution", "matrix"}:
                raise TypeError(f"`{key}` cannot be a set, which has no order")
        return {key: listed(item) for key, item in fields.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [listed(item) for item in value]
    return value


def nodes_in(value: object) -> Iterator[Node]:
    if isinstance(value, Node):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from nodes_in(item)


def is_open_end(value: object, path: tuple[object, ...]) -> bool:
    """Anywhere else, null would stand for a default or for the other infinity."""
    match [each.strip().lower() if isinstance(each, str) else each for each in path]:
        case ["parameters", _, "min"] | ["random", _, "truncate", 0] | ["outputs", _, "limits", 0]:
            return value == -math.inf
        case ["parameters", _, "max"] | ["random", _, "truncate", 1] | ["outputs", _, "limits", 1]:
            return value == math.inf
        case ["given", *_, "error", "truncate", 0 | 1 as end]:
            return value == (math.inf if end else -math.inf)
    return False


def plain(value: Any, writer: Writer | None = None, path: tuple[object, ...] = ()) -> Any:
    """As JSON holds it. A number that a float would change becomes a string."""
    if isinstance(value, dict):
        return {name: plain(item, writer, (*path, name)) for name, item in value.items()}
    if isinstance(value, list):
        return [plain(item, writer, (*path, place)) for place, item in enumerate(value)]
    if isinstance(value, Node) and writer:
        return writer.text(value)
    if value is None or isinstance(value, str | bool):
        return value
    if not is_number(value):
        raise TypeError(f"`{'/'.join(map(str, path))}` cannot be a {type(value).__name__}")
    if is_open_end(value, path):
        return None
    try:
        text = spell(value)
    except ValueError as error:
        raise ValueError(f"`{'/'.join(map(str, path))}`: {error}") from None
    if isinstance(value, Fraction) and Fraction(repr(float(value))) == value:
        return float(value) if value.denominator > 1 else int(value)
    return text if isinstance(value, Fraction | Decimal) else json.loads(text)


def encode(problem: Mapping[str, Any], options: Mapping[str, Any]) -> bytes:
    if options:
        problem = {**problem, "options": {**(problem.get("options") or {}), **options}}
    return json.dumps(plain(listed(problem)), separators=(",", ":")).encode()


def with_options(text: bytes, options: Mapping[str, Any]) -> bytes:
    """Every number keeps its digits."""
    if not options:
        return text
    try:
        problem = json.loads(text, parse_float=Decimal, object_pairs_hook=without_repeats)
    except ValueError:
        # The solver says better what is wrong with it.
        return text
    return encode(problem, options) if isinstance(problem, dict) else text


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return dict(pairs)
