import numpy as np
import pytest
from scipy import stats

import surebound as sb


def coins():
    problem = sb.Problem()
    return problem, [
        problem.random("a", "bernoulli", p=0.5),
        problem.random("not", " Bernoulli", p=0.25),
        problem.random("c", stats.bernoulli(0.125)),
    ]


@pytest.mark.parametrize(
    ("write", "sixty_fourths"),
    [
        (lambda a, b, c: b, 16),
        (lambda a, b, c: ~c, 56),
        (lambda a, b, c: a & ~(b | c), 21),
        (lambda a, b, c: (a == 0) | b & (c > 0), 33),
        (lambda a, b, c: sb.all_of([a, sb.any_of([b, c])]), 11),
        (lambda a, b, c: sb.where(b, 2, a) >= 1, 40),
        (lambda a, b, c: a + b + c >= 2, 12),
        (lambda a, b, c: sb.count(a, b, c) >= 2, 12),
        (lambda a, b, c: sb.count(np.array([a, b, c])) == 0, 21),
        (lambda a, b, c: sb.count(~each for each in (a, b)) == 2, 24),
        (lambda a, b, c: sb.count(a + b > 1) == 1, 8),
    ],
)
def test_a_bernoulli_variable_is_a_number_and_a_formula(write, sixty_fourths):
    problem, variables = coins()
    problem.require(write(*variables))
    found = problem.solve().probability
    assert sixty_fourths / 64 in found and found.upper - found.lower < 1e-4


@pytest.mark.parametrize(
    "write",
    [
        lambda a, y: a and y > 0,
        lambda a, y: a & y,
        lambda a, y: y | a,
        lambda a, y: y < 1 & a,
        lambda a, y: sb.count(a, y),
        lambda a, y: sb.count(a + a),
    ],
)
def test_no_other_number_is_a_formula(write):
    problem, (a, *_) = coins()
    with pytest.raises(TypeError):
        write(a, problem.random("y", "binomial", n=1, p=0.5))


def test_a_count_of_nothing_is_refused():
    with pytest.raises(ValueError, match="needs a formula"):
        sb.count([])


def test_a_field_reads_other_variables():
    problem = sb.Problem()
    chance = problem.random("the lot's quality", "uniform", min=0, max=1) ** 2
    problem.require(sb.all_of(problem.random(name, "bernoulli", p=chance) for name in "ab"))
    found = problem.solve().probability
    assert 0.2 in found and found.upper - found.lower < 1e-4


def test_a_field_cannot_read_another_problems_variable():
    problem = sb.Problem()
    problem.require(problem.random("y", "normal", mean=coins()[1][0], std=1) > 0)
    with pytest.raises(ValueError, match="another problem"):
        problem.to_dict()


def test_a_requirement_keeps_its_name(place):
    problem, (a, b, c) = coins()
    problem.require(a & b, name="both pumps")
    problem.require(~c)
    parts = problem.solve(**place).requirements
    assert [(part.name, part.formula) for part in parts] == [
        ("both pumps", "a and not"),
        (None, "not c"),
    ]
    problem.require(c, name="both pumps")
    with pytest.raises(sb.Refused, match="two requirements are named"):
        problem.solve(**place)


def test_a_name_is_printed_as_text():
    problem = sb.Problem()
    limit = problem.parameter("limit", min=0, max=1)
    y = problem.random("y", "uniform", min=0, max=1)
    problem.require(y <= limit, name="<b>sag\x1b", probability=0.9)
    problem.minimize(limit)
    result = problem.solve()
    assert "<b>sag\\x1b: β" in str(result) and "&lt;b&gt;sag" in result._repr_html_()
