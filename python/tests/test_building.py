import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import surebound as sb


def uniform():
    problem = sb.Problem()
    return problem, problem.random("y", "uniform", min=0, max=1)


def test_random_expressions_mean_what_python_computes():
    rng = random.Random(3)
    operations = [
        lambda a, b: a + b,
        lambda a, b: a - b,
        lambda a, b: a * b,
        lambda a, b: a / (1 + b**2),
        lambda a, b: -a,
        lambda a, b: (-a) ** 2,
        lambda a, b: -(a**2),
        lambda a, b: abs(a) - (b - a),
        lambda a, b: Fraction(-2, 3) * a,
        lambda a, b: a / Fraction(3, 7),
        lambda a, b: 2 - a * -1,
    ]
    problem = sb.Problem()
    values = {"x": Fraction(1, 3), "z": Fraction(-2, 3)}
    pairs = [(problem.parameter(name, value=value), value) for name, value in values.items()]
    for _ in range(60):
        operation, (a, exact_a), (b, exact_b) = (
            rng.choice(operations),
            *rng.choices(pairs[:12], k=2),
        )
        pairs.append((operation(a, b), operation(exact_a, exact_b)))
        problem.require(pairs[-1][0] == pairs[-1][1])
    assert problem.solve().probability == sb.Bounds(1, 1)


def test_logic_and_functions():
    problem, y = uniform()
    inside = (sb.where(y < 0.5, sb.sqrt(y), 1) > 0.5) & ~((y > 0.75) | (sb.max([y, 0.1]) < 0))
    problem.require(sb.all_of([inside, sb.any_of([sb.atan2(y, 1) < sb.pi, y > 2])]))
    assert 0.5 in problem.solve().probability


def test_numbers_mean_their_decimals():
    problem = sb.Problem()
    x = problem.parameter("x", value=np.float32(0.1))
    problem.require(np.float64(0.2) + x == 0.3)
    problem.require(x * np.int64(10) == Fraction(1, 3) * 3)
    problem.require(x < Decimal("0.1000000000000000000000001"))
    assert problem.solve().probability == sb.Bounds(1, 1)
    with pytest.raises(ValueError, match="finite"):
        x + math.nan


@pytest.mark.parametrize(
    ("write", "advice"),
    [
        (lambda y: 0 < y < 1, r"\(a < x\) & \(x < b\)"),
        (lambda y: y > 0 and y < 1, "`and`"),
        (lambda y: y > 0 & y < 1, "bind tighter"),
        (lambda y: max(y, 0), "sb.min"),
        (lambda y: math.sqrt(y), "sb.sqrt"),
        (lambda y: y ^ 2, r"a\*\*b"),
        (lambda y: y + (y > 0), "sb.where"),
    ],
)
def test_what_python_would_misread_is_an_error(write, advice):
    with pytest.raises(TypeError, match=advice):
        write(uniform()[1])


def test_shared_and_deep_expressions_are_never_expanded():
    problem, y = uniform()
    doubled = deep = y
    for _ in range(500):
        doubled, deep = (doubled + doubled) / 2, abs(deep)
    problem.require(doubled + deep + sum(y * 0 for _ in range(3000)) <= 0.5)
    assert len(problem.to_json()) < 60_000
    assert 0.25 in problem.solve(tolerance=1e-3).probability


def test_names_stay_names():
    names = ["a + b", "pi", "AND", "x₁", "x1", "_1", "f'c", "σ", "", "<b>\x1b$\\x$"]
    problem = sb.Problem()
    total = sum(problem.random(name, "normal", mean=0, std=1) for name in names)
    limit = problem.parameter("the limit", min=0, max=1)
    problem.require(total * total * total <= limit)
    result = problem.solve()
    assert list(result.estimate.importance) == names and result.parameters == {"the limit": 1}
    assert "\x1b" not in str(result) and "<b>" not in result._repr_html_()
    with pytest.raises(ValueError, match="another problem"):
        problem.require(uniform()[1] > 0)
        problem.to_dict()


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(2, 3),
        stats.truncnorm(-1, np.inf, loc=2, scale=3),
        stats.uniform(2, 3),
        stats.lognorm(0.4, 1, 3),
        stats.expon(1, 3),
        stats.gumbel_r(2, 3),
        stats.weibull_min(c=1.7, scale=3),
        stats.gamma(2.5, loc=1, scale=3),
        stats.beta(2, 5, 1, 3),
        stats.triang(0.2, 1, 3),
        stats.t(4, 1, 3),
        stats.chi2(3, 1, 3),
        stats.genextreme(0.2, 1, 3),
        stats.logistic(1, 3),
        stats.laplace(1, 3),
        stats.rayleigh(1, 3),
        stats.pareto(2.5, scale=3),
        stats.arcsine(1, 3),
        stats.loguniform(2, 30, scale=3),
        stats.trapezoid(0.2, 0.6, 1, 3),
        stats.bernoulli(0.1),
        stats.binom(9, 0.3),
        stats.poisson(3.2),
    ],
    ids=lambda law: law.dist.name,
)
def test_scipys_conventions_are_converted(law):
    problem, limit = sb.Problem(), law.ppf(0.8)
    problem.require(problem.random("y", law) <= limit)
    assert problem.solve().probability.lower == pytest.approx(law.cdf(limit), abs=1e-4)


def test_a_law_that_would_be_misread_is_refused():
    for law in [stats.poisson(3, loc=1), stats.gumbel_l(), stats.norm([0, 1])]:
        with pytest.raises(ValueError, match="loc|not supported|array"):
            sb.Problem().random("y", law)


def test_a_correlation_matrix_from_numpy():
    problem = sb.Problem()
    a, b = (problem.random(name, stats.norm()) for name in "ab")
    problem.correlate([a, b], np.array([[1 - 2e-16, 0.5], [0.5, 1]]))
    problem.require((a > 0) & (b > 0))
    assert 1 / 3 in problem.solve().probability
    with pytest.raises(ValueError, match=r"\[1\]\[0\]"):
        problem.correlate([a, b], [[1, 0.5], [0.4, 1]])
