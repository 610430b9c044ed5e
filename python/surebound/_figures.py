"""A result's enclosures by the names that its CSV gives them."""

from __future__ import annotations

from decimal import Decimal
from typing import TYPE_CHECKING

from ._bounds import Bounds
from ._output import Output

if TYPE_CHECKING:
    from ._result import Result


def figures_of(result: Result) -> dict[str, Bounds]:
    figures = own_figures(result)
    for output in result.outputs.values():
        figures |= output_figures(output)
    return figures


def own_figures(result: Result) -> dict[str, Bounds]:
    figures = {
        "violation": result.violation,
        "probability": result.probability,
        "reliability_index": result.reliability_index,
        "maximum": result.maximum if result.parameters else None,
        "evidence": result.evidence,
        "objective": result.objective,
        "optimum": result.optimum,
    }
    if extremes := result.extremes:
        for case, scenario in extremes._cases().items():
            for name in ("violation", "probability", "reliability_index"):
                figures[f"{case}_{name}"] = getattr(scenario, name)
        figures["worst_maximum"] = extremes.maximum
    return {name: bounds for name, bounds in figures.items() if bounds}


def output_figures(output: Output) -> dict[str, Bounds]:
    figures = {
        "mean": output.mean,
        "std": output.std,
        "median": output.median,
        "coverage_low": output.coverage.low if output.coverage else None,
        "coverage_high": output.coverage.high if output.coverage else None,
        "below": output.below,
        "above": output.above,
        "cp": output.cp,
        "cpk": output.cpk,
    }
    for kind, listed in [("quantile", output.quantiles), ("tail_mean", output.tail_means)]:
        figures |= {f"{kind}_{positional(each.probability)}": each for each in listed}
    return {f"{output.name}.{name}": bounds for name, bounds in figures.items() if bounds}


def positional(number: float) -> str:
    return f"{Decimal(repr(number)):f}"


def has_constraint(result: Result) -> bool:
    """One that is left out is certain, and has no parts."""
    if result.sweep:
        telling = [point for point in result.sweep if point.outputs]
        return not telling or any(map(has_constraint, telling))
    return not result.outputs or bool(result.requirements) or result.violation != Bounds(0, 0)


def has_objective(result: Result) -> bool:
    return any(each.optimum for each in [result, *result.sweep])


def rarer_overall(sweep: Result) -> str:
    """Failure, unless it is the likelier outcome at every point."""
    return "probability" if sweep.violation.lower > 0.5 else "violation"
