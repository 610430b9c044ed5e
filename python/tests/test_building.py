import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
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


def test_a_fraction_under_a_random_power_stays_exact():
    problem = sb.Problem()
    z = problem.random("z", stats.bernoulli(0.5))
    problem.require(3 * Fraction(1, 3) ** z >= 1)
    problem.require(3 * pow(Fraction(-1, 3), np.array([z]))[0] >= -1)
    problem.require(3 * (Fraction(1, 3) ** pd.Series([z]))[0] >= 1)
    problem.require(3 * (1 / 3) ** z != 1)
    assert problem.solve().probability == sb.Bounds(1, 1)


@pytest.mark.parametrize(
    "fields",
    [
        {"truncate": [math.inf, 0.5]},
        {"truncate": [0.5, -math.inf]},
        {"max": math.inf},
        {"min": -math.inf},
    ],
)
def test_an_infinity_that_is_no_open_end_is_refused(fields):
    problem = sb.Problem()
    problem.require(problem.random("y", "beta", alpha=2, beta=2, **fields) < 0.25)
    with pytest.raises(ValueError, match=r"random/y/.*inf is not a finite"):
        problem.to_dict()


def test_an_infinite_end_is_open():
    problem = sb.Problem()
    problem.parameter("x", min=-math.inf, max=np.inf)
    problem.random("y", "normal", mean=0, std=1, truncate=(-np.inf, math.inf))
    written = problem.to_dict()
    assert written["parameters"]["x"] == {"min": None, "max": None}
    assert written["random"]["y"]["truncate"] == [None, None]


def test_values_in_no_order_are_refused():
    with pytest.raises(TypeError, match="no order"):
        sb.Problem().random("k", "discrete", values={8, 1}, probabilities=[0.9, 0.1])
    with pytest.raises(TypeError, match="no order"):
        sb.solve({"correlation": {"variables": {"a", "b", "c"}, "matrix": np.eye(3)}})


def test_a_correlation_matrix_from_numpy():
    problem = sb.Problem()
    a, b = (problem.random(name, stats.norm()) for name in "ab")
    problem.correlate([a, b], np.array([[1 - 2e-16, 0.5], [0.5, 1]]))
    problem.require((a > 0) & (b > 0))
    assert 1 / 3 in problem.solve().probability
    with pytest.raises(ValueError, match=r"\[1\]\[0\]"):
        problem.correlate([a, b], [[1, 0.5], [0.4, 1]])


def test_a_data_frames_correlations_go_by_their_labels():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 4)), columns=list("cxba")).corr()
    problem = sb.Problem()
    a, b, c = (problem.random(name, stats.norm()) for name in "abc")
    problem.correlate([a, b, c], frame)
    pairs = [[i, j, frame[i][j]] for i, j in ["ab", "ac", "bc"]]
    assert problem.to_dict()["correlation"]["pairs"] == pairs

    written = problem.to_dict() | {"constraint": "a > 0 and b > 0 and c < 99"}
    written["correlation"] = {"variables": ["a", "b", "c"], "matrix": frame}
    quadrant = 0.25 + math.asin(frame["a"]["b"]) / math.tau
    assert sb.solve(written).probability.lower == pytest.approx(quadrant, abs=1e-4)

    unlabelled = sb.Problem()
    p, q = (unlabelled.random(name, stats.norm()) for name in "pq")
    with pytest.warns(UserWarning, match="taken for"):
        unlabelled.correlate([p, q], frame.iloc[:2, :2])
    assert unlabelled.to_dict()["correlation"]["pairs"] == [["p", "q", frame["c"]["x"]]]
    with pytest.raises(ValueError, match="one column 'a'"):
        problem.correlate([a, c], frame.iloc[:2, :2])


def test_labels_on_the_rows_alone_count_and_near_ones_are_refused():
    problem, values = sb.Problem(), [[1, "0.9", 0], ["0.9", 1, 0], [0, 0, 1]]
    variables = [problem.random(name, stats.norm()) for name in "abc"]
    problem.correlate(variables, pd.DataFrame(values, index=list("cba")))
    assert problem.to_dict()["correlation"]["pairs"] == [["b", "c", "0.9"]]
    with pytest.raises(ValueError, match="one column 'a'"):
        problem.correlate(variables, pd.DataFrame(values, index=list("CBA"), columns=list("CBA")))
