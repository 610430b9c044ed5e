import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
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


def test_a_name_may_hold_unicodes_line_ends(place):
    name = "a\u2028b\u2029c\x85d"
    result = sb.solve(below(0.5) | {"name": name, "constraint": "y\u2028<= 0.5"}, **place)
    assert 0.5 in result.probability


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGKILL"])
def test_the_solver_ends_with_python(name):
    script = """if True:
        import subprocess, sys, surebound
        class Told(subprocess.Popen):
            def __enter__(self):
                surebound._progress.Progress.show = lambda *_: print(self.pid, flush=True)
                return self
        subprocess.Popen = Told
        surebound.solve(sys.argv[1], tolerance=1e-14, time_limit=600)
    """
    command = [sys.executable, "-c", script, tangled().to_json()]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as python:
        solver = int(python.stdout.readline())
        assert is_running(solver)
        python.send_signal(getattr(signal, name))
    for _ in range(600):
        if not is_running(solver):
            return
        time.sleep(0.05)
    os.kill(solver, signal.SIGKILL)
    pytest.fail("the solver went on")


@pytest.mark.parametrize("has_console", [True, False])
def test_ctrl_c_keeps_the_best_result_by_windowss_rules(has_console, monkeypatch):
    class Windows(subprocess.Popen):
        def __init__(self, *arguments, creationflags=0, **options):
            self.is_own_group = creationflags == 0x200
            super().__init__(*arguments, **options)

        def send_signal(self, number):
            if number == signal.SIGINT:
                raise ValueError("Unsupported signal: 2")
            if number == 1 and not (has_console and self.is_own_group):
                raise OSError("The handle is invalid")
            super().send_signal(signal.SIGINT if number == 1 else number)

    monkeypatch.setattr(subprocess, "Popen", Windows)
    monkeypatch.setattr(sb._local, "sys", type("sys", (), {"platform": "win32"}), raising=False)
    at_first_progress(monkeypatch, lambda: os.kill(os.getpid(), signal.SIGINT))
    result = tangled().solve(tolerance=1e-14, time_limit=100)
    assert result.stop_reason == "cancelled" and bool(result.requirements) == has_console


def test_a_solver_that_cannot_be_run_is_a_solve_error(monkeypatch, tmp_path):
    monkeypatch.setenv("SUREBOUND_BINARY", str(tmp_path / "missing"))
    with pytest.raises(sb.SolveError, match="cannot run"):
        sb.solve(below(0.5))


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
