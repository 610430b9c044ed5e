"""The functions of the formula language."""

from collections.abc import Callable, Iterable

from ._formula import (
    AND,
    ATOM,
    OR,
    Condition,
    Expression,
    Formula,
    Operand,
    as_expression,
    as_formula,
    call,
)

pi = Expression(ATOM, opening="pi")


def _of_one(name: str) -> Callable[[Operand], Expression]:
    def function(x: Operand) -> Expression:
        return call(name, as_expression(x))

    function.__name__ = function.__qualname__ = name
    return function


def _of_many(name: str) -> Callable[..., Expression]:
    def function(*values: Operand | Iterable[Operand]) -> Expression:
        """Of several arguments, or of one iterable."""
        groups = (each if isinstance(each, Iterable) else [each] for each in values)
        arguments = [as_expression(value) for group in groups for value in group]
        if not arguments:
            raise ValueError(f"`{name}` needs an argument")
        if len(arguments) > 1:
            return call(name, *arguments)
        return call("abs", *arguments) if name == "hypot" else arguments[0]

    function.__name__ = function.__qualname__ = name
    return function


abs, sqrt, exp, log, log2, log10 = map(_of_one, ["abs", "sqrt", "exp", "log", "log2", "log10"])
sin, cos, tan, asin, acos, atan = map(_of_one, ["sin", "cos", "tan", "asin", "acos", "atan"])
sinh, cosh, tanh, erf, erfc = map(_of_one, ["sinh", "cosh", "tanh", "erf", "erfc"])
min, max, hypot = map(_of_many, ["min", "max", "hypot"])


def atan2(y: Operand, x: Operand) -> Expression:
    """The angle of the point (x, y), from -pi to pi."""
    return call("atan2", as_expression(y), as_expression(x))


def where(condition: Condition, then: Operand, otherwise: Operand) -> Expression:
    """`then` where the condition holds. The branch not taken may be undefined."""
    return call("if", as_formula(condition), as_expression(then), as_expression(otherwise))


def count(*formulas: Condition | Iterable[Condition]) -> Expression:
    """How many hold, of several formulas or of one iterable."""
    groups = (each if isinstance(each, Iterable) else [each] for each in formulas)
    arguments = [as_formula(formula) for group in groups for formula in group]
    if not arguments:
        raise ValueError("`count` needs a formula")
    return call("count", *arguments)


def all_of(formulas: Iterable[Condition]) -> Formula:
    """The `&` of one or more formulas."""
    return _joined(AND, " and ", formulas)


def any_of(formulas: Iterable[Condition]) -> Formula:
    """The `|` of one or more formulas."""
    return _joined(OR, " or ", formulas)


def _joined(level: int, separator: str, formulas: Iterable[Condition]) -> Formula:
    parts = tuple(map(as_formula, formulas))
    if not parts:
        raise ValueError("there is no formula to join")
    return Formula(level, parts, separator=separator)
