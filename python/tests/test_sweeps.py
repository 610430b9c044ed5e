import io
import json
import math
import os
import signal
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from conftest import BINARY
from matplotlib import pyplot
from scipy import stats
from test_solving import at_first_progress

import surebound as sb


@pytest.fixture(autouse=True)
def closed_plots():
    yield
    pyplot.close("all")


def fragility(loads, spreads=None):
    problem = sb.Problem()
    load = problem.parameter("$load_$", sweep=loads)
    spread = problem.parameter("_spread", sweep=spreads) if spreads else 1
    strength = problem.random("strength", "normal", mean=6, std=spread)
    problem.require(strength >= load)
    return problem, strength - load


def endless():
    problem = sb.Problem()
    limit = problem.parameter("limit", sweep=[-5, 0.3, 0.4, 5])
    a, b, c, d, e, f = (problem.random(name, "uniform", min=-1, max=1) for name in "abcdef")
    waves = sb.sin(3 * a * b + c) * sb.cos(2 * d * e - f) + sb.sin(a * d + b * e + c * f)
    problem.require(waves <= limit)
    return problem


def cheapest():
    problem = sb.Problem()
    needed = problem.parameter("needed", sweep=[1, 2, 9])
    size = problem.parameter("size", min=0, max=5)
    problem.minimize(10 * size)
    problem.require(problem.random("y", "normal", mean=0, std=1) <= size, reliability_index=needed)
    return problem


def written(values):
    problem = sb.Problem()
    problem.parameter("x", sweep=values)
    return problem.to_dict()["parameters"]["x"]["sweep"]


def bars(axes, curve=0):
    drawn = [each for each in axes.collections if hasattr(each, "get_segments")]
    return [(low[0], low[1], high[1]) for low, high in drawn[curve].get_segments()]


def test_each_point_is_a_result_with_its_place(place):
    problem, margin = fragility(range(3), [1, 2])
    problem.output("margin", margin)
    result = problem.solve(**place)
    places = [{"$load_$": load, "_spread": spread} for load in range(3) for spread in (1, 2)]
    assert [point.at for point in result.sweep] == places
    assert result.points == sb.PointCounts(6, 6, 6)
    for index, point in enumerate(result.sweep):
        load, spread = point.at.values()
        assert isinstance(point, sb.Result) and point.index == index
        assert point.violation.upper == pytest.approx(stats.norm.cdf(load, 6, spread), rel=1e-3)
        assert 6 - load in point.outputs["margin"].mean
        assert point.violation.upper <= result.violation.upper


@pytest.mark.parametrize(
    ("values", "meant"),
    [
        (np.linspace(0.1, 1.5, 15), [k / 10 for k in range(1, 16)]),
        (np.arange(-1, 1, 0.1), [k / 10 for k in range(-10, 10)]),
        (np.arange(100, 100.9995, 0.001), [k / 1000 for k in range(100_000, 101_000)]),
        (np.arange(0, 1, 0.1, dtype=np.float32), [k / 10 for k in range(10)]),
        (np.logspace(-20, 0, 21), [float(f"1e{k}") for k in range(-20, 1)]),
        ((k * 0.1 for k in range(4)), [0, 0.1, 0.2, 0.3]),
        (pd.Series([3, 1, 2]), [3, 1, 2]),
    ],
)
def test_swept_values_lose_their_float_noise(values, meant):
    assert written(values) == meant


@pytest.mark.parametrize(
    "values",
    [
        [1e-20, 0.5, 1.0],
        [0.123456789012, 5.0],
        [1 / 3, math.pi],
        [1.0, 1 + 2**-52],
        [5e-324, 1e308],
    ],
)
def test_swept_values_that_were_meant_stay(values):
    assert written(values) == values


def test_swept_values_may_be_exact_or_expressions():
    problem = sb.Problem()
    span = problem.parameter("span", value=3)
    problem.parameter("x", sweep=[Fraction(1, 3), span / 2, span / 3, 0.1 + 0.2])
    assert problem.to_dict()["parameters"]["x"]["sweep"][::3] == ["1/3", 0.3]


@pytest.mark.parametrize("values", [5, "0, 1", {1, 2}])
def test_what_is_no_sequence_of_values_is_refused(values):
    with pytest.raises(TypeError, match="`sweep`"):
        written(values)


def test_a_range_in_even_ratios_is_drawn_on_a_log_axis():
    result = fragility(sb.spaced(0.01, 1, 3, log=True))[0].solve()
    assert [point.at["$load_$"] for point in result.sweep] == [0.01, 0.1, 1]
    assert result.plot_sweep().get_xscale() == "log"
    assert fragility(sb.spaced(1, 5, 5))[0].solve().plot_sweep().get_xscale() == "linear"


@pytest.mark.parametrize("load", [{"sweep": [1, 4]}, {"value": 4}, {"between": [3, 4]}])
def test_a_frame_has_the_columns_and_figures_of_the_csv(load):
    wanted = {"limits": [0, 9], "quantiles": [1e-5], "coverage": 0.9, "tail_means": [0.9]}
    problem = {
        "parameters": {"load": load},
        "random": {"y": {"distribution": "normal", "mean": 6, "std": 1}},
        "given": "y <= 9",
        "constraint": "y >= load",
        "outputs": {"margin": {"formula": "y - load", **wanted}},
        "options": {"target": 0.9},
    }
    command = [BINARY, "solve", "-", "--csv"]
    text = subprocess.check_output(command, input=json.dumps(problem).encode())
    table, frame = pd.read_csv(io.BytesIO(text)), sb.solve(problem).to_frame()
    assert list(frame.columns) == list(table.columns)
    assert len(frame) == (2 if "sweep" in load else 1)
    numbers = frame.select_dtypes("number").replace([-math.inf, math.inf], math.nan)
    assert np.allclose(numbers, table[numbers.columns], rtol=1e-12, atol=0, equal_nan=True)


