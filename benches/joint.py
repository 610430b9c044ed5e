"""Proofs on systems of several comparisons, beside the best peer method. Uses one thread.

A problem's constraint is a list of comparisons, an `or` of them, or `count(...) < k`. A file may
also hold its problem under the key `problem`. Pilot runs are reported on standard error.
"""

import argparse
import ast
import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

# First, since it limits the threads of the libraries below.
import form
import models
import numpy as np
import openturns as ot
import scipy
from reliability import RELATIVE_WIDTH, VARIATION, Rows, converged, own_time
from scipy import optimize, stats
from solver import Json, duration, median_solve, print_table, read_problem, solve

PILOT_SECONDS = 0.3
# A run that would take longer than the first is scaled from one as long as the second.
LONGEST_SECONDS, SCALED_SECONDS = 20, 5
# How many of its standard errors an estimate may lie outside the proved bounds.
ALLOWED_ERRORS = 4
MOST_DESIGN_POINTS = 100
PARTS = (10, 100, 1000)


@dataclass
class System:
    """Fails where at least `fatal` comparisons do. Each is a pair: (greater, lesser) if it holds."""

    random: dict[str, Json]
    define: dict[str, str]
    comparisons: list[tuple[str, str]]
    fatal: int
    law: Any

    def margins(self) -> list[str]:
        return [f"({greater}) - ({lesser})" for greater, lesser in self.comparisons]

    def margin(self) -> Any:
        """The `fatal`-th least of the margins, which is negative just where the system fails."""
        margins, steps = self.margins(), dict(self.define)
        if self.fatal in (1, len(margins)):
            response = f"{'min' if self.fatal == 1 else 'max'}({', '.join(margins)})"
            return form.function(list(self.random), steps, response)
        # An insertion sort that keeps only the least few.
        least: list[str] = []
        for index, margin in enumerate(margins):
            steps[new := f"margin_{index}"] = margin
            merged = [f"min({each}, {new})" for each in least] + [new]
            merged[1:] = [f"max({a}, {b})" for a, b in zip(least, merged[1:], strict=True)]
            least = [f"least_{index}_{rank}" for rank in range(min(index + 1, self.fatal))]
            steps.update(zip(least, merged, strict=False))
        return form.function(list(self.random), steps, least[-1])


def sides(text: str, node: ast.expr) -> tuple[str, str]:
    """Cut from the text, since Python reads `^` with another precedence."""
    match node:
        case ast.Compare(left, [ast.Gt() | ast.GtE()], [right]):
            greater, lesser = left, right
        case ast.Compare(left, [ast.Lt() | ast.LtE()], [right]):
            greater, lesser = right, left
        case _:
            raise ValueError(f"{ast.get_source_segment(text, node)} is not one comparison")
    return str(ast.get_source_segment(text, greater)), str(ast.get_source_segment(text, lesser))


def structure(constraint: str | list[str]) -> tuple[list[tuple[str, str]], int]:
    if isinstance(constraint, list):
        return [sides(each, ast.parse(each, mode="eval").body) for each in constraint], 1
    match ast.parse(constraint, mode="eval").body:
        case ast.BoolOp(ast.Or(), options):
            return [sides(constraint, each) for each in options], len(options)
        case ast.Compare(ast.Call(ast.Name("count"), failures), [ast.Lt()], [ast.Constant(int(k))]):
            return [sides(constraint, each)[::-1] for each in failures], k
    return structure([constraint])


def nataf(first: Any, second: Any, pearson: float) -> float:
    """The coefficient of the copula's normals that gives two laws this one of their own."""
    if first.getName() == second.getName() == "Normal":
        return pearson
    nodes, weights = np.polynomial.hermite_e.hermegauss(24)
    weights = np.outer(weights, weights).ravel() / (2 * math.pi)
    u, v = (each.ravel() for each in np.meshgrid(nodes, nodes))

    def standardised(law: Any, normals: Any) -> Any:
        values = np.ravel(law.computeQuantile(stats.norm.cdf(normals.clip(-7, 7))))
        return (values - law.getMean()[0]) / law.getStandardDeviation()[0]

    def excess(rho: float) -> float:
        other = standardised(second, rho * u + math.sqrt(1 - rho**2) * v)
        return float(weights @ (standardised(first, u) * other)) - pearson

    return float(optimize.brentq(excess, -1, 1, xtol=1e-8))


def translate(problem: Json) -> System:
    """Each definition must follow those it uses. Translating is not timed."""
    names = list(problem["random"])
    laws = [form.marginal(law) for law in problem["random"].values()]
    law = ot.JointDistribution(laws)
    if pairs := problem.get("correlation"):
        matrix = ot.CorrelationMatrix(len(names))
        for first, second, pearson in pairs:
            i, j = names.index(first), names.index(second)
            matrix[i, j] = nataf(laws[i], laws[j], pearson)
        law = ot.JointDistribution(laws, ot.NormalCopula(matrix))
    comparisons, fatal = structure(problem["constraint"])
    return System(problem["random"], problem.get("define", {}), comparisons, fatal, law)


