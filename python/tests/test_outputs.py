import json
import math
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest

import surebound as sb
from surebound._progress import Progress
from surebound._writer import Names

ROOT = Path(__file__).parents[2]
NORMAL = NormalDist()


def ends(lower, upper, **others):
    return {"lower": lower, "upper": upper, **others}


FINAL = {
    "unit": "mm",
    "limits": [None, 6.0],
    "mean": ends(3.99961, 4.00049),
    "std": ends(0.99951, 1.00041),
    "median": ends(3.9999999999999996, 4.000000000000001),
    "quantiles": [ends(6.3211, 6.3299, probability=0.99)],
    "coverage": {"probability": 0.95, "low": ends(2.03, 2.05), "high": ends(5.95, 5.97)},
    "tail_means": [ends(0.6, 0.7, probability=0.001)],
    "cdf": [ends(0.15, 0.16, value=3.0), ends(0.49, 0.51, value=4.0), ends(0.84, 0.85, value=5.0)],
    "worst_case": {"min": ends(-0.001, 0.0, at={"_v0": 0.0}), "max": None},
    "below": None,
    "above": ends(0.0227001, 0.0227999),
    "cp": None,
    "cpk": ends(0.66601, 0.66719),
    "undefined": ends(0.0, 0.0),
    "clipped": None,
    "estimate": {
        "mean": 4.000123,
        "std": 0.99991,
        "first_order": {"b": 0.2, "_v0": 0.75},
        "total": {"b": 0.25, "_v0": 0.8},
    },
}
OPEN = ends(None, None)
RUNNING = FINAL | {
    "mean": OPEN,
    "std": ends(0.0, None),
    "median": ends(3.0, None),
    "quantiles": [OPEN | {"probability": 0.99}],
    "coverage": {"probability": 0.95, "low": ends(None, 3.0), "high": OPEN},
    "tail_means": [OPEN | {"probability": 0.001}],
    "cdf": [ends(0.0, 1.0, value=4.0)],
    "worst_case": {"min": OPEN | {"at": None}, "max": OPEN | {"at": None}},
    "above": ends(0.0, 1.0),
    "cpk": OPEN,
    "undefined": ends(0.0, 1.0),
    "estimate": FINAL["estimate"] | {"first_order": {}, "total": {}},
}


def answer(**fields):
    """As the solver answers a problem without a constraint."""
    return {
        "parameters": {},
        "probability": ends(1.0, 1.0),
        "violation": ends(0.0, 0.0),
        "reliability_index": OPEN,
        "maximum": ends(1.0, 1.0),
        "stop_reason": "converged",
        "seconds": 0.25,
        "warnings": [],
    } | fields


def read(figures, name="sag", **fields):
    return sb.Result.read(answer(outputs={name: figures}, **fields), [], Names(["dead load"]))


def uniform():
    problem = sb.Problem()
    return problem, problem.random("y", "uniform", min=0, max=1)


def is_near(bounds, value, width):
    """Allows for the rounding of `value` itself."""
    slack = 1e-12 * max(abs(value), 1)
    holds = bounds.lower - slack <= value <= bounds.upper + slack
    return holds and bounds.upper - bounds.lower <= width


def test_an_output_is_written_without_a_constraint():
    problem, y = uniform()
    square = y * y
    problem.output("y", square)
    problem.output(
        "sag",
        square + 1,
        unit="mm",
        limits=(-math.inf, Fraction(4, 3)),
        quantiles=np.array([0.1, 0.9]),
        coverage=0.95,
        tail_means=(p for p in [0.99]),
        description="at midspan",
    )
    problem.output("as text", "2*y", limits=(0, None))
    written = json.loads(problem.to_json())
    assert "constraint" not in written and written["define"] == {"_1": "y*y"}
    assert written["outputs"] == {
        "y": {"formula": "_1"},
        "sag": {
            "formula": "_1 + 1",
            "unit": "mm",
            "limits": [None, "4/3"],
            "quantiles": [0.1, 0.9],
            "coverage": 0.95,
            "tail_means": [0.99],
            "description": "at midspan",
        },
        "as text": {"formula": "2*y", "limits": [0, None]},
    }


@pytest.mark.parametrize(
    ("write", "error", "advice"),
    [
        (lambda p, y: p.output("z", y > 0), TypeError, "not Formula; `sb.where"),
        (lambda p, y: p.output("z", y, limits=(0, y < 1)), TypeError, "`limits` has a formula"),
        (lambda p, y: p.output("z", y, limits={0, 1}), TypeError, "no order"),
        (lambda p, y: p.output("z", y, limits=(math.inf, 1)), ValueError, "z/limits/0"),
        (lambda p, y: p.output("z", y, quantiles=[math.nan]), ValueError, "z/quantiles/0"),
        (lambda p, y: p.output("first", y), ValueError, "two outputs"),
        (lambda p, y: p.output("z", uniform()[1]), ValueError, "another problem"),
    ],
)
def test_a_bad_output_is_an_error(write, error, advice):
    problem, y = uniform()
    problem.output("first", y)
    with pytest.raises(error, match=advice):
        write(problem, y)
        problem.to_dict()


