"""Whole answers."""

from typing import Any, Final, Unpack

import numpy as np

from . import _core, _options
from ._edges import Array
from ._errors import InputError
from ._graph import Graph
from ._machine import Machine
from ._options import Options
from ._values import MOST_U64, FilePath, instance, is_list, text, whole

UNREACHED: Final = 2**63 - 1
"""The BFS depth, or the DFS number, of a vertex that is not reached."""


def query(
    graph: Graph,
    kernel: str,
    sources: Any = None,
    *,
    source: Any = None,
    backend: str = "host",
    schedule: str | None = None,
    machine: Machine | FilePath = "pathfinder",
    fidelity: str = "auto",
    seed: int | None = None,
    **options: Unpack[Options],
) -> Array:
    """Answers queries, with a value for each vertex, in the order of `graph.ids`.

    A sequence of ids as `sources` gives a row for each. One `source`, or a kernel that takes none,
    gives a single row, with one dimension.

    "bfs", "dfs", "kcore" and "triangles" give int64, with `UNREACHED` where there is no path. "cc"
    and "cdlp" give ids. The others give float64, in which an unreached distance is infinite.
    """
    instance("graph", graph, Graph)
    if source is not None and sources is not None:
        raise InputError("give source or sources, not both")
    many = is_list(sources) and not graph._is_label(sources)
    one = sources if source is None else source
    labels = list(sources) if many else None if one is None else [one]
    request = _options.request(
        options,
        seed=graph._seed if seed is None else whole("seed", seed, 0, MOST_U64),
        backends=_options.backends([backend], "host", "sim"),
        schedules=None if schedule is None else [text(schedule)],
        fidelity=text(fidelity),
    )
    ids = None if labels is None else [graph._id(label) for label in labels]
    with _options.call(options) as call:
        native, takes_source, are_vertices = _core.query(
            call, graph._native, Machine(machine)._native, text(kernel), ids, request
        )
    values = np.asarray(native)
    if are_vertices:
        values = graph.ids[values]
    if many and takes_source:
        return values.reshape(len(ids), -1) if ids else values.reshape(0, graph.vertices)
    return values
