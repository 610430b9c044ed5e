"""A figure against a swept parameter: a proved bar at each point, and nothing proved between."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING

from ._bounds import Bounds
from ._figures import figures_of, has_constraint, has_objective, output_figures, rarer_overall
from ._plots import MARGIN, RARE, new_axes
from ._result import Result, SweepPoint
from ._table import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A point's value along the axis, and its bounds.
Curve = list[tuple[float, Bounds]]

CHANCES = {"violation", "probability", "maximum", "evidence"}
OUTPUT_CHANCES = {"below", "above"}
OF_CLIPPED_OUTPUT = ("mean", "std", "cp", "tail_mean")
UNITLESS = OUTPUT_CHANCES | {"cp", "cpk"}
MOST_CURVES_NAMED = 10
# With more points than this, the marks are small.
DENSE = 200
# A log axis ends this far below the least bar that has both ends, since a rough bound may be
# all but 0.
DEPTH = 1e-3
CAVEAT = "nothing is proved between points"


def plot(
    sweep: Result, figure: str | None, along: str | None, log: bool | None, axes: Axes | None
) -> Axes:
    swept = list(sweep.sweep[0].at)
    if along is None:
        along = max(swept, key=lambda name: len({point.at[name] for point in sweep.sweep}))
    elif along not in swept:
        raise KeyError(f"there is no swept parameter {along!r} among {swept}")
    figure = figure or usual_figure(sweep)
    curves = curves_of(sweep.sweep, figure, along)
    everything = [bounds for curve in curves.values() for _, bounds in curve]
    if log is None:
        plain = figure.removeprefix("worst_").removeprefix("best_")
        is_chance = plain in CHANCES or figure.rpartition(".")[2] in OUTPUT_CHANCES
        log = is_chance and any(0 < bounds.upper < RARE for bounds in everything)

    axes = axes or new_axes()
    bottom, top = reach_of(everything, log)
    axes.set(yscale="log" if log else "linear", ylim=(bottom, top))
    if is_geometric(sorted({point.at[along] for point in sweep.sweep})):
        axes.set_xscale("log")
    for label, curve in curves.items():
        draw(axes, curve, label or "proved bounds", len(everything) > DENSE)
    axes.set_xlabel(printable(along), parse_math=False)
    axes.set_ylabel(printable(title_of(sweep, figure)), parse_math=False)
    if len(curves) <= MOST_CURVES_NAMED:
        # Matplotlib would itself leave out a label that begins with an underscore.
        lines = [line for line in axes.lines if line.get_gid() == "curve"]
        labels = [str(line.get_label()) for line in lines]
        key = axes.legend(lines, labels, title=CAVEAT, title_fontsize="small")
        for text in key.get_texts():
            text.set_parse_math(False)
    else:
        axes.set_title(f"{len(curves)} curves; {CAVEAT}", fontsize="small")
    return axes


def usual_figure(sweep: Result) -> str:
    if has_objective(sweep):
        return "objective"
    if has_constraint(sweep):
        return rarer_overall(sweep)
    return next(f"{name}.mean" for point in sweep.sweep for name in point.outputs)


def curves_of(points: list[SweepPoint], figure: str, along: str) -> dict[str, Curve]:
    """By the values of the other swept parameters, in words."""
    curves: dict[str, Curve] = {}
    for point in sorted(points, key=lambda point: point.at[along]):
        if bounds := proved(point, figure):
            others = [f"{name} = {value:.15g}" for name, value in point.at.items() if name != along]
            curves.setdefault(printable(", ".join(others)), []).append((point.at[along], bounds))
    if curves:
        return curves
    known = list(dict.fromkeys(name for point in points for name in figures_of(point)))
    if figure in known or (figure == "objective" and any(point.optimum for point in points)):
        raise ValueError(f"no point has a proved {figure}")
    raise KeyError(f"there is no figure {figure!r} among {known}")


def proved(point: SweepPoint, figure: str) -> Bounds | None:
    # The cost of a design that may miss its requirements answers nothing.
    if figure == "objective" and point.verdict != "proved":
        return None
    if figure == "reliability_index" and 0 in (point.violation.upper, point.probability.upper):
        end = math.inf if point.violation.upper == 0 else -math.inf
        return Bounds(end, end)
    return figures_of(point).get(figure)


def title_of(sweep: Result, figure: str) -> str:
    outputs = [
        output
        for point in sweep.sweep
        for output in point.outputs.values()
        if figure in output_figures(output)
    ]
    notes = ["given the evidence"] if sweep.evidence and figure != "evidence" else []
    if outputs:
        part = figure.removeprefix(f"{outputs[0].name}.")
        if part.startswith(OF_CLIPPED_OUTPUT) and any(output.clipped for output in outputs):
            notes.insert(0, "clipped")
        if outputs[0].unit and part not in UNITLESS:
            figure += f" ({outputs[0].unit})"
    return ", ".join(["index β" if figure == "reliability_index" else figure, *notes])


def reach_of(everything: list[Bounds], log: bool) -> tuple[float, float]:
    """The ends of an axis for these bounds."""
    ends = [end for each in everything for end in (each.lower, each.upper) if math.isfinite(end)]
    if log:
        closed = [each.upper for each in everything if each.lower > 0 and each.upper < math.inf]
        floor = DEPTH * min(closed, default=0)
        ends = [math.log10(max(end, floor)) for end in ends if end > 0]
    least, most = min(ends, default=0), max(ends, default=0)
    margin = MARGIN * (most - least or abs(most) or 1)
    least, most = least - margin, most + margin
    return (10 ** max(least, -323), 10 ** min(most, 308)) if log else (least, most)


def is_geometric(values: list[float]) -> bool:
    """In even ratios, and far from even steps."""
    if len(values) < 3 or values[0] <= 0:
        return False
    steps = [math.log(after / before) for before, after in pairwise(values)]
    return max(steps) < 1.05 * min(steps) and values[-1] > 3 * values[0]


def draw(axes: Axes, curve: Curve, label: str, is_dense: bool) -> None:
    bottom, top = axes.get_ylim()
    across = [value for value, _ in curve]
    lowers = [min(max(bounds.lower, bottom), top) for _, bounds in curve]
    uppers = [min(max(bounds.upper, bottom), top) for _, bounds in curve]
    is_log = axes.get_yscale() == "log"
    middles = [
        (math.sqrt(lower) * math.sqrt(upper) if is_log else lower / 2 + upper / 2)
        if bottom < lower and upper < top
        else math.nan
        for lower, upper in zip(lowers, uppers, strict=True)
    ]
    size = 2 if is_dense else 5
    [guide] = axes.plot(
        across, middles, "o:", linewidth=0.8, markersize=size, label=label, gid="curve"
    )
    colour = guide.get_color()
    axes.vlines(across, lowers, uppers, color=colour, linewidth=size / 2, alpha=0.6)
    # An arrowhead says that the bound lies beyond the axis.
    for ends, edge, marker in [(lowers, bottom, "v"), (uppers, top, "^")]:
        if beyond := [value for value, end in zip(across, ends, strict=True) if end == edge]:
            heights = [edge] * len(beyond)
            axes.scatter(beyond, heights, size**2, color=colour, marker=marker, clip_on=False)