def test_null_ends_are_infinite_and_names_come_back():
    final, running = (read(figures).outputs["sag"] for figures in (FINAL, RUNNING))
    assert final.limits == (-math.inf, 6) and final.below is None
    assert final.worst_case == sb.WorstCase(sb.Extreme(-0.001, 0, {"dead load": 0}), None)
    assert final.estimate.total == {"b": 0.25, "dead load": 0.8}
    assert running.quantiles == [sb.AtProbability(-math.inf, math.inf, 0.99)]
    assert running.worst_case.max == sb.Extreme(-math.inf, math.inf, None)


def test_a_result_from_before_outputs_loads():
    result = sb.Result.read(answer(), [], Names())
    assert result.outputs == {} and result.headline() == "violation [0, 0]"


def test_the_table_is_rounded_outward_and_leads_with_the_output():
    assert str(read(FINAL)).splitlines() == [
        "stopped                   converged after 0.250 s",
        "",
        "output                    sag (mm)",
        "mean                      [3.99961, 4.00049]",
        "std                       [0.99951, 1.00041]",
        "median                    [3.999999, 4.000001]",
        "99% quantile              [6.3211, 6.3299]",
        "95% coverage, from        [2.03, 2.05]",
        "95% coverage, to          [5.95, 5.97]",
        "mean below 0.1% quantile  [0.6, 0.7]",
        "worst case, min           [-0.001, 0]",
        "worst case, max           unbounded",
        "P(above 6)                [0.0227, 0.0228]",
        "Cpk                       [0.66601, 0.66719]",
        "estimate                  mean 4, std 1 (not proved)",
        "share of variance          75% alone,  80% in all (Sobol, estimate)  dead load",
        "                           20% alone,  25% in all (Sobol, estimate)  b",
    ]


@pytest.mark.parametrize("estimate", [RUNNING["estimate"], None])
def test_a_running_result_prints(estimate):
    text = str(read(RUNNING | {"estimate": estimate}).outputs["sag"])
    assert "[-inf, inf]" in text and "P(undefined)" in text and "Sobol" not in text
    assert ("not proved" in text) == bool(estimate)


def test_clipped_figures_are_marked():
    result = read(FINAL | {"clipped": 1e-6})
    marked = [line.split(",")[0] for line in str(result).splitlines() if ", clipped" in line]
    assert marked == ["mean", "std", "mean below 0.1% quantile", "Cpk"]
    assert "clipped mean" in result.headline()


def test_an_outputs_name_and_unit_are_printed_as_text():
    result = read(FINAL | {"unit": "<i>\x1b$\\x$"}, name="<b>\x1b")
    for shown in (result, result.outputs["<b>\x1b"]):
        assert "<b>\\x1b (<i>\\x1b" in str(shown)
        assert "&lt;b&gt;" in shown._repr_html_() and "<i>" not in shown._repr_html_()
    assert "\x1b" not in result.headline()
    result.plot_output("<b>\x1b").figure.canvas.draw()


def test_progress_shows_the_outputs(capsys):
    with Progress(1, True) as progress:
        progress.show("bound", answer(outputs={"end play": RUNNING}, stop_reason=None))
        progress.show("progress", {"seconds": 1, "phase": "certifying"})
    assert "certifying  end play: mean [-inf, inf], std [0, inf]" in capsys.readouterr().err


def test_the_band_runs_from_the_left_lower_to_the_right_upper_bound():
    axes = read(FINAL).plot_output("sag")
    band = axes.collections[0].get_paths()[0]
    for value, lower, upper in [(2.5, 0, 0.16), (3.5, 0.15, 0.51), (4.5, 0.49, 0.85), (6, 0.84, 1)]:
        heights = [lower - 0.002, lower + 0.002, upper - 0.002, upper + 0.002]
        assert [band.contains_point((value, y)) for y in heights] == [False, True, True, False]
    limit, *quantiles = axes.lines
    assert list(limit.get_xdata()) == [6, 6] and axes.get_xlabel() == "sag (mm)"
    assert [line.get_ydata()[0] for line in quantiles] == pytest.approx([0.5, 0.99, 0.025, 0.975])
    assert list(quantiles[1].get_xdata()) == [6.3211, 6.3299]


def test_a_running_result_is_drawn_as_far_as_it_is_known():
    axes = read(RUNNING).plot_output("sag")
    start, end = axes.lines[1].get_xdata()
    assert start == 3 and axes.get_xlim()[1] < end < math.inf
    with pytest.raises(ValueError, match="no distribution function"):
        read(RUNNING | {"cdf": []}).plot_output("sag")
    with pytest.raises(KeyError, match="sag"):
        read(RUNNING).plot_output("sog")


