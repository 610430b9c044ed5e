"""Python's numbers as the decimals and fractions that they mean."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import SupportsFloat

# NumPy's scalars are only known to support `float`.
Number = int | float | Decimal | Fraction | SupportsFloat


def is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def spell(value: Number) -> str:
    """A float means what Python prints, and so does NumPy's in any precision."""
    if isinstance(value, Integral):
        return str(int(value))
    if not isinstance(value, Fraction) and not (
        value.is_finite() if isinstance(value, Decimal) else math.isfinite(value)
    ):
        raise ValueError(f"{value} is not a finite number")
    return str(value)
