"""The laws in the tables, in ball arithmetic, by closed forms that the solver does not use."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, pairwise
from typing import Any

from flint import acb, arb, ctx
from scipy import stats

LAWS = (
    *("uniform", "normal", "exponential", "gumbel"),
    *(f"weibull {shape}" for shape in ("0.01", "0.5", "1.7", "2", "12", "100000")),
    *(f"gamma {shape}" for shape in ("0.01", "0.5", "1.7", "3", "40", "1234.5", "99999.9")),
    *(f"beta {shapes}" for shapes in ("0.5 0.5", "2 5", "1 3", "1.7 0.3", "0.01 0.02", "30 30")),
    *(f"beta {shapes}" for shapes in ("2.5 100000", "1000.5 0.0625", "3000.1 2000.7")),
    *(f"triangular {mode}" for mode in ("0", "0.3", "0.5", "1")),
    *("normal in -1.1 2.3", "normal in 10 inf", "gumbel in -inf 0.1", "gamma 0.5 in 0 3"),
    *("laplace", "logistic", *(f"student {freedom}" for freedom in ("1", "2.3", "5", "300.5"))),
    *("trapezoid 0.2 0.7", "histogram 0.1 0.7"),
)
INFINITY = arb("inf")


@dataclass
class Law:
    support: tuple[arb, arb]
    density_inside: Callable[[arb], arb]
    # The integral of `y^power` against the law, between two points of the support.
    integral_inside: Callable[[int, arb, arb], arb]

    def density(self, y: arb) -> arb:
        return arb(0) if y < self.support[0] or y > self.support[1] else self.density_inside(y)

    def integral(self, power: int, low: arb, high: arb) -> arb:
        low = max(self.support[0], low)
        high = min(self.support[1], high)
        return self.integral_inside(power, low, high) if low < high else arb(0)


def summed(ratio: Callable[[int], arb], limit: arb) -> arb:
    """`1 + ratio(0) (1 + ratio(1) (…))`, for positive ratios that move steadily towards `limit`.

    Arb's own hypergeometric functions fail or crawl on large shapes.
    """
    total, term, negligible = arb(0), arb(1), arb(2) ** -ctx.prec
    for n in count():
        factor = ratio(n)
        if factor < 1 and term < negligible * total:
            break
        total, term = total + term, term * factor
    return total.union(total + term / (1 - factor.max(limit)))


def gamma_integral(shape: arb, low: arb, high: arb) -> arb:
    def up_to(y: arb) -> arb:
        if y == 0 or not y.is_finite():
            return shape.gamma() * int(y > 0)
        return y**shape * (-y).exp() / shape * summed(lambda n: y / (shape + n + 1), arb(0))

    if shape > 1000:
        return up_to(high) - up_to(low)
    if low == 0 and high.is_finite():
        return high.gamma_lower(shape)
    beyond = high.gamma_upper(shape) if high.is_finite() else arb(0)
    return (shape.gamma() if low == 0 else low.gamma_upper(shape)) - beyond


def raised(y: arb, exponent: arb) -> arb:
    return y**exponent if y.is_finite() and y != 0 else abs(y)


def normal() -> Law:
    def integral(power: int, low: arb, high: arb) -> arb:
        if low < 0:
            mirrored = integral(power, -high if high < 0 else arb(0), -low)
            positive = integral(power, arb(0), high) if high > 0 else arb(0)
            return positive + (-mirrored if power % 2 else mirrored)
        ends = (raised(end, arb(2)) / 2 for end in (low, high))
        scale = arb(2).sqrt() ** power / (2 * arb.pi().sqrt())
        return scale * gamma_integral(arb(power + 1) / 2, *ends)

    return Law(
        (-INFINITY, INFINITY), lambda y: (-y * y / 2).exp() / (2 * arb.pi()).sqrt(), integral
    )


def gumbel() -> Law:
    def below(y: arb) -> arb:
        return (-(-y).exp()).exp() if y.is_finite() else arb(int(y > 0))

    def integral(power: int, low: arb, high: arb) -> arb:
        if power == 0:
            return below(high) - below(low)
        tolerance = arb(2) ** -(ctx.prec + 1100)
        value = acb.integral(
            lambda y, _: y**power * (-y - (-y).exp()).exp(), low, high, abs_tol=tolerance
        )
        return arb(value.real)

    return Law((-INFINITY, INFINITY), lambda y: (-y).exp() * below(y), integral)


def weibull(shape: arb) -> Law:
    return Law(
        (arb(0), INFINITY),
        lambda y: shape * y ** (shape - 1) * (-(y**shape)).exp(),
        lambda power, low, high: gamma_integral(
            1 + power / shape, raised(low, shape), raised(high, shape)
        ),
    )


def gamma(shape: arb) -> Law:
    return Law(
        (arb(0), INFINITY),
        lambda y: y ** (shape - 1) * (-y).exp() / shape.gamma(),
        lambda power, low, high: gamma_integral(shape + power, low, high) / shape.gamma(),
    )


def beta_integral(a: arb, b: arb, y: arb) -> arb:
    return y**a * (1 - y) ** b / a * summed(lambda n: y * (a + b + n) / (a + n + 1), y)


def beta(a: arb, b: arb) -> Law:
    def whole(a: arb) -> arb:
        return a.gamma() * b.gamma() / (a + b).gamma()

    def up_to(a: arb, y: arb) -> arb:
        if y == 0 or y == 1:
            return y * whole(a)
        return beta_integral(a, b, y) if y < 0.75 else whole(a) - beta_integral(b, a, 1 - y)

    return Law(
        (arb(0), arb(1)),
        lambda y: y ** (a - 1) * (1 - y) ** (b - 1) / whole(a),
        lambda power, low, high: (up_to(a + power, high) - up_to(a + power, low)) / whole(a),
    )


def triangular(mode: arb) -> Law:
    def plain(power: int, low: arb, high: arb) -> arb:
        return (high ** (power + 1) - low ** (power + 1)) / (power + 1)

    rising = Law(
        (arb(0), mode), lambda y: 2 * y / mode, lambda k, a, b: 2 * plain(k + 1, a, b) / mode
    )
    falling = Law(
        (mode, arb(1)),
        lambda y: 2 * (1 - y) / (1 - mode),
        lambda k, a, b: 2 * (plain(k, a, b) - plain(k + 1, a, b)) / (1 - mode),
    )
    return Law(
        (arb(0), arb(1)),
        lambda y: (rising if y < mode else falling).density(y),
        lambda k, a, b: rising.integral(k, a, b) + falling.integral(k, a, b),
    )


def by_quadrature(density: Callable[[Any], Any], tail: Callable[[arb], arb]) -> Law:
    """A symmetric law, from its density at a positive point and the mass above one."""

    def positive(power: int, low: arb, high: arb) -> arb:
        if power == 0:
            return tail(low) - (tail(high) if high.is_finite() else 0)
        total, tolerance = arb(0), arb(2) ** -(ctx.prec + 1100)
        while low < high:
            end = min(high, (16 * low + 1).mid())
            part = acb.integral(lambda y, _: y**power * density(y), low, end, abs_tol=tolerance)
            total, low = total + part.real, end
        return total

    def integral(power: int, low: arb, high: arb) -> arb:
        above = positive(power, max(low, arb(0)), high) if high > 0 else arb(0)
        below = positive(power, max(-high, arb(0)), -low) if low < 0 else arb(0)
        return above + (-below if power % 2 else below)

    return Law((-INFINITY, INFINITY), lambda y: density(abs(y)), integral)


def student(freedom: arb) -> Law:
    peak = ((freedom + 1) / 2).gamma() / (freedom / 2).gamma() / (freedom * arb.pi()).sqrt()

    def density(y: Any) -> Any:
        base = 1 + y * y / freedom
        # Off the right half-plane the power may not be analytic.
        return peak * base ** (-(freedom + 1) / 2) if base.real > 0 else acb("nan")

    def tail(y: arb) -> arb:
        share = freedom / (freedom + y * y)
        return share.beta_lower(freedom / 2, 0.5, regularized=True) / 2 if y > 0 else arb(0.5)

    return by_quadrature(density, tail)


def piecewise(first: arb, second: arb, heights: list[tuple[int, int]]) -> Law:
    """Three bins, with the density at the ends of each, in any unit."""

    def linear(start: arb, end: arb, left: int, right: int) -> Law:
        slope = (right - left) / (end - start)
        terms = {1: left - slope * start, 2: slope}
        return Law(
            (start, end),
            lambda y: terms[1] + slope * y,
            lambda k, a, b: sum(
                (c * (b ** (k + n) - a ** (k + n)) / (k + n) for n, c in terms.items()), arb(0)
            ),
        )

    edges = pairwise([arb(0), first, second, arb(1)])
    bins = [linear(*ends, *height) for ends, height in zip(edges, heights, strict=True)]
    total = sum(each.integral(0, arb(0), arb(1)) for each in bins)
    return Law(
        (arb(0), arb(1)),
        lambda y: sum((each.density(y) for each in bins), arb(0)) / total,
        lambda k, a, b: sum((each.integral(k, a, b) for each in bins), arb(0)) / total,
    )


FAMILIES: dict[str, Callable[..., Law]] = {
    "uniform": lambda: beta(arb(1), arb(1)),
    "exponential": lambda: gamma(arb(1)),
    "normal": normal,
    "gumbel": gumbel,
    "weibull": weibull,
    "gamma": gamma,
    "beta": beta,
    "triangular": triangular,
    "laplace": lambda: by_quadrature(lambda y: (-y).exp() / 2, lambda y: (-y).exp() / 2),
    "logistic": lambda: by_quadrature(
        lambda y: (-y).exp() / (1 + (-y).exp()) ** 2, lambda y: 1 / (1 + y.exp())
    ),
    "student": student,
    "trapezoid": lambda a, b: piecewise(a, b, [(0, 1), (1, 1), (1, 0)]),
    "histogram": lambda a, b: piecewise(a, b, [(3, 3), (1, 1), (2, 2)]),
}


def read_law(name: str) -> Law:
    """Builds `family parameters [in low high]` at the current precision."""
    whole, _, limits = name.partition(" in ")
    family, *parameters = whole.split()
    law = FAMILIES[family](*map(arb, parameters))
    if not limits:
        return law
    low, high = map(arb, limits.split())
    kept = law.integral(0, low, high)
    return Law(
        (low, high),
        lambda y: law.density(y) / kept,
        lambda power, low, high: law.integral(power, low, high) / kept,
    )


def landmarks(name: str) -> list[float]:
    """Points from far in the lower tail to far in the upper, and around each truncation limit."""
    whole, _, limits = name.partition(" in ")
    family, *parameters = whole.split()
    renamed = {"normal": "norm", "exponential": "expon", "gumbel": "gumbel_r"}
    renamed |= {"weibull": "weibull_min", "triangular": "triang"}
    renamed |= {"student": "t", "histogram": "trapezoid"}
    law = getattr(stats, renamed.get(family, family))(*map(float, parameters))
    # Further out, the square of a heavy tail's quantile is no double.
    tails = (1e-270, 1e-40, 1e-9, 1e-3, 0.1, 0.3)[family == "student" :]
    points = [float(quantile(tail)) for tail in tails for quantile in (law.ppf, law.isf)]
    for limit in map(float, limits.split()):
        points += [limit + step for step in (-0.5, 0.0, 0.01, 0.25, 1.0)]
    if family == "beta" and float(parameters[1]) < 1:
        # The quantiles crowd into the pole at one, beyond what doubles can tell apart.
        points += [0.75, 1 - 1e-6, 1 - 2**-53]
    start, end = law.support()
    inside = [x for x in points if start < x < end and math.isfinite(x) and abs(x) > 1e-280]
    return sorted(set(inside))
