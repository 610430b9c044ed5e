import math

import numpy as np
import pytest
from scipy import integrate, stats

import surebound as sb


def standard():
    problem = sb.Problem()
    return problem, problem.random("my x", "normal", mean=0, std=1)


def test_a_probability_is_conditional_on_what_is_given(place):
    problem, x = standard()
    problem.given(x >= 1, name="proof load")
    problem.require(x <= 2)
    result = problem.solve(**place)
    assert stats.norm.sf(2) / stats.norm.sf(1) == pytest.approx(result.violation.upper, rel=1e-3)
    assert stats.norm.sf(1) == pytest.approx(result.evidence.lower, rel=1e-3)
    for text in (repr(result), result._repr_html_()):
        assert "conditional on the evidence" in text and str(result.evidence) in text


def test_a_result_without_evidence_has_none():
    problem, x = standard()
    problem.require(x <= 2)
    result = problem.solve()
    assert result.evidence is None and "evidence" not in repr(result)


def test_readings_give_the_conjugate_posterior():
    problem, x = standard()
    problem.measured(x, value=np.array([0.9, 1.1, 1.0]), std=1)
    problem.output("x", x)
    result = problem.solve()
    assert 0.75 in result.outputs["x"].mean and 0.5 in result.outputs["x"].std
    assert result.evidence == sb.Bounds(1, 1)
    assert "conditional" in repr(result) and "whose formulas" not in repr(result)
    assert "violation" not in repr(result)


@pytest.mark.parametrize(
    "error",
    [
        {"error": stats.laplace(0.25, 0.5)},
        {"error": "laplace", "location": 0.25, "scale": 0.5},
        {"error": "laplace", "mean": 0.25, "std": "sqrt(1/2)"},
        {"error": {"distribution": "laplace", "location": 0.25, "scale": 0.5}},
    ],
)
def test_an_error_is_a_law_as_random_takes_one(error):
    def weight(value):
        return stats.norm.pdf(value) * stats.laplace.pdf(1 - value, 0.25, 0.5)

    problem, x = standard()
    problem.measured(x, 1, **error)
    problem.require(x <= 0.75)
    below, above = integrate.quad(weight, -9, 0.75)[0], integrate.quad(weight, 0.75, 9)[0]
    assert below / (below + above) in problem.solve(relative_tolerance=0.01).probability


def test_an_infinity_is_an_open_end_of_an_errors_limits():
    problem, x = standard()
    problem.measured(x, 1, error="normal", mean=0, std=1, truncate=(0, math.inf))
    problem.require(x <= 1)
    assert problem.to_dict()["given"][0]["error"]["truncate"] == [0, None]
    assert problem.solve(time_limit=5).probability.lower > 0.99


@pytest.mark.parametrize(
    "error", [{}, {"std": 1, "error": stats.norm(0, 1)}, {"std": 1, "sdt": 2}, {"error": 0.2}]
)
def test_a_measurement_needs_exactly_one_error(error):
    problem, x = standard()
    with pytest.raises(TypeError):
        problem.measured(x, 1, **error)
    assert "given" not in problem.to_dict()


def test_a_number_and_a_formula_do_not_change_places():
    problem, x = standard()
    with pytest.raises(TypeError, match="comparison"):
        problem.given(x)
    with pytest.raises(TypeError, match="expected a number"):
        problem.measured(x > 1, 1, std=1)


def test_impossible_evidence_is_named():
    problem = sb.Problem()
    x = problem.random("x", "uniform", min=0, max=1)
    problem.given(x > 2, name="the old report")
    problem.require(x <= 0.5)
    result = problem.solve()
    assert (result.stop_reason, result.probability) == ("stalled", sb.Bounds(0, 1))
    assert any("the old report" in warning for warning in result.warnings)
