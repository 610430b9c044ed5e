"""Building a problem, and solving one."""

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, overload

from . import _local
from ._document import Document, encode, listed, nodes_in, plain, with_options
from ._formula import Bernoulli, Condition, Expression, Operand, Symbol, as_expression, as_formula
from ._matrix import is_frame, rows_of
from ._numbers import Number
from ._progress import Progress
from ._ranges import Range, is_range
from ._result import Result
from ._scipy import fields_of
from ._swept import sweep_of
from ._writer import Names, Writer

# Two estimates of one coefficient, as in NumPy's `corrcoef`, may differ by this much.
ROUNDING = 1e-14

Coefficient = Operand | Range


class Problem:
    """Parameters, random variables, evidence, requirements and outputs. A field may be a number,
    an expression or a string in the formula language."""

    def __init__(self, name: str | None = None, description: str | None = None) -> None:
        self._header = {"name": name, "description": description}
        self._symbols: dict[str, Symbol] = {}
        self._sections: dict[str, dict[str, object]] = {"parameters": {}, "random": {}}
        self._pairs: list[tuple[Symbol, Symbol, object]] = []
        self._kind: str | None = None
        self._evidence: list[object] = []
        self._requirements: list[object] = []
        self._outputs: dict[str, object] = {}
        self._objective: dict[str, object] | None = None

    def parameter(self, name: str, value: object = None, **fields: object) -> Expression:
        """Free between `min` and `max`, in `step`s or among `values`; fixed at `value`, which may be
        `between(...)`; or fixed at each value of `sweep` in turn, an iterable or `spaced(...)`."""
        fields = {**(value if is_range(value) else present({"value": value})), **fields}
        if fields.get("sweep") is not None:
            fields["sweep"] = sweep_of(fields["sweep"])
        return self._declare("parameters", Symbol(name), fields)

    @overload
    def random(
        self, name: str, distribution: Literal["bernoulli"], **fields: object
    ) -> Bernoulli: ...

    @overload
    def random(self, name: str, distribution: object, **fields: object) -> Expression: ...

    def random(self, name: str, distribution: object, **fields: object) -> Expression:
        """By a distribution's name and its fields, which may read other random variables; or by a
        frozen one of `scipy.stats`."""
        law = law_of(distribution, fields)
        is_bernoulli = str(law["distribution"]).strip().lower() == "bernoulli"
        return self._declare("random", Bernoulli(name) if is_bernoulli else Symbol(name), law)

    def correlate(
        self,
        variables: Sequence[Expression],
        coefficients: Coefficient | Iterable[Iterable[Coefficient]],
        kind: Literal["pearson", "spearman", "normal"] = "pearson",
    ) -> None:
        """Two variables with their coefficient, or any number with their matrix. A coefficient may
        be `between(...)`, or an expression of parameters that are."""
        if self._kind not in (None, kind):
            raise ValueError(
                f"all correlations must be of one kind, and the others are {self._kind}"
            )
        if (
            isinstance(variables, set | frozenset)
            and len(variables) > 2
            and not is_frame(coefficients)
        ):
            raise TypeError("`variables` cannot be a set, which has no order")
        symbols = [self._own(variable) for variable in variables]
        rows = (
            coefficients
            if isinstance(coefficients, Iterable) and not is_range(coefficients)
            else [[1, coefficients], [coefficients, 1]]
        )
        matrix = rows_of(rows, [symbol.name for symbol in symbols])
        if {len(matrix), *map(len, matrix)} != {len(symbols)}:
            raise ValueError(f"{len(symbols)} variables need a square matrix of that size")
        pairs = []
        for i, row in enumerate(matrix):
            for j in range(i + 1):
                if not is_ranged(row[j]) and math.isnan(float(row[j])):
                    raise ValueError(f"entry [{i}][{j}] of the correlation matrix is not a number")
                expected = 1 if i == j else matrix[j][i]
                if not self._is_same_coefficient(row[j], expected):
                    raise ValueError(
                        f"entry [{i}][{j}] of the correlation matrix must be {expected}"
                    )
            joined = [j for j in range(i) if is_ranged(row[j]) or row[j]]
            pairs += [(symbols[j], symbols[i], listed(row[j])) for j in joined]
        self._pairs += pairs
        self._kind = kind

    def given(
        self, formula: Condition | str, *, name: str | None = None, description: str | None = None
    ) -> None:
        """Adds evidence: a formula that is known to hold. Every figure is conditional on it."""
        checked = formula if isinstance(formula, str) else as_formula(formula)
        labels = present({"name": name, "description": description})
        self._evidence.append({"formula": checked, **labels} if labels else checked)

    def measured(
        self,
        expression: Operand | str,
        value: Operand | str | Iterable[Operand | str],
        *,
        std: Operand | str | None = None,
        error: object = None,
        name: str | None = None,
        description: str | None = None,
        **fields: object,
    ) -> None:
        """Adds evidence: a reading of `expression`, or several with independent errors.

        The error is the reading less the true value. It is normal with `std`, or else `error` is
        its law as `random` takes one: a name with its `fields`, or a frozen one of `scipy.stats`.
        """
        law: dict[str, object]
        if error is None and std is not None and not fields:
            law = {"std": std}
        elif isinstance(error, str) or (error is not None and std is None):
            law = {"error": listed(law_of(error, present({"std": std}) | fields))}
        else:
            raise TypeError("give the error as `std=` alone, or else its law as `error=`")
        measured = expression if isinstance(expression, str) else as_expression(expression)
        if isinstance(value, set | frozenset):
            raise TypeError("`value` cannot be a set, which drops a reading that repeats")
        labels = present({"name": name, "description": description})
        self._evidence.append({"measured": measured, "value": listed(value), **law, **labels})

    def require(
        self,
        formula: Condition | str,
        *,
        name: str | None = None,
        probability: Number | None = None,
        reliability_index: Number | None = None,
    ) -> None:
        """Adds a requirement, which results and warnings call by its `name`. Under an objective it
        may have a level of its own to reach."""
        checked = formula if isinstance(formula, str) else as_formula(formula)
        fields = {"name": name, "probability": probability, "reliability_index": reliability_index}
        given = present(fields)
        self._requirements.append({"formula": checked, **given} if given else checked)

    def output(
        self,
        name: str,
        expression: Operand | str,
        *,
        unit: str | None = None,
        limits: Iterable[Operand | str | None] | None = None,
        quantiles: Iterable[Operand | str] = (),
        coverage: Operand | str | None = None,
        tail_means: Iterable[Operand | str] = (),
        description: str | None = None,
    ) -> None:
        """Asks for the distribution of a number, as `result.outputs[name]`. `limits` is the lower
        and the upper one, and either may be None. `quantiles`, `coverage` and `tail_means` are
        probabilities."""
        if name in self._outputs:
            raise ValueError(f"two outputs are named {name!r}")
        if isinstance(limits, set | frozenset):
            raise TypeError("`limits` cannot be a set, which has no order")
        fields = {
            "formula": expression if isinstance(expression, str) else as_expression(expression),
            "unit": unit,
            "limits": listed(limits),
            "quantiles": listed(quantiles) or None,
            "coverage": coverage,
            "tail_means": listed(tail_means) or None,
            "description": description,
        }
        for key, value in fields.items():
            if not all(isinstance(node, Expression) for node in nodes_in(value)):
                raise TypeError(f"`{key}` has a formula where a number belongs")
        self._outputs[name] = present(fields)

    def minimize(self, objective: Operand | str) -> None:
        self._objective = {"minimize": objective}

    def maximize(self, objective: Operand | str) -> None:
        self._objective = {"maximize": objective}

    def to_dict(self) -> dict[str, Any]:
        """The problem in the solver's own format."""
        return self._written()[0]

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, ensure_ascii=False)

    def solve(
        self,
        *,
        server: str | None = None,
        api_key: str | None = None,
        progress: bool | None = None,
        **options: object,
    ) -> Result:
        """See `surebound.solve`."""
        return solve(self, server=server, api_key=api_key, progress=progress, **options)

    def _declare(self, section: str, symbol: Symbol, fields: Mapping[str, object]) -> Symbol:
        if symbol.name in self._symbols:
            raise ValueError(f"the name {symbol.name!r} is used twice")
        self._sections[section][symbol.name] = listed(fields)
        self._symbols[symbol.name] = symbol
        return symbol

    def _own(self, variable: Expression) -> Symbol:
        if not isinstance(variable, Symbol) or self._symbols.get(variable.name) is not variable:
            raise ValueError("only this problem's own random variables can be correlated")
        return variable

    def _is_same_coefficient(self, first: Any, second: Any) -> bool:
        if not is_ranged(first) and not is_ranged(second):
            return abs(float(first) - float(second)) <= ROUNDING
        # `==` on expressions would make a formula.
        writer = Writer([], self._symbols.values(), Names(self._symbols))
        written: list[object] = plain(listed([first, second]), writer, ("correlation",))
        return written[0] == written[1]

    def _written(self) -> tuple[dict[str, Any], Names]:
        names = Names(self._symbols)
        problem: dict[str, Any] = dict(self._header)
        for section, members in self._sections.items():
            problem[section] = {names.written(name): fields for name, fields in members.items()}
        if self._pairs:
            problem["correlation"] = {
                "kind": self._kind,
                "pairs": [list(pair) for pair in self._pairs],
            }
        problem |= {"define": None, "given": self._evidence, "objective": self._objective}
        problem |= {"constraint": self._requirements, "outputs": self._outputs}
        writer = Writer(list(nodes_in(problem)), self._symbols.values(), names)
        problem = plain(problem, writer) | {"define": writer.definitions}
        return {key: value for key, value in problem.items() if value}, names


