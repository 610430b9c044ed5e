from fractions import Fraction

import pytest
from scipy import stats

import surebound as sb

tail = stats.norm.sf


def tie(name="load", **wear):
    problem = sb.Problem()
    worn = problem.parameter("wear", **(wear or {"value": sb.between(0, 5)}))
    load = problem.random(name, "normal", mean=sb.between(80, 100), std=10)
    problem.require(load <= 135 - worn)
    return problem


def normals(count):
    problem = sb.Problem()
    return problem, [problem.random(name, "normal", mean=0, std=1) for name in "abc"[:count]]


def test_a_range_is_written_as_a_parameter_or_a_field():
    problem = sb.Problem()
    size = problem.parameter("size", 3)
    problem.parameter("x", sb.between(Fraction(1, 3), 2 * size), description="wear")
    problem.parameter("y", between=(0, 1))
    problem.random("z", "normal", nominal=1, tolerance=(sb.between(-2, -1), 1))
    written = problem.to_dict()
    assert written["parameters"] == {
        "size": {"value": 3},
        "x": {"between": ["1/3", "2*size"], "description": "wear"},
        "y": {"between": [0, 1]},
    }
    assert written["random"]["z"]["tolerance"] == [{"between": [-2, -1]}, 1]


def test_the_extremes_are_narrow_and_the_result_spans_them(place):
    result = tie("live load").solve(relative_tolerance=0.01, **place)
    worst, best = result.extremes.worst, result.extremes.best
    assert worst.at == {"wear": 5, "live load.mean": 100}
    assert best.at == {"wear": 0, "live load.mean": 80}
    for case, index in [(worst, 3), (best, 5.5)]:
        assert index in case.reliability_index and index in result.reliability_index
        assert case.violation.lower == pytest.approx(tail(index), rel=0.011)
        assert case.violation.upper == pytest.approx(tail(index), rel=0.011)
    shares = result.extremes.range_share_estimate
    assert shares == pytest.approx({"wear": 0.2, "live load.mean": 0.8}, abs=0.1)
    assert result.parameters == {} and result.extremes.maximum is None


def test_a_result_without_ranges_has_no_extremes():
    problem, [a] = normals(1)
    problem.require(a <= 2)
    result = problem.solve()
    assert result.extremes is None and "worst" not in repr(result)


def test_reports_show_both_cases_and_mark_the_shares_as_estimates():
    result = tie("<b>").solve(relative_tolerance=0.01)
    worst, text = result.extremes.worst, repr(result)
    assert f"violation {worst.violation}, β {worst.reliability_index}" in text
    assert "at wear = 5.0, <b>.mean = 100.0" in text and "at wear = 0.0, <b>.mean = 80.0" in text
    assert "(estimate)  <b>.mean" in text and "(not proved) in the worst case" in text
    assert "&lt;b&gt;.mean = 100.0" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert result.headline() == f"worst-case violation {worst.violation}"
    assert result.plot_bounds().lines[0].get_ydata()[-1] == worst.violation.lower
    row = result.to_frame().iloc[0]
    assert row["worst_violation_upper"] == worst.violation.upper and row["best_at.<b>.mean"] == 80
    assert row["range_share_estimate.wear"] == result.extremes.range_share_estimate["wear"]


def test_the_maximum_of_a_design_is_of_its_worst_case():
    result = tie(min=5, max=20).solve(relative_tolerance=0.01)
    assert list(result.parameters) == ["wear"] and 1 - tail(3) in result.extremes.maximum
    assert f"{result.extremes.maximum} in the worst case" in repr(result)


def test_each_point_of_a_sweep_has_its_extremes():
    result = tie(sweep=[5, 15]).solve(relative_tolerance=0.01)
    worst = list(result.to_frame()["worst_violation_lower"])
    assert worst == pytest.approx([tail(3), tail(2)], rel=0.011)
    assert "worst case" in repr(result)
    assert result.plot_sweep("worst_violation").get_yscale() == "log"


@pytest.mark.parametrize("form", ["pair", "matrix", "parameter"])
def test_a_correlation_may_be_a_range(form):
    problem, [a, b] = normals(2)
    coefficient, key = sb.between(-0.5, 0.5), "correlation.a.b"
    if form == "matrix":
        coefficient = [[1, coefficient], [sb.between(-0.5, 0.5), 1]]
    if form == "parameter":
        coefficient, key = problem.parameter("rho", coefficient), "rho"
    problem.correlate([a, b], coefficient)
    problem.require(a + b <= 3)
    extremes = problem.solve(relative_tolerance=0.01).extremes
    assert extremes.worst.at[key] == pytest.approx(0.5, abs=0.02)
    assert 3**0.5 in extremes.worst.reliability_index and 3 in extremes.best.reliability_index


@pytest.mark.parametrize("mirror", [0.5, sb.between(0, 0.4)])
def test_a_range_in_a_matrix_must_equal_its_mirror(mirror):
    problem, variables = normals(2)
    with pytest.raises(ValueError, match=r"entry \[1\]\[0\]"):
        problem.correlate(variables, [[1, mirror], [sb.between(0, 0.5), 1]])


def test_an_output_spans_its_ranges_and_has_their_shares():
    problem = sb.Problem()
    a = problem.random("part a", "normal", mean=sb.between(0, 3), std=1)
    problem.output("gap", a + problem.parameter("shim", sb.between(0, 1)))
    result = problem.solve()
    gap = result.outputs["gap"]
    assert -0.1 < gap.mean.lower <= 0 and 4 <= gap.mean.upper < 4.1
    assert gap.estimate.ranges == pytest.approx({"part a.mean": 0.75, "shim": 0.25}, abs=0.05)
    assert "(estimate)  shim" in repr(gap) and "best case" not in repr(result)


def test_a_normal_is_cut_at_a_tolerance_that_is_a_parameter():
    problem = sb.Problem()
    tolerance = problem.parameter("t", min=1, max=1)
    part = problem.random("part", "normal", nominal=0, tolerance=tolerance, truncate="tolerance")
    problem.require(part <= 0.9)
    assert problem.to_dict()["random"]["part"]["truncate"] == "tolerance"
    violation = problem.solve(relative_tolerance=0.01).violation
    assert violation.upper == pytest.approx((tail(2.7) - tail(3)) / (1 - 2 * tail(3)), rel=0.011)
