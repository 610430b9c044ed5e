"""Writes the reference tables beside this file: `pip install python-flint scipy`, then run it.

A row is `subject | arguments | values`. Arguments are doubles, and a law's parameters are exact
decimals. A value is `nearest:rest`, its nearest double and what that lacks. Values come from Arb's
ball arithmetic; SciPy only chooses where to look.
"""

import math
import random
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

from flint import arb, ctx
from laws import LAWS, landmarks, read_law

ORDERS = (0, 1, 2, 7, 15)
POSITIONS = (-1023 / 1024, -0.5, 0.25, 1023 / 1024)


def reference(compute: Callable[[], arb], rest_digits: int = 3) -> str:
    """Raises the precision until the value is known to 120 bits or far past underflow."""
    for bits in (256, 512, 1280, 2560, 8192):
        ctx.prec = bits
        value = compute()
        if value.rel_accuracy_bits() > 120 or abs(value) < arb(2) ** -1100:
            nearest = float(value.mid())
            lacking = value - nearest
            rest = 0.0
            if not lacking.contains(0):
                sign = 1.0 if lacking > 0 else -1.0
                rest = float(lacking.mid()) or sign * math.ulp(0.0)
            return f"{nearest!r}:{rest:.{rest_digits}g}"
    raise ArithmeticError(f"no precision is enough for {compute}")


def row(subject: str, arguments: Iterable[float], values: Iterable[str]) -> str:
    return f"{subject} | {' '.join(map(repr, arguments))} | {' '.join(values)}\n"


def call(function: Callable[[arb], arb], x: float) -> arb:
    return function(arb(x))


def function_rows() -> Iterator[str]:
    rng = random.Random(1)

    def between(low: float, high: float, count: int = 40) -> list[float]:
        return [float(f"{rng.uniform(low, high):.6g}") for _ in range(count)]

    def sizes(low: float, high: float) -> list[float]:
        return [float(f"{10**power:.6g}") for power in between(low, high)]

    tiny = [sign * x for x in (5e-324, 1e-300, 1e-17, 3e-9, 1e-4) for sign in (1, -1)]
    exponents = between(-750, 709) + between(-2, 2) + tiny + [709.78, -708.4, -745.1]
    near_one = [1 + 2**-52, 1 - 2**-53, 1 + 1e-9, math.sqrt(2), math.sqrt(0.5)]
    positives = sizes(-320, 308) + between(0.5, 2) + near_one + [5e-324, sys.float_info.max]
    # The last is the double nearest to a multiple of a right angle.
    right_angles = [k * math.pi / 2 for k in (1, 2, 3, 4, -7, 1e6)] + [6381956970095103 * 2.0**797]
    angles = between(-7, 7) + sizes(0, 16) + tiny + right_angles + [1e22, 1e300]
    functions: list[tuple[str, Callable[[arb], arb], list[float], int]] = [
        ("exp", arb.exp, exponents, 17),
        ("expm1", arb.expm1, exponents, 3),
        ("log", arb.log, positives, 17),
        ("sin", arb.sin, angles, 3),
        ("cos", arb.cos, angles, 3),
        ("tan", arb.tan, angles, 3),
        ("erfc", arb.erfc, between(0, 27.3, 100) + between(0, 3) + tiny[::2], 3),
        ("lgamma", arb.lgamma, [*sizes(-2, 6.3), 1.0, 2.0, 39.9, 40.0], 17),
        ("digamma", arb.digamma, sizes(-2, 6.3), 3),
    ]
    sines = [*between(-1, 1), *tiny, 1 - 2**-53, 2**-53 - 1, 1.0]
    reals = between(-6, 6) + sizes(-8, 2.8) + tiny
    functions += [
        ("asin", arb.asin, sines, 3),
        ("acos", arb.acos, sines, 3),
        ("atan", arb.atan, [*reals, 1e17, -1e300], 3),
        ("sinh", arb.sinh, [*reals, 710.0], 3),
        ("tanh", arb.tanh, between(-19, 19) + tiny, 3),
        ("erf", arb.erf, between(-6, 6) + tiny, 3),
        ("erfc", arb.erfc, between(-6, 0), 3),
    ]
    for name, function, points, digits in functions:
        for x in points:
            yield row(name, [x], [reference(partial(call, function, x), digits)])


@cache
def integral(name: str, power: int, low: float, high: float, bits: int) -> arb:
    ctx.prec = bits
    return read_law(name).integral(power, arb(low), arb(high))


def tail(name: str, low: float, high: float) -> arb:
    return integral(name, 0, low, high, ctx.prec)


def tail_rows() -> Iterator[str]:
    for name in LAWS:
        for x in landmarks(name):
            below, above = partial(tail, name, -math.inf, x), partial(tail, name, x, math.inf)
            yield row(name, [x], [reference(below), reference(above)])


def frame(low: float, high: float) -> tuple[arb, arb]:
    return (arb(high) + low) / 2, (arb(high) - low) / 2


def moment(name: str, low: float, high: float, order: int) -> arb:
    centre, radius = frame(low, high)
    total = arb(0)
    for power in range(order + 1):
        weight = math.comb(order, power) * (-centre) ** (order - power)
        total += weight * integral(name, power, low, high, ctx.prec)
    return total / radius**order


def density(name: str, low: float, high: float, position: float) -> arb:
    centre, radius = frame(low, high)
    return radius * read_law(name).density(centre + radius * position)


def sides(name: str) -> list[tuple[float, float]]:
    """Sides in each tail, across the middle, at the ends of the support, and very narrow ones."""
    points = landmarks(name)
    middle = points[len(points) // 2]
    chosen = list(pairwise(points))[1::2] + [(points[1], points[-2])]
    for share in (0.125, 1e-7, 3e-16):
        chosen.append((middle, middle + share * (abs(middle) or 1.0)))
    start, end = (float(x) for x in read_law(name).support)
    chosen += [side for side in ((start, middle), (middle, end)) if math.isfinite(sum(side))]
    if name == "normal":
        chosen += [(-8.0, 8.0), (4.0, 8.0), (0.0, 2.0), (2.0, 4.0), (16.0, 32.0), (30.0, 30.125)]
    return [(low, high) for low, high in chosen if low < high]


def side_rows() -> Iterator[str]:
    """The moments of each of ORDERS, then the density of `t` at each of POSITIONS."""
    for name in LAWS:
        for side in sides(name):
            values = [partial(moment, name, *side, order) for order in ORDERS]
            values += [partial(density, name, *side, position) for position in POSITIONS]
            yield row(name, side, map(reference, values))


if __name__ == "__main__":
    for table, rows in (("functions", function_rows), ("tails", tail_rows), ("sides", side_rows)):
        Path(__file__).with_name(f"{table}.txt").write_text("".join(rows()), encoding="utf-8")
