"""The figures of an output as rows for a report, rounded outward."""

from __future__ import annotations

from decimal import ROUND_HALF_EVEN, Decimal
from typing import TYPE_CHECKING

from ._bounds import Bounds, digits_to_show, outward, rounded
from ._table import MOST_VARIABLES_SHOWN, Rows

if TYPE_CHECKING:
    from ._output import Output, OutputEstimate

# A figure that is all but exact is shown to this fraction of its scale, not to 17 digits.
FINEST = 1e-4


def rows_of(output: Output) -> Rows:
    rows = [("output", output.title), *spread(output), *capability(output)]
    if output.undefined.upper > 0:
        rows += [("P(undefined)", relative(output.undefined))]
    if cut := output.clipped:
        where = f"at the quantiles {cut:g} and 1 − {cut:g}, as the tails could not be bounded"
        rows += [("clipped", where)]
    return rows + (estimates(output.estimate) if output.estimate else [])


def summary(output: Output) -> str:
    mean, std = (in_units(output, each) for each in (output.mean, output.std))
    return f"{output.name}: {'clipped ' if output.clipped else ''}mean {mean}, std {std}"


def spread(output: Output) -> Rows:
    mark = clipping_mark(output)
    figures: list[tuple[str, Bounds | None]] = [
        (f"mean{mark}", output.mean),
        (f"std{mark}", output.std),
        ("median", output.median),
    ]
    figures += [(f"{percent(each.probability)} quantile", each) for each in output.quantiles]
    if interval := output.coverage:
        label = f"{percent(interval.probability)} coverage"
        figures += [(f"{label}, from", interval.low), (f"{label}, to", interval.high)]
    for each in output.tail_means:
        side = "below" if each.probability < 0.5 else "above"
        figures += [(f"mean {side} {percent(each.probability)} quantile{mark}", each)]
    figures += [
        ("worst case, min", output.worst_case.min),
        ("worst case, max", output.worst_case.max),
    ]
    return [(label, in_units(output, each) if each else "unbounded") for label, each in figures]


def capability(output: Output) -> Rows:
    if not output.limits:
        return []
    low, high = (rounded(limit, 17, ROUND_HALF_EVEN) for limit in output.limits)
    figures = {
        f"P(below {low})": output.below,
        f"P(above {high})": output.above,
        f"Cp{clipping_mark(output)}": output.cp,
        f"Cpk{clipping_mark(output)}": output.cpk,
    }
    return [(label, relative(each)) for label, each in figures.items() if each]


def estimates(found: OutputEstimate) -> Rows:
    digits = digits_to_show(abs(found.mean), found.std) + 1 if found.std else 17
    mean = rounded(found.mean, digits, ROUND_HALF_EVEN)
    where = " at about the ranges' middles" if found.ranges else ""
    rows = [("estimate", f"mean {mean}, std {found.std:.3g}{where} (not proved)")]
    if len(found.total) > 1:
        for name in sorted(found.total, key=lambda name: -found.total[name])[:MOST_VARIABLES_SHOWN]:
            shares = f"{found.first_order[name]:4.0%} alone, {found.total[name]:4.0%} in all"
            rows += [("share of variance", f"{shares} (Sobol, estimate)  {name}")]
    return rows + range_shares(found.ranges)


def range_shares(shares: dict[str, float]) -> Rows:
    largest = sorted(shares, key=lambda name: -shares[name])[:MOST_VARIABLES_SHOWN]
    rows = [("share of ranges", f"{shares[name]:4.0%} (estimate)  {name}") for name in largest]
    return rows if len(rows) > 1 else []


def clipping_mark(output: Output) -> str:
    return ", clipped" if output.clipped else ""


def in_units(output: Output, figure: Bounds) -> str:
    return outward(figure, FINEST * max(output.std.lower, 0))


def relative(figure: Bounds) -> str:
    return outward(figure, FINEST * max(-figure.lower, figure.upper))


def percent(probability: float) -> str:
    return f"{Decimal(repr(probability)).scaleb(2):f}%"