def test_importing_the_package_needs_no_matplotlib():
    script = "import sys, surebound; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script]) == b"False\n"


def test_a_stack_of_normals_has_its_known_figures(place):
    problem = sb.Problem()
    bore = problem.random("the bore", "normal", nominal=12, tolerance=1.2)
    shaft = problem.random("shaft", "normal", nominal=10, tolerance=0.9)
    problem.output(
        "end play",
        bore - shaft,
        unit="mm",
        limits=(1, 3.5),
        quantiles=[0.01],
        coverage=0.9,
        tail_means=[0.95],
    )
    result = problem.solve(output_tolerance=0.002, **place)
    play, law, width = result.outputs["end play"], NormalDist(2, 0.5), 0.00101
    assert result.stop_reason == "converged" and "violation" not in str(result)
    assert (play.unit, play.limits, play.clipped) == ("mm", (1, 3.5), None)
    for figure, value in [
        (play.mean, 2),
        (play.std, 0.5),
        (play.median, 2),
        (play.quantiles[0], law.inv_cdf(0.01)),
        (play.coverage.low, law.inv_cdf(0.05)),
        (play.coverage.high, law.inv_cdf(0.95)),
        (play.tail_means[0], 2 + 0.5 * NORMAL.pdf(NORMAL.inv_cdf(0.95)) / 0.05),
        (play.worst_case.min, -0.1),
        (play.worst_case.max, 4.1),
    ]:
        assert is_near(figure, value, width), (figure, value)
    assert is_near(play.below, NORMAL.cdf(-2), 5e-5) and is_near(play.above, NORMAL.cdf(-3), 3e-6)
    assert is_near(play.cp, 5 / 6, 0.01) and is_near(play.cpk, 2 / 3, 0.01)
    assert len(play.cdf) >= 10 and all(is_near(at, law.cdf(at.value), 0.02) for at in play.cdf)
    assert play.worst_case.max.at == pytest.approx({"the bore": 13.2, "shaft": 9.1}, abs=width)
    assert play.estimate.first_order == pytest.approx({"the bore": 0.64, "shaft": 0.36}, abs=0.02)
    known = [each.outputs["end play"] for each in result.history if each.outputs]
    assert known and all(2 in each.mean for each in known)


def test_figures_are_conditional_on_a_value():
    problem, y = uniform()
    problem.output("root", sb.sqrt(4 * y - 3))
    root = problem.solve().outputs["root"]
    assert is_near(root.undefined, 0.75, 0.01) and is_near(root.mean, 2 / 3, 0.003)


def test_a_mean_that_does_not_exist_is_not_claimed():
    problem = sb.Problem()
    problem.output("loss", problem.random("x", "pareto", shape=1, scale=1))
    result = problem.solve(time_limit=10)
    loss = result.outputs["loss"]
    assert loss.clipped == 1e-6 and result.warnings and loss.worst_case.max is None
    assert 2 in loss.median and "mean, clipped" in str(result)


def test_form_importance_and_shares_of_variance_are_told_apart():
    problem = sb.Problem()
    total = problem.random("a", "normal", mean=0, std=1) + problem.random(
        "b", "uniform", min=0, max=1
    )
    problem.require(total <= 3)
    problem.output("total", total)
    text = str(problem.solve())
    assert text.index("violation") < text.index("FORM importance") < text.index("share of variance")


def test_an_output_is_of_the_cheapest_design():
    problem, y = uniform()
    size = problem.parameter("size", values=[1, 2, 4])
    problem.require(y / size <= 0.5, probability=0.9)
    problem.minimize(size)
    problem.output("stress", y / size)
    result = problem.solve()
    assert result.parameters == {"size": 2} and is_near(result.outputs["stress"].mean, 0.25, 0.002)


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"quantiles": [0.5, 1]}, "/outputs/my output/quantiles"),
        ({"limits": (1, 0)}, "/outputs/my output/limits"),
        ({"coverage": 95}, "/outputs/my output/coverage"),
    ],
)
def test_a_refusal_points_at_the_output(fields, pointer):
    problem, y = uniform()
    problem.output("my output", y, **fields)
    with pytest.raises(sb.Refused) as refusal:
        problem.solve()
    assert refusal.value.faults[0].pointer.startswith(pointer)


def test_a_file_a_dict_and_text_keep_their_outputs_under_new_options():
    path = ROOT / "examples/tolerance-stack.json"
    sources = [path, path.read_text(), json.loads(path.read_text())]
    gaps = [each.outputs["gap"] for each in sb.solve_all(sources, output_tolerance=0.02)]
    assert len(gaps) == 3 and len({gap.mean for gap in gaps}) == 1
    assert gaps[0].limits == (0.1, 0.55) and is_near(gaps[0].mean, 0.34, 0.002)
