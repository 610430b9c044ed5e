"""What is proved of one output."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ._bounds import Bounds, ends_of, optional_bounds, unbounded_if_null
from ._output_table import rows_of
from ._table import as_html, as_text
from ._writer import Names


@dataclass(frozen=True)
class AtProbability(Bounds):
    """Encloses the quantile at `probability`, or the mean beyond it."""

    probability: float


@dataclass(frozen=True)
class Coverage:
    """Encloses the two quantiles that have `probability` between them, and equal tails."""

    probability: float
    low: Bounds
    high: Bounds


@dataclass(frozen=True)
class CdfPoint(Bounds):
    """Encloses the probability that the output is at most `value`."""

    value: float


@dataclass(frozen=True)
class Extreme(Bounds):
    """Encloses the least or the greatest value. Only a final result says where it is attained."""

    at: dict[str, float] | None


@dataclass(frozen=True)
class WorstCase:
    """With each variable anywhere within its tolerance, or else its support. Correlation is
    ignored. An end that is unbounded is None."""

    min: Extreme | None
    max: Extreme | None


@dataclass(frozen=True)
class OutputEstimate:
    """Figures that are not proved. Only a final result has the shares."""

    mean: float
    std: float
    first_order: dict[str, float]
    """Sobol's share of the variance that each variable causes alone."""
    total: dict[str, float]
    """The share that each causes alone or together with others."""
    ranges: dict[str, float] = field(default_factory=dict)
    """Each range's share of how far they move the output. The rest is at about their middles."""


@dataclass(frozen=True, repr=False)
class Output:
    """The figures of an output at the returned design, as in the HTTP API. All but `undefined` are
    conditional on its having a value."""

    name: str
    unit: str | None
    limits: tuple[float, float] | None
    """A limit that was left out is infinite."""
    mean: Bounds
    std: Bounds
    median: Bounds
    quantiles: list[AtProbability]
    coverage: Coverage | None
    tail_means: list[AtProbability]
    cdf: list[CdfPoint]
    worst_case: WorstCase
    below: Bounds | None
    above: Bounds | None
    cp: Bounds | None
    cpk: Bounds | None
    undefined: Bounds
    clipped: float | None
    """If the tails could not be bounded, the probability that is cut off each for `mean`, `std`,
    `tail_means`, `cp` and `cpk`."""
    estimate: OutputEstimate | None

    @staticmethod
    def read(name: str, data: Mapping[str, Any], names: Names) -> Output:
        def at_probabilities(key: str) -> list[AtProbability]:
            return [AtProbability(*ends_of(each), each["probability"]) for each in data[key]]

        def coverage(found: Mapping[str, Any]) -> Coverage:
            low, high = Bounds.read(found["low"]), Bounds.read(found["high"])
            return Coverage(found["probability"], low, high)

        def extreme(end: str) -> Extreme | None:
            if not (found := data["worst_case"][end]):
                return None
            return Extreme(*ends_of(found), found["at"] and names.restored_keys(found["at"]))

        def estimate(found: Mapping[str, Any]) -> OutputEstimate:
            alone, total = (names.restored_keys(found[key]) for key in ("first_order", "total"))
            ranges = names.restored_keys(found.get("ranges", {}))
            return OutputEstimate(found["mean"], found["std"], alone, total, ranges)

        return Output(
            name=name,
            unit=data["unit"],
            limits=unbounded_if_null(*data["limits"]) if data["limits"] else None,
            mean=Bounds.read(data["mean"]),
            std=Bounds.read(data["std"]),
            median=Bounds.read(data["median"]),
            quantiles=at_probabilities("quantiles"),
            coverage=coverage(data["coverage"]) if data["coverage"] else None,
            tail_means=at_probabilities("tail_means"),
            cdf=[CdfPoint(*ends_of(point), point["value"]) for point in data["cdf"]],
            worst_case=WorstCase(extreme("min"), extreme("max")),
            below=optional_bounds(data, "below"),
            above=optional_bounds(data, "above"),
            cp=optional_bounds(data, "cp"),
            cpk=optional_bounds(data, "cpk"),
            undefined=Bounds.read(data["undefined"]),
            clipped=data["clipped"],
            estimate=estimate(data["estimate"]) if data["estimate"] else None,
        )

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def __repr__(self) -> str:
        return as_text([rows_of(self)])

    def _repr_html_(self) -> str:
        return as_html([rows_of(self)])
