"""Constants that are known only to lie in a range, and the worst and best case over them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeGuard

from ._bounds import Bounds, optional_bounds
from ._formula import Operand
from ._writer import Names

Range = Mapping[str, object]


def between(low: Operand | str, high: Operand | str) -> Range:
    """A constant that is known only to lie between these two: a parameter's value, a law's field or
    a correlation. Each use is a range of its own, so to share one, make it a parameter."""
    return {"between": [low, high]}


def is_range(value: object) -> TypeGuard[Range]:
    return isinstance(value, Mapping) and "between" in value


@dataclass(frozen=True)
class Scenario:
    """Encloses the worst or the best case over the ranges."""

    at: dict[str, float]
    """Values of the ranges at which the probability is within these bounds. A field's key is as
    in `live.mean`."""
    probability: Bounds
    violation: Bounds
    reliability_index: Bounds

    @staticmethod
    def read(data: Mapping[str, Any], names: Names) -> Scenario:
        return Scenario(
            at=names.restored_keys(data["at"]),
            probability=Bounds.read(data["probability"]),
            violation=Bounds.read(data["violation"]),
            reliability_index=Bounds.read(data["reliability_index"]),
        )


@dataclass(frozen=True)
class Extremes:
    """How likely the design is to fail, at the ends of what its ranges allow."""

    worst: Scenario
    best: Scenario
    maximum: Bounds | None
    """With free parameters, the highest probability of any design in its own worst case."""
    range_share_estimate: dict[str, float]
    """Each range's share of the way from the worst case to the best. It is not proved, and only a
    final result has it."""

    @staticmethod
    def read(data: Mapping[str, Any], names: Names) -> Extremes:
        return Extremes(
            worst=Scenario.read(data["worst"], names),
            best=Scenario.read(data["best"], names),
            maximum=optional_bounds(data, "maximum"),
            range_share_estimate=names.restored_keys(data["range_share_estimate"]),
        )

    def _cases(self) -> dict[str, Scenario]:
        return {"worst": self.worst, "best": self.best}
