"""Simulates migratory-thread machines running batches of graph queries, and runs them natively.

>>> import pathsim
>>> graph = pathsim.Graph.from_edges([(1, 2), (2, 3)])
>>> pathsim.query(graph, "bfs", sources=[1, 2])
array([[0, 1, 2],
       [1, 0, 1]])

`run`, `sweep`, `explain`, `serve` and `calibrate` are the commands of those names, and their
arguments have the flags' names and defaults.
"""

from ._core import VERSION as _VERSION
from ._errors import InputError, Notice
from ._graph import Graph
from ._machine import Machine
from ._options import Options
from ._query import UNREACHED, query
from ._results import Calibration, Ranking, Results, load
from ._studies import calibrate, explain, run, serve, sweep

__version__ = _VERSION

__all__ = [
    "UNREACHED",
    "Calibration",
    "Graph",
    "InputError",
    "Machine",
    "Notice",
    "Options",
    "Ranking",
    "Results",
    "calibrate",
    "explain",
    "load",
    "query",
    "run",
    "serve",
    "sweep",
]
