"""Graphs, from files, generators and other libraries."""

import contextlib
import csv
import functools
import io
import json
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core, _edges, _values
from ._call import Call
from ._edges import Array, Edges
from ._errors import InputError, warn
from ._values import MOST_U32, MOST_U64, FilePath, listed, optional_whole, text, whole

if TYPE_CHECKING:
    import pandas
    import scipy.sparse


class Graph:
    """A graph without self-loops or parallel edges, which never changes.

    Make one with `read`, `rmat`, `grid`, `uniform`, `from_edges`, `from_pandas`, `from_scipy` or
    `from_networkx`. Parallel edges keep their smallest weight, and vertices are in the order of
    their `ids`. A graph keeps its queries' profiles in memory for as long as it lives.
    """

    def __init__(self, native: _core.Graph) -> None:
        if not isinstance(native, _core.Graph):
            raise InputError("make a graph with Graph.read, Graph.rmat or a Graph.from_ function")
        self._native = native
        # What draws the sources, unless a call gives another seed.
        self._seed = 1
        # What generates it, if it is made only when needed.
        self._recipe: dict[str, Any] | None = None
        # Labels that are neither numbers nor names. The library knows those by position.
        self._labels: Array | None = None

    @staticmethod
    def read(
        path: FilePath,
        *,
        format: str | None = None,
        directed: bool = False,
        columns: str | Sequence[str | int] | None = None,
        weight: str | int | None = None,
    ) -> "Graph":
        """Reads a file in any format that the command line does.

        `columns` and `weight` are names, or positions from 1. `weight="none"` reads no weights.
        """
        if columns is not None and not isinstance(columns, str):
            line = io.StringIO()
            csv.writer(line, lineterminator="").writerow(listed(columns))
            columns = line.getvalue()
        format, weight = (None if it is None else text(it) for it in (format, weight))
        file = _values.path("path", path)
        with Call() as call:
            return Graph(_core.Graph.read(call, file, format, bool(directed), columns, weight))

    @staticmethod
    def rmat(scale: int = 18, *, seed: int = 1, weighted: bool = False) -> "Graph":
        """The Graph500 R-MAT graph with 2^scale vertices, as `--scale` and `--seed` give it.

        It is made when first needed, so it may be one that can only be extrapolated to. It gets
        weights from 1 to 255 if `weighted`, and for any kernel that uses them.
        """
        return _generated("rmat", seed, weighted, scale=whole("scale", scale, 1, 64))

    @staticmethod
    def grid(rows: int, columns: int, *, seed: int = 1, weighted: bool = False) -> "Graph":
        """A grid, with weights as for `rmat`."""
        sides = {"rows": whole("rows", rows, 1), "columns": whole("columns", columns, 1)}
        return _generated("grid", seed, weighted, **sides)

    @staticmethod
    def uniform(scale: int, *, seed: int = 1, weighted: bool = False) -> "Graph":
        """A graph with 2^scale vertices, and 16 uniformly random edges for each."""
        scale, seed = whole("scale", scale, 1, 31), whole("seed", seed, 0, MOST_U64)
        with Call() as call:
            graph = Graph(_core.Graph.uniform(call, scale, seed, bool(weighted)))
        graph._seed = seed
        return graph

    @staticmethod
    def from_edges(
        edges: Any, weights: Any = None, *, directed: bool = False, vertices: int | None = None
    ) -> "Graph":
        """From an array or a sequence with a row for each edge: two ids, and perhaps a weight.

        Ids are whole numbers from 0, or names. The vertices are the ids that occur, or all those
        below `vertices`. A pandas table goes to `from_pandas`.
        """
        if hasattr(edges, "iloc") and weights is None and vertices is None:
            return Graph.from_pandas(edges, directed=directed)
        vertices = optional_whole("vertices", vertices, 0, MOST_U32 - 1)
        return _built("an edge array", _edges.from_array(edges, weights, vertices), directed)

    @staticmethod
    def from_pandas(
        table: "pandas.DataFrame",
        *,
        columns: str | Sequence[Hashable] | None = None,
        weight: Hashable = "weight",
        directed: bool = False,
    ) -> "Graph":
        """From a table with a row for each edge.

        `columns` holds the ends: by default "source" and "target", or the only two there are.
        The column `weight` holds the weights, unless it is None or the default is not there.
        """
        return _built("a pandas table", _edges.from_pandas(table, columns, weight), directed)

    @staticmethod
    def from_scipy(matrix: Any, *, directed: bool | None = None, weighted: bool = True) -> "Graph":
        """From a square adjacency matrix, sparse or dense. Its rows' numbers are the ids.

        Each stored entry is an edge with that weight, unless the entries are truth values. As on
        the command line, direction is kept only if `directed`; a notice says if any is lost.
        """
        edges = _edges.from_matrix(matrix, weighted)
        entries = matrix if hasattr(matrix, "tocsr") else np.asarray(matrix, float)
        if directed is None and not _edges.is_symmetric(entries):
            warn(["the matrix is not symmetric; directed=True keeps the direction of its edges"])
        return _built("an adjacency matrix", edges, bool(directed))

    @staticmethod
    def from_networkx(
        graph: Any, *, weight: Hashable = "weight", directed: bool | None = None
    ) -> "Graph":
        """From a networkx graph, with its nodes as the ids, and by default with its direction.

        `weight` names the edges' attribute, or is None for no weights. An edge without it weighs 1.
        """
        if directed and hasattr(graph, "to_directed"):
            graph = graph.to_directed(as_view=True)
        edges = _edges.from_networkx(graph, weight)
        return _built("a networkx graph", edges, directed is not False and graph.is_directed())

    @functools.cached_property
    def _summary(self) -> dict[str, Any]:
        with Call() as call:
            summary: dict[str, Any] = json.loads(self._native.summary(call))
        return summary

    @property
    def vertices(self) -> int:
        """How many vertices it has."""
        return int(self._summary["vertices"])

    @property
    def edges(self) -> int:
        """How many distinct edges it has. An undirected edge counts once."""
        return int(self._summary["edges"])

    @property
    def directed(self) -> bool:
        """Whether its edges have a direction."""
        return bool(self._summary["directed"])

    @property
    def weighted(self) -> bool:
        """Whether its edges have weights."""
        return bool(self._summary["weighted"])

    @functools.cached_property
    def ids(self) -> Array:
        """The file's ids, or the caller's labels, in vertex order: that of every answer."""
        ids = self._labels
        if ids is None:
            with Call() as call:
                found = self._native.ids(call)
            ids = np.array(found, object) if isinstance(found, list) else np.asarray(found)
        if ids.dtype == np.uint64 and ids.max(initial=0) < 2**63:
            ids = ids.view(np.int64)
        ids.flags.writeable = False
        return ids

    def to_scipy(self) -> "scipy.sparse.csr_array":
        """The adjacency matrix, in vertex order, with the weights or ones. This needs scipy."""
        import scipy.sparse

        degrees, targets, weights = self._rows()
        index = np.int32 if max(len(targets), len(degrees)) < 2**31 else np.int64
        starts = np.append(0, np.cumsum(degrees)).astype(index)
        shape = (len(degrees), len(degrees))
        return scipy.sparse.csr_array((weights, targets.astype(index), starts), shape)

    def _rows(self) -> list[Array]:
        with Call() as call:
            return [np.asarray(array) for array in self._native.rows(call)]

    @functools.cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {label: at for at, label in enumerate(self.ids)}

    def _is_label(self, value: object) -> bool:
        """Whether `value` is one vertex's label, though it may look like a list of them."""
        try:
            return self._labels is not None and value in self._positions
        except TypeError:
            return False

    def _id(self, label: Any) -> str:
        """What the library calls the vertex with this label."""
        if self._labels is None:
            return text(label) if not _values.is_list(label) else repr(label)
        if not self._is_label(label):
            raise InputError(f"sources: the graph has no vertex {label!r}")
        return str(self._positions[label])

    def __getstate__(self) -> dict[str, Any]:
        state = {name: vars(self)[name] for name in ("_seed", "_recipe", "_labels")}
        if self._recipe:
            return {**state, "_rebuild": functools.partial(_generated, **self._recipe)}
        degrees, targets, weights = self._rows()
        sources = np.repeat(np.arange(len(degrees), dtype=np.uint32), degrees)
        kept = slice(None) if self.directed else sources < targets
        edges = Edges(len(degrees), sources[kept], targets[kept], ids=self.ids)
        edges.weights = weights[kept] if self.weighted else None
        rebuild = functools.partial(_built, self._native.name(), edges, self.directed)
        return {**state, "_rebuild": rebuild}

    @functools.cached_property
    def _native(self) -> _core.Graph:
        """Made on first use after unpickling, since an error during that hangs a process pool."""
        native: _core.Graph = vars(self)["_rebuild"]()._native
        return native

    def __repr__(self) -> str:
        if self._recipe:
            return f"<Graph: {self._native.name()}, seed {self._seed}>"
        kind = ("directed" if self.directed else "undirected") + ", weighted" * self.weighted
        size = f"{self.vertices:,} vertices, {self.edges:,} edges"
        return f"<Graph from {self._native.name()}: {size}, {kind}>"


