"""Every conversion, held against SciPy's own `cdf`."""

import math
import random

import numpy as np
import pytest
from scipy import stats

import surebound as sb
from surebound._scipy import CONTINUOUS, UNSHIFTED


def positive(rng):
    return round(rng.uniform(0.6, 6), 2)


def fractions(rng, count):
    return sorted(
        rng.choice([0, 1, *(round(rng.random(), 2) for _ in range(6))]) for _ in range(count)
    )


SHAPES = {
    "truncnorm": lambda rng: [rng.choice([-math.inf, -1, 0.3]), rng.choice([0.8, 2, math.inf])],
    "genextreme": lambda rng: [rng.choice([0, round(rng.uniform(-0.6, 0.6), 2)])],
    "lognorm": lambda rng: [positive(rng) / 4],
    "triang": lambda rng: fractions(rng, 1),
    "trapezoid": lambda rng: fractions(rng, 2),
    "loguniform": lambda rng: [positive(rng), 6 + positive(rng)],
    "bernoulli": lambda rng: [round(rng.uniform(0.05, 0.95), 2)],
    "binom": lambda rng: [rng.randint(2, 40), round(rng.uniform(0.05, 0.95), 2)],
}


def drawn(name, rng):
    """A law of this family, with its arguments given by position or by name."""
    family = getattr(stats, name)
    keys = (family.shapes or "").replace(",", " ").split()
    values = SHAPES[name](rng) if name in SHAPES else [positive(rng) for _ in keys]
    if isinstance(family, stats.rv_continuous):
        keys += ["loc", "scale"]
        values += [round(rng.uniform(-5, 5), 2) if name in CONTINUOUS else 0, positive(rng)]
    placed = rng.randint(0, len(keys))
    return family(*values[:placed], **dict(zip(keys[placed:], values[placed:], strict=True)))


def limits(law, rng):
    """Each may be open, inside the law's support or beyond it."""
    low, high = law.ppf([rng.uniform(0.02, 0.4), rng.uniform(0.6, 0.98)])
    start, end = law.support()
    return [rng.choice([None, low, low, start - 1]), rng.choice([None, high, high, end + 1])]


@pytest.mark.parametrize("name", sorted(CONTINUOUS | UNSHIFTED))
def test_a_converted_law_has_scipys_distribution_function(name):
    rng, problems, truths = random.Random(name), [], []
    for trial in range(24):
        law, problem = drawn(name, rng), sb.Problem()
        is_truncated = trial % 3 > 0 and isinstance(law.dist, stats.rv_continuous)
        fields = {"truncate": limits(law, rng)} if is_truncated else {}
        low, high = fields.get("truncate", [None, None])
        below, kept = 0 if low is None else law.cdf(low), 1 if high is None else law.cdf(high)
        value = law.ppf(below + (kept - below) * rng.uniform(0.02, 0.98))
        problem.require(problem.random("y", law, **fields) <= value)
        problems.append(problem)
        truths.append((law.cdf(value) - below) / (kept - below))
    results = sb.solve_all(problems, tolerance=1e-8)
    for problem, result, truth in zip(problems, results, truths, strict=True):
        ends = [result.probability.lower, result.probability.upper]
        assert ends == pytest.approx([truth, truth], abs=2e-8), problem.to_json()


@pytest.mark.parametrize(
    "truncate",
    [[0, None], (0, 7), np.array([0, np.inf]), ["1 - 1", "2*pi"], [sb.sin(0), None], None],
)
def test_a_truncated_normal_keeps_its_own_limits(truncate):
    problem = sb.Problem()
    z = problem.random("z", stats.truncnorm(-1, 1), truncate=truncate)
    problem.require((z <= 1) & (z >= (-1 if truncate is None else 0)))
    assert problem.solve().probability.lower > 1 - 1e-9


class Shifted(stats.rv_continuous):
    def _cdf(self, x):
        return stats.norm.cdf(x - 1)


@pytest.mark.parametrize(
    ("law", "fields", "words"),
    [
        (stats.poisson(3, loc=1), {}, "`loc`"),
        (stats.gumbel_l(), {}, "not supported"),
        (stats.norm([0, 1]), {}, "array"),
        (stats.truncnorm(np.inf, 1), {}, "`a` cannot be inf"),
        (stats.truncnorm(-1, -np.inf), {}, "`b` cannot be -inf"),
        (stats.truncnorm(-1, 1), {"mean": 5}, "give it there"),
        (stats.truncnorm(-1, 1), {"truncate": [0]}, "a pair"),
        (stats.chi2(3), {"scale": 2}, "give it there"),
        (Shifted(name="norm")(), {}, "not SciPy's own"),
    ],
)
def test_a_law_that_would_be_misread_is_refused(law, fields, words):
    with pytest.raises(ValueError, match=words):
        sb.Problem().random("y", law, **fields)
