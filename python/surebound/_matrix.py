"""Correlation matrices, which may come with labels."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any


def is_frame(value: object) -> bool:
    """Whether it is a table such as pandas's, which yields its labels or columns when iterated."""
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def rows_of(matrix: Iterable[Iterable[Any]], names: Sequence[object]) -> list[list[Any]]:
    """In the order of `names`. A table is read by its labels, or by position if none is a name."""
    if not is_frame(matrix):
        return [list(row) for row in matrix]
    frame: Any = matrix
    values = frame.to_numpy()
    axes = [list(getattr(frame, "index", ())), list(frame.columns)]
    labelled = [axis for axis in axes if axis != list(range(len(axis)))] or axes[1:]
    index, columns = labelled[0], labelled[-1]
    if len(values) != len(axes[1]) or sorted(map(str, index)) != sorted(map(str, columns)):
        raise ValueError("a correlation matrix must have the same rows as columns")
    if index == columns and not set(map(loosely, names)) & set(map(loosely, columns)):
        if columns != list(range(len(columns))):
            warnings.warn(
                f"{columns} are no variables' names, so they are taken for {list(names)}",
                stacklevel=3,
            )
        return [list(row) for row in values]
    for name in names:
        if columns.count(name) != 1:
            raise ValueError(
                f"the matrix needs one column {name!r}; to go by position, pass its `to_numpy()`"
            )
    return [[values[index.index(a)][columns.index(b)] for b in names] for a in names]


def loosely(label: object) -> str:
    return str(label).strip().casefold()
