"""Pictures of a result."""

import math

from matplotlib import pyplot
from matplotlib.axes import Axes

# A probability below this is drawn on a log scale.
RARE = 0.01


def bounds(
    name: str, moments: list[tuple[float, float, float]], estimate: float | None, axes: Axes | None
) -> Axes:
    """Each moment is its time, and the lower and upper bound."""
    axes = axes or pyplot.subplots()[1]
    seconds, *ends = (
        [x if math.isfinite(x) else math.nan for x in column]
        for column in zip(*moments, strict=True)
    )
    axes.fill_between(seconds, ends[0], ends[1], step="post", alpha=0.15)
    for label, values in zip(["lower bound", "upper bound"], ends, strict=True):
        axes.step(seconds, values, where="post", marker=".", label=label)
    if estimate is not None:
        axes.axhline(estimate, linestyle="--", color="grey", label="estimate, not proved")
    if name != "optimum" and 0 < moments[-1][2] < RARE:
        axes.set_yscale("log")
    axes.set(xlabel="seconds", ylabel=name)
    axes.legend()
    return axes


def importance(shares: list[tuple[str, float]], axes: Axes | None) -> Axes:
    axes = axes or pyplot.subplots()[1]
    places = range(len(shares))
    axes.barh(places, [share for _, share in shares])
    axes.set_yticks(places, [name for name, _ in shares], parse_math=False)
    axes.invert_yaxis()
    axes.set_xlabel("importance (estimate)")
    return axes
