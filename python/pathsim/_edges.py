"""Other libraries' graphs as edges between positions, with the caller's ids beside them."""

import contextlib
import math
import numbers
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError, warn
from ._values import MOST_U64, listed, whole

Array = NDArray[Any]

_INTEGER = re.compile("[+-]?[0-9]+")
_END_NAMES = (("source", "target"), ("src", "dst"), ("from", "to"), ("u", "v"))


@dataclass
class Edges:
    """Edges between positions. Without `ids`, each vertex's id is its position."""

    vertices: int
    sources: Array
    targets: Array
    weights: Array | None = None
    ids: Array | None = None


def _refuse_first(bad: Array, values: Array, what: str, rule: str) -> None:
    if bad.any():
        at = int(bad.argmax())
        raise InputError(f"edge {at} has the {what} {values[at]}; {rule}")


def _array(name: str, values: Any) -> Array:
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} must have rows of equal length") from error
    # numpy makes text of numbers that stand beside text, and rounds large ones beside fractions.
    is_lossy = array.dtype.kind == "U" or (array.dtype.kind == "f" and (array >= 2**53).any())
    return np.array(values, object) if is_lossy and isinstance(values, Sequence) else array


def _weights(values: Any, count: int) -> Array:
    array = _array("the weights", values)
    if array.shape != (count,):
        raise InputError(f"there are {count} edges, but the weights have shape {array.shape}")
    try:
        if array.dtype.kind not in "biufOU":
            raise TypeError(f"their type is {array.dtype}")
        array = np.asarray(array, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the weights must be real numbers: {error}") from error
    _refuse_first(~np.isfinite(array), array, "weight", "a weight must be a finite number")
    return array


def _numbers(column: Array) -> Array:
    rule = "an id must be a whole number, 0 or more"
    if column.dtype.kind == "f":
        is_exact = column <= 2.0 ** min(np.finfo(column.dtype).nmant + 1, 63)
        _refuse_first(~(is_exact & (column == np.floor(column))), column, "id", rule)
    if column.dtype.kind != "u":
        _refuse_first(column < 0, column, "id", rule)
    return column.astype(np.uint64)


def _numbered(sources: Array, targets: Array, vertices: int | None) -> Edges:
    ends = _numbers(sources), _numbers(targets)
    if vertices is not None:
        for end in ends:
            _refuse_first(end >= vertices, end, "id", f"there are only {vertices} vertices")
        return Edges(vertices, *ends)
    limit = max(int(end.max(initial=0)) for end in ends) + 1
    if limit > 8 * len(sources) + 1024:
        ids, positions = np.unique(np.concatenate(ends), return_inverse=True)
        return Edges(len(ids), positions[: len(sources)], positions[len(sources) :], ids=ids)
    # Dense ids need no sorting.
    first, second = (end.view(np.int64) for end in ends)
    occurs = np.zeros(limit, bool)
    occurs[first] = occurs[second] = True
    position = np.cumsum(occurs, dtype=np.uint32) - occurs
    ids = np.flatnonzero(occurs)
    return Edges(len(ids), position[first], position[second], ids=ids)


def _name_order(name: str) -> tuple[int, int, str]:
    """The readers' order: integers by value, and then the rest."""
    is_integer = len(name) < 1000 and _INTEGER.fullmatch(name) and -(2**127) <= int(name) < 2**127
    return (0, int(name), name) if is_integer else (1, 0, name)


def _is_number(label: object) -> bool:
    is_integer = isinstance(label, int | np.integer) and not isinstance(label, bool)
    return is_integer and 0 <= int(label) <= MOST_U64  # type: ignore[call-overload]


def _ids(labels: Iterable[Any]) -> Array:
    """Distinct labels in ascending order, or in their own if they have none."""
    items = list(labels)
    if all(map(_is_number, items)):
        return np.array(sorted(map(int, items)), np.uint64)
    if all(isinstance(item, str) for item in items):
        items.sort(key=_name_order)
    else:
        with contextlib.suppress(TypeError):
            items = sorted(items)
    return np.fromiter(items, object, len(items))


def _labelled(labels: Iterable[Any], sources: Sequence[Any], targets: Sequence[Any]) -> Edges:
    ids = _ids(labels)
    position = {label: at for at, label in enumerate(ids.tolist())}.__getitem__
    first, second = (np.fromiter(map(position, end), np.uint32) for end in (sources, targets))
    return Edges(len(ids), first, second, ids=ids)


def _label(label: Any, edge: int) -> Hashable:
    is_missing = label is None or type(label).__name__ in ("NAType", "NaTType")
    if isinstance(label, numbers.Real):
        if math.isfinite(label) and label == int(label) and not label < 0:  # type: ignore[call-overload]
            return int(label)  # type: ignore[call-overload,no-any-return]
    elif isinstance(label, Hashable) and not is_missing:
        return label
    raise InputError(
        f"edge {edge} has the id {label!r}; an id must be a name, or a whole number, 0 or more"
    )


def _from_columns(sources: Array, targets: Array, vertices: int | None) -> Edges:
    kinds = {sources.dtype.kind, targets.dtype.kind}
    if kinds <= set("iuf"):
        return _numbered(sources, targets, vertices)
    if not kinds <= set("iufOUT"):
        raise InputError(f"ids must be whole numbers or names, not {sources.dtype}")
    first, second = ([*map(_label, end.tolist(), range(len(end)))] for end in (sources, targets))
    labels = dict.fromkeys(first + second)
    if all(map(_is_number, labels)):
        return _numbered(np.array(first, np.uint64), np.array(second, np.uint64), vertices)
    if vertices is not None:
        raise InputError("`vertices` is for ids that are numbers")
    return _labelled(labels, first, second)


def from_array(edges: Any, weights: Any, vertices: int | None) -> Edges:
    if isinstance(edges, Iterable) and not isinstance(edges, str) and not hasattr(edges, "shape"):
        edges = list(edges)
    array = _array("edges", edges)
    if array.shape in ((0,), (2, 0)):
        array = array.reshape(0, 2)
    elif array.ndim == 2 and len(array) == 2 and array.shape[1] not in (2, 3):
        array = array.T
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise InputError(f"edges must have shape (N, 2), or (N, 3) with weights, not {array.shape}")
    if array.shape[1] == 3:
        if weights is not None:
            raise InputError("the edges' third column holds weights, so give no others")
        weights = array[:, 2]
    found = _from_columns(array[:, 0], array[:, 1], vertices)
    found.weights = None if weights is None else _weights(weights, len(array))
    return found


def from_pandas(table: Any, columns: Any, weight: Any) -> Edges:
    if not hasattr(table, "iloc") or not hasattr(table, "columns"):
        raise InputError(f"table must be a pandas DataFrame, not a {type(table).__name__}")
    names = list(table.columns)
    spelt = [str(name).strip().lower() for name in names]

    def find(name: Any) -> int:
        if name in names:
            return names.index(name)
        if str(name).lower() in spelt:
            return spelt.index(str(name).lower())
        if isinstance(name, int):
            return whole("a column's position", name, 1, len(names)) - 1
        raise InputError(f"the table has no column {name!r}; it has {names}")

    if columns is None:
        columns = next((pair for pair in _END_NAMES if set(pair) <= set(spelt)), None)
    if columns is None:
        columns = [name for name, it in zip(names, spelt, strict=True) if it != "weight"]
        if len(columns) != 2:
            raise InputError(f"say which of {names} hold an edge's ends, with columns=(A, B)")
    ends = [find(name) for name in listed(columns)]
    if len(set(ends)) != 2 or len(ends) != 2:
        raise InputError(f"columns is {columns!r}; it must name two different columns")
    found = _from_columns(
        table.iloc[:, ends[0]].to_numpy(), table.iloc[:, ends[1]].to_numpy(), None
    )
    if weight == "weight" and "weight" not in spelt:
        if others := [name for at, name in enumerate(names) if at not in ends]:
            warn([f"the columns {others} are not used; weight= names one that holds weights"])
    elif weight not in (None, "none"):
        found.weights = _weights(table.iloc[:, find(weight)].to_numpy(), len(table))
    return found


def from_matrix(matrix: Any, weighted: bool) -> Edges:
    if not hasattr(matrix, "tocsr"):
        matrix = _array("the matrix", matrix)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix must be square, and this has shape {matrix.shape}")
    vertices = whole("the matrix's side", matrix.shape[0], 0, 2**32 - 2)
    if isinstance(matrix, np.ndarray):
        sources, targets = matrix.nonzero()
        values = matrix[sources, targets]
    else:
        rows = matrix.tocsr()
        try:
            rows.check_format()
        except ValueError as error:
            raise InputError(f"the matrix is damaged: {error}") from error
        if not rows.has_canonical_format:
            # A repeated entry stands for the sum.
            rows = rows.copy()
            rows.sum_duplicates()
        sources = np.repeat(np.arange(vertices, dtype=np.uint32), np.diff(rows.indptr))
        targets, values = rows.indices, rows.data
    weights = _weights(values, len(sources)) if weighted and values.dtype != bool else None
    return Edges(vertices, sources, targets, weights)


def is_symmetric(matrix: Any) -> bool:
    """Whether x'Ay equals y'Ax for two random vectors, which is far quicker than a transpose."""
    first, second = np.random.default_rng(1).random((2, matrix.shape[0]))
    return bool(np.isclose(first @ (matrix @ second), second @ (matrix @ first), 1e-12, 0))


def from_networkx(graph: Any, weight: Any) -> Edges:
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed")):
        raise InputError(f"graph must be a networkx graph, not a {type(graph).__name__}")
    edges = list(graph.edges(data=True))
    found = _labelled(graph.nodes, [edge[0] for edge in edges], [edge[1] for edge in edges])
    if any(weight in edge[2] for edge in edges):
        found.weights = _weights([edge[2].get(weight, 1) for edge in edges], len(edges))
    elif edges and weight not in ("weight", "none", None):
        raise InputError(f"no edge has the attribute {weight!r}")
    return found
