"""The values of a swept parameter."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import pairwise
from numbers import Rational, Real
from typing import Any

from ._formula import Operand
from ._numbers import spell

# By a float's size in bytes: its relative precision, and the most digits that a person would type.
PRECISIONS = {4: (2.0**-23, 6), 8: (2.0**-52, 12)}
# How many roundings a value's own formula may add up to, as `10**x` does.
ROUNDINGS = 32
# A decimal is taken for the one that was meant only if the next as short is this much further off.
MARGIN = 100


def spaced(
    start: Operand | str, stop: Operand | str, points: int, *, log: bool = False
) -> dict[str, object]:
    """For `sweep=`: so many values with both ends, in even steps or, with `log`, even ratios."""
    return {"from": start, "to": stop, "points": points} | ({"spacing": "log"} if log else {})


def sweep_of(given: object) -> object:
    if isinstance(given, Mapping):
        return given
    if isinstance(given, set | frozenset):
        raise TypeError("`sweep` cannot be a set, which has no order")
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise TypeError("`sweep` takes the values, such as `range(51)` or `sb.spaced(0, 1, 11)`")
    values = list(given)
    drift = drift_of(values)
    meant = [without_noise(value, drift) if is_float(value) else value for value in values]
    # Values that differ only in their last digits were meant to.
    return meant if len(set(map(str, meant))) == len(set(map(str, values))) else values


def is_float(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, Rational) and math.isfinite(value)


def precision_of(value: object) -> tuple[float, int]:
    return PRECISIONS.get(getattr(value, "itemsize", 8), PRECISIONS[8])


def drift_of(values: list[Any]) -> float:
    """How far adding up an even step may have moved a value. 0 if the steps are not even."""
    if len(values) < 3 or not all(map(is_float, values)):
        return 0
    numbers = [float(value) for value in values]
    drift = len(numbers) * precision_of(values[0])[0] * max(map(abs, numbers))
    step = numbers[1] - numbers[0]
    is_even = all(abs(after - before - step) <= drift for before, after in pairwise(numbers))
    return min(drift, abs(step) / MARGIN**2) if is_even and math.isfinite(step) else 0


def without_noise(value: Any, drift: float) -> Any:
    """0.3 for 0.30000000000000004. A third keeps its digits, since no short decimal is near it."""
    precision, most_typed = precision_of(value)
    printed = Decimal(spell(value)).normalize()
    reach = max(drift, ROUNDINGS * precision * abs(float(value)))
    if len(printed.as_tuple().digits) <= most_typed or not reach:
        return value
    short = round(printed, -math.ceil(math.log10(MARGIN * reach)))
    return float(short) + 0.0 if abs(short - printed) <= reach else value