def _generated(kind: str, seed: int, weighted: bool, **size: int) -> Graph:
    seed = whole("seed", seed, 0, MOST_U64)
    recipe = {"kind": kind, "seed": seed, "weighted": bool(weighted), **size}
    graph = Graph(_core.Graph.generated(json.dumps(recipe)))
    graph._recipe, graph._seed = recipe, seed
    return graph


def _built(name: str, edges: Edges, directed: bool) -> Graph:
    def plain(array: Array, dtype: type[Any]) -> Array:
        return np.require(array, dtype, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])

    ids: Array | list[str] | None = None
    if edges.ids is not None and edges.ids.dtype != object:
        ids = plain(edges.ids, np.uint64)
    elif edges.ids is not None and all(isinstance(label, str) for label in edges.ids):
        # Text with a lone surrogate has no UTF-8, and stays a label.
        with contextlib.suppress(UnicodeEncodeError):
            ids = [label.encode().decode() for label in edges.ids]
    ends = plain(edges.sources, np.uint32), plain(edges.targets, np.uint32)
    weights = None if edges.weights is None else plain(edges.weights, np.float64)
    with Call() as call:
        graph = Graph(
            _core.Graph.from_edges(call, name, edges.vertices, ends, weights, ids, bool(directed))
        )
    graph._labels = edges.ids if ids is None else None
    return graph