def design_points(system: System) -> tuple[Any, Any]:
    """The likeliest point of each least set of failures that is fatal, and its weight."""
    if math.comb(len(system.comparisons), system.fatal) > MOST_DESIGN_POINTS:
        raise RuntimeError("too many design points")
    physical = system.law.getInverseIsoProbabilisticTransformation()
    margins = [form.function(list(system.random), system.define, each) for each in system.margins()]
    size, step = len(system.random), 1e-6

    def nearest(failed: tuple[Any, ...]) -> Any:
        values = ot.ComposedFunction(ot.AggregatedFunction(failed), physical)

        def slopes(u: Any) -> Any:
            near = np.array(values(np.vstack([u, u + step * np.eye(size)])))
            return (near[0] - near[1:]).T / step

        return optimize.minimize(
            lambda u: (u @ u / 2, u),
            np.zeros(size),
            jac=True,
            method="SLSQP",
            constraints={"type": "ineq", "fun": lambda u: -np.array(values(u)), "jac": slopes},
            tol=1e-3,
        ).x

    points = np.array([nearest(each) for each in combinations(margins, system.fatal)])
    weights = stats.norm.sf(np.linalg.norm(points, axis=1))
    return points, weights / weights.sum()


def in_blocks(sampler: Any, size: int = form.BLOCK_SIZE) -> Any:
    sampler.setBlockSize(size)
    return sampler


def weighted(failing: Any, proposal: Any) -> Any:
    experiment = ot.ImportanceSamplingExperiment(proposal)
    return in_blocks(ot.ProbabilitySimulationAlgorithm(ot.StandardEvent(failing), experiment))


def around(point: Any) -> Any:
    return ot.Normal(point, [1.0] * len(point))


def plain(_: System, failing: Any) -> Any:
    return in_blocks(ot.ProbabilitySimulationAlgorithm(failing, ot.MonteCarloExperiment()))


def after_form(_: System, failing: Any) -> Any:
    return in_blocks(ot.PostAnalyticalImportanceSampling(form.analyse(failing)))


def mixture(system: System, failing: Any) -> Any:
    points, weights = design_points(system)
    if len(points) == 1:
        raise RuntimeError("only one design point")
    return weighted(failing, ot.Mixture([around(each) for each in points], weights))


def centre(system: System, failing: Any) -> Any:
    """Under common causes the design points lie close, and one density is cheaper than many."""
    points, weights = design_points(system)
    return weighted(failing, around(weights @ points))


def directional(_: System, failing: Any) -> Any:
    # A direction costs many evaluations, so a large block would outlast the pilot.
    sampler = ot.DirectionalSampling(failing, ot.RiskyAndFast(), ot.RandomDirection())
    return in_blocks(sampler, 64)


def cross_entropy(_: System, failing: Any) -> Any:
    """Only the last level needs many samples, so the proposal is learnt from few."""
    learner = ot.StandardSpaceCrossEntropyImportanceSampling(failing, 0.2)
    in_blocks(learner).setMaximumOuterSampling(1)
    learner.run()
    learnt = learner.getResult().getAuxiliaryDistribution()
    # A proposal much narrower than the law has weights of infinite variance.
    deviations = np.maximum(learnt.getStandardDeviation(), 1)
    return weighted(failing, ot.Normal(learnt.getMean(), deviations))


Method = Callable[[System, Any], Any]
METHODS: dict[str, Method] = {
    "plain Monte Carlo": plain,
    "importance sampling after FORM": after_form,
    "importance sampling around each design point": mixture,
    "importance sampling at the mean design point": centre,
    "directional sampling": directional,
    "cross-entropy importance sampling": cross_entropy,
}


@dataclass
class Run:
    method: str
    seconds: float
    estimate: float
    error: float
    is_scaled: bool = False

    def agrees(self, bounds: Json) -> bool:
        slack = ALLOWED_ERRORS * self.error
        return bool(bounds["lower"] - slack <= self.estimate <= bounds["upper"] + slack)


def sample(system: System, method: str, seconds: float, seed: int) -> Run:
    """If the seconds run out first, the time of sampling is scaled to the full precision."""
    failing = form.event_under(system.law, system.margin(), 0)
    ot.RandomGenerator.SetSeed(seed)
    start = time.perf_counter()
    sampler = METHODS[method](system, failing)
    sampler.setMaximumOuterSampling(10**9)
    sampler.setMaximumCoefficientOfVariation(VARIATION)
    sampler.setMaximumTimeDuration(seconds)
    prepared = time.perf_counter()
    sampler.run()
    sampling = time.perf_counter() - prepared
    result = sampler.getResult()
    estimate, error = result.getProbabilityEstimate(), result.getStandardDeviation()
    if not (estimate > 0 and error > 0):
        raise RuntimeError("no failure was sampled")
    scale = max(1, (error / estimate / VARIATION) ** 2)
    return Run(method, prepared - start + sampling * scale, estimate, error, scale > 1)


def median(run: Callable[[int], Run]) -> Run:
    return sorted(map(run, (1, 2, 3)), key=lambda each: each.seconds)[1]


