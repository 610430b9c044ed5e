"""SciPy's frozen distributions in the solver's terms. SciPy itself is never imported."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from ._formula import as_expression, call
from ._numbers import is_number, spell

Fields = dict[str, Any]


def placed(name: str, *shapes: str) -> Callable[..., Fields]:
    def fields(loc: Fraction, scale: Fraction, *values: Fraction) -> Fields:
        given = dict(zip(shapes, values, strict=True))
        return {"distribution": name, **given, "location": loc, "scale": scale}

    return fields


def between(name: str, loc: Fraction, scale: Fraction, **others: object) -> Fields:
    return {"distribution": name, "min": loc, "max": loc + scale, **others}


def normal(loc: Fraction, scale: Fraction, *limits: Fraction | None) -> Fields:
    ends = [None if limit is None else loc + scale * limit for limit in limits]
    truncation = {"truncate": ends} if ends else {}
    return {"distribution": "normal", "mean": loc, "std": scale, **truncation}


# Each takes `loc`, `scale` and then the shapes.
CONTINUOUS: dict[str, Callable[..., Fields]] = {
    "norm": normal,
    "truncnorm": normal,
    "gumbel_r": placed("gumbel"),
    "logistic": placed("logistic"),
    "laplace": placed("laplace"),
    "rayleigh": placed("rayleigh"),
    "weibull_min": placed("weibull", "shape"),
    "gamma": placed("gamma", "shape"),
    "t": placed("student_t", "df"),
    "chi2": lambda loc, scale, df: placed("gamma", "shape")(loc, 2 * scale, df / 2),
    "expon": lambda loc, scale: {"distribution": "exponential", "rate": 1 / scale, "location": loc},
    "genextreme": lambda loc, scale, c: placed("gev", "shape")(loc, scale, -c),
    "lognorm": lambda loc, scale, s: {
        "distribution": "lognormal",
        "mu": f"log({scale})",
        "sigma": s,
        "location": loc,
    },
    "uniform": lambda loc, scale: between("uniform", loc, scale),
    "arcsine": lambda loc, scale: between("arcsine", loc, scale),
    "beta": lambda loc, scale, a, b: between("beta", loc, scale, alpha=a, beta=b),
    "triang": lambda loc, scale, c: between("triangular", loc, scale, mode=loc + c * scale),
    "trapezoid": lambda loc, scale, c, d: between(
        "trapezoidal", loc, scale, top=[loc + c * scale, loc + d * scale]
    ),
}
# These take no `loc`.
UNSHIFTED: dict[str, Callable[..., Fields]] = {
    "pareto": lambda scale, b: {"distribution": "pareto", "shape": b, "scale": scale},
    "loguniform": lambda scale, a, b: {
        "distribution": "loguniform",
        "min": a * scale,
        "max": b * scale,
    },
    "bernoulli": lambda _, p: {"distribution": "bernoulli", "p": p},
    "binom": lambda _, n, p: {"distribution": "binomial", "n": n, "p": p},
    "poisson": lambda _, mu: {"distribution": "poisson", "mean": mu},
}


# Laid over these laws, these fields would mean one thing to SciPy and another to the solver.
AMBIGUOUS = {"truncnorm": {"mean", "std"}, "chi2": {"scale"}}


def fields_of(frozen: Any, others: Mapping[str, Any]) -> Fields:
    """With `others` laid over them. A `truncate` there narrows the law's own limits."""
    own = converted(frozen)
    for key in others:
        if key in AMBIGUOUS.get(frozen.dist.name, ()):
            raise ValueError(f"`{key}` is set by the {frozen.dist.name}, so give it there")
    if "truncate" in own and "truncate" in others:
        return {**own, **others, "truncate": narrowed(own["truncate"], others["truncate"])}
    return {**own, **others}


def narrowed(own: list[Fraction | None], limits: object) -> list[Any]:
    if limits is None:
        return own
    is_list = isinstance(limits, Iterable) and not isinstance(limits, str | Mapping | set)
    ends = list(limits) if is_list else []  # type: ignore[call-overload]
    if len(ends) != len(own):
        raise ValueError("`truncate` is a pair of limits, with None for an open end")
    return [tighter("max", own[0], ends[0], -math.inf), tighter("min", own[1], ends[1], math.inf)]


def tighter(function: str, own: Fraction | None, other: Any, open_end: float) -> Any:
    if own is None:
        return other
    if other is None or (is_number(other) and other == open_end):
        return own
    if isinstance(other, str):
        return f"{function}({own}, ({other}))"
    return call(function, as_expression(own), as_expression(other))


def converted(frozen: Any) -> Fields:
    family = getattr(frozen, "dist", None)
    if family is None:
        raise TypeError("give a distribution's name, or a frozen one such as `stats.norm(0, 1)`")
    if family.name not in CONTINUOUS | UNSHIFTED:
        known = ", ".join(sorted(CONTINUOUS | UNSHIFTED))
        raise ValueError(f"SciPy's {family.name} is not supported; these are: {known}")
    # Anyone can give that name to a law of their own, or make SciPy's with another support.
    standard = getattr(sys.modules.get("scipy.stats"), family.name, family)
    if (type(family), family.a, family.b) != (type(standard), standard.a, standard.b):
        raise ValueError(f"this is not SciPy's own {family.name}, so it is not supported")
    shapes = (family.shapes or "").replace(",", " ").split()
    given = (
        {"loc": 0, "scale": 1}
        | dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False))
        | frozen.kwds
    )

    def exact(key: str) -> Fraction | None:
        if getattr(given[key], "ndim", isinstance(given[key], list | tuple)):
            raise ValueError(f"`{key}` is an array; declare one variable at a time")
        open_ends = {"a": -math.inf, "b": math.inf} if family.name == "truncnorm" else {}
        if given[key] == open_ends.get(key):
            return None
        if not math.isfinite(given[key]):
            raise ValueError(f"`{key}` cannot be {given[key]}")
        return Fraction(spell(given[key]))

    loc, scale, *values = map(exact, ["loc", "scale", *shapes])
    if scale is None or scale <= 0:
        raise ValueError("`scale` must be above 0")
    if family.name in CONTINUOUS:
        return CONTINUOUS[family.name](loc, scale, *values)
    if loc:
        raise ValueError(f"{family.name} cannot take a `loc`; add that to the variable instead")
    return UNSHIFTED[family.name](scale, *values)
