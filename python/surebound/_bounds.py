"""A proved interval, and how it prints."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any


@dataclass(frozen=True)
class Bounds:
    """A proved interval. An end that is not proved is infinite."""

    lower: float
    upper: float

    def __contains__(self, value: float) -> bool:
        return self.lower <= value <= self.upper

    def __str__(self) -> str:
        return outward(self)

    @staticmethod
    def read(data: Mapping[str, float | None]) -> Bounds:
        return Bounds(*ends_of(data))


def ends_of(data: Mapping[str, float | None]) -> tuple[float, float]:
    return unbounded_if_null(data["lower"], data["upper"])


def unbounded_if_null(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def optional_bounds(data: Mapping[str, Any], key: str) -> Bounds | None:
    return Bounds.read(data[key]) if data.get(key) else None


def outward(bounds: Bounds, finest: float = 0) -> str:
    """With enough digits to show the width, or `finest` if that is more."""
    size, width = max(-bounds.lower, bounds.upper), bounds.upper - bounds.lower
    if width == 0:
        digits = 17
    elif math.isinf(width):
        digits = 4
    else:
        digits = digits_to_show(size, max(width, finest))
    lower = rounded(bounds.lower, digits, ROUND_FLOOR)
    return f"[{lower}, {rounded(bounds.upper, digits, ROUND_CEILING)}]"


def digits_to_show(size: float, detail: float) -> int:
    """How many digits of `size` reach to about the second of `detail`."""
    return math.ceil(math.log10(max(size / detail, 1))) + 2


def rounded(value: float, digits: int, direction: str) -> str:
    """The decimal that a bound prints as is a bound too, so that is what is rounded."""
    if math.isinf(value):
        return str(value)
    number = Context(prec=max(digits, 3), rounding=direction).normalize(Decimal(repr(value + 0.0)))
    return format(number, "f" if -5 < number.adjusted() < 9 else "e")