def is_ranged(coefficient: object) -> bool:
    return is_range(coefficient) or isinstance(coefficient, Expression)


def law_of(distribution: object, fields: Mapping[str, object]) -> dict[str, object]:
    if isinstance(distribution, str):
        return {"distribution": distribution, **fields}
    if isinstance(distribution, Mapping) and "distribution" in distribution:
        return {**distribution, **fields}
    return fields_of(distribution, fields)


def present(fields: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in fields.items() if value is not None}


Source = Problem | Mapping[str, Any] | str | os.PathLike[str]


def document(problem: Source, options: Mapping[str, object]) -> Document:
    if isinstance(problem, Problem):
        written, names = problem._written()
        return Document(encode(written, options), names)
    if isinstance(problem, Mapping):
        return Document(encode(problem, options))
    if isinstance(problem, str) and problem.lstrip().startswith("{"):
        return Document(with_options(problem.encode(), options))
    return Document(with_options(Path(problem).read_bytes(), options))


def solve(
    problem: Source,
    *,
    server: str | None = None,
    api_key: str | None = None,
    progress: bool | None = None,
    **options: object,
) -> Result:
    """Solves a `Problem`, a dict, JSON text or a file, here or on a server.

    `options` are laid over the problem's own: `time_limit`, `relative_tolerance`,
    `output_tolerance` and so on. Progress is shown in a terminal and in a notebook, unless
    `progress` says otherwise. Ctrl-C stops the solver and returns its best result. An invalid
    problem raises `Refused`.
    """
    return solve_all([problem], server=server, api_key=api_key, progress=progress, **options)[0]


def solve_all(
    problems: Iterable[Source],
    *,
    server: str | None = None,
    api_key: str | None = None,
    progress: bool | None = None,
    **options: object,
) -> list[Result]:
    """Solves many problems, and returns their results in order. A server gets them all at once.

    After Ctrl-C the list ends before the first problem that has no result.
    """
    documents = [document(problem, options) for problem in problems]
    with Progress(len(documents), progress) as shown:
        if server is None:
            results = _local.solve_all(documents, shown)
        else:
            # Importing an HTTP client takes longer than a small solve.
            from . import _remote

            results = _remote.solve_all(documents, server, api_key, shown)
    if documents and not results:
        raise KeyboardInterrupt
    return results
