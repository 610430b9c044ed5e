"""Pictures of a result."""

import math

from ._bounds import Bounds
from ._extras import needing
from ._output import Output
from ._table import printable

with needing("matplotlib", "a plot"):
    from matplotlib import pyplot
    from matplotlib.axes import Axes
    from matplotlib.colors import to_rgba

# A probability below this is drawn on a log scale.
RARE = 0.01
# The room on each side of a distribution, as a fraction of what is drawn.
MARGIN = 0.05


def new_axes() -> Axes:
    return pyplot.subplots()[1]


def bounds(
    name: str, moments: list[tuple[float, float, float]], estimate: float | None, axes: Axes | None
) -> Axes:
    """Each moment is its time, and the lower and upper bound."""
    axes = axes or new_axes()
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
    axes = axes or new_axes()
    places = range(len(shares))
    axes.barh(places, [share for _, share in shares])
    axes.set_yticks(places, [name for name, _ in shares], parse_math=False)
    axes.invert_yaxis()
    axes.set_xlabel("FORM importance at the design point (estimate)")
    return axes


def distribution(output: Output, axes: Axes | None) -> Axes:
    axes = axes or new_axes()
    values = [point.value for point in output.cdf]
    limits = [limit for limit in output.limits or () if math.isfinite(limit)]
    quantiles = quantiles_of(output)
    ends = [end for _, each in quantiles for end in (each.lower, each.upper) if math.isfinite(end)]
    first, last = min(values + limits + ends), max(values + limits + ends)
    margin = MARGIN * (last - first or abs(first) or 1)
    left, right = first - margin, last + margin

    # The function never falls, so between two points it lies above the left one's lower bound and
    # below the right one's upper bound.
    lowers, uppers = [each.lower for each in output.cdf], [each.upper for each in output.cdf]
    axes.fill_between(
        [left, *values, right],
        [0, *lowers, lowers[-1]],
        [*uppers, 1, 1],
        step="post",
        facecolor=to_rgba("C0", 0.3),
        edgecolor="C0",
        label="proved band",
    )
    for place, limit in enumerate(limits):
        axes.axvline(limit, linestyle="--", color="C3", label=None if place else "limits")
    for place, (probability, each) in enumerate(quantiles):
        # An end that is not proved runs off the picture.
        span = [max(each.lower, left - margin), min(each.upper, right + margin)]
        label = None if place else "quantiles"
        axes.plot(span, [probability] * 2, color="C1", marker="|", markersize=10, label=label)
    axes.set(xlim=(left, right), ylabel="probability of at most this value")
    axes.set_xlabel(printable(output.title), parse_math=False)
    axes.legend(loc="upper left")
    return axes


def quantiles_of(output: Output) -> list[tuple[float, Bounds]]:
    found = [(0.5, output.median), *((each.probability, each) for each in output.quantiles)]
    if interval := output.coverage:
        tail = (1 - interval.probability) / 2
        found += [(tail, interval.low), (1 - tail, interval.high)]
    return found