@pytest.mark.parametrize(
    ("package", "call"), [("pandas", "to_frame"), ("matplotlib", "plot_sweep")]
)
def test_a_missing_package_is_named_only_when_it_is_needed(package, call):
    script = f"""if True:
        import sys
        sys.modules["{package}"] = None
        import surebound
        result = surebound.solve(sys.argv[1])
        print(result)
        result.{call}()
    """
    command = [sys.executable, "-c", script, fragility([1, 2])[0].to_json()]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "2 of 2 points" in ended.stdout and f"`pip install {package}`" in ended.stderr


def test_a_plot_has_a_proved_bar_at_each_point_and_a_curve_for_each_other_value():
    result = fragility([3, 1, 2], [1, 2])[0].solve()
    axes = result.plot_sweep()
    axes.figure.canvas.draw()
    assert (axes.get_yscale(), axes.get_xlabel()) == ("log", "$load_$")
    assert [text.get_text() for text in axes.get_legend().texts] == ["_spread = 1", "_spread = 2"]
    wide = sorted(result.sweep[1::2], key=lambda point: point.at["$load_$"])
    assert bars(axes, 1) == [(p.at["$load_$"], p.violation.lower, p.violation.upper) for p in wide]
    assert {line.get_linestyle() for line in axes.lines} == {":"}

    axes = result.plot_sweep("reliability_index", along="_spread")
    assert axes.get_yscale() == "linear" and len(axes.lines) == 3
    assert [(x, round(lower, 2)) for x, lower, _ in bars(axes)] == [(1, 3), (2, 1.5)]
    assert result.plot_sweep(log=False).get_yscale() == "linear"


def test_a_certain_outcome_is_drawn_at_the_edge_of_the_axis():
    problem = sb.Problem()
    limit = problem.parameter("limit", sweep=[-1, 0.999, 2])
    problem.require(problem.random("y", "uniform", min=0, max=1) <= limit)
    result = problem.solve()
    axes = result.plot_sweep()
    assert bars(axes)[2][1:] == (axes.get_ylim()[0],) * 2
    axes = result.plot_sweep("reliability_index")
    assert (bars(axes)[0][2], bars(axes)[2][1]) == axes.get_ylim()


def test_a_sweep_of_a_least_cost_draws_only_proved_designs():
    result = cheapest().solve(time_limit=20)
    assert [point.verdict == "proved" for point in result.sweep] == [True, True, False]
    assert [(x, round(cost)) for x, cost, _ in bars(result.plot_sweep())] == [(1, 10), (2, 20)]
    assert "objective" in repr(result) and "violation" not in repr(result)


def test_a_sweep_of_outputs_alone_draws_and_prints_their_figures():
    problem = sb.Problem()
    year = problem.parameter("year", sweep=range(3))
    problem.output("wall", 9 - year * problem.random("rate", "uniform", min=0, max=2), unit="mm")
    result = problem.solve()
    axes = result.plot_sweep()
    assert axes.get_ylabel() == "wall.mean (mm)"
    assert [round(lower) for _, lower, _ in bars(axes)] == [9, 8, 7]
    assert "wall (mm): mean" in repr(result) and "violation" not in repr(result)
    with pytest.raises(KeyError, match=r"wall\.std"):
        result.plot_sweep("wall.sdt")
    with pytest.raises(ValueError, match=r"sweep\[0\]"):
        result.plot_output("wall")
    with pytest.raises(ValueError, match="not of a sweep"):
        result.sweep[1].plot_sweep()


def test_a_long_sweep_prints_its_ends_and_escapes_names():
    problem = sb.Problem()
    limit = problem.parameter("<b>", sweep=range(100))
    problem.require(problem.random("y", "uniform", min=0, max=100) <= limit)
    result = problem.solve()
    lines = repr(result).splitlines()
    assert len(lines) < 30 and lines[-1].startswith("99  99") and "100 of 100 points" in lines[1]
    assert "<b>" not in result._repr_html_() and "&lt;b&gt;" in result._repr_html_()
    assert repr(result.sweep[7]).startswith("at           <b> = 7.0")


def test_ctrl_c_keeps_every_point(place, monkeypatch, capsys):
    at_first_progress(monkeypatch, lambda: os.kill(os.getpid(), signal.SIGINT))
    result = endless().solve(tolerance=1e-14, time_limit=100, progress=True, **place)
    assert result.stop_reason == "cancelled" and result.points.reached >= 1
    assert [point.at["limit"] for point in result.sweep] == [-5, 0.3, 0.4, 5]
    assert "of 4 points finished" in capsys.readouterr().err
    assert len(result.to_frame()) == 4 and "cancelled" in repr(result)


def test_a_solver_that_is_killed_leaves_the_points_that_it_reached(monkeypatch):
    show, seen = sb._progress.Progress.show, set()

    def until_all_are_reached(self, kind, data):
        show(self, kind, data)
        if kind == "bound" and len(seen) < 4:
            seen.update(point["index"] for point in data["sweep"])
            if len(seen) == 4:
                raise KeyboardInterrupt

    monkeypatch.setattr(sb._progress.Progress, "show", until_all_are_reached)
    monkeypatch.setattr(sb._local, "interrupt", subprocess.Popen.kill)
    result = endless().solve(tolerance=1e-14, time_limit=100)
    reasons = [point.stop_reason for point in result.sweep]
    assert reasons == ["converged", "cancelled", "cancelled", "converged"]
