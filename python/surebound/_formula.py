"""Expressions and formulas, built with Python's operators."""

from __future__ import annotations

import inspect
from fractions import Fraction
from typing import NoReturn

from ._numbers import Number, is_number, spell

# How tightly each kind of operation binds, loosest first.
OR, AND, NOT, COMPARISON, SUM, PRODUCT, NEGATION, POWER, ATOM = range(9)

NO_TRUTH_VALUE = (
    "Python cannot tell whether this is true, so `and`, `or`, `not`, `if`, `min`, `max` and chained "
    "comparisons do not work on it. Write `(a < x) & (x < b)`, `f | g`, `~f`, `sb.where(f, a, b)` "
    "and `sb.min(a, b)`"
)


class Node:
    """An operation: `opening`, then its operands with `separator` between them, then `closing`."""

    __slots__ = ("closing", "level", "opening", "operands", "separator")
    # Makes NumPy's scalars leave their operators to ours.
    __array_ufunc__ = None

    def __init__(
        self,
        level: int,
        operands: tuple[Node, ...] = (),
        opening: str = "",
        separator: str = "",
        closing: str = "",
    ) -> None:
        self.level, self.operands = level, operands
        self.opening, self.separator, self.closing = opening, separator, closing

    def __bool__(self) -> NoReturn:
        raise TypeError(NO_TRUTH_VALUE)


class Formula(Node):
    """Something that is true or false. Join formulas with `&`, `|` and `~`."""

    __slots__ = ()

    def __and__(self, other: Condition) -> Formula:
        return Formula(AND, (self, as_formula(other)), separator=" and ")

    def __or__(self, other: Condition) -> Formula:
        return Formula(OR, (self, as_formula(other)), separator=" or ")

    def __invert__(self) -> Formula:
        return Formula(NOT, (self,), opening="not ")


class Expression(Node):
    """A number that may depend on parameters and random variables."""

    __slots__ = ()

    def __add__(self, other: Operand) -> Expression:
        return Expression(SUM, (self, as_expression(other)), separator=" + ")

    def __radd__(self, other: Operand) -> Expression:
        # `sum` starts from 0.
        return self if type(other) is int and other == 0 else as_expression(other) + self

    def __sub__(self, other: Operand) -> Expression:
        return Expression(SUM, (self, as_expression(other)), separator=" - ")

    def __rsub__(self, other: Operand) -> Expression:
        return as_expression(other) - self

    def __mul__(self, other: Operand) -> Expression:
        return Expression(PRODUCT, (self, as_expression(other)), separator="*")

    def __rmul__(self, other: Operand) -> Expression:
        return as_expression(other) * self

    def __truediv__(self, other: Operand) -> Expression:
        return Expression(PRODUCT, (self, as_expression(other)), separator="/")

    def __rtruediv__(self, other: Operand) -> Expression:
        return as_expression(other) / self

    def __pow__(self, other: Operand) -> Expression:
        return Expression(POWER, (self, as_expression(other)), separator="^")

    def __rpow__(self, other: Operand) -> Expression:
        return as_expression(unrounded(other)) ** self

    def __neg__(self) -> Expression:
        return Expression(NEGATION, (self,), opening="-")

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return call("abs", self)

    def __lt__(self, other: Operand) -> Formula:
        return self._compare(" < ", other)

    def __le__(self, other: Operand) -> Formula:
        return self._compare(" <= ", other)

    def __gt__(self, other: Operand) -> Formula:
        return self._compare(" > ", other)

    def __ge__(self, other: Operand) -> Formula:
        return self._compare(" >= ", other)

    def __eq__(self, other: Operand) -> Formula:  # type: ignore[override]
        return self._compare(" == ", other)

    def __ne__(self, other: Operand) -> Formula:  # type: ignore[override]
        return self._compare(" != ", other)

    __hash__ = object.__hash__

    def __and__(self, other: object) -> NoReturn:
        raise TypeError("`&` and `|` bind tighter than a comparison: write `(a < b) & (c < d)`")

    __rand__ = __or__ = __ror__ = __and__

    def __xor__(self, other: object) -> NoReturn:
        raise TypeError("write a power as `a**b`")

    __rxor__ = __xor__

    def __float__(self) -> NoReturn:
        raise TypeError(
            "this is not a plain number: use the functions of `surebound`, as in `sb.sqrt(x)`"
        )

    def _compare(self, relation: str, other: Operand) -> Formula:
        return Formula(COMPARISON, (self, as_expression(other)), separator=relation)


class Symbol(Expression):
    """A parameter or a random variable."""

    __slots__ = ("name",)

    def __init__(self, name: str) -> None:
        super().__init__(ATOM)
        self.name = name

    def __repr__(self) -> str:
        return f"<{self.name}>"


class Bernoulli(Symbol):
    """A variable that is 0 or 1. Where a formula belongs, it means `== 1`."""

    __slots__ = ()

    def __and__(self, other: Condition) -> Formula:  # type: ignore[override]
        return as_formula(self) & other

    def __or__(self, other: Condition) -> Formula:  # type: ignore[override]
        return as_formula(self) | other

    def __invert__(self) -> Formula:
        return ~as_formula(self)


Operand = Expression | Number
Condition = Formula | Bernoulli


def as_expression(value: Operand) -> Expression:
    if isinstance(value, Expression):
        return value
    if not is_number(value):
        hint = "; `sb.where(formula, 1, 0)` makes one" if isinstance(value, Formula) else ""
        raise TypeError(f"expected a number or an expression, not {type(value).__name__}{hint}")
    text = spell(value)
    return Expression(
        PRODUCT if "/" in text else NEGATION if text[0] == "-" else ATOM, opening=text
    )


def unrounded(base: Operand) -> Operand:
    """Before Python 3.12.5, `Fraction.__pow__` makes a float of itself and only then defers to the
    exponent, which may be an array of ours. Its frame still has the fraction."""
    power = Fraction.__pow__.__code__
    frame = inspect.currentframe()
    while frame and frame.f_code is not power:
        frame = frame.f_back
    if frame and isinstance(base, float):
        fraction: Fraction = frame.f_locals[power.co_varnames[0]]
        return fraction if float(fraction) == base else base
    return base


def as_formula(value: object) -> Formula:
    if isinstance(value, Bernoulli):
        return Formula(ATOM, (value,))
    if not isinstance(value, Formula):
        raise TypeError(
            f"expected a comparison in brackets, such as `(x <= 1)`, not {type(value).__name__}"
        )
    return value


def call(function: str, *arguments: Node) -> Expression:
    return Expression(ATOM, arguments, f"{function}(", ", ", ")")