def pilots(system: System, bounds: Json) -> list[Run]:
    """Those that agree with the proof, the fastest first."""
    runs = []
    for method in METHODS:
        try:
            run = sample(system, method, PILOT_SECONDS, seed=0)
        # OpenTURNS raises all three when a search does not converge.
        except (RuntimeError, TypeError, ValueError) as error:
            note = f"failed: {str(error)[:80]}"
        else:
            note = f"{run.estimate:.3e} ± {run.error:.1e}, would take {duration(run.seconds)}"
            if run.agrees(bounds):
                runs.append(run)
            else:
                note += ", disagrees with the proof"
        print(f"  {method}: {note}", file=sys.stderr)
    return sorted(runs, key=lambda run: run.seconds)


def best_sampler(system: System, bounds: Json) -> Run | None:
    for pilot in pilots(system, bounds):
        timed = partial(sample, system, pilot.method)
        if pilot.seconds > LONGEST_SECONDS:
            run = timed(SCALED_SECONDS, 1)
        else:
            run = median(partial(timed, LONGEST_SECONDS))
        # A bias that hid in the pilot's error can show in a full run.
        if run.agrees(bounds):
            return run
        print(f"  {run.method}: {run.estimate:.3e} in full, disagrees", file=sys.stderr)
    return None


def normal_box(system: System) -> Json | None:
    """The arguments of SciPy's `cdf`, if the safe region is a box and the law is normal."""
    if system.fatal > 1 or any(law["distribution"] != "normal" for law in system.random.values()):
        return None
    lower, upper = (dict.fromkeys(system.random, end) for end in (-math.inf, math.inf))
    try:
        for greater, lesser in system.comparisons:
            if greater in lower:
                lower[greater] = max(lower[greater], float(lesser))
            else:
                upper[lesser] = min(upper[lesser], float(greater))
    except (KeyError, ValueError):
        return None
    return {
        "x": list(upper.values()),
        "lower_limit": list(lower.values()),
        "mean": np.array(system.law.getMean()),
        "cov": np.array(system.law.getCovariance()),
    }


def integrate(box: Json, bounds: Json, seed: int) -> Run:
    """SciPy's tolerance is absolute, so it is told the size of the answer for nothing."""
    error = VARIATION * (bounds["lower"] + bounds["upper"]) / 2
    start = time.perf_counter()
    # It stops once three of its standard errors are within `abseps`, and ignores `releps`.
    safe = stats.multivariate_normal.cdf(
        **box, abseps=3 * error, maxpts=10**9, rng=np.random.default_rng(seed)
    )
    return Run("SciPy's multivariate_normal.cdf", time.perf_counter() - start, 1 - safe, error)


def enclose(problem: Json, time_limit: float) -> Json:
    """A solve that runs out of time is not repeated."""
    options: Json = {"relative_tolerance": RELATIVE_WIDTH, "time_limit": time_limit}
    result = solve(problem, **options)
    return median_solve(problem, **options) if converged(result) else result


def proved(result: Json) -> str:
    return f"[{result['violation']['lower']:.4e}, {result['violation']['upper']:.4e}]"


def beside_peers(paths: list[Path], time_limit: float) -> Rows:
    for path in paths:
        print(path.stem, file=sys.stderr)
        problem = read_problem(path)
        system, result = translate(problem), enclose(problem, time_limit)
        bounds, box = result["violation"], normal_box(system)
        peer = median(partial(integrate, box, bounds)) if box else best_sampler(system, bounds)
        own = [path.stem, len(system.random), own_time(result), proved(result)]
        if peer is None:
            yield [*own, "", "none agrees with the proof", "", ""]
            continue
        yield [
            *own,
            duration(peer.seconds) + (", scaled" if peer.is_scaled else ""),
            peer.method,
            f"{peer.estimate:.3e}",
            f"{peer.seconds / result['seconds']:.3g}" if converged(result) else "",
        ]


def growth(time_limit: float) -> Rows:
    for name, fatal in (("series", 1), ("fewer than 3 fail", 3)):
        for parts in PARTS:
            result = enclose(models.batch(parts, fatal), time_limit)
            each = duration(result["seconds"] / parts) if converged(result) else ""
            yield [name, f"{parts:,}", own_time(result), each, proved(result)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="+", type=Path, metavar="PROBLEM.json")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each solve")
    arguments = parser.parse_args()
    print_table(
        f"To a width of {RELATIVE_WIDTH:.0%} of the violation, "
        f"beside {form.NAME} and SciPy {scipy.__version__}",
        [
            "Problem",
            "Variables",
            "surebound",
            "Proved violation",
            "Best peer",
            "Method",
            "Estimate",
            "Peer / surebound",
        ],
        # Measured first, so that the notes on the pilots do not break up the table.
        list(beside_peers(arguments.problems, arguments.time_limit)),
    )
    print_table(
        f"Unlike parts under two common causes, to a width of {RELATIVE_WIDTH:.0%}",
        ["System", "Parts", "surebound", "For each part", "Proved violation"],
        growth(arguments.time_limit),
    )


if __name__ == "__main__":
    main()
