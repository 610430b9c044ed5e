import json
import os
import re
import signal
import threading
from pathlib import Path

import httpx
import pytest

import surebound as sb

ROOT = Path(__file__).parents[2]


def tangled():
    """Its bound keeps rising until the time is up."""
    problem = sb.Problem()
    a, b, c, d, e, f = (problem.random(name, "uniform", min=-1, max=1) for name in "abcdef")
    waves = sb.sin(3 * a * b + c) * sb.cos(2 * d * e - f) + sb.sin(a * d + b * e + c * f)
    problem.require(waves <= 0.4)
    return problem


def below(limit):
    return {
        "random": {"y": {"distribution": "uniform", "min": 0, "max": 1}},
        "constraint": f"y <= {limit}",
    }


def at_first_progress(monkeypatch, action):
    show, done = sb._progress.Progress.show, []

    def hooked(self, kind, data):
        show(self, kind, data)
        if kind == "progress" and self.latest and not done:
            done.append(threading.Thread(target=action))
            done[0].start()

    monkeypatch.setattr(sb._progress.Progress, "show", hooked)


def test_a_file_a_dict_and_text_give_one_result(place):
    path = ROOT / "examples/tie-rod.json"
    sources = [path, str(path), path.read_text(), json.loads(path.read_text())]
    results = sb.solve_all(sources, relative_tolerance=0.01, **place)
    assert len(results) == 4 and len({result.violation for result in results}) == 1


def test_many_results_come_in_order(place):
    results = sb.solve_all((below(k / 8) for k in range(1, 8)), **place)
    assert [k / 8 in result.probability for k, result in enumerate(results, 1)] == [True] * 7


def test_a_refusal_lists_the_faults(place):
    problem = sb.Problem()
    problem.random("my load", "normal", mean=0, std=-1)
    problem.require("lod < 1")
    with pytest.raises(sb.Refused) as refusal:
        problem.solve(**place)
    assert [fault.pointer for fault in refusal.value.faults] == [
        "/random/my load/std",
        "/constraint/0",
    ]
    with pytest.raises(sb.Refused, match="JSON"):
        sb.solve("{nonsense", time_limit=1, **place)


def test_ctrl_c_keeps_the_best_result(place, monkeypatch, capsys):
    at_first_progress(monkeypatch, lambda: os.kill(os.getpid(), signal.SIGINT))
    result = tangled().solve(tolerance=1e-14, time_limit=100, progress=True, **place)
    assert result.stop_reason == "cancelled" and result.history
    assert "certifying" in capsys.readouterr().err


def test_a_solve_outlasts_a_crash_of_the_server(server, monkeypatch):
    at_first_progress(monkeypatch, server.restart)
    result = tangled().solve(tolerance=1e-14, time_limit=2, server=server.url, api_key="secret")
    lowers = [each.probability.lower for each in result.history]
    assert result.stop_reason == "time_limit" and lowers == sorted(lowers)


def test_a_lost_answer_makes_no_second_job(server, monkeypatch):
    send, lost = httpx.Client.send, []

    def lossy(self, request, **options):
        response = send(self, request, **options)
        if request.method == "POST" and not lost:
            lost.append(response)
            raise httpx.ReadError("lost")
        return response

    monkeypatch.setattr(httpx.Client, "send", lossy)
    assert 0.5 in sb.solve(below(0.5), server=server.url, api_key="secret").probability
    page = httpx.get(f"{server.url}/v1/jobs", headers={"Authorization": "Bearer secret"})
    assert lost and len(page.json()["jobs"]) == 1


def test_a_wrong_key_is_named(server):
    with pytest.raises(sb.SolveError, match="api_key"):
        sb.solve(below(0.5), server=server.url, api_key="wrong")


def test_bounds_print_outward():
    assert str(sb.Bounds(0.309016949, 0.309027001)) == "[0.3090169, 0.3090271]"
    assert str(sb.Bounds(-216.20459, float("inf"))) == "[-216.3, inf]"
    assert str(sb.Bounds(0, 1.2341e-20)) == "[0, 1.24e-20]"


def test_plots_show_the_result():
    result = sb.solve(ROOT / "examples/tie-rod.json", relative_tolerance=0.01)
    assert result.plot_bounds().lines[1].get_ydata()[-1] == result.violation.upper
    widths = [bar.get_width() for bar in result.plot_importance().patches]
    assert widths == sorted(result.estimate.importance.values(), reverse=True)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/python.md"])
def test_the_manual_runs(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert any("assert" in block for block in blocks)
    exec("\n".join(blocks), {})  # noqa: S102
